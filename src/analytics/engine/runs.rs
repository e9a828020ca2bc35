//! Runs the engine over a whole source, a batch at a time.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use super::scorer::ScoredReading;
use super::{Computed, Engine, Step};
use crate::analytics::jump::robust_sigma;
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::model::Snapshot;

/// A batch ends at about this many strikes, so that it stays in the processor's cache.
const BATCH_STRIKES: usize = 16_000;
const BATCH_SNAPSHOTS: std::ops::RangeInclusive<usize> = 4..=256;

struct Run<I> {
    engine: Engine,
    source: std::iter::Fuse<I>,
    /// For the day scale: each market's session so far.
    held: Option<BTreeMap<Arc<str>, Vec<ScoredReading>>>,
    ready: VecDeque<Computed>,
    /// Reported after the readings that came before it.
    failure: Option<Error>,
    ended: bool,
}

impl Engine {
    /// Readings in order, each scored against the returns before it.
    pub(crate) fn run<I: Iterator<Item = Result<Snapshot>>>(
        self,
        source: I,
    ) -> impl Iterator<Item = Result<Computed>> + use<I> {
        Run::new(self, source, None)
    }

    /// The same, but scored against the whole session's returns, as Andersen et al. (2011) do.
    /// It holds one session of each market.
    pub(crate) fn run_on_day_scale<I: Iterator<Item = Result<Snapshot>>>(
        self,
        source: I,
    ) -> impl Iterator<Item = Result<Computed>> + use<I> {
        Run::new(self, source, Some(BTreeMap::new()))
    }
}

impl<I: Iterator<Item = Result<Snapshot>>> Run<I> {
    fn new(
        engine: Engine,
        source: I,
        held: Option<BTreeMap<Arc<str>, Vec<ScoredReading>>>,
    ) -> Self {
        Self {
            engine,
            source: source.fuse(),
            held,
            ready: VecDeque::new(),
            failure: None,
            ended: false,
        }
    }

    fn next_batch(&mut self) -> Vec<Snapshot> {
        let (mut batch, mut strikes) = (Vec::<Snapshot>::new(), 0_usize);
        while batch.len() < *BATCH_SNAPSHOTS.start()
            || (batch.len() < *BATCH_SNAPSHOTS.end() && strikes < BATCH_STRIKES)
        {
            match self.source.next() {
                Some(Ok(snapshot)) => {
                    strikes +=
                        snapshot.chains.iter().map(|chain| chain.strikes.len()).sum::<usize>();
                    batch.push(snapshot);
                }
                end => {
                    (self.ended, self.failure) = (true, end.and_then(Result::err));
                    break;
                }
            }
        }
        batch
    }

    fn advance(&mut self) {
        let batch = self.next_batch();
        let mut scored = self.engine.score_all(batch);
        if let Some(held) = &mut self.held {
            let mut complete: Vec<Vec<ScoredReading>> = Vec::new();
            for pending in scored {
                let session = held.entry(Arc::clone(&pending.reading.market.id)).or_default();
                if session
                    .last()
                    .is_some_and(|last| last.reading.session != pending.reading.session)
                {
                    complete.push(std::mem::take(session));
                }
                session.push(pending);
            }
            if self.ended {
                complete.extend(std::mem::take(held).into_values());
            }
            scored = complete.into_iter().flat_map(rescore).collect();
        }
        self.ready.extend(self.engine.judge_all(scored));
    }
}

impl<I: Iterator<Item = Result<Snapshot>>> Iterator for Run<I> {
    type Item = Result<Computed>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() && !self.ended {
            self.advance();
        }
        self.ready.pop_front().map(Ok).or_else(|| self.failure.take().map(Err))
    }
}

/// Replaces a session's live scores with those on its own scale, which leaves out stale and
/// repaired points.
fn rescore(mut session: Vec<ScoredReading>) -> Vec<ScoredReading> {
    let is_flawed = |pending: &&ScoredReading| {
        pending.reading.terms.iter().any(|term| term.stale || term.repaired)
    };
    let flawed: BTreeSet<Time> =
        session.iter().filter(is_flawed).map(|pending| pending.reading.time).collect();
    let counts = |pending: &ScoredReading| {
        let ends = |step: Step| [step.since, pending.reading.time];
        pending
            .reading
            .step
            .is_some_and(|step| step.sampled && !ends(step).iter().any(|end| flawed.contains(end)))
    };
    for at in 0..session.first().map_or(0, |pending| pending.scaled.len()) {
        let mut returns: Vec<f64> =
            session.iter().filter(|p| counts(p)).filter_map(|p| p.scaled[at]).collect();
        returns.sort_by(f64::total_cmp);
        let sigma = robust_sigma(&returns);
        for pending in &mut session {
            pending.reading.values[at].z =
                pending.scaled[at].zip(sigma).map(|(r, sigma)| r / sigma);
        }
    }
    session
}
