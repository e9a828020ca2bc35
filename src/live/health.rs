//! The state of one market's feed, and the changes of it that are worth an alert.

use std::sync::Arc;

use chrono::TimeDelta;

use super::update::{FeedState, FeedStatus};
use crate::base::time::Time;
use crate::base::units::roughly;
use crate::model::market::Market;

/// A feed is down after this many failed polls in a row.
const FAULTS_TO_DOWN: u32 = 3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Condition {
    Down,
    Stale,
    Back,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Change {
    pub(super) condition: Condition,
    pub(super) detail: String,
}

pub(super) struct Health {
    pub(super) status: FeedStatus,
    market: Arc<Market>,
    stale_after: TimeDelta,
    /// How far the quotes lag the clock: a service's stated delay, or what a desk's feed shows.
    lag: TimeDelta,
    is_service: bool,
    /// The last time that the quotes changed or that no change was expected, as at night.
    quiet_since: Time,
    has_quotes: bool,
    faults: u32,
    /// The trouble that was announced and is not over.
    trouble: Option<Condition>,
}

impl Health {
    /// `delay` is how far a service says that its quotes lag. The desk's own feed has none.
    pub(super) fn new(
        name: String,
        market: Arc<Market>,
        stale_after: TimeDelta,
        delay: Option<TimeDelta>,
        now: Time,
    ) -> Self {
        Self {
            status: FeedStatus { name, ..FeedStatus::default() },
            market,
            stale_after,
            lag: delay.unwrap_or_default(),
            is_service: delay.is_some(),
            quiet_since: now,
            has_quotes: false,
            faults: 0,
            trouble: None,
        }
    }

    /// Quotes stamped `time` arrived, and differ from those before.
    pub(super) fn saw_quotes(&mut self, time: Time, now: Time) {
        (self.quiet_since, self.has_quotes) = (now, true);
        if !self.is_service {
            self.lag = now - time;
        }
    }

    /// Updates the status after a poll, which brought `fault` if it failed.
    pub(super) fn polled(&mut self, fault: Option<String>, now: Time) -> Option<Change> {
        self.faults = if fault.is_some() { self.faults.saturating_add(1) } else { 0 };
        self.note_fault(fault, now);
        let is_fresh = self.has_quotes && self.quiet_since == now;
        let sessions = [now, now - self.lag].map(|time| self.market.session_at(time));
        let is_open = self.market.is_open(now) || self.market.is_open(now - self.lag);
        // Many services have no quotes outside regular hours.
        let is_due = match self.is_service {
            true => sessions.iter().all(|session| session.is_regular()),
            false => is_open,
        };
        if !is_due && self.trouble != Some(Condition::Stale) {
            self.quiet_since = now;
        }
        let is_stale = now - self.quiet_since >= self.stale_after;
        self.status.state = match () {
            () if !is_open && (self.is_service || self.faults == 0) => {
                FeedState::Closed { opens: self.market.next_open(now) }
            }
            () if self.faults > 0 => FeedState::Failing,
            () if is_stale => FeedState::Stale,
            () if self.has_quotes => FeedState::Live,
            () => FeedState::Connecting,
        };
        let is_down = self.faults >= FAULTS_TO_DOWN && (is_due || !self.is_service);
        self.change(is_down, is_stale, is_fresh, now)
    }

    fn note_fault(&mut self, fault: Option<String>, now: Time) {
        self.status.last_error = fault.map(|fault| (now, fault)).or(self.status.last_error.take());
    }

    /// The change to announce, if any. Each trouble is announced once, and so is its end.
    fn change(
        &mut self,
        is_down: bool,
        is_stale: bool,
        is_fresh: bool,
        now: Time,
    ) -> Option<Change> {
        let (condition, detail) = match self.trouble {
            Some(_) if is_fresh => (Condition::Back, "new quotes are coming in".to_owned()),
            None | Some(Condition::Stale) if is_down => {
                (Condition::Down, self.status.last_error.clone()?.1)
            }
            None if is_stale => {
                (Condition::Stale, format!("no new quotes for {}", roughly(now - self.quiet_since)))
            }
            _ => return None,
        };
        self.trouble = Some(condition).filter(|condition| *condition != Condition::Back);
        Some(Change { condition, detail })
    }

    pub(super) fn ended(&mut self, fault: Option<String>, now: Time) -> Change {
        self.note_fault(fault, now);
        self.status.state = FeedState::Ended;
        Change { condition: Condition::Down, detail: "it has closed".into() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::market::Markets;

    /// One poll a minute: `q` brings quotes, `.` nothing new, and `x` fails.
    fn story(market: &str, is_service: bool, start: &str, polls: &str) -> (String, Vec<Condition>) {
        let (market, start) = (Markets::built_in().get(market).unwrap(), start.parse().unwrap());
        let delay = is_service.then(|| TimeDelta::minutes(15));
        let mut health = Health::new(String::new(), market, TimeDelta::minutes(3), delay, start);
        let (mut states, mut changes) = (String::new(), Vec::new());
        for (minute, poll) in (0..).zip(polls.chars()) {
            let now = start + TimeDelta::minutes(minute);
            if poll == 'q' {
                health.saw_quotes(now, now);
            }
            let change = health.polled((poll == 'x').then(|| "refused".into()), now);
            changes.extend(change.map(|change| change.condition));
            states.push_str(&format!("{:?}", health.status.state)[..1]);
        }
        (states, changes)
    }

    #[test]
    fn trouble_is_announced_once_and_so_is_its_end() {
        use Condition::{Back, Down, Stale};
        let told = story("btc", true, "2024-03-02T12:00:00Z", "xqxxqxxxx.q....q");
        assert_eq!(told, ("FLFFLFFFFSLLLSSL".into(), vec![Down, Back, Stale, Back]));
    }

    #[test]
    fn a_closed_market_raises_no_alarm_nor_does_a_delayed_open() {
        let weekend = story("ndx", true, "2024-03-02T12:00:00-05:00", "q....xxxx");
        assert_eq!(weekend, ("CCCCCCCCC".into(), vec![]));
        let open = story("ndx", true, "2024-03-04T09:38:00-05:00", "q.........");
        assert_eq!(open, ("LLLLLLLLLS".into(), vec![Condition::Stale]));
    }

    #[test]
    fn a_desks_own_feed_can_die_at_any_hour() {
        let told = story("ndx", false, "2024-03-02T12:00:00-05:00", "q....xxx");
        assert_eq!(told, ("CCCCCFFF".into(), vec![Condition::Down]));
    }
}
