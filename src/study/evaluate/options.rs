//! The choices that shape a forecast study.

use super::loss::{Form, Loss};
use super::realized::Estimator;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct StudyOptions {
    /// How to measure realised volatility. By default the spacing of the prices decides.
    pub(crate) estimator: Option<Estimator>,
    /// The number of autocorrelation terms in the `zheng` estimator.
    pub(crate) corrections: u8,
    /// The loss to rank by.
    pub(crate) loss: Loss,
    pub(crate) form: Form,
    /// The number of Newey–West lags. By default it covers the overlap of the outcomes.
    pub(crate) lags: Option<u16>,
    pub(crate) granger_lags: u8,
    /// The level of the confidence set, such as 0.9.
    pub(crate) confidence: f64,
    /// The length of the bootstrap's blocks, in observations.
    pub(crate) block: Option<u16>,
    /// The bootstrap's seed.
    pub(crate) seed: u64,
}
