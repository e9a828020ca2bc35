//! Turns snapshots into readings. Live, replay and headless runs all use this one engine, so the
//! same quotes give the same results at any speed and on any number of threads.
//!
//! Each snapshot passes through four stages. The two that need the past run in order of time, and
//! the other two run on all threads:
//!
//! 1. In order, [`SessionState`] and the [`firm`] tracker add what earlier snapshots tell about it.
//! 2. In parallel, [`values`] computes every index, and its gap to the firm level.
//! 3. In order, [`Scorer`] scores each index's change, and a [`Detector`] watches its gap.
//! 4. In parallel, each large change is split into causes and becomes a [`Jump`].

mod config;
mod contributions;
mod reading;
mod runs;
mod scorer;
mod session_state;
#[cfg(test)]
mod tests;
mod values;

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::distortion::{Detector, Evidence, FirmDirection, Gap};
use super::firm;
use super::index::{Index, PricedSnapshot};
use super::jump::Jump;
use crate::model::Snapshot;
use crate::model::market::Session;
pub(crate) use config::EngineConfig;
pub use contributions::StrikeContribution;
pub use reading::{IndexValue, Reading};
pub(crate) use reading::{Step, StrikeRange, TermSummary};
use scorer::{ScoredReading, Scorer};
use session_state::SessionState;

/// Computes indices and scores their jumps. Give it each market's snapshots in order of time.
#[derive(Debug)]
pub struct Engine {
    config: EngineConfig,
    /// These three are by market id.
    states: BTreeMap<Arc<str>, SessionState>,
    firm_trackers: BTreeMap<Arc<str>, firm::Tracker>,
    scorers: BTreeMap<Arc<str>, Scorer>,
    /// By market id and index id.
    detectors: BTreeMap<[Arc<str>; 2], Detector>,
    last_pushed: Option<PricedSnapshot>,
}

/// A snapshot with what the engine made of it.
#[derive(Debug, Clone)]
pub(crate) struct Computed {
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) reading: Reading,
}

impl Engine {
    pub(crate) fn with(config: EngineConfig) -> Self {
        Self {
            config,
            states: BTreeMap::new(),
            firm_trackers: BTreeMap::new(),
            scorers: BTreeMap::new(),
            detectors: BTreeMap::new(),
            last_pushed: None,
        }
    }

    pub(crate) fn indices(&self) -> &[Index] {
        &self.config.indices
    }

    /// The reading for the next snapshot.
    pub fn push(&mut self, snapshot: Snapshot) -> Reading {
        let Computed { snapshot, reading } = self.compute(snapshot);
        self.last_pushed = Some(PricedSnapshot::new(snapshot, reading.context.clone()));
        reading
    }

    /// Takes one snapshot through all the stages, on the calling thread.
    pub(crate) fn compute(&mut self, snapshot: Snapshot) -> Computed {
        let (mut priced, session) = self.admit(snapshot);
        self.add_firm_prices(&mut priced, session);
        let reading = values::reading(&priced, session, &self.config);
        let mut scored = self.score(priced, reading);
        self.pick_moves(&mut scored);
        self.judge(scored)
    }

    /// Says whether the next snapshots are one a minute out of a faster source. Such snapshots are
    /// scored as that source's are, and do not count towards its usual step.
    pub(crate) fn set_thinned(&mut self, is_thinned: bool) {
        self.config.is_thinned = is_thinned;
    }

    /// Takes a batch through the first three stages.
    fn score_all(&mut self, snapshots: Vec<Snapshot>) -> Vec<ScoredReading> {
        let mut admitted: Vec<_> =
            snapshots.into_iter().map(|snapshot| self.admit(snapshot)).collect();
        if self.config.firm_indices().next().is_some() {
            // Solving the volatilities is most of the work, and need not be done in order.
            admitted
                .par_iter()
                .for_each(|(priced, _)| firm::prepare(self.config.firm_indices(), priced));
        }
        for (priced, session) in &mut admitted {
            self.add_firm_prices(priced, *session);
        }
        let read = |(priced, session)| (values::reading(&priced, session, &self.config), priced);
        let readings: Vec<_> = admitted.into_par_iter().map(read).collect();
        readings.into_iter().map(|(reading, priced)| self.score(priced, reading)).collect()
    }

    /// Takes a batch through the last stage.
    fn judge_all(&mut self, mut batch: Vec<ScoredReading>) -> Vec<Computed> {
        batch.iter_mut().for_each(|scored| self.pick_moves(scored));
        // Most batches have no move, and are not worth handing to other threads.
        if batch.iter().all(|scored| scored.moves.is_empty()) {
            return batch.into_iter().map(|scored| self.judge(scored)).collect();
        }
        batch.into_par_iter().map(|scored| self.judge(scored)).collect()
    }

    fn admit(&mut self, snapshot: Snapshot) -> (PricedSnapshot, Session) {
        let state = self.states.entry(Arc::clone(&snapshot.market.id)).or_default();
        state.admit(Arc::new(snapshot), &self.config)
    }

    fn add_firm_prices(&mut self, priced: &mut PricedSnapshot, session: Session) {
        let tracker = self.firm_trackers.entry(Arc::clone(&priced.snapshot.market.id));
        let tracker = tracker.or_insert_with(|| firm::Tracker::new(self.config.firm_indices()));
        priced.context.firm = tracker.observe(priced, session);
    }

    /// Takes the normal part out of each gap, and adds the distortions that are under way.
    fn find_distortions(&mut self, priced: &PricedSnapshot, reading: &mut Reading) {
        let EngineConfig { indices, distortion_threshold, .. } = &self.config;
        for index in indices.iter().filter(|index| index.has_gap()) {
            let key = [&reading.market.id, &index.id].map(Arc::clone);
            let detector = self.detectors.entry(key).or_default();
            let describe = |gap: &Gap| Evidence::of(gap, index, priced).sentence;
            let distortion = match reading.gaps.iter_mut().find(|gap| gap.index == index.id) {
                Some(gap) => detector.observe(reading.time, gap, *distortion_threshold, describe),
                None => detector.ongoing(),
            };
            reading.distortions.extend(distortion);
        }
    }

    fn score(&mut self, priced: PricedSnapshot, mut reading: Reading) -> ScoredReading {
        self.find_distortions(&priced, &mut reading);
        let scorer = self.scorers.entry(Arc::clone(&reading.market.id));
        let scorer = scorer.or_insert_with(|| Scorer::new(reading.values.len()));
        scorer.score(Arc::new(priced), reading, &self.config)
    }

    fn pick_moves(&mut self, scored: &mut ScoredReading) {
        if let Some(scorer) = self.scorers.get_mut(&scored.reading.market.id) {
            scorer.pick_moves(scored, &self.config.indices, self.config.threshold);
        }
    }

    fn judge(&self, scored: ScoredReading) -> Computed {
        let ScoredReading { mut reading, priced, base, moves, .. } = scored;
        let EngineConfig { indices, benchmarks, .. } = &self.config;
        if let Some(base) = base {
            let jump = |(at, moved): (usize, _)| {
                let index = &indices[at];
                let direction =
                    reading.gap(&index.id).and_then(|gap| FirmDirection::of(index, &base, gap));
                Jump::new(index, benchmarks, [&base, &priced], moved).with_direction(direction)
            };
            reading.jumps = moves.into_iter().map(jump).collect();
        }
        Computed { snapshot: Arc::clone(&priced.snapshot), reading }
    }
}
