//! The book of ticks: each contract's latest quote, from which a snapshot can be taken at any time.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::TimeDelta;

use super::market::Market;
use super::{Chain, OptionalNumber, Quote, Side, Snapshot, Strike};
use crate::base::time::Time;

/// What one row of a table says about one contract of a chain.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Tick {
    pub(crate) strike: f64,
    /// `None` for the future that expires with the chain.
    pub(crate) side: Option<Side>,
    pub(crate) quote: Quote,
    pub(crate) underlying: OptionalNumber,
    pub(crate) future: OptionalNumber,
    pub(crate) rate: OptionalNumber,
}

/// One market's standing quotes. Give it ticks in order of time.
#[derive(Debug)]
pub(crate) struct Book {
    market: Arc<Market>,
    /// By time of settlement and root, which is the order of a snapshot's chains.
    chains: BTreeMap<(Time, Arc<str>), ChainBook>,
    underlying: Option<f64>,
    last_tick: Time,
}

#[derive(Debug, Default)]
struct ChainBook {
    /// Each quote with the time of its tick. The bits of a positive strike sort as it does.
    quotes: BTreeMap<(u64, Side), (Time, Quote)>,
    future: Option<f64>,
    rate: Option<f64>,
}

impl Book {
    pub(crate) fn new(market: Arc<Market>) -> Self {
        Self { market, chains: BTreeMap::new(), underlying: None, last_tick: Time::UNIX_EPOCH }
    }

    pub(crate) fn last_tick(&self) -> Time {
        self.last_tick
    }

    /// Applies a tick of the chain that has this root and time of settlement.
    pub(crate) fn update(&mut self, time: Time, root: &Arc<str>, settles: Time, tick: &Tick) {
        if self.starts_a_day(time) {
            *self = Self::new(Arc::clone(&self.market));
        }
        self.last_tick = self.last_tick.max(time);
        self.underlying = tick.underlying.positive().or(self.underlying);
        let chain = self.chains.entry((settles, Arc::clone(root))).or_default();
        chain.future = tick.future.get().or(chain.future);
        chain.rate = tick.rate.get().or(chain.rate);
        if let Some(side) = tick.side {
            let quote = Quote { quoted_at: tick.quote.quoted_at.or(Some(time)), ..tick.quote };
            chain.quotes.insert((tick.strike.to_bits(), side), (time, quote));
        }
    }

    /// The snapshot at `time`, without the contracts that have not ticked for `max_age`.
    pub(crate) fn snapshot(&self, time: Time, max_age: TimeDelta) -> Snapshot {
        let chains = self.chains.iter().map(|((settles, root), book)| Chain {
            future: book.future.filter(|price| *price > 0.0),
            rate: book.rate,
            ..Chain::new(Arc::clone(root), *settles, book.strikes(time - max_age))
        });
        let chains = chains.filter(|chain| !chain.strikes.is_empty()).collect();
        let snapshot = Snapshot::new(time, Arc::clone(&self.market), chains);
        Snapshot { underlying: self.underlying, ..snapshot }
    }

    /// Finding a trading day is slow, so it is done at most once for each second of ticks.
    fn starts_a_day(&self, time: Time) -> bool {
        let day = |time| self.market.session_at(time).date;
        !self.market.never_closes()
            && time.timestamp() > self.last_tick.timestamp()
            && day(time) != day(self.last_tick)
    }
}

impl ChainBook {
    fn strikes(&self, oldest: Time) -> Vec<Strike> {
        let mut strikes = Vec::new();
        for ((bits, side), (time, quote)) in &self.quotes {
            if *time >= oldest {
                *last_strike(&mut strikes, f64::from_bits(*bits)).leg_mut(*side) = *quote;
            }
        }
        strikes
    }
}

/// The last of `strikes`, after adding a blank one if the last is at another price.
#[inline]
pub(crate) fn last_strike(strikes: &mut Vec<Strike>, strike: f64) -> &mut Strike {
    if strikes.last().is_none_or(|last| last.strike != strike) {
        strikes.push(Strike { strike, call: Quote::BLANK, put: Quote::BLANK });
    }
    let last = strikes.len() - 1;
    &mut strikes[last]
}
