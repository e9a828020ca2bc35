//! How long to wait between polls.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use super::fault::Fault;
use crate::base::time::Time;
use crate::base::units::Span;
use crate::model::market::Market;

/// The wait doubles with each fault in a row, up to this many times.
const DOUBLINGS: u32 = 3;
const LONGEST_BACK_OFF: Duration = Duration::from_secs(300);
/// Up to this share of the wait is added at random, so that clients do not all retry at once.
const JITTER: f64 = 0.25;
const SLOWER_WHEN_CLOSED: u32 = 20;
const LONGEST_WHEN_CLOSED: Duration = Duration::from_secs(600);

#[derive(Debug, Clone)]
pub(super) struct Backoff {
    pub(super) every: Duration,
    /// For a service, its market and the delay of its quotes. It is polled slowly while closed.
    hours: Option<(Arc<Market>, Span)>,
    /// The number of failed polls in a row.
    faults: u32,
}

impl Backoff {
    pub(super) fn new(every: Duration, hours: Option<(Arc<Market>, Span)>) -> Self {
        Self { every, hours, faults: 0 }
    }

    /// `was_new` says whether the poll brought a later snapshot than any before.
    pub(super) fn after_success(&mut self, was_new: bool, now: Time) -> Duration {
        self.faults = 0;
        let Some((market, delay)) = self.hours.as_ref().filter(|_| !was_new) else {
            return self.every;
        };
        if market.is_open(now) || market.is_open(now - delay.delta()) {
            return self.every;
        }
        let slow = (self.every * SLOWER_WHEN_CLOSED).min(LONGEST_WHEN_CLOSED);
        let to_open = market.next_open(now).and_then(|open| (open - now).to_std().ok());
        to_open.map_or(slow, |to_open| to_open.min(slow)).max(self.every)
    }

    pub(super) fn after_fault(&mut self, fault: &Fault) -> Duration {
        let doubled = self.every * (1 << self.faults.min(DOUBLINGS));
        self.faults = self.faults.saturating_add(1);
        let wait = doubled.min(LONGEST_BACK_OFF).max(self.every);
        let chance = RandomState::new().hash_one(self.faults) as f64 / u64::MAX as f64;
        wait.max(fault.retry_after.unwrap_or_default()) + wait.mul_f64(JITTER * chance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::market::Markets;

    const EVERY: Duration = Duration::from_secs(15);

    #[test]
    fn the_wait_doubles_with_jitter_and_yields_to_the_server() {
        let (mut backoff, fault) = (Backoff::new(EVERY, None), Fault::new("x"));
        let waits = [15.0, 30.0, 60.0, 120.0, 120.0].map(|least| {
            let wait = backoff.after_fault(&fault).as_secs_f64();
            assert!((least..=1.25 * least).contains(&wait), "{wait} for {least}");
            wait
        });
        assert_ne!(waits[3], waits[4]);
        assert_eq!(backoff.after_success(true, crate::testing::start()), EVERY);
        assert!(backoff.after_fault(&fault).as_secs() < 19);
        let asked = Fault { retry_after: Some(Duration::from_secs(900)), ..fault };
        assert!((900..908).contains(&backoff.after_fault(&asked).as_secs()));
    }

    #[test]
    fn a_closed_market_is_polled_slowly_until_it_opens() {
        let ndx = Markets::built_in().get("ndx").unwrap();
        let mut backoff = Backoff::new(EVERY, Some((ndx, Span::minutes(15))));
        let mut wait =
            |new, time: &str| backoff.after_success(new, time.parse().unwrap()).as_secs();
        assert_eq!(wait(false, "2024-03-02T12:00:00-05:00"), 300);
        assert_eq!(wait(true, "2024-03-02T12:00:00-05:00"), 15);
        assert_eq!(wait(false, "2024-03-04T09:29:00-05:00"), 60);
        assert_eq!(wait(false, "2024-03-04T16:29:00-05:00"), 15);
        assert_eq!(wait(false, "2024-03-04T16:31:00-05:00"), 300);
    }
}
