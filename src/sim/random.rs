//! Plants events of random cause, time, place and size, one at a time.

use chrono::TimeDelta;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::event::{Action, Cause, Event, Options};
use super::path::{Moment, State};
use super::resolved::ResolvedScenario;
use crate::model::Side;

/// The start of the day is left alone, so that the jump score has a scale.
const QUIET_MINUTES: i64 = 30;
/// The least time set aside for an event: its longest life, and a pause.
const SLOT_MINUTES: i64 = 15;
const LONGEST_MINUTES: i64 = 10;
/// Long enough for quotes to count as stale.
const SHORTEST_FREEZE_MINUTES: i64 = 7;
const MONTH: f64 = 30.0 / 365.0;

/// How many events fit in a day of this length.
pub(super) fn room(day: TimeDelta) -> i64 {
    ((day.num_minutes() - QUIET_MINUTES) / SLOT_MINUTES).max(0)
}

pub(super) fn plant(
    plan: &ResolvedScenario,
    moments: &[Moment],
    strikes: &[f64],
    rng: &mut ChaCha8Rng,
) -> Vec<Event> {
    let (Some(random), [first, .., last]) = (&plan.spec.random, moments) else { return Vec::new() };
    let (wanted, day) = (random.get_ref(), last.time - first.time);
    let count = i64::from(wanted.events.0).min(room(day));
    let mut causes = wanted.causes.clone();
    causes.shuffle(rng);
    causes = causes.into_iter().cycle().take(count as usize).collect();
    causes.shuffle(rng);

    let slot = (day.num_minutes() - QUIET_MINUTES) / count.max(1);
    let mut events: Vec<Event> = Vec::new();
    for (cause, position) in causes.into_iter().zip(0..) {
        let minute = QUIET_MINUTES + position * slot + rng.random_range(0..=slot - SLOT_MINUTES);
        let from = first.since_open + TimeDelta::minutes(minute);
        let state = moments.iter().find(|m| m.since_open >= from).unwrap_or(last).state;
        let terms = plan.spec.chain.expiry_count().min(2);
        Planter { state, strikes, terms, rng }.plant(cause, from, &mut events);
    }
    events
}

struct Planter<'a> {
    state: State,
    strikes: &'a [f64],
    /// How many expiries an index uses.
    terms: usize,
    rng: &'a mut ChaCha8Rng,
}

impl Planter<'_> {
    fn plant(&mut self, cause: Cause, from: TimeDelta, events: &mut Vec<Event>) {
        let shortest: i64 = if cause == Cause::Stale { SHORTEST_FREEZE_MINUTES } else { 2 };
        let until = from + TimeDelta::minutes(self.rng.random_range(shortest..=LONGEST_MINUTES));
        let one = Some(self.rng.random_range(0..self.terms));
        let one_or_all = one.filter(|_| self.rng.random());
        let fault = |action: Action, expiry: Option<usize>| Event { from, until, expiry, action };
        match cause {
            Cause::Prices => events.push(self.shock(from)),
            Cause::Spreads => events.push(fault(self.widen(), one_or_all)),
            Cause::Range => events.push(fault(self.pull(), one_or_all)),
            Cause::Forward => events.push(fault(self.mirror(), one)),
            Cause::Quote => events.push(fault(self.misprint(), one)),
            Cause::Roll => events.push(fault(Action::Unlist, one)),
            Cause::Stale => {
                // The market moves while the quotes stand, so that they have to catch up.
                events.push(fault(Action::Freeze, None));
                events.push(self.shock(from + TimeDelta::minutes(2)));
            }
        }
    }

    fn shock(&mut self, from: TimeDelta) -> Event {
        let size = self.sign() * self.rng.random_range(0.015..0.07);
        let level = -size * self.rng.random_range(0.0..2.0) * self.deviation();
        let action = Action::Shock { level: level.exp_m1(), volatility: size.exp_m1() };
        Event { from, until: TimeDelta::MAX, expiry: None, action }
    }

    fn widen(&mut self) -> Action {
        let side = self.rng.random_bool(0.3).then_some(Side::Put);
        let (bids, asks) = (self.rng.random_range(1.0..1.5), self.rng.random_range(3.0..12.0));
        Action::Widen { options: Options { side, ..Options::ALL }, bids, asks, points: 0.0 }
    }

    fn pull(&mut self) -> Action {
        let (side, deviations) = match self.rng.random_bool(0.8) {
            true => (Side::Put, -self.rng.random_range(1.0..4.0)),
            false => (Side::Call, self.rng.random_range(0.3..0.8)),
        };
        let (low, high) = self.neighbours(deviations);
        Action::Pull(Options { side: Some(side), strikes: low..=high })
    }

    fn mirror(&mut self) -> Action {
        let deviations = self.sign() * self.rng.random_range(0.4..1.2);
        Action::Mirror { strike: self.neighbours(deviations).0 }
    }

    /// Sized from the strike's weight in a variance strip, and kept well short of the price of
    /// the other leg, where it would pass for the forward.
    fn misprint(&mut self) -> Action {
        let deviations = -self.rng.random_range(1.5..4.0);
        let (strike, next) = self.neighbours(deviations);
        let variance = self.rng.random_range(0.08..0.3) * self.deviation().powi(2);
        let points = variance * strike * strike / (2.0 * (next - strike));
        let points = points.min(0.6 * (self.state.level - strike).abs());
        Action::Misprint { side: Side::Put, strike, points }
    }

    /// The standard deviation of the log level over a month.
    fn deviation(&self) -> f64 {
        self.state.volatility / 100.0 * MONTH.sqrt()
    }

    /// Two adjacent strikes, about this many deviations from the level.
    fn neighbours(&self, deviations: f64) -> (f64, f64) {
        let target = self.state.level * (deviations * self.deviation()).exp();
        let pairs = || self.strikes.windows(2).map(|pair| (pair[0], pair[1]));
        let found = pairs().find(|(_, high)| *high >= target).or_else(|| pairs().next_back());
        found.unwrap_or((target, 2.0 * target))
    }

    fn sign(&mut self) -> f64 {
        if self.rng.random() { 1.0 } else { -1.0 }
    }
}
