//! Which index forecasts realised volatility best.
