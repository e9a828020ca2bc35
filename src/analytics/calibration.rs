//! A market's fitted intraday patterns, which scale the jump score by the time of day.

use std::collections::BTreeMap;

use super::jump::Pattern;

/// The steadiest index, whose pattern stands in for those that were not fitted.
const STAND_IN: &str = "cx2";

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Calibration {
    pub(crate) market: String,
    pub(crate) simulated: bool,
    pub(crate) days: usize,
    /// By index id.
    pub(crate) patterns: BTreeMap<String, Pattern>,
}

impl Calibration {
    /// The pattern fitted to this index, or else to the steadiest one that has any.
    pub(crate) fn pattern(&self, index: &str) -> Option<&Pattern> {
        self.patterns
            .get(index)
            .or_else(|| self.patterns.get(STAND_IN))
            .or_else(|| self.patterns.values().next())
    }
}
