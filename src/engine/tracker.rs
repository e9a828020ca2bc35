//! One market's memory from snapshot to snapshot. It never looks ahead.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Recipe;
use super::reading::{Reading, Step};
use crate::chain::{Snapshot, Time};
use crate::index::{Backdrop, Board, Index};
use crate::jump::{Move, Size, Window};
use crate::market::Session;
use crate::quality::Staleness;
use crate::rates::SessionRates;

const MINUTE: f64 = 60.0;
/// No change is measured across a gap of more than this many usual steps.
const LONGEST_GAP: f64 = 5.0;

/// What one snapshot's indices need from earlier ones.
#[derive(Debug, Default)]
pub(super) struct Carry {
    session: Option<(Session, Arc<SessionRates>)>,
    staleness: Staleness,
}

impl Carry {
    pub(super) fn admit(&mut self, snapshot: Arc<Snapshot>, recipe: &Recipe) -> (Board, Session) {
        let session: Session = snapshot.market.session_at(snapshot.time);
        self.session.take_if(|(current, _)| *current != session);
        let (_, rates) = self.session.get_or_insert_with(|| {
            (session, Arc::new(SessionRates::new(Arc::clone(&recipe.rates))))
        });
        SessionRates::observe(rates, &snapshot);
        let has_quotes: bool = snapshot.has_quotes();
        let stale: Vec<bool> = self.staleness.observe(&snapshot, has_quotes);
        let backdrop = Backdrop {
            rates: Arc::clone(rates),
            stale,
            has_quotes,
            max_quote_age: recipe.max_quote_age.delta(),
        };
        (Board::new(snapshot, backdrop), session)
    }
}

/// A reading on its way through the engine.
pub(super) struct Pending {
    pub(super) reading: Reading,
    pub(super) board: Arc<Board>,
    /// The board at the start of the step.
    pub(super) base: Option<Arc<Board>>,
    /// For each index, its change divided by the step's stretch and the intraday factor.
    pub(super) scaled: Vec<Option<f64>>,
    /// By position among the indices.
    pub(super) moves: Vec<(usize, Move)>,
}

#[derive(Debug)]
struct Past {
    board: Arc<Board>,
    levels: Vec<Option<f64>>,
}

/// Regular and overnight hours each have their own.
#[derive(Debug, Clone)]
struct Scales {
    session: Option<Session>,
    /// Seconds between snapshots.
    steps: Window,
    returns: Vec<Window>,
}

#[derive(Debug)]
pub(super) struct Scorer {
    /// About the last minute, with no break in it.
    recent: VecDeque<Past>,
    scales: [Scales; 3],
    sampled_until: Option<Time>,
    /// For each index, the last move listed downwards and upwards.
    listed: Vec<[Option<(Time, Size)>; 2]>,
}

impl Scorer {
    pub(super) fn new(indices: usize) -> Self {
        let scales = Scales {
            session: None,
            steps: Window::default(),
            returns: vec![Window::default(); indices],
        };
        Self {
            recent: VecDeque::new(),
            scales: std::array::repeat(scales),
            sampled_until: None,
            listed: vec![[None; 2]; indices],
        }
    }

    /// Fills in the step and each index's change, and scores them on the live scale.
    pub(super) fn score(
        &mut self,
        board: Arc<Board>,
        mut reading: Reading,
        recipe: &Recipe,
    ) -> Pending {
        let mut scaled: Vec<Option<f64>> = vec![None; reading.values.len()];
        reading.step = self.step(&board, &reading);
        let base: Option<&Past> = self.recent.front().filter(|_| reading.step.is_some());
        if let (Some(base), Some(step)) = (base, reading.step) {
            let windows = &mut self.scales[reading.session.kind as usize].returns;
            for (at, value) in reading.values.iter_mut().enumerate() {
                let unbroken: bool = self.recent.iter().all(|past| past.levels[at].is_some());
                value.change = value
                    .level
                    .ok()
                    .zip(base.levels[at])
                    .filter(|_| unbroken)
                    .map(|(now, then)| (now / then).ln());
                scaled[at] = value
                    .change
                    .map(|r| r / (step.stretch * recipe.factor(&board.snapshot, &value.id)));
                value.z = scaled[at].zip(windows[at].sigma()).map(|(r, sigma)| r / sigma);
                if let Some(r) = scaled[at].filter(|_| step.sampled) {
                    windows[at].push(r);
                }
            }
        }
        let base: Option<Arc<Board>> = base.map(|past| Arc::clone(&past.board));
        let levels = reading.values.iter().map(|value| value.level.ok()).collect();
        self.recent.push_back(Past { board: Arc::clone(&board), levels });
        Pending { reading, board, base, scaled, moves: Vec::new() }
    }

    /// Finds the step that ends now, and leaves its start at the front of `recent`.
    fn step(&mut self, board: &Board, reading: &Reading) -> Option<Step> {
        let now: Time = reading.time;
        let age = |past: &Past| (now - past.board.snapshot.time).as_seconds_f64();
        let scales: &mut Scales = &mut self.scales[reading.session.kind as usize];
        if scales.session.replace(reading.session) != Some(reading.session) {
            scales.returns.iter_mut().chain([&mut scales.steps]).for_each(Window::start_session);
            // The sample's phase must not depend on earlier days, which a restart does not reload.
            self.sampled_until = None;
        }
        let last: &Past = self.recent.back()?;
        if age(last) <= 0.0 || !reading.market.is_unbroken(last.board.snapshot.time, now) {
            self.recent.clear();
            return None;
        }
        scales.steps.push(age(last));
        let spacing: f64 = scales.steps.median()?;
        let old_enough = |past: &Past| age(past) >= MINUTE - 0.5 * spacing.min(MINUTE);
        self.recent.drain(..self.recent.iter().rposition(old_enough)?);

        let base: &Past = self.recent.front()?;
        let (since, length) = (base.board.snapshot.time, age(base) / spacing.max(MINUTE));
        if length > LONGEST_GAP {
            return None;
        }
        let sampled: bool = self.sampled_until.is_none_or(|until| since >= until);
        if sampled {
            self.sampled_until = Some(now);
        }
        let forward_change: Option<f64> = reading.terms.first().and_then(|near| {
            let position =
                board.snapshot.chains.iter().position(|chain| chain.settles == near.settles)?;
            let [then, is] =
                [base.board.same_terms(&[board.term(position)])?[0], board.term(position)];
            Some((is.raw.robust_forward? / then.raw.robust_forward?).ln())
        });
        Some(Step { since, stretch: length.max(1.0).sqrt(), sampled, forward_change })
    }

    /// Picks the scores to list. Overlapping steps see the same move several times, so it is
    /// listed again only if it has grown from a quiet move into an alert.
    pub(super) fn pick_moves(&mut self, pending: &mut Pending, indices: &[Index], threshold: f64) {
        let Some(step) = pending.reading.step else { return };
        for (at, value) in
            pending.reading.values.iter().enumerate().filter(|(at, _)| indices[*at].alerts)
        {
            let (Some(change), Some(z)) = (value.change, value.z) else { continue };
            let Some(size) = Size::of(z, threshold) else { continue };
            let last: &mut Option<(Time, Size)> = &mut self.listed[at][usize::from(z > 0.0)];
            if !last
                .is_some_and(|(time, listed)| time > step.since && listed >= size.min(Size::Alert))
            {
                *last = Some((pending.reading.time, size));
                pending.moves.push((at, Move { change, z, size }));
            }
        }
    }
}
