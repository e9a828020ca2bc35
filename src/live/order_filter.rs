//! Lets through only snapshots that are later than all before them.

use chrono::TimeDelta;

use crate::base::time::Time;
use crate::model::Snapshot;

/// A stamp this far ahead of both the clock and the last snapshot needs a second to confirm it:
/// one wrong stamp would otherwise make every true one after it look old.
const LEAP: TimeDelta = TimeDelta::minutes(15);

#[derive(Debug, Default)]
pub(super) struct OrderFilter {
    pub(super) last: Option<Time>,
    suspect: Option<Snapshot>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Admission {
    /// The snapshot, after the one that it confirms, if any.
    New(Vec<Snapshot>),
    /// The snapshot is no later than the last one, whose time this is.
    Old(Time),
    Ahead,
}

impl OrderFilter {
    pub(super) fn admit(&mut self, snapshot: Snapshot, now: Time) -> Admission {
        if let Some(last) = self.last.filter(|last| snapshot.time <= *last) {
            return Admission::Old(last);
        }
        let leaps = snapshot.time - self.last.map_or(now, |last| last.max(now)) > LEAP;
        let confirmed = self.suspect.take().filter(|held| leaps && held.time < snapshot.time);
        if leaps && confirmed.is_none() {
            self.suspect = Some(snapshot);
            return Admission::Ahead;
        }
        self.last = Some(snapshot.time);
        Admission::New(confirmed.into_iter().chain([snapshot]).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Smile, start};

    #[test]
    fn repeats_and_a_lone_stamp_from_the_future_are_kept_out() {
        let (mut filter, smile) = (OrderFilter::default(), Smile::default());
        let mut passed = Vec::new();
        for seconds in [-9000, 0, 0, -15, 86_400, 86_400, 15, 90_000, 90_015, 90_030] {
            if let Admission::New(snapshots) = filter.admit(smile.at(seconds), start()) {
                passed.extend(snapshots.iter().map(|s| (s.time - start()).num_seconds()));
            }
        }
        assert_eq!(passed, [-9000, 0, 15, 90_000, 90_015, 90_030]);
    }
}
