//! Runs the engine over a whole source, a batch at a time.

mod day_scale;

use std::collections::VecDeque;

use super::scorer::ScoredReading;
use super::{Computed, Engine};
use crate::base::error::{Error, Result};
use crate::model::Snapshot;

/// A batch ends at about this many strikes, so that it stays in the processor's cache.
const BATCH_STRIKES: usize = 16_000;
const BATCH_SNAPSHOTS: std::ops::RangeInclusive<usize> = 4..=256;

/// An engine with a source, which it takes a batch at a time.
struct Batches<I> {
    engine: Engine,
    source: I,
    /// The source's error, which is returned after the readings that came before it.
    failure: Option<Error>,
    ended: bool,
}

impl Engine {
    /// Readings in order, each scored against the returns before it.
    pub(crate) fn run<I: Iterator<Item = Result<Snapshot>>>(
        self,
        source: I,
    ) -> impl Iterator<Item = Result<Computed>> + use<I> {
        let (mut batches, mut ready) = (Batches::new(self, source), VecDeque::new());
        std::iter::from_fn(move || {
            if ready.is_empty()
                && let Some(batch) = batches.score_next()
            {
                ready.extend(batches.engine.judge_all(batch));
            }
            ready.pop_front().map(Ok).or_else(|| batches.failure.take().map(Err))
        })
    }
}

impl<I: Iterator<Item = Result<Snapshot>>> Batches<I> {
    fn new(engine: Engine, source: I) -> Self {
        Self { engine, source, failure: None, ended: false }
    }

    /// Reads and scores the next batch, or returns `None` once the source has ended or failed.
    fn score_next(&mut self) -> Option<Vec<ScoredReading>> {
        let (mut batch, mut strikes) = (Vec::new(), 0);
        while !self.ended
            && (batch.len() < *BATCH_SNAPSHOTS.start()
                || (batch.len() < *BATCH_SNAPSHOTS.end() && strikes < BATCH_STRIKES))
        {
            match self.source.next() {
                Some(Ok(snapshot)) => {
                    strikes +=
                        snapshot.chains.iter().map(|chain| chain.strikes.len()).sum::<usize>();
                    batch.push(snapshot);
                }
                end => (self.ended, self.failure) = (true, end.and_then(Result::err)),
            }
        }
        (!batch.is_empty()).then(|| self.engine.score_all(batch))
    }
}
