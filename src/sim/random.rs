//! Plants events of random cause, time, place and size, one at a time.

use chrono::TimeDelta;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::event::{Effect, PlantedCause, PlantedEvent, Selection};
use super::path::{Moment, TrueState};
use super::resolved::ResolvedScenario;
use super::spec::{QUIET_MINUTES, Random, SLOT_MINUTES};
use crate::model::Side;

const LONGEST_MINUTES: i64 = 10;
/// Long enough for quotes to count as stale.
const SHORTEST_FREEZE_MINUTES: i64 = 7;
const MONTH: f64 = 30.0 / 365.0;

pub(super) fn plant(
    scenario: &ResolvedScenario,
    moments: &[Moment],
    strikes: &[f64],
    rng: &mut ChaCha8Rng,
) -> Vec<PlantedEvent> {
    let (Some(random), [first, .., last]) = (&scenario.spec.random, moments) else {
        return Vec::new();
    };
    let (wanted, day) = (random.get_ref(), last.time - first.time);
    let count = i64::from(wanted.events.0).min(Random::room(day));
    let mut causes = wanted.causes.clone();
    causes.shuffle(rng);
    causes = causes.into_iter().cycle().take(count as usize).collect();
    causes.shuffle(rng);

    let slot = (day.num_minutes() - QUIET_MINUTES) / count.max(1);
    let mut events = Vec::new();
    for (cause, position) in causes.into_iter().zip(0..) {
        let minute = QUIET_MINUTES + position * slot + rng.random_range(0..=slot - SLOT_MINUTES);
        let from = first.since_open + TimeDelta::minutes(minute);
        let state = moments.iter().find(|m| m.since_open >= from).unwrap_or(last).state;
        let terms = scenario.spec.chain.expiry_count().min(2);
        Planter { state, strikes, terms, rng }.plant(cause, from, &mut events);
    }
    events
}

struct Planter<'a> {
    state: TrueState,
    strikes: &'a [f64],
    /// How many expiries an index uses.
    terms: usize,
    rng: &'a mut ChaCha8Rng,
}

impl Planter<'_> {
    fn plant(&mut self, cause: PlantedCause, from: TimeDelta, events: &mut Vec<PlantedEvent>) {
        let shortest = if cause == PlantedCause::Stale { SHORTEST_FREEZE_MINUTES } else { 2 };
        let until = from + TimeDelta::minutes(self.rng.random_range(shortest..=LONGEST_MINUTES));
        let one = Some(self.rng.random_range(0..self.terms));
        let one_or_all = one.filter(|_| self.rng.random());
        let fault =
            |effect: Effect, expiry: Option<usize>| PlantedEvent { from, until, expiry, effect };
        match cause {
            PlantedCause::Prices => events.push(self.shock(from)),
            PlantedCause::Spreads => events.push(fault(self.widen(), one_or_all)),
            PlantedCause::Range => events.push(fault(self.pull(), one_or_all)),
            PlantedCause::Forward => events.push(fault(self.mirror(), one)),
            PlantedCause::Quote => events.push(fault(self.misprint(), one)),
            PlantedCause::Roll => events.push(fault(Effect::Unlist, one)),
            PlantedCause::Stale => {
                // The market moves while the quotes stand, so that they have to catch up.
                events.push(fault(Effect::Freeze, None));
                events.push(self.shock(from + TimeDelta::minutes(2)));
            }
        }
    }

    fn shock(&mut self, from: TimeDelta) -> PlantedEvent {
        let size = self.sign() * self.rng.random_range(0.015..0.07);
        let level = -size * self.rng.random_range(0.0..2.0) * self.deviation();
        let effect = Effect::Shock { level: level.exp_m1(), volatility: size.exp_m1() };
        PlantedEvent { from, until: TimeDelta::MAX, expiry: None, effect }
    }

    fn widen(&mut self) -> Effect {
        let side = self.rng.random_bool(0.3).then_some(Side::Put);
        let (bids, asks) = (self.rng.random_range(1.0..1.5), self.rng.random_range(3.0..12.0));
        Effect::Widen { options: Selection { side, ..Selection::ALL }, bids, asks, points: 0.0 }
    }

    fn pull(&mut self) -> Effect {
        let (side, deviations) = match self.rng.random_bool(0.8) {
            true => (Side::Put, -self.rng.random_range(1.0..4.0)),
            false => (Side::Call, self.rng.random_range(0.3..0.8)),
        };
        let (low, high) = self.neighbours(deviations);
        Effect::Pull(Selection { side: Some(side), strikes: low..=high })
    }

    fn mirror(&mut self) -> Effect {
        let deviations = self.sign() * self.rng.random_range(0.4..1.2);
        Effect::Mirror { strike: self.neighbours(deviations).0 }
    }

    /// The error is sized from the strike's weight in a variance strip. The put stays well below
    /// the call's price, or the pair would be taken for the one that gives the forward.
    fn misprint(&mut self) -> Effect {
        let deviations = -self.rng.random_range(1.5..4.0);
        let (strike, next) = self.neighbours(deviations);
        let variance = self.rng.random_range(0.08..0.3) * self.deviation().powi(2);
        let points = variance * strike * strike / (2.0 * (next - strike));
        let points = points.min(0.6 * (self.state.level - strike).abs());
        Effect::Misprint { side: Side::Put, strike, points }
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
