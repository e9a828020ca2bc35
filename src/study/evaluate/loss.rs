//! What a forecast's error costs.
//!
//! MSE, MAD and QLIKE are on variances (Grover and Thomas 2012, section 6.3). The other four are
//! those of Fukasawa et al. (2010), section 5, on volatilities or, as there, on their squares.

use clap::ValueEnum;

use super::options::Form;
use crate::render::document::Style;
use crate::study::stats::describe::mean;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Loss {
    Mse,
    Mad,
    Qlike,
    Rmse,
    Rmspe,
    Mae,
    Mape,
}

impl Loss {
    /// Each observation's loss, before any root. Both series are volatilities.
    pub(super) fn each(self, forecasts: &[f64], outcomes: &[f64], form: Form) -> Vec<f64> {
        let on_variances =
            form == Form::Squares || matches!(self, Self::Mse | Self::Mad | Self::Qlike);
        let power: i32 = if on_variances { 2 } else { 1 };
        let loss = |(forecast, outcome): (f64, f64)| match self {
            Self::Mse | Self::Rmse => (forecast - outcome).powi(2),
            Self::Mad | Self::Mae => (forecast - outcome).abs(),
            Self::Qlike => forecast.ln() + outcome / forecast,
            Self::Rmspe => (forecast / outcome - 1.0).powi(2),
            Self::Mape => (forecast / outcome - 1.0).abs(),
        };
        forecasts
            .iter()
            .zip(outcomes)
            .map(|(f, o)| (f.powi(power), o.powi(power)))
            .map(loss)
            .collect()
    }

    pub(super) fn total(self, forecasts: &[f64], outcomes: &[f64], form: Form) -> Option<f64> {
        let mean = mean(&self.each(forecasts, outcomes, form))?;
        Some(if matches!(self, Self::Rmse | Self::Rmspe) { mean.sqrt() } else { mean })
    }

    /// The place of the forecast with the least loss.
    pub(super) fn least(
        self,
        forecasts: &[Vec<f64>],
        outcomes: &[f64],
        form: Form,
    ) -> Option<usize> {
        let totals = forecasts.iter().map(|forecast| self.total(forecast, outcomes, form));
        let known = totals.enumerate().filter_map(|(place, total)| Some((place, total?)));
        known.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(place, _)| place)
    }

    pub(super) fn label(self) -> String {
        super::spelling(&self).to_uppercase()
    }

    pub(super) fn style(self) -> Style {
        match self {
            Self::Qlike => Style::Fixed(4),
            Self::Rmspe | Self::Mape => Style::Percent(1),
            _ => Style::Significant,
        }
    }
}
