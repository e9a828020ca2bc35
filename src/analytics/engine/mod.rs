//! Turns snapshots into readings. Live, replay and headless runs all use this one engine, so the
//! same quotes give the same results at any speed and on any number of threads.

mod frame;
mod reading;
mod runs;
mod scorer;
mod session_state;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::calibration::Calibration;
use super::index::{Index, PricedSnapshot};
use super::jump::Jump;
use crate::base::units::Span;
use crate::model::Snapshot;
use crate::model::market::Session;
use crate::model::rates::RatePolicy;
pub use reading::Reading;
pub(crate) use reading::{IndexValue, Step, StrikeRange, TermSummary};
use scorer::{ScoredReading, Scorer};
use session_state::SessionState;

/// Everything that decides an engine's results, apart from the quotes.
#[derive(Debug, Clone)]
pub(crate) struct EngineConfig {
    pub(crate) indices: Vec<Index>,
    /// The indices that confirm genuine moves, in order of preference.
    pub(crate) benchmarks: Vec<Index>,
    /// Of the terms that a reading summarises.
    pub(crate) horizon: Span,
    pub(crate) rates: Arc<RatePolicy>,
    pub(crate) max_quote_age: Span,
    /// The score from which a move is an alert.
    pub(crate) threshold: f64,
    /// By market id.
    pub(crate) calibrations: BTreeMap<Arc<str>, Calibration>,
}

impl EngineConfig {
    /// The intraday factor of an index, which is 1 until its market is calibrated.
    fn factor(&self, snapshot: &Snapshot, index: &str) -> f64 {
        let pattern =
            self.calibrations.get(&snapshot.market.id).and_then(|stored| stored.pattern(index));
        pattern.map_or(1.0, |pattern| pattern.factor(snapshot.market.local(snapshot.time).time()))
    }
}

/// Computes indices and scores their jumps. Give it each market's snapshots in order of time.
#[derive(Debug)]
pub struct Engine {
    engine_config: EngineConfig,
    carries: BTreeMap<Arc<str>, SessionState>,
    scorers: BTreeMap<Arc<str>, Scorer>,
}

/// A snapshot with what the engine made of it.
#[derive(Debug, Clone)]
pub(crate) struct Computed {
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) reading: Reading,
}

impl Engine {
    pub(crate) fn with(engine_config: EngineConfig) -> Self {
        Self { engine_config, carries: BTreeMap::new(), scorers: BTreeMap::new() }
    }

    pub(crate) fn indices(&self) -> &[Index] {
        &self.engine_config.indices
    }

    /// The reading for the next snapshot.
    pub fn push(&mut self, snapshot: Snapshot) -> Reading {
        self.compute(snapshot).reading
    }

    /// One snapshot, on the calling thread.
    pub(crate) fn compute(&mut self, snapshot: Snapshot) -> Computed {
        let (priced, session) = self.admit(snapshot);
        let reading =
            frame::read(&priced, session, &self.engine_config.indices, self.engine_config.horizon);
        let mut pending = self.score(priced, reading);
        self.pick_moves(&mut pending);
        self.judge(pending)
    }

    /// Everything up to the scores, with the indices worked out on all threads.
    fn score_all(&mut self, snapshots: Vec<Snapshot>) -> Vec<ScoredReading> {
        let priced_snapshots: Vec<(PricedSnapshot, Session)> =
            snapshots.into_iter().map(|s| self.admit(s)).collect();
        let read = |(priced, session): &(PricedSnapshot, Session)| {
            frame::read(priced, *session, &self.engine_config.indices, self.engine_config.horizon)
        };
        let readings: Vec<Reading> = priced_snapshots.par_iter().map(read).collect();
        priced_snapshots
            .into_iter()
            .zip(readings)
            .map(|((priced, _), reading)| self.score(priced, reading))
            .collect()
    }

    fn judge_all(&mut self, mut batch: Vec<ScoredReading>) -> Vec<Computed> {
        batch.iter_mut().for_each(|pending| self.pick_moves(pending));
        if batch.iter().all(|pending| pending.moves.is_empty()) {
            return batch.into_iter().map(|pending| self.judge(pending)).collect();
        }
        batch.into_par_iter().map(|pending| self.judge(pending)).collect()
    }

    fn admit(&mut self, snapshot: Snapshot) -> (PricedSnapshot, Session) {
        let carry = self.carries.entry(Arc::clone(&snapshot.market.id)).or_default();
        carry.admit(Arc::new(snapshot), &self.engine_config)
    }

    fn score(&mut self, priced: PricedSnapshot, reading: Reading) -> ScoredReading {
        let scorer = self.scorers.entry(Arc::clone(&reading.market.id));
        scorer.or_insert_with(|| Scorer::new(reading.values.len())).score(
            Arc::new(priced),
            reading,
            &self.engine_config,
        )
    }

    fn pick_moves(&mut self, pending: &mut ScoredReading) {
        if let Some(scorer) = self.scorers.get_mut(&pending.reading.market.id) {
            scorer.pick_moves(pending, &self.engine_config.indices, self.engine_config.threshold);
        }
    }

    fn judge(&self, pending: ScoredReading) -> Computed {
        let ScoredReading { mut reading, priced, base, moves, .. } = pending;
        if let Some(base) = base {
            let jump = |(at, scored)| {
                Jump::new(
                    &self.engine_config.indices[at],
                    &self.engine_config.benchmarks,
                    [&base, &priced],
                    scored,
                )
            };
            reading.jumps = moves.into_iter().map(jump).collect();
        }
        Computed { snapshot: Arc::clone(&priced.snapshot), reading }
    }
}
