//! What the services that serve one expiry for each request have in common.
//!
//! [`ByExpiry`] asks an [`ExpiryService`] for the expiries that the indices use, and joins the
//! replies into one snapshot. If any reply is missing there is no snapshot, because the indices
//! would silently move to other expiries.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use chrono::{NaiveDate, Utc};
use serde_json::Value;

use super::{Batch, Feed, FeedSetup, LastReply, pages};
use crate::analytics::index::{Index, needed_expiries};
use crate::base::error::Result;
use crate::base::time::Time;
use crate::live::fault::Fault;
use crate::live::reader::Reader;
use crate::model::market::Market;

/// How long the list of expiries is used before it is fetched again.
const LIST_LIFETIME: Duration = Duration::from_secs(3600);

pub(super) trait ExpiryService: Send {
    /// The expiries that the service lists, in any order.
    fn expiries(&mut self, reader: &Reader) -> Result<Vec<NaiveDate>, Fault>;

    /// The whole reply for each of `dates`, or `None` for one that has no options.
    fn chains(&mut self, dates: &[NaiveDate], reader: &Reader)
    -> Result<Vec<Option<Value>>, Fault>;
}

pub(super) struct ByExpiry<S> {
    service: S,
    market: Arc<Market>,
    indices: Vec<Index>,
    listed: Vec<NaiveDate>,
    listed_at: Instant,
    /// The expiries that had no options at the last poll.
    empty: Vec<NaiveDate>,
    /// The time of the latest quotes. They lag the clock if they are delayed or the market is closed.
    quoted_at: Option<Time>,
    last_reply: LastReply,
}

impl<S: ExpiryService> ByExpiry<S> {
    pub(super) fn new(service: S, setup: &FeedSetup<'_>) -> Result<Self> {
        Ok(Self {
            service,
            market: Arc::clone(setup.market()?),
            indices: setup.indices.to_vec(),
            listed: Vec::new(),
            listed_at: Instant::now(),
            empty: Vec::new(),
            quoted_at: None,
            last_reply: LastReply::default(),
        })
    }

    fn update_list(&mut self, reader: &Reader) -> Result<(), Fault> {
        if self.listed.is_empty() || self.listed_at.elapsed() >= LIST_LIFETIME {
            (self.listed, self.listed_at) = (self.service.expiries(reader)?, Instant::now());
            self.listed.sort_unstable();
            self.listed.dedup();
        }
        if self.listed.is_empty() {
            return Err(Fault::new("the list of expiries is empty; check the symbol"));
        }
        Ok(())
    }

    /// The expiries that the indices use, both by the clock and at the time of the quotes.
    fn needed(&self, now: Time) -> Vec<NaiveDate> {
        let at = |time| needed_expiries(&self.indices, &self.market, &self.listed, time);
        let (by_clock, today) = (at(now), self.market.local(now).date());
        // Schwab refuses a date that is past. If all are, the server is playing an old day.
        let is_served = |date: &NaiveDate| *date >= today || by_clock.is_empty();
        let by_quotes = self.quoted_at.into_iter().flat_map(at).filter(is_served);
        let dates: BTreeSet<_> = by_quotes.chain(by_clock.iter().copied()).collect();
        if dates.is_empty() { self.listed.clone() } else { dates.into_iter().collect() }
    }

    fn fetch(&mut self, dates: &[NaiveDate], reader: &Reader) -> Result<Batch, Fault> {
        let chains = self.service.chains(dates, reader)?;
        let empty = dates.iter().zip(&chains).filter(|(_, chain)| chain.is_none());
        let was_empty = std::mem::replace(&mut self.empty, empty.map(|(date, _)| *date).collect());
        // An expiry that is empty twice in a row is left out until the list is fetched again.
        self.listed.retain(|date| !(was_empty.contains(date) && self.empty.contains(date)));
        if let Some(date) = self.empty.first() {
            return Err(Fault::new(format!("no options expire on {date}, though it is listed")));
        }
        let batch = self.last_reply.read(reader, &pages::join(chains.into_iter().flatten()))?;
        self.quoted_at = batch.snapshots.last().map(|snapshot| snapshot.time).or(self.quoted_at);
        Ok(batch)
    }
}

impl<S: ExpiryService> Feed for ByExpiry<S> {
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault> {
        self.update_list(reader)?;
        let now = Utc::now();
        let asked = self.needed(now);
        let batch = self.fetch(&asked, reader)?;
        // Only the reply shows how old its quotes are, and older quotes may have other terms.
        let needed = self.needed(now);
        if needed.iter().all(|date| asked.contains(date)) {
            return Ok(batch);
        }
        self.last_reply = LastReply::default();
        self.fetch(&needed, reader)
    }

    fn has_terms_of(&self, index: &Index) -> bool {
        self.indices.iter().any(|own| own.horizon == index.horizon && own.rule == index.rule)
    }
}

/// The dates among `values`, which are written like 2024-03-15.
pub(super) fn dates<'a>(values: impl IntoIterator<Item = &'a Value>) -> Vec<NaiveDate> {
    values.into_iter().filter_map(|date| date.as_str()?.get(..10)?.parse().ok()).collect()
}
