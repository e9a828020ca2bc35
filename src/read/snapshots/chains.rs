//! Lays the rows of one moment out as chains of strikes.

use std::collections::VecDeque;
use std::sync::Arc;

use chrono::NaiveDate;

use super::buckets::Entry;
use super::volume::Totals;
use super::{Store, middle};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::model::market::Market;
use crate::model::{Chain, OptionalNumber, Quote, Snapshot, Strike};
use crate::read::rows::interner::Series;

use crate::base::text;
use crate::read::limits::CONTRACTS_IN_SNAPSHOT;
use crate::read::rows::row::{self, Nanos};

/// Where entries' values are kept.
pub(super) trait Contents {
    /// The quote, and what goes with it of the underlying, the future and the rate.
    fn of(&self, entry: &Entry) -> (Quote, [f64; 3]);
}

pub(super) struct Builder {
    store: Arc<Store>,
    is_strict: bool,
    totals: Totals,
    /// What each row says of the underlying, the future and the rate. Their medians are taken,
    /// so that the order of the rows cannot matter.
    said: [Vec<f64>; 3],
    /// The first contract of this snapshot that has two different quotes.
    clash: Option<Entry>,
    has_warned: bool,
}

impl Builder {
    pub(super) fn new(store: Arc<Store>, is_strict: bool) -> Self {
        let (totals, said) = Default::default();
        Self { store, is_strict, totals, said, clash: None, has_warned: false }
    }

    pub(super) fn market(&self, rank: u32) -> &Market {
        &self.store.ranking.series[rank as usize].market
    }

    /// One snapshot for each market. `entries` are in order of rank and then of strike.
    pub(super) fn build(
        &mut self,
        time: Nanos,
        mut entries: &[Entry],
        contents: &impl Contents,
        out: &mut VecDeque<Snapshot>,
    ) -> Result<()> {
        let (store, time) = (Arc::clone(&self.store), row::time(time));
        let series = |entry: &Entry| &store.ranking.series[entry.rank as usize];
        while let Some(first) = entries.first().map(series) {
            let is_alike = |other: &Series| {
                other.market.id == first.market.id && other.is_simulated == first.is_simulated
            };
            let (own, rest) = entries.split_at(entries.partition_point(|e| is_alike(series(e))));
            self.check_size(own)?;
            let day = first.market.session_at(time).date;
            let chains = own.chunk_by(|one, other| one.rank == other.rank);
            let chains = chains.map(|chain| self.chain(series(&chain[0]), day, chain, contents));
            let chains: Vec<Chain> = chains.filter(|chain| !chain.strikes.is_empty()).collect();
            let mut snapshot = Snapshot::new(time, Arc::clone(&first.market), chains);
            (snapshot.underlying, snapshot.simulated) = (self.take_said(0), first.is_simulated);
            self.report_clash(time)?;
            out.push_back(snapshot);
            entries = rest;
        }
        Ok(())
    }

    fn chain(
        &mut self,
        series: &Series,
        day: NaiveDate,
        entries: &[Entry],
        contents: &impl Contents,
    ) -> Chain {
        let mut strikes: Vec<Strike> = Vec::with_capacity(entries.len().div_ceil(2));
        let mut is_listed = [false; 2];
        for entry in entries {
            let (quote, shared) = contents.of(entry);
            self.hear(shared);
            let is_blank = quote.bid.get().is_none() && quote == Quote::BLANK;
            let Some(side) = entry.side.filter(|_| !is_blank) else { continue };
            if strikes.last().is_none_or(|row| row.strike != entry.strike) {
                strikes.push(Strike {
                    strike: entry.strike,
                    call: Quote::BLANK,
                    put: Quote::BLANK,
                });
                is_listed = [false; 2];
            }
            let Some(leg) = strikes.last_mut().map(|row| row.leg_mut(side)) else { continue };
            match std::mem::replace(&mut is_listed[side as usize], true) {
                true => self.settle_clash(leg, contents.of(entry).0, entry),
                false => *leg = quote,
            }
        }
        if self.store.store.stocks[entries[0].file_rows as usize].has_interval_volume {
            self.totals.add(day, entries[0].rank, &mut strikes);
        }
        let (future, rate) = (self.take_said(1), self.take_said(2));
        Chain { future, rate, ..Chain::new(Arc::clone(&series.root), series.settles, strikes) }
    }

    #[inline(always)]
    fn hear(&mut self, [underlying, future, rate]: [f64; 3]) {
        let given =
            [(underlying, underlying > 0.0), (future, future > 0.0), (rate, !rate.is_nan())];
        for (said, (value, is_given)) in self.said.iter_mut().zip(given) {
            if is_given {
                said.push(value);
            }
        }
    }

    fn take_said(&mut self, which: usize) -> Option<f64> {
        let value = middle(&mut self.said[which]);
        self.said[which].clear();
        value
    }

    /// Of two quotes for one contract the busier is kept, whichever came first.
    #[cold]
    fn settle_clash(&mut self, kept: &mut Quote, other: Quote, entry: &Entry) {
        let merit = |quote: &Quote| {
            let Quote { bid, ask, last, settlement, volume, open_interest, quoted_at } = *quote;
            (
                quoted_at,
                [open_interest, volume, bid, ask, last, settlement].map(OptionalNumber::get),
            )
        };
        let prices = |quote: &Quote| [quote.bid, quote.ask, quote.last];
        if prices(kept) != prices(&other) {
            self.clash = self.clash.or(Some(*entry));
        }
        if merit(&other) > merit(kept) {
            *kept = other;
        }
    }

    fn report_clash(&mut self, time: Time) -> Result<()> {
        let Some(entry) = self.clash.take().filter(|_| !self.has_warned) else { return Ok(()) };
        let series = &self.store.ranking.series[entry.rank as usize];
        let cause = format!(
            "{}: at {} the {} {} of {} has two different quotes",
            self.store.store.stocks[entry.file_rows as usize].name,
            crate::base::time::rfc3339(time, series.market.zone),
            text::plain(entry.strike),
            entry.side.map_or("future", |side| side.name()),
            series.market.local(series.settles).date(),
        );
        let advice = "pass --column root=NAME if they are of two roots, or --rows ticks if \
                            the later replaces the earlier";
        if self.is_strict {
            return Err(Error::data(format!("{cause}; {advice}")));
        }
        self.has_warned = true;
        let kept = "wherever that is so, the one with more open interest is used";
        self.store.diagnostics.warn(&format!("{cause}; {kept}. Otherwise {advice}"));
        Ok(())
    }

    fn check_size(&self, entries: &[Entry]) -> Result<()> {
        if entries.len() <= CONTRACTS_IN_SNAPSHOT {
            return Ok(());
        }
        Err(Error::data(format!(
            "{}: one snapshot has over {} contracts, the limit; check the time column",
            self.store.store.stocks[entries[0].file_rows as usize].name,
            text::thousands(CONTRACTS_IN_SNAPSHOT as f64)
        )))
    }
}
