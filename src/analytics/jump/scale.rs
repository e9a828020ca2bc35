//! The scale of the jump score: how large the recent changes in an index have been.

use std::collections::VecDeque;

use crate::base::numeric::quantile_of_sorted;

/// A regular US session of one-minute returns.
const CAPACITY: usize = 390;
/// A new session keeps as many earlier sessions as it needs to start with this many values.
const CARRIED: usize = 100;
/// A scale needs this many returns.
pub(crate) const FEWEST_RETURNS: usize = 20;
/// The distance from the 5th to the 95th percentile of the standard normal.
const NORMAL_SPREAD: f64 = 3.2898;
const LEAST_SIGMA: f64 = 1e-4;

/// The latest values, kept in order of arrival and of size.
#[derive(Debug, Clone, Default)]
pub(crate) struct RollingSample {
    arrived: VecDeque<f64>,
    sorted: Vec<f64>,
    /// For each value in `arrived`, whether it was the first of its session.
    opens_session: VecDeque<bool>,
    is_new_session: bool,
}

impl RollingSample {
    pub(crate) fn push(&mut self, value: f64) {
        self.keep_latest(CAPACITY - 1);
        self.arrived.push_back(value);
        self.sorted.insert(self.sorted.partition_point(|other| *other < value), value);
        self.opens_session.push_back(std::mem::take(&mut self.is_new_session));
    }

    /// Forgets all but the last session, unless earlier ones are needed to make up the number. A
    /// restarted monitor reloads only a few sessions, and must score as one that never stopped.
    pub(crate) fn start_session(&mut self) {
        let surplus = (self.arrived.len() + 1).saturating_sub(CARRIED);
        if let Some(start) = self.opens_session.iter().take(surplus).rposition(|opens| *opens) {
            self.keep_latest(self.arrived.len() - start);
        }
        self.is_new_session = true;
    }

    fn keep_latest(&mut self, count: usize) {
        let surplus = self.arrived.len().saturating_sub(count);
        self.opens_session.drain(..surplus);
        for old in self.arrived.drain(..surplus) {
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
    fn a_session_starts_from_as_few_whole_sessions_as_hold_a_hundred_returns() {
        let kept = |sessions: &[usize]| {
            let mut sample = RollingSample::default();
            for length in sessions {
                sample.start_session();
                (0..*length).for_each(|_| sample.push(1.0));
            }
            sample.start_session();
            sample.sorted.len()
        };
        assert_eq!(kept(&[300, 100]), 100);
        assert_eq!(kept(&[300, 120, 99]), 219);
        assert_eq!(kept(&[12; 20]), 108);
        assert_eq!(kept(&[1; 233]), 100);
        assert_eq!(kept(&[5, 0, 5]), 10);
    }
}
