//! Scores the change in each index against the changes before it. It never looks ahead.

use std::collections::VecDeque;
use std::sync::Arc;

use chrono::{NaiveDate, TimeDelta};

use super::EngineConfig;
use super::reading::{IndexValue, Reading, Step};
use crate::analytics::index::{Index, Note, PricedSnapshot};
use crate::analytics::jump::{RollingSample, ScoredMove, Size, Unscored};
use crate::base::time::Time;
use crate::model::market::Session;

const MINUTE: f64 = 60.0;
/// No change is measured across a gap of more than this many usual steps.
const LONGEST_GAP: f64 = 5.0;
/// Two closes are at least this far apart, even when the second is an early close.
const SHORTEST_DAY: TimeDelta = TimeDelta::hours(20);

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

/// An earlier snapshot, and each index as it was then.
#[derive(Debug)]
struct Recent {
    priced: Arc<PricedSnapshot>,
    date: NaiveDate,
    /// Whether it was the first snapshot of its trading day.
    opens_day: bool,
    points: Vec<Point>,
}

/// One index at one end of a step.
#[derive(Debug, Clone, Copy)]
struct Point {
    level: Option<f64>,
    is_repeated: bool,
    /// It rests on one expiry with under a day left, so its changes are mostly time decay.
    is_expiring: bool,
}

/// Recent steps and returns of one kind.
#[derive(Debug, Clone)]
struct Scale {
    session: Option<Session>,
    /// The time between snapshots, in seconds or, from close to close, in trading days.
    steps: RollingSample,
    /// For each index.
    returns: Vec<RollingSample>,
}

/// One market's recent changes, against which the next is scored.
#[derive(Debug)]
pub(super) struct Scorer {
    /// The snapshots since the start of the current step.
    recent: VecDeque<Recent>,
    /// One for each kind of session, since overnight hours are not scored against regular ones.
    intraday: [Scale; 3],
    /// For a source with one snapshot a day.
    daily: Scale,
    /// The end of the last step that joined the sample of returns.
    sampled_until: Option<Time>,
    /// For each index, the last move listed downwards and upwards.
    listed: Vec<[Option<(Time, Size)>; 2]>,
}

impl Point {
    fn new(index: &Index, value: &IndexValue, priced: &PricedSnapshot) -> Self {
        let is_last_day = || index.terms(priced).iter().any(|term| term.days() < 1.0);
        Self {
            level: value.level.ok(),
            is_repeated: value.notes.has(Note::Repeated),
            is_expiring: value.notes.has(Note::SingleTerm) && is_last_day(),
        }
    }
}

impl Recent {
    fn time(&self) -> Time {
        self.priced.snapshot.time
    }

    /// Whether every index that has a value rests on an old copy.
    fn is_repeated(&self) -> bool {
        let mut valued = self.points.iter().filter(|point| point.level.is_some()).peekable();
        valued.peek().is_some() && valued.all(|point| point.is_repeated)
    }
}

impl Scale {
    /// Returns whether `session` is a new one.
    fn enter(&mut self, session: Session) -> bool {
        let is_new = self.session.replace(session) != Some(session);
        if is_new {
            self.steps.start_session();
            self.returns.iter_mut().for_each(RollingSample::start_session);
        }
        is_new
    }
}

