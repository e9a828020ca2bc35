//! Turns snapshots into readings. Live, replay and headless runs all use this one engine, so the
//! same quotes give the same results at any speed and on any number of threads.

mod frame;
mod reading;
mod runs;
#[cfg(test)]
mod tests;
mod tracker;

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use crate::calibration::Calibration;
use crate::chain::Snapshot;
use crate::index::{Board, Index};
use crate::jump::Jump;
use crate::market::Session;
use crate::rates::RatePolicy;
use crate::units::Span;
pub use reading::Reading;
pub(crate) use reading::{IndexValue, Step, StrikeRange, TermSummary};
use tracker::{Carry, Pending, Scorer};

/// Everything that decides an engine's results, apart from the quotes.
#[derive(Debug, Clone)]
pub(crate) struct Recipe {
    pub(crate) indices: Vec<Index>,
    /// The indices that confirm genuine moves, in order of preference.
    pub(crate) judges: Vec<Index>,
    /// Of the terms that a reading summarises.
    pub(crate) horizon: Span,
    pub(crate) rates: Arc<RatePolicy>,
    pub(crate) max_quote_age: Span,
    /// The score from which a move is an alert.
    pub(crate) threshold: f64,
    /// By market id.
    pub(crate) calibrations: BTreeMap<Arc<str>, Calibration>,
}

impl Recipe {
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
    recipe: Recipe,
    carries: BTreeMap<Arc<str>, Carry>,
    scorers: BTreeMap<Arc<str>, Scorer>,
}

/// A snapshot with what the engine made of it.
#[derive(Debug, Clone)]
pub(crate) struct Computed {
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) reading: Reading,
}

impl Engine {
    pub(crate) fn with(recipe: Recipe) -> Self {
        Self { recipe, carries: BTreeMap::new(), scorers: BTreeMap::new() }
    }

    pub(crate) fn indices(&self) -> &[Index] {
        &self.recipe.indices
    }

    /// The reading for the next snapshot.
    pub fn push(&mut self, snapshot: Snapshot) -> Reading {
        self.compute(snapshot).reading
    }

    /// One snapshot, on the calling thread.
    pub(crate) fn compute(&mut self, snapshot: Snapshot) -> Computed {
        let (board, session) = self.admit(snapshot);
        let reading: Reading =
            frame::read(&board, session, &self.recipe.indices, self.recipe.horizon);
        let mut pending: Pending = self.score(board, reading);
        self.pick_moves(&mut pending);
        self.judge(pending)
    }

    /// Everything up to the scores, with the indices worked out on all threads.
    fn score_all(&mut self, snapshots: Vec<Snapshot>) -> Vec<Pending> {
        let boards: Vec<(Board, Session)> = snapshots.into_iter().map(|s| self.admit(s)).collect();
        let read = |(board, session): &(Board, Session)| {
            frame::read(board, *session, &self.recipe.indices, self.recipe.horizon)
        };
        let readings: Vec<Reading> = boards.par_iter().map(read).collect();
        boards
            .into_iter()
            .zip(readings)
            .map(|((board, _), reading)| self.score(board, reading))
            .collect()
    }

    fn judge_all(&mut self, mut batch: Vec<Pending>) -> Vec<Computed> {
        batch.iter_mut().for_each(|pending| self.pick_moves(pending));
        if batch.iter().all(|pending| pending.moves.is_empty()) {
            return batch.into_iter().map(|pending| self.judge(pending)).collect();
        }
        batch.into_par_iter().map(|pending| self.judge(pending)).collect()
    }

    fn admit(&mut self, snapshot: Snapshot) -> (Board, Session) {
        let carry: &mut Carry = self.carries.entry(Arc::clone(&snapshot.market.id)).or_default();
        carry.admit(Arc::new(snapshot), &self.recipe)
    }

    fn score(&mut self, board: Board, reading: Reading) -> Pending {
        let scorer = self.scorers.entry(Arc::clone(&reading.market.id));
        scorer.or_insert_with(|| Scorer::new(reading.values.len())).score(
            Arc::new(board),
            reading,
            &self.recipe,
        )
    }

    fn pick_moves(&mut self, pending: &mut Pending) {
        if let Some(scorer) = self.scorers.get_mut(&pending.reading.market.id) {
            scorer.pick_moves(pending, &self.recipe.indices, self.recipe.threshold);
        }
    }

    fn judge(&self, pending: Pending) -> Computed {
        let Pending { mut reading, board, base, moves, .. } = pending;
        if let Some(base) = base {
            let jump = |(at, scored)| {
                Jump::new(&self.recipe.indices[at], &self.recipe.judges, [&base, &board], scored)
            };
            reading.jumps = moves.into_iter().map(jump).collect();
        }
        Computed { snapshot: Arc::clone(&board.snapshot), reading }
    }
}
