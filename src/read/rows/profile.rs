//! Learns from a file's earliest rows what no header says: whether they are ticks, and their units.

use std::collections::BTreeMap;
use std::io;

use rustc_hash::FxHashMap;

use super::interner::SeriesInterner;
use super::row::{Key, Nanos, Row};
use super::store::{FileRows, RowStore};
use crate::model::Side;
use crate::read::layouts::columns::Field;

const ENOUGH_ROWS: usize = 50_000;
/// Only so many rows of a crowded five minutes are looked at, to bound the memory.
const MOST_ROWS_OF_SLOT: usize = 1_000_000;
const MINUTE: Nanos = 60_000_000_000;
const DAY: Nanos = 1440 * MINUTE;
/// Snapshots list most of a day's contracts at most of its times.
const LEAST_FILL: f64 = 0.6;
/// In snapshots, a contract is listed at this share of the times between its first and its last.
const LEAST_CONTINUITY: f64 = 0.85;
/// Times that are usually further apart than this are snapshots, however few contracts they list.
const SPARSE: Nanos = 5 * MINUTE;

type DayAndSeries = (i64, u32);

/// The times at which one contract appears on one day.
struct Appearances {
    count: usize,
    /// Positions in [`RowProfile::times`].
    first: usize,
    last: usize,
}

#[derive(Default)]
pub(crate) struct RowProfile {
    /// The distinct times, in order.
    times: Vec<Nanos>,
    /// By day, series, strike and side.
    contracts: FxHashMap<(i64, u32, u64, Option<Side>), Appearances>,
    /// A day's first price of the put and of the call at each strike.
    prices: BTreeMap<(DayAndSeries, u64), [Option<f64>; 2]>,
    moneyness: Vec<f64>,
    /// Whether every row of the file was looked at.
    is_whole: bool,
}

impl RowProfile {
    pub(crate) fn take(store: &RowStore, file_rows: &FileRows) -> io::Result<Self> {
        let mut profile = Self { is_whole: true, ..Self::default() };
        let (mut words, mut count) = (Vec::new(), 0);
        for slot in file_rows.slots() {
            if count >= ENOUGH_ROWS && profile.times.len() > 1 {
                profile.is_whole = false;
                break;
            }
            words.clear();
            store.load(file_rows, slot, &mut words)?;
            let rows = words.chunks_exact(file_rows.shape.words());
            profile.is_whole &= rows.len() <= MOST_ROWS_OF_SLOT;
            let mut rows: Vec<_> =
                rows.take(MOST_ROWS_OF_SLOT).map(|row| (Key::unpack(row, slot), row)).collect();
            rows.sort_by_key(|(key, _)| key.time);
            count += rows.len();
            rows.into_iter().for_each(|(key, row)| profile.count(key, file_rows.shape.view(row)));
        }
        Ok(profile)
    }

    fn count(&mut self, key: Key, row: Row) {
        if self.times.last() != Some(&key.time) {
            self.times.push(key.time);
        }
        let now = self.times.len() - 1;
        let (day, strike) = (key.time / DAY, key.strike.to_bits());
        let new = Appearances { count: 0, first: now, last: now };
        let seen = self.contracts.entry((day, key.series, strike, key.side)).or_insert(new);
        seen.count += usize::from(seen.count == 0 || seen.last != now);
        seen.last = now;
        if let Some(side) = key.side.filter(|_| seen.count <= 2) {
            let (bid, ask) = (row.get(Field::Bid), row.get(Field::Ask));
            let mid = if ask >= bid { (bid + ask) / 2.0 } else { f64::NAN };
            let price = [mid, row.get(Field::Last)].into_iter().find(|price| *price > 0.0);
            let legs = self.prices.entry(((day, key.series), strike)).or_default();
            legs[side as usize] = legs[side as usize].or(price);
            self.moneyness.push(key.strike / row.get(Field::Underlying));
        }
    }

    /// Recognises a single download, which lists each contract once, within a day or in one reply.
    /// Returns its last time, and whether its rows have other times too.
    pub(crate) fn single_listing(&self, is_reply: bool) -> Option<(Nanos, bool)> {
        let (first, last) = (*self.times.first()?, *self.times.last()?);
        let mut contracts: Vec<_> =
            self.contracts.keys().map(|key| (key.1, key.2, key.3)).collect();
        contracts.sort_unstable();
        let is_once = self.contracts.values().all(|seen| seen.count == 1)
            && contracts.windows(2).all(|two| two[0] != two[1]);
        // Quiet contracts may have stamps that are days old, but then few share a stamp.
        let is_scattered = contracts.len() > 20 && self.times.len() * 4 > contracts.len();
        (self.is_whole && is_once && (is_reply || is_scattered || last - first < DAY * 7 / 8))
            .then_some((last, first != last))
    }

    pub(crate) fn is_of_ticks(&self) -> bool {
        let gaps = self.times.windows(2).map(|two| (two[1] - two[0]) as f64);
        if median(gaps.collect()).is_none_or(|gap| gap > SPARSE as f64) {
            return false;
        }
        let times_on = |day: i64| {
            let before = |day: i64| self.times.partition_point(|time| *time < day * DAY);
            before(day + 1) - before(day)
        };
        let listed: usize = self.contracts.values().map(|seen| seen.count).sum();
        let possible: usize = self.contracts.keys().map(|(day, ..)| times_on(*day)).sum();
        let spanned: usize = self.contracts.values().map(|seen| seen.last - seen.first + 1).sum();
        (listed as f64) < (LEAST_FILL * possible as f64).max(LEAST_CONTINUITY * spanned as f64)
    }

    pub(crate) fn time_count(&self) -> usize {
        self.times.len()
    }

    /// How fast put − call rises with the strike. By parity it is about 1, if both are in one unit.
    pub(crate) fn parity_slope(&self, interner: &SeriesInterner) -> Option<f64> {
        let pairs = self.prices.iter().filter_map(|((series, strike), [put, call])| {
            Some((*series, f64::from_bits(*strike), (*put)? - (*call)?))
        });
        let pairs: Vec<_> = pairs.collect();
        let chains = pairs.chunk_by(|one, other| one.0 == other.0);
        let slopes = chains.filter(|chain| !interner.is_linear(chain[0].0.1)).map(|chain| {
            let (low, high) = (chain[chain.len() / 4], chain[chain.len() - 1 - chain.len() / 4]);
            (high.2 - low.2) / (high.1 - low.1)
        });
        median(slopes.collect())
    }

    /// The forward of each series, if premiums are in coin. Parity then reads C − P = 1 − K/F, and
    /// is applied at the strike nearest the money.
    pub(crate) fn forwards_from_coin(&self) -> BTreeMap<u32, f64> {
        let pairs = self.prices.iter().filter_map(|(((_, series), strike), [put, call])| {
            Some((*series, f64::from_bits(*strike), (*call)? - (*put)?))
        });
        let mut pairs: Vec<_> = pairs.filter(|(.., gap)| *gap < 1.0).collect();
        // Of a series' entries the last is kept.
        pairs.sort_by(|one, other| other.2.abs().total_cmp(&one.2.abs()));
        let mut forwards = BTreeMap::new();
        forwards
            .extend(pairs.into_iter().map(|(series, strike, gap)| (series, strike / (1.0 - gap))));
        forwards
    }

    /// The median of the strike over the underlying's price.
    pub(crate) fn moneyness(&self) -> Option<f64> {
        median(self.moneyness.clone())
    }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.retain(|value| value.is_finite());
    crate::read::snapshots::middle(&mut values)
}
