//! Option quotes as the engine takes them: a snapshot of chains, each a list of strikes.

use std::sync::Arc;

use chrono::{DateTime, Utc};

use super::market::Market;
use super::{Chain, Quote};
use crate::base::time::Time;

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

impl Snapshot {
    pub(crate) fn new(time: Time, market: Arc<Market>, chains: Vec<Chain>) -> Self {
        Self { time, market, underlying: None, chains, levels: Vec::new(), simulated: false }
    }

    /// The time of the quotes.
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

    /// The position of the chain that has the root and settlement of `other`.
    pub(crate) fn position_of(&self, other: &Chain) -> Option<usize> {
        self.chains.iter().position(|c| c.settles == other.settles && c.root == other.root)
    }

    pub(crate) fn quotes(&self) -> impl Iterator<Item = &Quote> {
        self.chains.iter().flat_map(|chain| &chain.strikes).flat_map(|row| [&row.call, &row.put])
    }
}
