//! Holds ticks for a moment before they go to the sampler, so that those of several files are
//! applied in order of time.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Clock;
use super::cutter::Delivery;
use super::piece::{ChainRows, count_rows};
use crate::base::error::Result;
use crate::base::time::Time;
use crate::model::Snapshot;
use crate::read::rows::row::Nanos;
use crate::read::snapshots::ticks::Sampler;

pub(super) struct TickQueue {
    pub(super) sampler: Sampler,
    batches: Vec<Batch>,
    /// When the last tick that the sampler has was received.
    pub(super) last_arrival: Time,
}

struct Batch {
    input: Arc<str>,
    rows: Vec<ChainRows>,
    /// The time of its latest tick.
    last: Nanos,
    arrival: Time,
    /// Whether no earlier tick can follow, as in a pipe.
    is_in_order: bool,
}

impl TickQueue {
    pub(super) fn new(sampler: Sampler) -> Self {
        Self { sampler, batches: Vec::new(), last_arrival: Time::UNIX_EPOCH }
    }

    pub(super) fn len(&self) -> usize {
        count_rows(self.batches.iter().flat_map(|batch| &batch.rows))
    }

    pub(super) fn add(&mut self, rows: Vec<ChainRows>, delivery: Delivery) {
        let Delivery { input, arrival, replaces, is_in_order, hints } = delivery;
        // An emptied batch stays, since it tells how long the ticks up to its last have waited.
        for batch in self.batches.iter_mut().filter(|batch| batch.input == *input) {
            if replaces && !hints.is_document {
                batch.rows.clear();
            }
        }
        if let Some(last) = rows.iter().map(|row| row.time).max() {
            self.batches.push(Batch { input: Arc::clone(input), rows, last, arrival, is_in_order });
        }
    }

    /// The samples that are due. While an input stops in mid-line, more ticks are sure to come, so
    /// only a later tick can show that a sample is due.
    pub(super) fn take(&mut self, clock: Clock, is_open: bool) -> Result<VecDeque<Snapshot>> {
        let settled = self.batches.iter().filter(|b| b.is_in_order || clock.has_settled(b.arrival));
        let until = settled.map(|batch| batch.last).max();
        let (mut ticks, mut ready) = (Vec::new(), VecDeque::new());
        for Batch { rows, arrival, .. } in &self.batches {
            for row in rows.iter().filter(|row| Some(row.time) <= until) {
                self.last_arrival = self.last_arrival.max(*arrival);
                ticks.push(row);
            }
        }
        ticks.sort_by_key(|row| row.time);
        let applied = ticks.into_iter().try_for_each(|run| {
            while self.sampler.sample_before(Some(run.time), &mut ready)? {}
            run.rows().for_each(|row| self.sampler.apply(run.time, row));
            Result::Ok(())
        });
        self.batches.retain_mut(|batch| {
            batch.rows.retain(|row| Some(row.time) > until);
            Some(batch.last) > until
        });
        let is_silent = clock.has_given_up(self.last_arrival, self.sampler.time_to_next_sample());
        if self.batches.is_empty() && !is_open && is_silent {
            self.sampler.sample_before(None, &mut ready)?;
        }
        applied.map(|()| ready)
    }
}
