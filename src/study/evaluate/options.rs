//! The choices that shape a forecast study.

use std::path::PathBuf;

use clap::{ValueEnum, value_parser};

use super::loss::Loss;
use super::realized::Estimator;
use crate::base::units::Span;

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "The study")]
pub(crate) struct Options {
    /// Take the underlying's prices from this table, not from the options' forward
    #[arg(long, value_name = "FILE")]
    pub(crate) prices: Option<PathBuf>,
    /// The column of --prices to use [default: adj_close, close, price, last or the like]
    #[arg(long, value_name = "COLUMN", requires = "prices")]
    pub(super) price_column: Option<String>,
    /// Read PATH as a table of indices already aligned with this column of realised volatility
    #[arg(long, value_name = "COLUMN",
        conflicts_with_all = ["prices", "reference", "rival", "estimator", "corrections"])]
    pub(crate) realized: Option<String>,
    /// A table of published indices or sentiment columns [default: the --prices table]
    #[arg(long, value_name = "FILE")]
    pub(crate) reference: Option<PathBuf>,
    /// Columns of that table to rank beside the computed indices
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    pub(super) rival: Vec<String>,
    /// Columns of that table to add to the sentiment factor
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    pub(super) sentiment: Vec<String>,
    /// How far ahead to measure volatility, if not the indices' --horizon
    #[arg(long, value_name = "SPAN")]
    pub(crate) ahead: Option<Span>,
    /// How to measure it [default: rv-5m, or close with only daily prices]
    #[arg(long, value_name = "NAME")]
    pub(super) estimator: Option<Estimator>,
    /// Autocorrelation terms in the zheng estimator
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub(super) corrections: u8,
    /// The loss to rank by
    #[arg(long, value_name = "NAME", default_value = "qlike")]
    pub(super) loss: Loss,
    /// What to regress: volatilities, their squares or their logs
    #[arg(long, default_value = "levels")]
    pub(super) form: Form,
    /// Newey-West lags [default: enough for the overlap of the outcomes]
    #[arg(long, value_name = "N")]
    pub(super) lags: Option<u16>,
    /// Lags in the Granger tests
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u8).range(1..=50))]
    pub(super) granger_lags: u8,
    /// The confidence set's level
    #[arg(long, value_name = "LEVEL", default_value = "90%", value_parser = confidence)]
    pub(super) confidence: f64,
    /// The bootstrap's block, in observations [default: the overlap, or the root of the sample]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    pub(super) block: Option<u16>,
    /// The bootstrap's seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub(super) seed: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Form {
    Levels,
    Squares,
    Logs,
}

impl Form {
    pub(super) fn of(self, volatility: f64) -> f64 {
        match self {
            Self::Levels => volatility,
            Self::Squares => volatility * volatility,
            Self::Logs => volatility.ln(),
        }
    }

    pub(super) fn of_all(self, volatilities: &[f64]) -> Vec<f64> {
        volatilities.iter().map(|volatility| self.of(*volatility)).collect()
    }
}

fn confidence(text: &str) -> Result<f64, String> {
    let (number, scale) = text.strip_suffix('%').map_or((text, 1.0), |rest| (rest, 100.0));
    let level: Option<f64> = number.trim().parse().ok().map(|value: f64| value / scale);
    level
        .filter(|level| (0.5..1.0).contains(level))
        .ok_or_else(|| "write a level from 50% up to but not 100%, like 90% or 0.9".to_owned())
}
