//! Scores the change in each index against the changes before it. It never looks ahead.

use std::collections::VecDeque;
use std::sync::Arc;

use super::EngineConfig;
use super::reading::{Reading, Step};
use crate::analytics::index::{Index, PricedSnapshot};
use crate::analytics::jump::{RollingSample, ScoredMove, Size};
use crate::base::time::Time;
use crate::model::market::Session;

const MINUTE: f64 = 60.0;
/// No change is measured across a gap of more than this many usual steps.
const LONGEST_GAP: f64 = 5.0;

/// A reading on its way through the engine.
pub(super) struct ScoredReading {
    pub(super) reading: Reading,
    pub(super) priced: Arc<PricedSnapshot>,
    /// The snapshot at the start of the step.
    pub(super) base: Option<Arc<PricedSnapshot>>,
    /// For each index, its change divided by the step's stretch and the intraday factor.
    pub(super) scaled: Vec<Option<f64>>,
    /// The moves to list, each with the position of its index.
    pub(super) moves: Vec<(usize, ScoredMove)>,
}

/// An earlier snapshot, and the level of each index then.
#[derive(Debug)]
struct Recent {
    priced: Arc<PricedSnapshot>,
    levels: Vec<Option<f64>>,
}

/// The recent steps and returns of one kind of session. Overnight hours are not scored against
/// regular ones.
#[derive(Debug, Clone)]
struct Scales {
    session: Option<Session>,
    /// Seconds between snapshots.
    steps: RollingSample,
    returns: Vec<RollingSample>,
}

/// One market's recent changes, against which the next is scored.
#[derive(Debug)]
pub(super) struct Scorer {
    /// The snapshots since the start of the current step, with no session break among them.
    recent: VecDeque<Recent>,
    scales: [Scales; 3],
    /// The end of the last step that joined the sample of returns.
    sampled_until: Option<Time>,
    /// For each index, the last move listed downwards and upwards.
    listed: Vec<[Option<(Time, Size)>; 2]>,
}

impl Scorer {
    pub(super) fn new(indices: usize) -> Self {
        let scales = Scales {
            session: None,
            steps: RollingSample::default(),
            returns: vec![RollingSample::default(); indices],
        };
        Self {
            recent: VecDeque::new(),
            scales: std::array::repeat(scales),
            sampled_until: None,
            listed: vec![[None; 2]; indices],
        }
    }

    /// Fills in the step and each index's change, and scores them against earlier changes.
    pub(super) fn score(
        &mut self,
        priced: Arc<PricedSnapshot>,
        mut reading: Reading,
        config: &EngineConfig,
    ) -> ScoredReading {
        let mut scaled = vec![None; reading.values.len()];
        reading.step = self.step(&priced, &reading);
        let base = self.recent.front().filter(|_| reading.step.is_some());
        if let (Some(base), Some(step)) = (base, reading.step) {
            let returns = &mut self.scales[reading.session.kind as usize].returns;
            for (at, value) in reading.values.iter_mut().enumerate() {
                let unbroken = self.recent.iter().all(|past| past.levels[at].is_some());
                let levels = value.level.ok().zip(base.levels[at]).filter(|_| unbroken);
                value.change = levels.map(|(now, then)| (now / then).ln());
                let divisor = step.stretch * config.factor(&priced.snapshot, &value.id);
                scaled[at] = value.change.map(|change| change / divisor);
                value.z = scaled[at].zip(returns[at].sigma()).map(|(r, sigma)| r / sigma);
                if let Some(r) = scaled[at].filter(|_| step.sampled) {
                    returns[at].push(r);
                }
            }
        }
        let base = base.map(|past| Arc::clone(&past.priced));
        let levels = reading.values.iter().map(|value| value.level.ok()).collect();
        self.recent.push_back(Recent { priced: Arc::clone(&priced), levels });
        ScoredReading { reading, priced, base, scaled, moves: Vec::new() }
    }

    /// Finds the step that ends now, and leaves its start at the front of `recent`.
    fn step(&mut self, priced: &PricedSnapshot, reading: &Reading) -> Option<Step> {
        let now = reading.time;
        let age = |past: &Recent| (now - past.priced.snapshot.time).as_seconds_f64();
        let scales = &mut self.scales[reading.session.kind as usize];
        if scales.session.replace(reading.session) != Some(reading.session) {
            scales.steps.start_session();
            scales.returns.iter_mut().for_each(RollingSample::start_session);
            // A restart does not reload earlier days, so they must not decide what is sampled.
            self.sampled_until = None;
        }
        let last = self.recent.back()?;
        if age(last) <= 0.0 || !reading.market.is_unbroken(last.priced.snapshot.time, now) {
            self.recent.clear();
            return None;
        }
        scales.steps.push(age(last));
        let spacing = scales.steps.median()?;
        let old_enough = |past: &Recent| age(past) >= MINUTE - 0.5 * spacing.min(MINUTE);
        self.recent.drain(..self.recent.iter().rposition(old_enough)?);

        let base = self.recent.front()?;
        let (since, length) = (base.priced.snapshot.time, age(base) / spacing.max(MINUTE));
        if length > LONGEST_GAP {
            return None;
        }
        let sampled = self.sampled_until.is_none_or(|until| since >= until);
        if sampled {
            self.sampled_until = Some(now);
        }
        let forward_change = reading.terms.first().and_then(|near| {
            let chains = &priced.snapshot.chains;
            let is = priced.term(chains.iter().position(|chain| chain.settles == near.settles)?);
            let then = base.priced.same_terms(&[is])?[0];
            Some((is.raw.robust_forward? / then.raw.robust_forward?).ln())
        });
        Some(Step { since, stretch: length.max(1.0).sqrt(), sampled, forward_change })
    }

    /// Picks the scores to list. Overlapping steps see the same move several times, so it is
    /// listed again only if it has grown from a quiet move into an alert.
    pub(super) fn pick_moves(
        &mut self,
        scored: &mut ScoredReading,
        indices: &[Index],
        threshold: f64,
    ) {
        let Some(step) = scored.reading.step else { return };
        for (at, value) in scored.reading.values.iter().enumerate() {
            let (Some(change), Some(z)) = (value.change, value.z) else { continue };
            let Some(size) = Size::of(z, threshold).filter(|_| indices[at].alerts) else {
                continue;
            };
            let last = &mut self.listed[at][usize::from(z > 0.0)];
            if last
                .is_none_or(|(time, listed)| time <= step.since || listed < size.min(Size::Alert))
            {
                *last = Some((scored.reading.time, size));
                scored.moves.push((at, ScoredMove { change, z, size }));
            }
        }
    }
}
