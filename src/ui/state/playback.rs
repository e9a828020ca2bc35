//! Where the playhead is in time, and how it moves.

use std::time::{Duration, Instant};

use super::MarketHistory;
use crate::base::time::Time;

const SPEEDS: [f64; 12] =
    [1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0, 3600.0, 14_400.0];
/// A night or a lunch break plays as if it were this many seconds.
const BREAK_SECONDS: f64 = 30.0;
/// A longer gap within a session plays as if it were this many.
const LONGEST_STEP_SECONDS: f64 = 300.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Playhead {
    /// On the newest snapshot, whatever it is.
    Latest,
    At(Time),
}

impl Playhead {
    /// How many of a market's entries are at or before the playhead.
    pub(crate) fn passed(self, history: &MarketHistory) -> usize {
        match self {
            Self::Latest => history.entries.len(),
            Self::At(time) => history.entries.partition_point(|entry| entry.reading.time <= time),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Playback {
    pub(crate) playhead: Playhead,
    pub(crate) playing: bool,
    /// A multiple of real time.
    pub(crate) speed: f64,
    /// When the playhead reached its snapshot, if the clock is running.
    arrived: Option<Instant>,
}

impl Playback {
    pub(crate) fn new(playhead: Playhead, speed: f64) -> Self {
        Self { playhead, playing: true, speed, arrived: None }
    }

    pub(crate) fn position(&self, history: &MarketHistory) -> Option<usize> {
        self.playhead.passed(history).checked_sub(1)
    }

    pub(super) fn go(&mut self, playhead: Playhead) {
        (self.playhead, self.arrived) = (playhead, None);
    }

    pub(super) fn hold(&mut self) {
        self.arrived = None;
    }

    pub(super) fn change_speed(&mut self, faster: bool) {
        let above = SPEEDS.into_iter().find(|speed| *speed > self.speed);
        let below = SPEEDS.into_iter().rfind(|speed| *speed < self.speed);
        self.speed = if faster { above } else { below }.unwrap_or(self.speed);
        self.hold();
    }

    /// Plays up to `now`. Returns when the next snapshot is due, if there is one.
    pub(super) fn play(&mut self, history: &MarketHistory, now: Instant) -> Option<Instant> {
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
            (self.playhead, self.arrived) = (Playhead::At(next), Some(due));
        }
    }
}
