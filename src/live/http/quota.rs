//! Keeps all the markets that share one key within a service's limit of requests a minute.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use chrono::Utc;
use reqwest::header::HeaderMap;

use super::failure::{header, quota_renewal};
use crate::base::sync::lock;
use crate::live::fault::Fault;

/// A little over a minute, because a request reaches the server later than it was scheduled.
const WINDOW: Duration = Duration::from_secs(62);
/// A shorter wait for the quota is not worth a notice.
const NOTICEABLE: Duration = Duration::from_secs(2);

pub(crate) struct Quota(Mutex<Usage>);

struct Usage {
    /// The number of requests allowed in a minute.
    limit: usize,
    /// When each request of the last window started or will start, in order.
    starts: VecDeque<Instant>,
    /// How many requests the server last said were left, and until when. Another program may be
    /// using the same key.
    left: Option<(usize, Instant)>,
    /// After a refusal, no market sends anything until this time.
    paused_until: Option<Instant>,
    has_delayed: bool,
}

impl Quota {
    pub(crate) const fn per_minute(limit: usize) -> Self {
        let starts = VecDeque::new();
        Self(Mutex::new(Usage {
            limit,
            starts,
            left: None,
            paused_until: None,
            has_delayed: false,
        }))
    }

    /// A warning, if keeping within the quota has slowed the polls.
    pub(crate) fn warning(&self) -> Option<String> {
        let Usage { limit, has_delayed, .. } = *self.usage();
        has_delayed.then(|| format!("polls are slowed to keep within {limit} requests a minute"))
    }

    /// Waits until `count` requests may be sent. They are scheduled together, so that the pages of a
    /// snapshot are not split by a wait.
    pub(super) fn reserve(&self, count: usize) -> Result<(), Fault> {
        self.check_not_paused()?;
        let start = self.usage().schedule(count, Instant::now());
        std::thread::sleep(start.saturating_duration_since(Instant::now()));
        self.check_not_paused()
    }

    /// Notes what the headers of a reply say about the quota.
    pub(super) fn observe(&self, headers: &HeaderMap) {
        let number = |name: &str| header(headers, name)?.parse::<usize>().ok();
        let wait = quota_renewal(headers).and_then(|time| (time - Utc::now()).to_std().ok());
        let mut usage = self.usage();
        if let Some(limit) = number("x-ratelimit-allowed").filter(|limit| *limit > 0) {
            usage.limit = limit;
        }
        if let Some((left, wait)) = number("x-ratelimit-available").zip(wait) {
            usage.left = Some((left, Instant::now() + wait.min(WINDOW)));
        }
    }

    pub(super) fn pause(&self, wait: Duration) {
        let mut usage = self.usage();
        usage.paused_until = usage.paused_until.max(Some(Instant::now() + wait));
    }

    fn check_not_paused(&self) -> Result<(), Fault> {
        match self.usage().paused_until.and_then(|end| end.checked_duration_since(Instant::now())) {
            None => Ok(()),
            retry_after => Err(Fault { retry_after, ..Fault::new("the key's quota is used up") }),
        }
    }

    fn usage(&self) -> MutexGuard<'_, Usage> {
        lock(&self.0)
    }
}

impl Usage {
    /// Schedules `count` requests, after all that are scheduled already, and returns when they may start.
    fn schedule(&mut self, count: usize, now: Instant) -> Instant {
        self.starts.retain(|start| *start + WINDOW > now);
        let (scheduled, last) = (self.starts.len(), self.starts.back().copied().unwrap_or(now));
        let mut start = last.max(now);
        // Once half the quota is used the rest is spread evenly, so that polls slow down instead
        // of stopping for most of a minute.
        if 2 * scheduled >= self.limit {
            start = start.max(last + WINDOW.mul_f64(count as f64 / self.limit as f64));
        }
        let excess = (scheduled + count).saturating_sub(self.limit);
        if let Some(must_expire) = self.starts.iter().take(excess).next_back() {
            start = start.max(*must_expire + WINDOW);
        }
        if let Some((left, renewal)) = &mut self.left {
            if *left < count {
                start = start.max(*renewal);
            }
            *left = left.saturating_sub(count);
        }
        self.starts.extend(std::iter::repeat_n(start, count));
        self.has_delayed |= start - now >= NOTICEABLE;
        start
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The start of each poll, in seconds, when markets of 8 requests a poll are polled for ten
    /// minutes.
    fn polls(markets: usize, every: u64) -> Vec<f64> {
        let (quota, zero) = (Quota::per_minute(120), Instant::now());
        let (mut due, mut starts) = (vec![zero; markets], Vec::new());
        while let Some(now) = due.iter_mut().min().filter(|now| (**now - zero).as_secs() < 600) {
            let start = quota.usage().schedule(8, *now);
            starts.push((start - zero).as_secs_f64());
            *now = start.max(*now + Duration::from_secs(every));
        }
        starts
    }

    #[test]
    fn no_minute_is_over_the_limit_and_most_of_it_is_used() {
        let starts = polls(4, 5);
        assert!(starts.windows(16).all(|polls| polls[15] - polls[0] > 60.0));
        assert!(8 * starts.len() > 1100, "{}", starts.len());
        let later: Vec<_> = starts.into_iter().filter(|start| *start > 120.0).collect();
        assert!(later.windows(2).all(|pair| pair[1] - pair[0] < 15.0), "{later:?}");
    }

    #[test]
    fn polls_that_fit_are_not_delayed() {
        assert_eq!(polls(1, 5), (0..120).map(|n| 5.0 * f64::from(n)).collect::<Vec<_>>());
    }

    #[test]
    fn a_poll_waits_if_the_server_has_too_few_requests_left() {
        let (quota, now) = (Quota::per_minute(120), Instant::now());
        let renewal = now + Duration::from_secs(20);
        quota.usage().left = Some((10, renewal));
        assert_eq!(quota.usage().schedule(8, now), now);
        assert_eq!(quota.warning(), None);
        assert_eq!(quota.usage().schedule(8, now), renewal);
        assert!(quota.warning().is_some());
    }
}
