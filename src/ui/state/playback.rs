//! Where the cursor is in time, and how it moves.

use std::time::{Duration, Instant};

use super::History;
use crate::base::time::Time;

const SPEEDS: [f64; 12] =
    [1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0, 3600.0, 14_400.0];
/// A night, a lunch break or a long gap plays as if it were this many seconds.
const BREAK_SECONDS: f64 = 30.0;
const LONGEST_STEP_SECONDS: f64 = 300.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::ui) enum Cursor {
    /// On the newest snapshot, whatever it is.
    Latest,
    At(Time),
}

#[derive(Debug)]
pub(in crate::ui) struct Playback {
    pub(in crate::ui) cursor: Cursor,
    pub(in crate::ui) playing: bool,
    /// Times real time.
    pub(in crate::ui) speed: f64,
    /// When the cursor reached its snapshot, if the clock is running.
    arrived: Option<Instant>,
}

impl Playback {
    pub(in crate::ui) fn new(cursor: Cursor, speed: f64) -> Self {
        Self { cursor, playing: true, speed, arrived: None }
    }

    pub(in crate::ui) fn position(&self, history: &History) -> Option<usize> {
        match self.cursor {
            Cursor::Latest => history.entries.len().checked_sub(1),
            Cursor::At(time) => history.position(time),
        }
    }

    pub(super) fn go(&mut self, cursor: Cursor) {
        (self.cursor, self.arrived) = (cursor, None);
    }

    pub(super) fn hold(&mut self) {
        self.arrived = None;
    }

    pub(super) fn change_speed(&mut self, faster: bool) {
        let mut speeds = SPEEDS.into_iter();
        let next = if faster {
            speeds.find(|s| *s > self.speed)
        } else {
            speeds.rfind(|s| *s < self.speed)
        };
        self.speed = next.unwrap_or(self.speed);
        self.hold();
    }

    /// Plays up to `now`. Returns when the next snapshot is due, if there is one.
    pub(super) fn play(&mut self, history: &History, now: Instant) -> Option<Instant> {
        loop {
            let at = self.position(history);
            let Some(next) = history.time(at.map_or(0, |at| at + 1)) else {
                self.hold();
                return None;
            };
            let unbroken = at
                .and_then(|at| history.time(at))
                .filter(|time| history.market.is_unbroken(*time, next));
            let seconds = unbroken.map_or(BREAK_SECONDS, |time| (next - time).as_seconds_f64());
            let wait =
                Duration::try_from_secs_f64(seconds.min(LONGEST_STEP_SECONDS) / self.speed).ok()?;
            let due = self.arrived.get_or_insert(now).checked_add(wait)?;
            if due > now {
                return Some(due);
            }
            (self.cursor, self.arrived) = (Cursor::At(next), Some(due));
        }
    }
}
