//! The scale of the jump score: how large the recent changes in an index have been.

use std::collections::VecDeque;

use crate::base::numeric::quantile_of_sorted;

/// A regular US session of one-minute returns.
const CAPACITY: usize = 390;
const FEWEST_RETURNS: usize = 20;
/// The distance from the 5th to the 95th percentile of the standard normal.
const NORMAL_SPREAD: f64 = 3.2898;
const LEAST_SIGMA: f64 = 1e-4;

/// The latest values, kept in order of arrival and of size.
#[derive(Debug, Clone, Default)]
pub(crate) struct RollingSample {
    arrived: VecDeque<f64>,
    sorted: Vec<f64>,
    this_session: usize,
}

impl RollingSample {
    pub(crate) fn push(&mut self, value: f64) {
        self.keep_latest(CAPACITY - 1);
        self.arrived.push_back(value);
        self.sorted.insert(self.sorted.partition_point(|other| *other < value), value);
        self.this_session += 1;
    }

    /// Forgets all but the last session. A restarted monitor reloads only that session, and must
    /// give the same scores as one that never stopped.
    pub(crate) fn start_session(&mut self) {
        if self.this_session > 0 {
            self.keep_latest(self.this_session);
        }
        self.this_session = 0;
    }

    fn keep_latest(&mut self, count: usize) {
        for old in self.arrived.drain(..self.arrived.len().saturating_sub(count)) {
            self.sorted.remove(self.sorted.partition_point(|other| *other < old));
        }
    }

    pub(crate) fn median(&self) -> Option<f64> {
        quantile_of_sorted(&self.sorted, 0.5)
    }

    pub(crate) fn sigma(&self) -> Option<f64> {
        robust_sigma(&self.sorted)
    }
}

/// σ = (P95 − P5) / 3.2898 of sorted log returns (Andersen et al. 2011, appendix B), and at
/// least a basis point.
pub(crate) fn robust_sigma(sorted: &[f64]) -> Option<f64> {
    let spread = quantile_of_sorted(sorted, 0.95)? - quantile_of_sorted(sorted, 0.05)?;
    (sorted.len() >= FEWEST_RETURNS).then(|| (spread / NORMAL_SPREAD).max(LEAST_SIGMA))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scale_needs_twenty_returns_and_forgets_after_390() {
        let mut sample = RollingSample::default();
        (0..19).for_each(|_| sample.push(1e6));
        assert_eq!(sample.sigma(), None);
        sample.push(1e6);
        assert_eq!(sample.sigma(), Some(1e-4));
        (0..390).rev().for_each(|n| sample.push(f64::from(n)));
        assert!((sample.sigma().unwrap() - 0.9 * 389.0 / 3.2898).abs() < 1e-9);
    }

    #[test]
    fn a_session_starts_from_the_last_one_only() {
        let mut sample = RollingSample::default();
        for value in [1.0, 2.0] {
            sample.start_session();
            (0..5).for_each(|_| sample.push(value));
        }
        assert_eq!(sample.median(), Some(1.5));
        sample.start_session();
        assert_eq!(sample.median(), Some(2.0));
    }
}
