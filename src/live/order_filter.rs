//! Lets through only snapshots that are later than all before them, and not in the future.

use crate::base::time::Time;
use crate::model::Snapshot;
use crate::read::snapshots::stream::is_far_ahead;

#[derive(Debug, Default)]
pub(super) struct OrderFilter {
    /// The time of the latest snapshot that was let through.
    pub(super) last: Option<Time>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Admission {
    New,
    /// The snapshot is no later than the last one, whose time this is.
    Old(Time),
    /// Its stamp is far ahead of the clock, and would make every true one after it look old.
    Ahead,
}

impl OrderFilter {
    pub(super) fn admit(&mut self, snapshot: &Snapshot, now: Time) -> Admission {
        if let Some(last) = self.last.filter(|last| snapshot.time <= *last) {
            return Admission::Old(last);
        }
        if !snapshot.simulated && is_far_ahead(snapshot.time, self.last, now) {
            return Admission::Ahead;
        }
        self.last = Some(snapshot.time);
        Admission::New
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Smile, start};

    fn admitted(stamps: impl IntoIterator<Item = i64>, simulated: bool) -> Vec<i64> {
        let (mut filter, smile) =
            (OrderFilter::default(), Smile { strikes: Vec::new(), ..Smile::default() });
        let snapshot = |seconds| Snapshot { simulated, ..smile.at(seconds) };
        stamps
            .into_iter()
            .filter(|at| filter.admit(&snapshot(*at), start()) == Admission::New)
            .collect()
    }

    #[test]
    fn repeats_and_stamps_from_the_future_are_kept_out() {
        let stamps = [-9000, 0, 0, -15, 7200, 7215, 15, 90_000, 90_015, 30];
        assert_eq!(admitted(stamps, false), [-9000, 0, 15, 30]);
        assert_eq!(admitted(stamps, true), [-9000, 0, 7200, 7215, 90_000, 90_015]);
    }

    #[test]
    fn a_feed_may_creep_ahead_of_the_clock_for_a_day() {
        assert_eq!(admitted((0..200).map(|n| 600 * n), false).last(), Some(&86_400));
    }
}
