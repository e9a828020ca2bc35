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

/// For each market, the readings of its current session.
type HeldSessions = BTreeMap<Arc<str>, Vec<ScoredReading>>;

struct Run<I> {
    engine: Engine,
    source: std::iter::Fuse<I>,
    /// Readings wait here for their session to end, if they are scored against the whole of it.
    held: Option<HeldSessions>,
    ready: VecDeque<Computed>,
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
    fn new(engine: Engine, source: I, held: Option<HeldSessions>) -> Self {
        let (source, ready) = (source.fuse(), VecDeque::new());
        Self { engine, source, held, ready, failure: None, ended: false }
    }

    fn next_batch(&mut self) -> Vec<Snapshot> {
        let (mut batch, mut strikes) = (Vec::new(), 0);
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
            let mut complete = Vec::new();
            for next in scored {
                let session = held.entry(Arc::clone(&next.reading.market.id)).or_default();
                if session.last().is_some_and(|last| last.reading.session != next.reading.session) {
                    complete.push(std::mem::take(session));
                }
                session.push(next);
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

/// Scores a session again, against all of its own returns but those that start or end on stale or
/// repaired quotes.
fn rescore(mut session: Vec<ScoredReading>) -> Vec<ScoredReading> {
    let is_flawed = |scored: &&ScoredReading| {
        scored.reading.terms.iter().any(|term| term.stale || term.repaired)
    };
    let flawed: BTreeSet<Time> =
        session.iter().filter(is_flawed).map(|scored| scored.reading.time).collect();
    let counts = |scored: &ScoredReading| {
        let ends = |step: Step| [step.since, scored.reading.time];
        let is_sound = |step: Step| !ends(step).iter().any(|end| flawed.contains(end));
        scored.reading.step.is_some_and(|step| step.sampled && is_sound(step))
    };
    for at in 0..session.first().map_or(0, |scored| scored.scaled.len()) {
        let mut returns: Vec<f64> =
            session.iter().filter(|p| counts(p)).filter_map(|p| p.scaled[at]).collect();
        returns.sort_by(f64::total_cmp);
        let sigma = robust_sigma(&returns);
        for scored in &mut session {
            scored.reading.values[at].z = scored.scaled[at].zip(sigma).map(|(r, sigma)| r / sigma);
        }
    }
    session
}