impl Scorer {
    pub(super) fn new(indices: usize) -> Self {
        let returns = vec![RollingSample::default(); indices];
        let scale = Scale { session: None, steps: RollingSample::default(), returns };
        Self {
            recent: VecDeque::new(),
            intraday: std::array::repeat(scale.clone()),
            daily: scale,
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
        if self.intraday[reading.session.kind as usize].enter(reading.session) {
            // Sampling starts afresh in each session, so a restarted monitor picks the same steps.
            self.sampled_until = None;
        }
        let (date, values) = (reading.session.date, config.indices.iter().zip(&reading.values));
        let now = Recent {
            points: values.map(|(index, value)| Point::new(index, value, &priced)).collect(),
            priced: Arc::clone(&priced),
            date,
            opens_day: self.recent.back().is_none_or(|last| last.date != date),
        };
        let mut scaled = vec![None; reading.values.len()];
        match self.find_step(&now, &reading, config.is_thinned) {
            Ok(step) => {
                reading.step = Some(step);
                scaled = self.score_changes(&now, step, &mut reading, config);
            }
            Err(reason) => reading.values.iter_mut().for_each(|value| value.unscored = reason),
        }
        let base = reading.step.and(self.recent.front()).map(|base| Arc::clone(&base.priced));
        self.recent.push_back(now);
        ScoredReading { reading, priced, base, scaled, moves: Vec::new() }
    }

    /// Finds the step that ends now, and leaves its start at the front of `recent`. The error says
    /// why there is none. It is `None` at the start of a source, or of a session of fast snapshots.
    fn find_step(
        &mut self,
        now: &Recent,
        reading: &Reading,
        is_thinned: bool,
    ) -> Result<Step, Option<Unscored>> {
        let last = self.recent.back().ok_or(None)?;
        let is_later = last.time() < now.time();
        let length = if is_later && reading.market.is_unbroken(last.time(), now.time()) {
            self.intraday_length(now, reading.session, is_thinned).ok_or(None)?
        } else if let Some(length) = self.daily_length(now, reading) {
            length
        } else {
            self.recent.clear();
            return Err(Some(Unscored::SessionBreak));
        };
        let base = self.recent.front().filter(|_| length <= LONGEST_GAP).ok_or(Unscored::Gap)?;
        let since = base.time();
        let follows_sample = self.sampled_until.is_none_or(|until| since >= until);
        if follows_sample {
            self.sampled_until = Some(now.time());
        }
        Ok(Step {
            since,
            stretch: length.max(1.0).sqrt(),
            sampled: follows_sample && !base.is_repeated() && !now.is_repeated(),
            forward_change: forward_change(&base.priced, &now.priced, reading),
        })
    }

    /// The length in usual steps of the step that starts about a minute ago, or at the previous
    /// snapshot if that is older. It is `None` if no snapshot is old enough yet.
    fn intraday_length(&mut self, now: &Recent, session: Session, is_thinned: bool) -> Option<f64> {
        let age = |past: &Recent| (now.time() - past.time()).as_seconds_f64();
        let steps = &mut self.intraday[session.kind as usize].steps;
        let spacing = if is_thinned {
            MINUTE
        } else {
            steps.push(age(self.recent.back()?));
            steps.median()?
        };
        let old_enough = |past: &Recent| age(past) >= MINUTE - 0.5 * spacing.min(MINUTE);
        self.recent.drain(..self.recent.iter().rposition(old_enough)?);
        Some(age(self.recent.front()?) / spacing.max(MINUTE))
    }

    /// The length in usual steps of a step from close to close. It is `None` unless the previous
    /// snapshot was the only one of its day.
    fn daily_length(&mut self, now: &Recent, reading: &Reading) -> Option<f64> {
        let last = self.recent.back().filter(|last| last.opens_day && last.date < now.date)?;
        // One close followed by the next morning's quotes is no daily source.
        if now.time() - last.time() < SHORTEST_DAY && self.daily.session.is_none() {
            return None;
        }
        let dates = last.date.iter_days().skip(1).take_while(|date| *date <= now.date);
        let days = dates.filter(|date| reading.market.is_trading_day(*date)).count().max(1) as f64;
        self.daily.enter(reading.session);
        self.daily.steps.push(days);
        self.recent.drain(..self.recent.len() - 1);
        Some(days / self.daily.steps.median()?)
    }

    /// Sets each index's change and score, and returns the scaled changes.
    fn score_changes(
        &mut self,
        now: &Recent,
        step: Step,
        reading: &mut Reading,
        config: &EngineConfig,
    ) -> Vec<Option<f64>> {
        let is_daily = !reading.market.is_unbroken(step.since, reading.time);
        let kind = reading.session.kind as usize;
        let scale = if is_daily { &mut self.daily } else { &mut self.intraday[kind] };
        let score = |(at, value): (usize, &mut IndexValue)| {
            let (was, is) = (self.recent.front()?.points[at], now.points[at]);
            let had_value = self.recent.iter().all(|past| past.points[at].level.is_some());
            value.change =
                is.level.zip(was.level).filter(|_| had_value).map(|(is, was)| (is / was).ln());
            let is_expiring = was.is_expiring || is.is_expiring;
            let Some(change) = value.change.filter(|_| !is_expiring) else {
                value.unscored =
                    Some(if is_expiring { Unscored::Expiring } else { Unscored::NoValue });
                return None;
            };
            let factor =
                if is_daily { 1.0 } else { config.factor(&now.priced.snapshot, &value.id) };
            let scaled = change / (step.stretch * factor);
            value.z = scale.returns[at].sigma().map(|sigma| scaled / sigma);
            value.unscored = value.z.is_none().then_some(Unscored::WarmingUp);
            if step.sampled && !was.is_repeated && !is.is_repeated {
                scale.returns[at].push(scaled);
            }
            Some(scaled)
        };
        reading.values.iter_mut().enumerate().map(score).collect()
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

/// The log change of the near term's forward, on the same expiry at both times.
fn forward_change(
    before: &PricedSnapshot,
    after: &PricedSnapshot,
    reading: &Reading,
) -> Option<f64> {
    let settles = reading.terms.first()?.settles;
    let is = after.term(after.snapshot.chains.iter().position(|chain| chain.settles == settles)?);
    let was = before.same_terms(&[is])?[0];
    Some((is.raw.robust_forward? / was.raw.robust_forward?).ln())
}
