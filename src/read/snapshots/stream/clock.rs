//! How long a stream waits for a writer, and which stamps cannot be right.

use chrono::TimeDelta;
use chrono_tz::Tz;

use crate::base::time::{Time, rfc3339};

/// What looks unfinished waits this many times longer than `settle`.
const INCOMPLETE_FACTOR: i32 = 15;
/// How far a stamp may lie beyond both the clock and the last good stamp.
const LONGEST_LEAP: TimeDelta = TimeDelta::minutes(15);
/// How far it may lie beyond the clock in any case.
const FURTHEST_AHEAD: TimeDelta = TimeDelta::days(1);

/// Tells which waits are over.
#[derive(Debug, Clone, Copy)]
pub(super) struct Clock {
    /// `None` once the stream has ended, when every wait is over.
    pub(super) now: Option<Time>,
    pub(super) settle: TimeDelta,
    /// Whether there are bytes still to be pushed, so that silence proves nothing.
    pub(super) has_more: bool,
}

impl Clock {
    fn has_waited(self, since: Time, wait: TimeDelta) -> bool {
        // A clock that was set back must not hold the quotes up.
        self.now.is_none_or(|now| (now - since).abs() >= wait)
    }

    pub(super) fn has_settled(self, since: Time) -> bool {
        self.has_waited(since, self.settle)
    }

    /// Whether it is no use waiting for more, which might have taken `expected` to come.
    pub(super) fn has_given_up(self, since: Time, expected: TimeDelta) -> bool {
        let long = self.settle.checked_mul(INCOMPLETE_FACTOR).unwrap_or(TimeDelta::MAX);
        !self.has_more && self.has_waited(since, long.max(expected + self.settle))
    }
}

/// Whether a real feed's stamp cannot be right, given the clock and the feed's last good stamp.
/// A feed may drift ahead of the clock in small steps, but not in one large one.
pub(crate) fn is_far_ahead(time: Time, last: Option<Time>, now: Time) -> bool {
    time - last.map_or(now, |last| last.max(now)) > LONGEST_LEAP || time - now > FURTHEST_AHEAD
}

/// The fault of a stamp that is far ahead.
pub(crate) fn describe_far_ahead(time: Time, zone: Tz) -> String {
    format!(
        "the quotes are stamped {}, in the future; check the feed's time zone and this computer's clock",
        rfc3339(time, zone)
    )
}
