//! Lays the rows of one moment out as chains of strikes.

use std::collections::VecDeque;
use std::sync::Arc;

use chrono::NaiveDate;

use super::slots::Entry;
use super::volume::Totals;
use super::{Store, middle};
use crate::chain::{Chain, Maybe, Quote, Snapshot, Strike, Time};
use crate::error::{Error, Result};
use crate::market::Market;
use crate::source::catalogue::Series;
use crate::source::columns::Field;
use crate::source::limits::CONTRACTS_IN_SNAPSHOT;
use crate::source::row::{self, Nanos, Values};
use crate::{output, text};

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
        values: impl Fn(&Entry) -> Values,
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
            let day: NaiveDate = first.market.session_at(time).date;
            let chains = own.chunk_by(|one, other| one.rank == other.rank);
            let chains = chains.map(|chain| self.chain(series(&chain[0]), day, chain, &values));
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
        values: &impl Fn(&Entry) -> Values,
    ) -> Chain {
        let at_strikes = entries.chunk_by(|one, other| one.strike == other.strike);
        let mut strikes: Vec<Strike> = Vec::with_capacity(at_strikes.clone().count());
        for entries in at_strikes {
            let mut row =
                Strike { strike: entries[0].strike, call: Quote::BLANK, put: Quote::BLANK };
            let mut is_listed = [false; 2];
            for entry in entries {
                let values: Values = values(entry);
                self.hear(&values);
                let Some(side) = entry.side else { continue };
                let (leg, quote) = (row.leg_mut(side), values.quote());
                if is_listed[side as usize] {
                    self.settle_clash(leg, quote, entry);
                } else {
                    (*leg, is_listed[side as usize]) = (quote, quote != Quote::BLANK);
                }
            }
            if is_listed != [false; 2] {
                strikes.push(row);
            }
        }
        if self.store.shelf.stocks[entries[0].stock as usize].has_interval_volume {
            self.totals.add(day, entries[0].rank, &mut strikes);
        }
        let (future, rate) = (self.take_said(1), self.take_said(2));
        Chain { future, rate, ..Chain::new(Arc::clone(&series.root), series.settles, strikes) }
    }

    #[inline]
    fn hear(&mut self, values: &Values) {
        let [underlying, future, rate] = &mut self.said;
        for (said, price) in [(underlying, Field::Underlying), (future, Field::Future)] {
            if values[price] > 0.0 {
                said.push(values[price]);
            }
        }
        if !values[Field::Rate].is_nan() {
            rate.push(values[Field::Rate]);
        }
    }

    fn take_said(&mut self, which: usize) -> Option<f64> {
        let value: Option<f64> = middle(&mut self.said[which]);
        self.said[which].clear();
        value
    }

    /// Of two quotes for one contract the busier is kept, whichever came first.
    #[cold]
    fn settle_clash(&mut self, kept: &mut Quote, other: Quote, entry: &Entry) {
        let merit = |quote: &Quote| {
            let Quote { bid, ask, last, settlement, volume, open_interest, quoted_at } = *quote;
            (quoted_at, [open_interest, volume, bid, ask, last, settlement].map(Maybe::get))
        };
        let prices = |quote: &Quote| [quote.bid, quote.ask, quote.last];
        if other != Quote::BLANK && prices(kept) != prices(&other) {
            self.clash = self.clash.or(Some(*entry));
        }
        if merit(&other) > merit(kept) {
            *kept = other;
        }
    }

    fn report_clash(&mut self, time: Time) -> Result<()> {
        let Some(entry) = self.clash.take().filter(|_| !self.has_warned) else { return Ok(()) };
        let series: &Series = &self.store.ranking.series[entry.rank as usize];
        let cause: String = format!(
            "{}: at {} the {} {} of {} has two different quotes",
            self.store.shelf.stocks[entry.stock as usize].name,
            output::stamp(time, series.market.zone),
            text::plain(entry.strike),
            entry.side.map_or("future", |side| side.name()),
            series.market.local(series.settles).date(),
        );
        let advice: &str = "pass --column root=NAME if they are of two roots, or --rows ticks if \
                            the later replaces the earlier";
        if self.is_strict {
            return Err(Error::data(format!("{cause}; {advice}")));
        }
        self.has_warned = true;
        let kept: &str = "wherever that is so, the one with more open interest is used";
        self.store.journal.warn(&format!("{cause}; {kept}. Otherwise {advice}"));
        Ok(())
    }

    fn check_size(&self, entries: &[Entry]) -> Result<()> {
        if entries.len() <= CONTRACTS_IN_SNAPSHOT {
            return Ok(());
        }
        Err(Error::data(format!(
            "{}: one snapshot has over {} contracts, the limit; check the time column",
            self.store.shelf.stocks[entries[0].stock as usize].name,
            text::thousands(CONTRACTS_IN_SNAPSHOT as f64)
        )))
    }
}
