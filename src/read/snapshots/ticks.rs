//! Samples the books of ticks at every step of the clock, or at the end of every slow download.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use chrono::{SubsecRound, TimeDelta};

use super::volume::Totals;
use super::{Row, check_size};
use crate::base::error::Result;
use crate::base::units::Span;
use crate::model::book::Book;
use crate::model::market::Market;
use crate::model::{Quote, Snapshot};
use crate::read::options::ReadOptions;
use crate::read::rows::pattern::SWEEP_PAUSE;
use crate::read::rows::row::{self, Nanos};

/// A quote leaves the book at this age, since a market that never closes has no night to empty it.
const LONGEST_STANDING: TimeDelta = TimeDelta::days(1);

/// Before each tick, call [`Self::sample_before`] until it returns false; then [`Self::apply`] it.
#[derive(Default)]
pub(super) struct Sampler {
    step: Nanos,
    is_step_chosen: bool,
    max_age: Nanos,
    /// Whether the rows are slow downloads. Each is sampled once, and then the books are emptied.
    is_of_sweeps: bool,
    /// By market id, and by whether the quotes are simulated.
    books: BTreeMap<(Arc<str>, bool), Book>,
    totals: Totals,
    /// The time and the market of the last tick.
    last: Option<(Nanos, Arc<Market>)>,
    /// The file of the first tick since the last sample, if there has been one.
    unsampled: Option<String>,
    /// The time of the last sample, and of the next.
    sampled: Option<Nanos>,
    due: Nanos,
}

impl Sampler {
    pub(super) fn new(options: &ReadOptions) -> Self {
        Self {
            step: nanos(options.args.step()),
            is_step_chosen: options.args.step.is_some(),
            max_age: nanos(options.max_quote_age),
            due: Nanos::MIN,
            ..Self::default()
        }
    }

    /// Uses this step, unless the user chose one.
    pub(super) fn suggest_step(&mut self, step: Option<Span>) {
        self.step = step.filter(|_| !self.is_step_chosen).map_or(self.step, nanos);
    }

    pub(super) fn of_sweeps(self) -> Self {
        Self { is_of_sweeps: true, ..self }
    }

    /// How long after the last tick the next sample is due.
    pub(super) fn time_to_next_sample(&self) -> TimeDelta {
        let last = self.last.as_ref().map_or(self.due, |(last, _)| *last);
        TimeDelta::nanoseconds(self.due.saturating_sub(last))
    }

    pub(super) fn apply(&mut self, time: Nanos, row: Row) {
        let Row { series, mut tick, file, has_interval_volume } = row;
        // In a growing file a tick may come late, or be read twice.
        let is_sampled = self.sampled.is_some_and(|sampled| time <= sampled);
        if is_sampled && self.is_of_sweeps {
            return;
        }
        if !is_sampled && (self.unsampled.is_none() || self.is_of_sweeps) {
            self.unsampled.get_or_insert_with(|| file.to_owned());
            let wait = if self.is_of_sweeps { SWEEP_PAUSE } else { (-time).rem_euclid(self.step) };
            self.due = self.due.max(time.saturating_add(wait));
        }
        let (market, at) = (&series.market, row::time(time));
        if has_interval_volume {
            self.totals.add_tick(market.session_at(at).date, series, &mut tick);
        }
        let book = self.books.entry((Arc::clone(&market.id), series.is_simulated));
        let book = book.or_insert_with(|| Book::new(Arc::clone(market)));
        book.update(at, &series.root, series.settles, &tick);
        if self.last.as_ref().is_none_or(|(last, _)| *last < time) {
            self.last = Some((time, Arc::clone(market)));
        }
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
        (self.sampled, self.due) = (Some(time), time.saturating_add(self.step));
        let standing = LONGEST_STANDING.max(TimeDelta::nanoseconds(self.step));
        for ((_, simulated), book) in &self.books {
            // A download has the time of its last quote, in whole seconds.
            let at =
                if self.is_of_sweeps { book.last_tick().trunc_subsecs(0) } else { row::time(time) };
            if row::nanos(at) - row::nanos(book.last_tick()) <= self.max_age.max(self.step) {
                let snapshot = Snapshot { simulated: *simulated, ..book.snapshot(at, standing) };
                check_size(snapshot.quotes().filter(|q| **q != Quote::BLANK).count(), &file)?;
                ready.push_back(snapshot);
            }
        }
        if self.is_of_sweeps {
            self.books.clear();
            ready.make_contiguous().sort_by_key(|snapshot| snapshot.time);
        }
        Ok(true)
    }

    /// Whether the silence up to `next_tick` is a lull in trading, through which the quotes stand.
    fn is_lull(&self, next_tick: Nanos) -> bool {
        self.last.as_ref().is_some_and(|(last, market)| {
            !self.is_of_sweeps
                && self.due - last <= self.max_age
                && market.is_unbroken(row::time(*last), row::time(next_tick))
        })
    }
}

fn nanos(span: Span) -> Nanos {
    span.delta().num_nanoseconds().unwrap_or(Nanos::MAX).max(1)
}
