//! Snapshots from files in which each row updates one contract: the book, sampled at every step.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use super::buckets::{Entry, Slots};
use super::chains::{Builder, Contents};
use crate::base::error::Result;
use crate::model::market::Market;
use crate::model::{Quote, Side, Snapshot};

use crate::base::units::Span;
use crate::read::options::ReadOptions;
use crate::read::rows::row::{self, Nanos};

/// A market that never closes has no moment at which its book is emptied.
const LONGEST_STANDING: Span = Span::days(1);

/// A series, the bits of a strike, and a side.
type Contract = (u32, u64, Option<Side>);

#[derive(Default)]
struct Book {
    /// Each contract's latest tick. An entry's `at` is its place in `quotes`.
    entries: BTreeMap<Contract, Entry>,
    quotes: Vec<(Nanos, Quote)>,
    /// The newest price of the underlying.
    underlying: Option<f64>,
    /// Each series' newest future and rate.
    of_series: FxHashMap<u32, [f64; 2]>,
}

impl Book {
    fn update(&mut self, time: Nanos, entry: Entry, (quote, shared): (Quote, [f64; 3])) {
        let quote = Quote { quoted_at: quote.quoted_at.or(Some(row::time(time))), ..quote };
        let new = Entry { at: self.quotes.len() as u32, ..entry };
        let kept =
            self.entries.entry((entry.rank, entry.strike.to_bits(), entry.side)).or_insert(new);
        match self.quotes.get_mut(kept.at as usize) {
            Some(old) => *old = (time, quote),
            None => self.quotes.push((time, quote)),
        }
        let [underlying, of_series @ ..] = shared;
        self.underlying = Some(underlying).filter(|price| *price > 0.0).or(self.underlying);
        let known = self.of_series.entry(entry.rank).or_insert(of_series);
        known
            .iter_mut()
            .zip(of_series)
            .filter(|(_, new)| !new.is_nan())
            .for_each(|(old, new)| *old = new);
    }

    /// The contracts that have ticked since `oldest`.
    fn standing(&self, oldest: Nanos) -> Vec<Entry> {
        let entries = self.entries.values().copied();
        entries.filter(|entry| self.quotes[entry.at as usize].0 >= oldest).collect()
    }
}

impl Contents for Book {
    fn of(&self, entry: &Entry) -> (Quote, [f64; 3]) {
        let [future, rate] = self.of_series.get(&entry.rank).copied().unwrap_or([f64::NAN; 2]);
        (self.quotes[entry.at as usize].1, [self.underlying.unwrap_or(f64::NAN), future, rate])
    }
}

pub(super) struct Sampler {
    slots: Slots,
    builder: Builder,
    step: Nanos,
    max_age: Nanos,
    /// The loaded slot's ticks that are not in the book yet.
    ticks: VecDeque<(Nanos, Entry)>,
    book: Book,
    /// The time and the series of the last tick in the book.
    last: Option<(Nanos, u32)>,
    /// The next time to sample.
    due: Option<Nanos>,
}

fn length(span: Span) -> Nanos {
    span.delta().num_nanoseconds().unwrap_or(Nanos::MAX)
}

impl Sampler {
    pub(super) fn new(slots: Slots, builder: Builder, options: &ReadOptions) -> Self {
        Self {
            slots,
            builder,
            step: length(options.args.step()).max(1),
            max_age: length(options.max_quote_age),
            ticks: VecDeque::new(),
            book: Book::default(),
            last: None,
            due: None,
        }
    }

    /// Returns whether there was any more to do.
    pub(super) fn advance(&mut self, ready: &mut VecDeque<Snapshot>) -> Result<bool> {
        while self.ticks.is_empty()
            && self.slots.load(|at, entry| self.ticks.push_back((at, entry)))?
        {
            self.ticks.make_contiguous().sort_by_key(|(time, _)| *time);
        }
        let next = self.ticks.front().copied();
        match (self.due, next) {
            (Some(due), _) if next.is_none_or(|(time, _)| time > due) => {
                self.sample(due, ready)?;
                let later = due.saturating_add(self.step);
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
            let market = self.builder.market(rank);
            time - last <= self.max_age
                && time < next_tick
                && market.is_unbroken(row::time(last), row::time(next_tick))
        })
    }

    fn apply(&mut self, time: Nanos, entry: Entry) {
        self.ticks.pop_front();
        if self.due.is_none() {
            let market = self.builder.market(entry.rank);
            let day = |time: Nanos| market.session_at(row::time(time)).date;
            if !market.never_closes() && self.last.is_some_and(|(last, _)| day(last) != day(time)) {
                self.book = Book::default();
            }
            self.due = Some(time.saturating_add((-time).rem_euclid(self.step)));
        }
        self.book.update(time, entry, self.slots.of(&entry));
        self.last = Some((time, entry.rank));
    }

    fn sample(&mut self, time: Nanos, ready: &mut VecDeque<Snapshot>) -> Result<()> {
        let oldest = time.saturating_sub(length(LONGEST_STANDING).max(self.step));
        self.builder.build(time, &self.book.standing(oldest), &self.book, ready)
    }
}
