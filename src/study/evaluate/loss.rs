//! Measures of how far the forecasts were from the outcomes.
//!
//! MSE, MAD and QLIKE are on variances (Grover and Thomas 2012, section 6.3). The other four are
//! those of Fukasawa et al. (2010), section 5, on volatilities or, as there, on their squares.

use crate::render::table::Style;
use crate::study::stats::describe::{correlation, mean};

/// What the regressions are run on: volatilities, their squares or their logs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Form {
    #[default]
    Levels,
    Squares,
    Logs,
}

impl Form {
    pub(crate) const ALL: [Self; 3] = [Self::Levels, Self::Squares, Self::Logs];

    pub(crate) fn name(self) -> &'static str {
        ["levels", "squares", "logs"][self as usize]
    }

    pub(super) fn of_all(self, volatilities: &[f64]) -> Vec<f64> {
        let transform = |volatility: &f64| match self {
            Self::Levels => *volatility,
            Self::Squares => volatility * volatility,
            Self::Logs => volatility.ln(),
        };
        volatilities.iter().map(transform).collect()
    }

    /// The share of the outcomes' variation that the forecasts explain, in this form.
    pub(super) fn r_squared(self, forecasts: &[f64], outcomes: &[f64]) -> Option<f64> {
        correlation(&self.of_all(forecasts), &self.of_all(outcomes)).map(|r| r * r)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Loss {
    Mse,
    Mad,
    #[default]
    Qlike,
    Rmse,
    Rmspe,
    Mae,
    Mape,
}

impl Loss {
    pub(crate) const ALL: [Self; 7] =
        [Self::Mse, Self::Mad, Self::Qlike, Self::Rmse, Self::Rmspe, Self::Mae, Self::Mape];

    pub(crate) fn name(self) -> &'static str {
        ["mse", "mad", "qlike", "rmse", "rmspe", "mae", "mape"][self as usize]
    }

    /// Each observation's loss, before any square root is taken. Both series are volatilities.
    pub(super) fn each(self, forecasts: &[f64], outcomes: &[f64], form: Form) -> Vec<f64> {
        let on_variances =
            form == Form::Squares || matches!(self, Self::Mse | Self::Mad | Self::Qlike);
        let power = if on_variances { 2 } else { 1 };
        let loss = |forecast: f64, outcome: f64| match self {
            Self::Mse | Self::Rmse => (forecast - outcome).powi(2),
            Self::Mad | Self::Mae => (forecast - outcome).abs(),
            Self::Qlike => forecast.ln() + outcome / forecast,
            Self::Rmspe => (forecast / outcome - 1.0).powi(2),
            Self::Mape => (forecast / outcome - 1.0).abs(),
        };
        forecasts.iter().zip(outcomes).map(|(f, o)| loss(f.powi(power), o.powi(power))).collect()
    }

    pub(super) fn total(self, forecasts: &[f64], outcomes: &[f64], form: Form) -> Option<f64> {
        let mean = mean(&self.each(forecasts, outcomes, form))?;
        Some(if matches!(self, Self::Rmse | Self::Rmspe) { mean.sqrt() } else { mean })
    }

    /// The position of the forecast with the least loss.
    pub(super) fn least(
        self,
        forecasts: &[Vec<f64>],
        outcomes: &[f64],
        form: Form,
    ) -> Option<usize> {
        let totals = forecasts.iter().map(|forecast| self.total(forecast, outcomes, form));
        let known = totals.enumerate().filter_map(|(position, total)| Some((position, total?)));
        known.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(position, _)| position)
    }

    pub(super) fn label(self) -> String {
        self.name().to_uppercase()
    }

    pub(super) fn style(self) -> Style {
        match self {
            Self::Qlike => Style::Fixed(4),
            Self::Rmspe | Self::Mape => Style::Percent(1),
            _ => Style::Significant,
        }
    }
}
