//! Judges whether a writer that has gone quiet has finished, or only paused.

use std::time::Duration;

use crate::base::units::Span;

/// What looks unfinished must be quiet this many times longer.
const INCOMPLETE_FACTOR: u32 = 15;
/// A snapshot with a smaller share of the last one's rows looks unfinished.
const USUAL_SHARE: f64 = 0.98;

#[derive(Debug, Clone, Copy)]
pub(super) struct Debounce {
    pub(super) settle: Duration,
}

impl Debounce {
    pub(super) fn new(settle: Span) -> Self {
        Self { settle: settle.duration() }
    }

    pub(super) fn longest(self) -> Duration {
        self.settle * INCOMPLETE_FACTOR
    }

    /// How long a snapshot of `rows` must stay untouched, after one of `before`. It is `open` if
    /// its last line has no line end.
    pub(super) fn needed(self, rows: usize, before: Option<usize>, open: bool) -> Duration {
        let is_doubtful = match before {
            Some(before) if open => rows < before,
            Some(before) => (rows as f64) < USUAL_SHARE * before as f64,
            None => open,
        };
        if is_doubtful { self.longest() } else { self.settle }
    }
}
