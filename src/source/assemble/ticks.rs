//! Snapshots from files in which each row updates one contract: the book, sampled at every step.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use super::ladder::Builder;
use super::slots::{Entry, Slots};
use crate::chain::{Side, Snapshot};
use crate::error::Result;
use crate::market::Market;
use crate::source::columns::Field;
use crate::source::options::ReadOptions;
use crate::source::row::{self, Nanos, Values};
use crate::units::Span;

pub(in crate::source) const DEFAULT_STEP: Span = Span::seconds(15);
/// A market that never closes has no moment at which its book is emptied.
const LONGEST_STANDING: Span = Span::days(1);

/// A series, the bits of a strike, and a side.
type Contract = (u32, u64, Option<Side>);

pub(super) struct Sampler {
    slots: Slots,
    builder: Builder,
    step: Nanos,
    max_age: Nanos,
    /// The loaded slot's ticks that are not in the book yet.
    ticks: VecDeque<(Nanos, Entry)>,
    /// Each contract's last quote and its time.
    book: BTreeMap<Contract, (Nanos, Entry, Values)>,
    /// The newest prices that are not one option's own.
    underlying: f64,
    of_series: FxHashMap<u32, [f64; 2]>,
    /// The time and the series of the last tick in the book.
    last: Option<(Nanos, u32)>,
    /// The next time to sample.
    due: Option<Nanos>,
    ready: VecDeque<Snapshot>,
}

fn length(span: Span) -> Nanos {
    span.delta().num_nanoseconds().unwrap_or(Nanos::MAX)
}

impl Sampler {
    pub(super) fn new(slots: Slots, builder: Builder, options: &ReadOptions) -> Self {
        Self {
            slots,
            builder,
            step: length(options.args.step.unwrap_or(DEFAULT_STEP)).max(1),
            max_age: length(options.max_quote_age),
            ticks: VecDeque::new(),
            book: BTreeMap::new(),
            underlying: f64::NAN,
            of_series: FxHashMap::default(),
            last: None,
            due: None,
            ready: VecDeque::new(),
        }
    }

    /// Returns whether there was any more to do.
    fn advance(&mut self) -> Result<bool> {
        while self.ticks.is_empty()
            && self.slots.load(|at, entry| self.ticks.push_back((at, entry)))?
        {
            self.ticks.make_contiguous().sort_by_key(|(time, _)| *time);
        }
        let next: Option<(Nanos, Entry)> = self.ticks.front().copied();
        match (self.due, next) {
            (Some(due), _) if next.is_none_or(|(time, _)| time > due) => {
                self.sample(due)?;
                let later: Nanos = due.saturating_add(self.step);
                self.due = next.filter(|(time, _)| self.is_live(later, *time)).map(|_| later);
            }
            (_, Some((time, entry))) => self.apply(time, entry),
            (_, None) => return Ok(false),
        }
        Ok(true)
    }

    /// Whether the book still stands for the market at `time`, in the lull before `next_tick`.
    fn is_live(&self, time: Nanos, next_tick: Nanos) -> bool {
        self.last.is_some_and(|(last, rank)| {
            let market: &Market = self.builder.market(rank);
            time - last <= self.max_age
                && time < next_tick
                && market.is_unbroken(row::time(last), row::time(next_tick))
        })
    }

    fn apply(&mut self, time: Nanos, entry: Entry) {
        self.ticks.pop_front();
        if self.due.is_none() {
            let market: &Market = self.builder.market(entry.rank);
            let day = |time: Nanos| market.session_at(row::time(time)).date;
            if !market.never_closes() && self.last.is_some_and(|(last, _)| day(last) != day(time)) {
                self.book.clear();
            }
            self.due = Some(time.saturating_add((-time).rem_euclid(self.step)));
        }
        let mut values: Values = self.slots.values(&entry);
        values.quoted_at = values.quoted_at.or(Some(time));
        let newest = |old: &mut f64, new: f64| *old = if new.is_nan() { *old } else { new };
        let [future, rate] = self.of_series.entry(entry.rank).or_insert([f64::NAN; 2]);
        newest(future, values[Field::Future]);
        newest(rate, values[Field::Rate]);
        newest(&mut self.underlying, values[Field::Underlying]);
        self.book.insert((entry.rank, entry.strike.to_bits(), entry.side), (time, entry, values));
        self.last = Some((time, entry.rank));
    }

    fn sample(&mut self, time: Nanos) -> Result<()> {
        self.book.retain(|_, (at, ..)| time - *at <= length(LONGEST_STANDING).max(self.step));
        let standing = self.book.values().zip(0..);
        let (entries, all): (Vec<Entry>, Vec<&Values>) =
            standing.map(|((_, entry, values), at)| (Entry { at, ..*entry }, values)).unzip();
        let values = |entry: &Entry| {
            let mut values: Values = *all[entry.at as usize];
            let shared: Option<&[f64; 2]> = self.of_series.get(&entry.rank);
            [values[Field::Future], values[Field::Rate]] = shared.copied().unwrap_or([f64::NAN; 2]);
            values[Field::Underlying] = self.underlying;
            values
        };
        self.builder.build(time, &entries, values, &mut self.ready)
    }
}

impl Iterator for Sampler {
    type Item = Result<Snapshot>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() {
            match self.advance() {
                Ok(true) => {}
                Ok(false) => return None,
                Err(error) => return Some(Err(error)),
            }
        }
        self.ready.pop_front().map(Ok)
    }
}
