//! Option quotes as the engine takes them: a snapshot of chains, each a list of strikes.

use std::sync::Arc;

use chrono::{DateTime, Utc};

use super::market::Market;
use super::{Quote, Side};
use crate::base::time::Time;

pub(crate) const MINUTES_A_YEAR: f64 = 525_600.0;

/// One market's option quotes at one moment.
#[derive(Debug, Clone, PartialEq)]
pub struct Snapshot {
    pub(crate) time: Time,
    pub(crate) market: Arc<Market>,
    /// The spot price, where the source has it.
    pub(crate) underlying: Option<f64>,
    /// In order of settlement, then of root. No two share both.
    pub(crate) chains: Vec<Chain>,
    /// Ready-made index levels by index id, from a source that has no quotes.
    pub(crate) levels: Vec<(Arc<str>, f64)>,
    pub(crate) simulated: bool,
}

/// The options of one root that settle at one time.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Chain {
    /// In capitals; empty if the source names none.
    pub(crate) root: Arc<str>,
    pub(crate) settles: Time,
    /// The source's own rate to this expiry, as a continuously compounded decimal.
    pub(crate) rate: Option<f64>,
    /// The price of the future that expires with it.
    pub(crate) future: Option<f64>,
    /// In rising order of strike, each finite, positive and different.
    pub(crate) strikes: Vec<Strike>,
}

/// The call and the put at one strike. A leg that is not listed is [`Quote::BLANK`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Strike {
    pub(crate) strike: f64,
    pub(crate) call: Quote,
    pub(crate) put: Quote,
}

impl Snapshot {
    pub(crate) fn new(time: Time, market: Arc<Market>, chains: Vec<Chain>) -> Self {
        Self { time, market, underlying: None, chains, levels: Vec::new(), simulated: false }
    }

    /// When the quotes stood.
    pub fn time(&self) -> DateTime<Utc> {
        self.time
    }

    /// The id of the market, such as `spx`.
    pub fn market(&self) -> &str {
        &self.market.id
    }

    /// Whether any bid or ask is given, even as zero. If none is, prices are trades or closes.
    pub(crate) fn has_quotes(&self) -> bool {
        self.quotes().any(|quote| quote.bid.get().or(quote.ask.get()).is_some())
    }

    /// The chain here with the root and settlement of `other`.
    pub(crate) fn position_of(&self, other: &Chain) -> Option<usize> {
        self.chains.iter().position(|c| c.settles == other.settles && c.root == other.root)
    }

    pub(crate) fn quotes(&self) -> impl Iterator<Item = &Quote> {
        self.chains.iter().flat_map(|chain| &chain.strikes).flat_map(|row| [&row.call, &row.put])
    }
}

impl Chain {
    /// Whole minutes to settlement, rounded down, in years of 525,600.
    pub(crate) fn years_from(&self, now: Time) -> f64 {
        (self.settles - now).num_minutes() as f64 / MINUTES_A_YEAR
    }

    pub(crate) fn new(root: Arc<str>, settles: Time, strikes: Vec<Strike>) -> Self {
        Self { root, settles, rate: None, future: None, strikes }
    }

    pub(crate) fn find(&self, strike: f64) -> Option<&Strike> {
        let found = self.strikes.binary_search_by(|row| row.strike.total_cmp(&strike));
        found.ok().map(|position| &self.strikes[position])
    }
}

impl Strike {
    pub(crate) fn leg(&self, side: Side) -> &Quote {
        match side {
            Side::Call => &self.call,
            Side::Put => &self.put,
        }
    }

    pub(crate) fn leg_mut(&mut self, side: Side) -> &mut Quote {
        match side {
            Side::Call => &mut self.call,
            Side::Put => &mut self.put,
        }
    }
}
