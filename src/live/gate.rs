//! Lets through only snapshots that are later than all before them.

use chrono::TimeDelta;

use crate::chain::{Snapshot, Time};

/// A stamp this far ahead of both the clock and the last snapshot needs a second to confirm it:
/// one wrong stamp would otherwise make every true one after it look old.
const LEAP: TimeDelta = TimeDelta::minutes(15);

#[derive(Debug, Default)]
pub(super) struct Gate {
    pub(super) last: Option<Time>,
    suspect: Option<Snapshot>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Passage {
    /// The snapshot, after the one that it confirms, if any.
    New(Vec<Snapshot>),
    /// It is no later than this.
    Old(Time),
    Ahead,
}

impl Gate {
    pub(super) fn admit(&mut self, snapshot: Snapshot, now: Time) -> Passage {
        if let Some(last) = self.last.filter(|last| snapshot.time <= *last) {
            return Passage::Old(last);
        }
        let leaps: bool = snapshot.time - self.last.map_or(now, |last| last.max(now)) > LEAP;
        let confirmed = self.suspect.take().filter(|held| leaps && held.time < snapshot.time);
        if leaps && confirmed.is_none() {
            self.suspect = Some(snapshot);
            return Passage::Ahead;
        }
        self.last = Some(snapshot.time);
        Passage::New(confirmed.into_iter().chain([snapshot]).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Smile, start};

    #[test]
    fn repeats_and_a_lone_stamp_from_the_future_are_kept_out() {
        let (mut gate, smile) = (Gate::default(), Smile::default());
        let mut passed = Vec::new();
        for seconds in [-9000, 0, 0, -15, 86_400, 86_400, 15, 90_000, 90_015, 90_030] {
            if let Passage::New(snapshots) = gate.admit(smile.at(seconds), start()) {
                passed.extend(snapshots.iter().map(|s| (s.time - start()).num_seconds()));
            }
        }
        assert_eq!(passed, [-9000, 0, 15, 90_000, 90_015, 90_030]);
    }
}
