//! What the services that serve one expiry for each request have in common.
//!
//! [`ByExpiry`] asks an [`ExpiryService`] for the expiries that the indices use, and joins the
//! replies into one snapshot. If any reply is missing there is no snapshot, because the indices
//! would silently move to other expiries.

use std::sync::Arc;
use std::time::{Duration, Instant};

use chrono::{NaiveDate, Utc};
use serde_json::Value;

use super::{Batch, Feed, FeedSetup, LastReply, pages};
use crate::base::error::Result;
use crate::base::time::Time;
use crate::base::units::Span;
use crate::live::fault::Fault;
use crate::live::reader::Reader;
use crate::model::Chain;
use crate::model::market::Market;

/// How long the list of expiries is used before it is fetched again.
const LIST_LIFETIME: Duration = Duration::from_secs(3600);
/// Two expiries past the horizon are needed: the next term, and the one that replaces it at a roll.
const BEYOND_THE_HORIZON: usize = 2;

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
    horizon: Span,
    listed: Vec<NaiveDate>,
    listed_at: Instant,
    /// The expiries that had no options at the last poll.
    empty: Vec<NaiveDate>,
    last_reply: LastReply,
}

impl<S: ExpiryService> ByExpiry<S> {
    pub(super) fn new(service: S, setup: &FeedSetup<'_>) -> Result<Self> {
        Ok(Self {
            service,
            market: Arc::clone(setup.market()?),
            horizon: setup.horizon,
            listed: Vec::new(),
            listed_at: Instant::now(),
            empty: Vec::new(),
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
}

impl<S: ExpiryService> Feed for ByExpiry<S> {
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault> {
        self.update_list(reader)?;
        let dates = needed(&self.market, &self.listed, Utc::now(), self.horizon);
        let chains = self.service.chains(&dates, reader)?;
        let empty = dates.iter().zip(&chains).filter(|(_, chain)| chain.is_none());
        let was_empty = std::mem::replace(&mut self.empty, empty.map(|(date, _)| *date).collect());
        // An expiry that is empty twice in a row is left out until the list is fetched again.
        self.listed.retain(|date| !(was_empty.contains(date) && self.empty.contains(date)));
        if let Some(date) = self.empty.first() {
            return Err(Fault::new(format!("no options expire on {date}, though it is listed")));
        }
        self.last_reply.read(reader, &pages::join(chains.into_iter().flatten()))
    }
}

/// The dates among `values`, which are written like 2024-03-15.
pub(super) fn dates<'a>(values: impl IntoIterator<Item = &'a Value>) -> Vec<NaiveDate> {
    values.into_iter().filter_map(|date| date.as_str()?.get(..10)?.parse().ok()).collect()
}

/// The eligible expiries up to the horizon and just beyond it. If none is eligible, all count.
fn needed(market: &Market, listed: &[NaiveDate], now: Time, horizon: Span) -> Vec<NaiveDate> {
    let chain = |date: &NaiveDate| Chain::new("".into(), market.close_on(*date), Vec::new());
    let chains: Vec<Chain> = listed.iter().map(chain).collect();
    let mut usable = market.eligible(now, &chains, Some(0));
    if usable.is_empty() {
        usable = (0..listed.len()).collect();
    }
    let within = usable.partition_point(|at| chains[*at].settles - now <= horizon.delta());
    usable.into_iter().take(within + BEYOND_THE_HORIZON).map(|at| listed[at]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::market::Markets;

    #[test]
    fn of_daily_expiries_only_the_weeks_last_are_asked_for() {
        let spx = Markets::built_in().get("spx").unwrap();
        let now = crate::testing::start();
        let days = now.date_naive().iter_days().take(90);
        let listed: Vec<NaiveDate> = days.filter(|day| spx.is_trading_day(*day)).collect();
        let dates = needed(&spx, &listed, now, Span::days(30));
        let dates: Vec<String> =
            dates.iter().map(|date| date.format("%m-%d").to_string()).collect();
        // 29 March 2024 was Good Friday.
        assert_eq!(dates, ["03-08", "03-15", "03-22", "03-28", "04-05", "04-12"]);
    }
}
