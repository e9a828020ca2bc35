//! The intraday pattern f_t of an index's volatility (Andersen et al. 2011, appendix B).

use std::collections::BTreeMap;

use chrono::{NaiveTime, Timelike};

use crate::base::numeric::median;

const SMOOTHING_MINUTES: u32 = 10;
/// A minute in which the index usually stands still must not make every tick an alert.
const LEAST_FACTOR: f64 = 0.25;

/// A factor for each minute of the local day that has one. Their mean square is 1.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Pattern(pub(crate) BTreeMap<u32, f64>);

/// Squared returns by minute of the local day.
#[derive(Debug, Clone, Default)]
pub(crate) struct PatternSample(BTreeMap<u32, Vec<f64>>);

fn minute_of_day(clock: NaiveTime) -> u32 {
    clock.num_seconds_from_midnight() / 60
}

impl Pattern {
    pub(crate) fn factor(&self, clock: NaiveTime) -> f64 {
        self.0.get(&minute_of_day(clock)).copied().unwrap_or(1.0)
    }
}

impl PatternSample {
    pub(crate) fn add(&mut self, clock: NaiveTime, change: f64) {
        self.0.entry(minute_of_day(clock)).or_default().push(change * change);
    }

    /// f² is the median squared return across days, averaged over ten minutes.
    pub(crate) fn fit(self) -> Option<Pattern> {
        let medians: BTreeMap<_, _> = self
            .0
            .into_iter()
            .filter_map(|(minute, mut all)| Some((minute, median(&mut all)?)))
            .collect();
        let (first, last) = (*medians.first_key_value()?.0, *medians.last_key_value()?.0);
        let smooth = |minute: u32| {
            let half = SMOOTHING_MINUTES / 2;
            let near = medians.range(minute.saturating_sub(half)..minute + half);
            let (sum, count) =
                near.fold((0.0, 0_u32), |(sum, n), (_, square)| (sum + square, n + 1));
            (count > 0).then(|| (minute, sum / f64::from(count)))
        };
        let squares: Vec<_> = (first..=last).filter_map(smooth).collect();
        let mean = squares.iter().map(|(_, square)| square).sum::<f64>() / squares.len() as f64;
        let factor =
            |(minute, square): (u32, f64)| (minute, (square / mean).sqrt().max(LEAST_FACTOR));
        (mean > 0.0).then(|| Pattern(squares.into_iter().map(factor).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_morning_twice_as_wild_is_found_despite_an_outlier() {
        let clock = |minute: u32| NaiveTime::from_hms_opt(minute / 60, minute % 60, 0).unwrap();
        let mut sample = PatternSample::default();
        for day in [1.0, -1.0, 500.0] {
            (600..800)
                .for_each(|m| sample.add(clock(m), day * if m < 700 { 0.002 } else { 0.001 }));
        }
        let pattern = sample.fit().unwrap();
        assert!((pattern.factor(clock(650)) / pattern.factor(clock(750)) - 2.0).abs() < 1e-12);
        assert!((pattern.0.values().map(|f| f * f).sum::<f64>() / 200.0 - 1.0).abs() < 1e-12);
        assert_eq!(pattern.factor(clock(5)), 1.0);
    }
}
