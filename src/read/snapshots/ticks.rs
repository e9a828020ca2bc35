//! Samples the books of ticks at every step of the clock.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use chrono::TimeDelta;

use super::volume::Totals;
use super::{Row, check_size};
use crate::base::error::Result;
use crate::base::units::Span;
use crate::model::book::Book;
use crate::model::market::Market;
use crate::model::{Quote, Snapshot};
use crate::read::options::ReadOptions;
use crate::read::rows::row::{self, Nanos};

/// A quote leaves the book at this age, since a market that never closes has no night to empty it.
const LONGEST_STANDING: TimeDelta = TimeDelta::days(1);

/// Before each tick, call [`Self::sample_before`] until it returns false; then [`Self::apply`] it.
#[derive(Default)]
pub(super) struct Sampler {
    step: Nanos,
    max_age: Nanos,
    /// By market id, and by whether the quotes are simulated.
    books: BTreeMap<(Arc<str>, bool), Book>,
    totals: Totals,
    /// The time and the market of the last tick.
    last: Option<(Nanos, Arc<Market>)>,
    /// The file of the first tick since the last sample, if there has been one.
    unsampled: Option<String>,
    /// The next time to sample.
    due: Nanos,
}

impl Sampler {
    pub(super) fn new(options: &ReadOptions, step: Span) -> Self {
        let nanos = |span: Span| span.delta().num_nanoseconds().unwrap_or(Nanos::MAX);
        let step = nanos(step).max(1);
        Self { step, max_age: nanos(options.max_quote_age), due: Nanos::MIN, ..Self::default() }
    }

    pub(super) fn apply(&mut self, time: Nanos, row: Row) {
        let Row { series, mut tick, file, has_interval_volume } = row;
        if self.unsampled.is_none() {
            self.unsampled = Some(file.to_owned());
            self.due = self.due.max(time.saturating_add((-time).rem_euclid(self.step)));
        }
        let (market, at) = (&series.market, row::time(time));
        if has_interval_volume {
            self.totals.add_tick(market.session_at(at).date, series, &mut tick);
        }
        let book = self.books.entry((Arc::clone(&market.id), series.is_simulated));
        let book = book.or_insert_with(|| Book::new(Arc::clone(market)));
        book.update(at, &series.root, series.settles, &tick);
        self.last = Some((time, Arc::clone(market)));
    }

    /// Takes one sample, if one is due before the next tick or there is no next tick. Returns
    /// whether it did.
    pub(super) fn sample_before(
        &mut self,
        next_tick: Option<Nanos>,
        ready: &mut VecDeque<Snapshot>,
    ) -> Result<bool> {
        let is_wanted = || self.unsampled.is_some() || next_tick.is_some_and(|t| self.is_lull(t));
        if next_tick.is_some_and(|time| time <= self.due) || !is_wanted() {
            return Ok(false);
        }
        let (time, file) = (self.due, self.unsampled.take().unwrap_or_default());
        self.due = time.saturating_add(self.step);
        let standing = LONGEST_STANDING.max(TimeDelta::nanoseconds(self.step));
        for ((_, simulated), book) in &self.books {
            if time - row::nanos(book.last_tick()) <= self.max_age.max(self.step) {
                let mut snapshot = book.snapshot(row::time(time), standing);
                snapshot.simulated = *simulated;
                check_size(snapshot.quotes().filter(|q| **q != Quote::BLANK).count(), &file)?;
                ready.push_back(snapshot);
            }
        }
        Ok(true)
    }

    /// Whether the silence up to `next_tick` is a lull in trading, through which the quotes stand.
    fn is_lull(&self, next_tick: Nanos) -> bool {
        self.last.as_ref().is_some_and(|(last, market)| {
            self.due - last <= self.max_age
                && market.is_unbroken(row::time(*last), row::time(next_tick))
        })
    }
}
