//! Black's (1976) model. Prices are undiscounted, volatilities yearly decimals, times in years.

use implied_vol::{DefaultSpecialFn, ImpliedBlackVolatility, SpecialFn};

use super::Side;

const INVERSE_ROOT_TWO_PI: f64 = 0.398_942_280_401_432_7;

#[inline]
pub(crate) fn normal_cdf(x: f64) -> f64 {
    DefaultSpecialFn::norm_cdf(x)
}

#[inline]
pub(crate) fn normal_pdf(x: f64) -> f64 {
    INVERSE_ROOT_TWO_PI * (-0.5 * x * x).exp()
}

/// The options of one expiry on one forward.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Black {
    pub(crate) forward: f64,
    pub(crate) years: f64,
}

impl Black {
    /// d2 = ln(F/K) / s − s/2, with s = σ√T.
    #[inline]
    pub(crate) fn d2(self, strike: f64, vol: f64) -> f64 {
        let deviation = vol * self.years.sqrt();
        (self.forward / strike).ln() / deviation - 0.5 * deviation
    }

    #[inline]
    pub(crate) fn d1(self, strike: f64, vol: f64) -> f64 {
        self.d2(strike, vol) + vol * self.years.sqrt()
    }

    #[inline]
    pub(crate) fn price(self, side: Side, strike: f64, vol: f64) -> f64 {
        let d2 = self.d2(strike, vol);
        let d1 = d2 + vol * self.years.sqrt();
        match side {
            Side::Call => self.forward * normal_cdf(d1) - strike * normal_cdf(d2),
            Side::Put => strike * normal_cdf(-d2) - self.forward * normal_cdf(-d1),
        }
    }

    /// The change in price for a unit change in volatility.
    pub(crate) fn vega(self, strike: f64, vol: f64) -> f64 {
        self.forward * normal_pdf(self.d1(strike, vol)) * self.years.sqrt()
    }

    #[inline]
    pub(crate) fn intrinsic(self, side: Side, strike: f64) -> f64 {
        match side {
            Side::Call => (self.forward - strike).max(0.0),
            Side::Put => (strike - self.forward).max(0.0),
        }
    }

    /// The price less its intrinsic value, which by parity is the price of the out-of-the-money
    /// leg. `None` at or outside the no-arbitrage bounds.
    #[inline]
    pub(crate) fn time_value(self, side: Side, strike: f64, price: f64) -> Option<f64> {
        let value = price - self.intrinsic(side, strike);
        // A smaller time value is mostly the rounding error of the subtraction.
        (value > price * 1e-9 && value < strike.min(self.forward)).then_some(value)
    }

    pub(crate) fn implied_vol(self, side: Side, strike: f64, price: f64) -> Option<f64> {
        let solver = ImpliedBlackVolatility::builder()
            .option_price(self.time_value(side, strike, price)?)
            .forward(self.forward)
            .strike(strike)
            .expiry(self.years)
            .is_call(strike > self.forward)
            .build()?;
        solver.calculate::<DefaultSpecialFn>().filter(|vol| *vol > 0.0 && vol.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MODEL: Black = Black { forward: 100.0, years: 1.0 };

    #[test]
    fn the_at_the_money_price_has_its_closed_form() {
        // F (2 N(σ/2) − 1), with N(0.1) = 0.539827837277029.
        assert!((MODEL.price(Side::Call, 100.0, 0.2) - 7.965_567_455_405_8).abs() < 1e-11);
    }

    #[test]
    fn both_legs_give_back_their_volatility() {
        for (side, strike) in [(Side::Call, 80.0), (Side::Put, 80.0), (Side::Put, 130.0)] {
            let vol = MODEL.implied_vol(side, strike, MODEL.price(side, strike, 0.3)).unwrap();
            assert!((vol - 0.3).abs() < 1e-10);
        }
    }

    #[test]
    fn a_price_at_a_bound_has_no_volatility() {
        assert_eq!(MODEL.implied_vol(Side::Call, 80.0, 20.0), None);
        assert_eq!(MODEL.implied_vol(Side::Call, 80.0, 100.0), None);
        assert_eq!(MODEL.implied_vol(Side::Put, 80.0, 0.0), None);
    }
}
