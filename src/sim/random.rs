//! Plants events of random kind, time, place and size, one at a time.

use std::ops::{Range, RangeInclusive};

use chrono::TimeDelta;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::event::{Effect, PlantedCause, PlantedEvent, Selection};
use super::heston::THIRTY_DAYS;
use super::path::{Moment, TrueState};
use super::resolved::ResolvedScenario;
use super::spec::{QUIET_MINUTES, RandomKind, SLOT_MINUTES};
use crate::model::Side;

const LONGEST_MINUTES: i64 = 10;
/// Long enough for quotes to count as stale.
const SHORTEST_FREEZE_MINUTES: i64 = 7;
/// A slow event grows for `SLOW_RISE`, stands for a few minutes, and fades for `SLOW_FALL`.
const SLOW_RISE: TimeDelta = TimeDelta::minutes(40);
const SLOW_FALL: TimeDelta = TimeDelta::minutes(20);
/// A stray strike is this many times the level.
const STRAY: f64 = 2000.0;

impl RandomKind {
    fn name(self) -> &'static str {
        match self {
            Self::Prices => "prices",
            Self::Spreads => "spreads",
            Self::Range => "range",
            Self::Forward => "forward",
            Self::Quote => "quote",
            Self::Stale => "stale",
            Self::Roll => "roll",
            Self::Feed => "feed",
            Self::Outage => "outage",
            Self::WildAsk => "wild-ask",
            Self::StrayStrike => "stray-strike",
            Self::OneSided => "one-sided",
            Self::LostWing => "lost-wing",
            Self::SlowPrices => "slow-prices",
            Self::SlowSpreads => "slow-spreads",
            Self::SlowRange => "slow-range",
            Self::SlowForward => "slow-forward",
            Self::SlowQuote => "slow-quote",
        }
    }

    fn is_slow(self) -> bool {
        self.name().starts_with("slow-")
    }

    /// The least time set aside for it.
    fn slot_minutes(self) -> i64 {
        SLOT_MINUTES + if self.is_slow() { (SLOW_RISE + SLOW_FALL).num_minutes() } else { 0 }
    }
}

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
    let mut kinds = wanted.causes.clone();
    kinds.shuffle(rng);
    kinds = kinds.into_iter().cycle().take(wanted.events.0 as usize).collect();
    // An event is left out if the day has no room left for it.
    let mut spare = day.num_minutes() - QUIET_MINUTES;
    kinds.retain(|kind| {
        let fits = kind.slot_minutes() <= spare;
        spare -= if fits { kind.slot_minutes() } else { 0 };
        fits
    });
    kinds.shuffle(rng);

    let leeway = spare / kinds.len().max(1) as i64;
    let (mut events, mut slot_start) = (Vec::new(), QUIET_MINUTES);
    for kind in kinds {
        let from = first.since_open + TimeDelta::minutes(slot_start + rng.random_range(0..=leeway));
        slot_start += kind.slot_minutes() + leeway;
        let state = moments.iter().find(|m| m.since_open >= from).unwrap_or(last).state;
        let terms = scenario.spec.chain.expiry_count().min(2);
        let planted = Planter { state, strikes, terms, rng }.plant(kind, from);
        events.extend(planted.into_iter().map(|event| PlantedEvent { kind: kind.name(), ..event }));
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
    fn plant(&mut self, kind: RandomKind, from: TimeDelta) -> Vec<PlantedEvent> {
        let shortest = if kind == RandomKind::Stale { SHORTEST_FREEZE_MINUTES } else { 2 };
        let until = from + self.minutes(shortest..=LONGEST_MINUTES);
        let one = Some(self.rng.random_range(0..self.terms));
        let one_or_all = one.filter(|_| self.rng.random());
        let sudden =
            |effect, expiry| PlantedEvent { expiry, ..PlantedEvent::new(effect, from, until) };
        let slow = |effect, expiry| PlantedEvent {
            until: until + SLOW_RISE + SLOW_FALL,
            fade_in: SLOW_RISE,
            fade_out: SLOW_FALL,
            ..sudden(effect, expiry)
        };
        let event = match kind {
            RandomKind::Prices => self.lasting_shock(from),
            RandomKind::Spreads => sudden(self.widen(3.0..12.0), one_or_all),
            RandomKind::Range => sudden(self.pull(), one_or_all),
            RandomKind::Forward => sudden(self.mirror(), one),
            RandomKind::Quote => sudden(self.misprint(), one),
            RandomKind::Roll => sudden(Effect::Unlist, one),
            // The market moves while the quotes stand, so that they have to catch up.
            RandomKind::Stale => {
                let shock = self.lasting_shock(from + TimeDelta::minutes(2));
                return vec![sudden(Effect::Freeze, None), shock];
            }
            RandomKind::Outage => {
                let outage = PlantedEvent::new(Effect::Outage, from, from + self.minutes(1..=3));
                return vec![outage, self.lasting_shock(from)];
            }
            RandomKind::Feed => sudden(Effect::Repeat { age: self.minutes(10..=180) }, None),
            RandomKind::WildAsk => sudden(self.wild_ask(), one),
            RandomKind::StrayStrike => {
                sudden(Effect::Stray { strike: STRAY * self.state.level.ceil() }, one)
            }
            // An expiry with no bids cannot be priced, so an index rolls past it.
            RandomKind::OneSided => PlantedEvent {
                cause: PlantedCause::Roll,
                ..sudden(Effect::Pull(Selection::ALL), one)
            },
            RandomKind::LostWing => sudden(self.pull_puts_below(0.2), None),
            RandomKind::SlowPrices => slow(self.shock(0.05..0.2), None),
            RandomKind::SlowSpreads => slow(self.widen(6.0..40.0), None),
            RandomKind::SlowRange => {
                let deviations = -self.rng.random_range(1.0..3.0);
                slow(self.pull_puts_below(deviations), None)
            }
            RandomKind::SlowForward => slow(self.mirror(), one),
            RandomKind::SlowQuote => slow(self.misprint(), None),
        };
        vec![event]
    }

    fn minutes(&mut self, range: RangeInclusive<i64>) -> TimeDelta {
        TimeDelta::minutes(self.rng.random_range(range))
    }

    fn lasting_shock(&mut self, from: TimeDelta) -> PlantedEvent {
        PlantedEvent::new(self.shock(0.015..0.07), from, TimeDelta::MAX)
    }

    /// `sizes` are log changes of the volatility. The level moves the other way.
    fn shock(&mut self, sizes: Range<f64>) -> Effect {
        let size = self.sign() * self.rng.random_range(sizes);
        let level = -size * self.rng.random_range(0.0..2.0) * self.deviation();
        Effect::Shock { level: level.exp_m1(), volatility: size.exp_m1() }
    }

    fn wild_ask(&mut self) -> Effect {
        let deviations = -self.rng.random_range(0.5..3.0);
        let (strike, _) = self.neighbours(deviations);
        let options = Selection { side: Some(Side::Put), strikes: strike..=strike };
        Effect::Widen { options, bids: 1.0, asks: 1.0, points: 2.0 * self.state.level }
    }

    fn pull_puts_below(&self, deviations: f64) -> Effect {
        Effect::Pull(Selection {
            side: Some(Side::Put),
            strikes: 0.0..=self.neighbours(deviations).1,
        })
    }

    fn widen(&mut self, ask_factors: Range<f64>) -> Effect {
        let side = self.rng.random_bool(0.3).then_some(Side::Put);
        let (bids, asks) = (self.rng.random_range(1.0..1.5), self.rng.random_range(ask_factors));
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
        self.state.volatility / 100.0 * THIRTY_DAYS.sqrt()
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
