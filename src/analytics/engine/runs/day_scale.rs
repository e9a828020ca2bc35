//! Scores each session against all of its own returns, as Andersen et al. (2011) do.
//!
//! No score is known until the session ends, and a jump's verdict needs the quotes at both of its
//! ends. A session's quotes can be far too many to keep in memory. So only the readings wait here,
//! and the caller sets each snapshot aside and gives it back when its turn comes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use chrono::TimeDelta;

use super::Batches;
use crate::analytics::engine::scorer::ScoredReading;
use crate::analytics::engine::{Computed, Engine, Reading, Step};
use crate::analytics::index::PricedSnapshot;
use crate::analytics::jump::robust_sigma;
use crate::base::error::Result;
use crate::model::Snapshot;

/// This many snapshots are brought back and judged together.
const JUDGED_TOGETHER: usize = 8;
/// A step starts at the latest snapshot that is about this old.
const OLD_ENOUGH: TimeDelta = TimeDelta::minutes(1);

/// A reading that waits for its session to end. `restore` gives back its snapshot.
struct Waiting<R> {
    reading: Reading,
    scaled: Vec<Option<f64>>,
    restore: R,
}

struct DayScaleRun<I, S, R> {
    batches: Batches<I>,
    set_aside: S,
    /// By market id, the readings of the current session.
    sessions: BTreeMap<Arc<str>, Vec<Waiting<R>>>,
    /// The readings of finished sessions, which have their final scores.
    scored: VecDeque<Waiting<R>>,
    /// By market id, the restored snapshots at which a later step may start.
    recent: BTreeMap<Arc<str>, VecDeque<Arc<PricedSnapshot>>>,
    ready: VecDeque<Computed>,
}

impl Engine {
    /// Readings in order, each scored against its whole session. `set_aside` takes each snapshot
    /// and returns a function that gives it back.
    pub(crate) fn run_on_day_scale<R: FnOnce() -> Result<Arc<Snapshot>>>(
        self,
        source: impl Iterator<Item = Result<Snapshot>>,
        set_aside: impl FnMut(&Arc<Snapshot>) -> Result<R>,
    ) -> impl Iterator<Item = Result<Computed>> {
        let mut run = DayScaleRun {
            batches: Batches::new(self, source),
            set_aside,
            sessions: BTreeMap::new(),
            scored: VecDeque::new(),
            recent: BTreeMap::new(),
            ready: VecDeque::new(),
        };
        std::iter::from_fn(move || run.next().transpose())
    }
}

impl<I, S, R> DayScaleRun<I, S, R>
where
    I: Iterator<Item = Result<Snapshot>>,
    S: FnMut(&Arc<Snapshot>) -> Result<R>,
    R: FnOnce() -> Result<Arc<Snapshot>>,
{
    fn next(&mut self) -> Result<Option<Computed>> {
        while self.ready.is_empty() {
            if !self.scored.is_empty() {
                self.judge_some()?;
            } else if let Some(batch) = self.batches.score_next() {
                batch.into_iter().try_for_each(|scored| self.hold(scored))?;
            } else if let Some((_, session)) = self.sessions.pop_first() {
                self.scored = rescore(session).into();
            } else {
                return self.batches.failure.take().map_or(Ok(None), Err);
            }
        }
        Ok(self.ready.pop_front())
    }

    fn hold(&mut self, ScoredReading { reading, priced, scaled, .. }: ScoredReading) -> Result<()> {
        let session = self.sessions.entry(Arc::clone(&reading.market.id)).or_default();
        if session.last().is_some_and(|last| last.reading.session != reading.session) {
            self.scored.extend(rescore(std::mem::take(session)));
        }
        session.push(Waiting { reading, scaled, restore: (self.set_aside)(&priced.snapshot)? });
        Ok(())
    }

    fn judge_some(&mut self) -> Result<()> {
        let mut batch = Vec::new();
        let count = self.scored.len().min(JUDGED_TOGETHER);
        for Waiting { reading, scaled, restore } in self.scored.drain(..count) {
            let priced = Arc::new(PricedSnapshot::new(restore()?, reading.context.clone()));
            let recent = self.recent.entry(Arc::clone(&reading.market.id)).or_default();
            // No later step starts before the last snapshot that is old enough to start one now.
            let since = reading.step.map(|step| step.since);
            let limit = since.unwrap_or(reading.time - OLD_ENOUGH);
            recent
                .drain(..recent.iter().rposition(|past| past.snapshot.time <= limit).unwrap_or(0));
            let base = since.and(recent.front()).cloned();
            recent.push_back(Arc::clone(&priced));
            batch.push(ScoredReading { reading, priced, base, scaled, moves: Vec::new() });
        }
        self.ready.extend(self.batches.engine.judge_all(batch));
        Ok(())
    }
}

/// Scores a session again, against all of its own returns but those that start or end on stale or
/// repaired quotes. A session with too few returns for that keeps its scores against earlier ones.
fn rescore<R>(mut session: Vec<Waiting<R>>) -> Vec<Waiting<R>> {
    let readings = || session.iter().map(|waiting| &waiting.reading);
    let is_flawed = |reading: &&Reading| reading.terms.iter().any(|t| t.stale || t.repaired);
    let flawed: BTreeSet<_> = readings().filter(is_flawed).map(|reading| reading.time).collect();
    let counts = |reading: &Reading| {
        let is_sound =
            |step: Step| !flawed.contains(&step.since) && !flawed.contains(&reading.time);
        reading.step.is_some_and(|step| step.sampled && is_sound(step))
    };
    // A change from the day before is no part of this day's scale, and is not measured on it.
    let is_within = |waiting: &Waiting<R>| {
        let Reading { step, market, time, .. } = &waiting.reading;
        step.is_some_and(|step| market.is_unbroken(step.since, *time))
    };
    let mut within: Vec<_> = session.iter_mut().filter(|waiting| is_within(waiting)).collect();
    for at in 0..within.first().map_or(0, |waiting| waiting.scaled.len()) {
        let counted = within.iter().filter(|waiting| counts(&waiting.reading));
        let mut returns: Vec<_> = counted.filter_map(|waiting| waiting.scaled[at]).collect();
        returns.sort_by(f64::total_cmp);
        let Some(sigma) = robust_sigma(&returns) else { continue };
        for waiting in &mut within {
            waiting.reading.values[at].z = waiting.scaled[at].map(|scaled| scaled / sigma);
        }
    }
    session
}
