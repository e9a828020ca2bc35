//! The day's path of the underlying and of its true volatility: correlated random walks in the
//! logarithms, tied down as Brownian bridges at the scenario's knots.

use chrono::{NaiveDate, TimeDelta};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::event::{Effect, PlantedEvent};
use super::resolved::ResolvedScenario;
use super::spec::{Knot, Noise};
use crate::base::time::Time;

/// The share of a day's variance that falls within the hours of a market that closes.
const OPEN_SHARE: f64 = 0.75;
/// Each night the volatility closes this share of its gap to the scenario's opening volatility.
const NIGHTLY_PULL: f64 = 0.05;
/// The level stays within this factor of the scenario's, however long the run.
const FURTHEST_DRIFT: f64 = 1000.0;
const HIGHEST_VOLATILITY: f64 = 1000.0;

/// The underlying, and its true 30-day volatility in index points.
#[derive(Debug, Clone, Copy)]
pub(super) struct TrueState {
    pub(super) level: f64,
    pub(super) volatility: f64,
}

/// The market at the time of one snapshot.
#[derive(Debug, Clone, Copy)]
pub(super) struct Moment {
    pub(super) time: Time,
    pub(super) since_open: TimeDelta,
    pub(super) state: TrueState,
    /// A multiplier of the usual spreads.
    pub(super) spread: f64,
    /// How much happens in the step up to this moment, in minutes of an averagely busy market.
    pub(super) activity: f64,
}

impl TrueState {
    pub(super) fn first(scenario: &ResolvedScenario) -> Self {
        let underlying = &scenario.spec.underlying;
        Self { level: underlying.level.0, volatility: underlying.volatility.get_ref().0 }
    }

    fn bounded(self, scenario: &ResolvedScenario) -> Self {
        let (first, floor) = (Self::first(scenario).level, scenario.spec.underlying.floor.as_ref());
        let floor = floor.map_or(first / FURTHEST_DRIFT, |floor| floor.get_ref().0);
        let least = scenario.spec.heston().least_volatility();
        Self {
            level: self.level.min(first * FURTHEST_DRIFT).max(floor),
            volatility: self.volatility.min(HIGHEST_VOLATILITY).max(least),
        }
    }
}

/// How the day after `moments` opens. A scenario with a path starts each day afresh.
pub(super) fn next_open(
    scenario: &ResolvedScenario,
    date: NaiveDate,
    moments: &[Moment],
    rng: &mut ChaCha8Rng,
) -> TrueState {
    let first = TrueState::first(scenario);
    let Some(close) = moments.last().filter(|_| scenario.knots.is_empty()) else { return first };
    let whole = minutes_in_a_day(scenario, date);
    let unseen = (whole - (moments.len() - 1) as f64 * minutes(scenario.step)).max(0.0);
    let [level, volatility] = moves(scenario, close.state.volatility, unseen, whole, rng);
    let pull = if scenario.market.never_closes() { 0.0 } else { NIGHTLY_PULL };
    let pulled = pull * (first.volatility / close.state.volatility).ln();
    TrueState {
        level: close.state.level * level.exp(),
        volatility: close.state.volatility * (volatility + pulled).exp(),
    }
    .bounded(scenario)
}

/// A day without its shocks.
pub(super) fn walk(
    scenario: &ResolvedScenario,
    date: NaiveDate,
    start: TrueState,
    rng: &mut ChaCha8Rng,
) -> Vec<Moment> {
    let mut moments = timetable(scenario, date, start);
    let whole = minutes_in_a_day(scenario, date);
    let steps: Vec<[f64; 2]> = moments
        .iter()
        .map(|moment| moves(scenario, moment.state.volatility, moment.activity, whole, rng))
        .collect();
    let levels = pins(scenario, start.level.ln(), |knot| Some(knot.level?.0.ln()));
    let volatilities = volatility_pins(scenario, start);
    let levels = bridge(&moments, &levels, |index| steps[index][0]);
    let volatilities = bridge(&moments, &volatilities, |index| steps[index][1]);
    // A market that never closes has no night in which to pull its volatility back.
    let pull = if scenario.market.never_closes() { NIGHTLY_PULL } else { 0.0 };
    let pulled = pull * (TrueState::first(scenario).volatility / start.volatility).ln();
    for (moment, (level, volatility)) in moments.iter_mut().zip(levels.iter().zip(volatilities)) {
        let volatility = volatility + pulled * minutes(moment.since_open) / whole;
        moment.state =
            TrueState { level: level.exp(), volatility: volatility.exp() }.bounded(scenario);
    }
    moments
}

pub(super) fn apply_shocks(
    scenario: &ResolvedScenario,
    moments: &mut [Moment],
    events: &[PlantedEvent],
) {
    for event in events {
        let Effect::Shock { level, volatility } = event.effect else { continue };
        for Moment { state, since_open, .. } in &mut *moments {
            let Some(strength) = event.strength_at(*since_open) else { continue };
            state.level *= 1.0 + level * strength;
            state.volatility *= 1.0 + volatility * strength;
            *state = state.bounded(scenario);
        }
    }
}

/// The day's moments with no noise in them.
fn timetable(scenario: &ResolvedScenario, date: NaiveDate, start: TrueState) -> Vec<Moment> {
    let (open, times) = (scenario.market.open_on(date), scenario.times(date));
    let volatilities = volatility_pins(scenario, start);
    let noises = pins(scenario, 1.0, |knot| Some(knot.noise?.0));
    let spreads = pins(scenario, 1.0, |knot| Some(knot.spread?.0));
    let pattern = intraday_pattern(&scenario.spec.noise, times.len());
    let moment = |(time, usual): (Time, f64)| {
        let since_open = time - open;
        let at = |pins: &[(f64, f64)]| interpolate(pins, minutes(since_open));
        Moment {
            time,
            since_open,
            state: TrueState { volatility: at(&volatilities).exp(), ..start },
            spread: at(&spreads),
            activity: minutes(scenario.step) * (usual * at(&noises)).powi(2),
        }
    };
    times.into_iter().zip(pattern).map(moment).collect()
}

/// The scenario's pattern over the step up to each of `count` moments, with a mean square of 1.
fn intraday_pattern(noise: &Noise, count: usize) -> Vec<f64> {
    let last = |count: usize| count.saturating_sub(1).max(1) as f64;
    let points = noise.pattern.iter().enumerate();
    let points: Vec<_> =
        points.map(|(n, factor)| (n as f64 / last(noise.pattern.len()), factor.0)).collect();
    let midway = |n: usize| interpolate(&points, (n as f64 - 0.5) / last(count));
    let raw: Vec<_> = (0..count).map(midway).collect();
    let size = (raw.iter().skip(1).map(|f| f * f).sum::<f64>() / last(count)).sqrt();
    raw.into_iter().map(|factor| if size > 0.0 { factor / size } else { 1.0 }).collect()
}

/// Random log changes of the level and of the volatility over `span` minutes, of which a day
/// and its night have `whole`.
fn moves(
    scenario: &ResolvedScenario,
    volatility: f64,
    span: f64,
    whole: f64,
    rng: &mut ChaCha8Rng,
) -> [f64; 2] {
    let noise = &scenario.spec.noise;
    let days_in_a_year = if scenario.market.never_closes() { 365.0 } else { 252.0 };
    let (shared, own): (f64, f64) = (rng.sample(StandardNormal), rng.sample(StandardNormal));
    let rho = noise.correlation.0;
    [
        noise.level.0 * volatility / 100.0 * (span / whole / days_in_a_year).sqrt() * shared,
        noise.volatility.0 * span.sqrt() * (rho * shared + (1.0 - rho * rho).sqrt() * own),
    ]
}

/// A day and its night, in the minutes of trading that would bring the same variance.
fn minutes_in_a_day(scenario: &ResolvedScenario, date: NaiveDate) -> f64 {
    scenario.open_minutes(date) / if scenario.market.never_closes() { 1.0 } else { OPEN_SHARE }
}

/// The values that the scenario's knots give for one quantity, by minutes since the open. At the
/// open, or at the first snapshot if that is earlier, it is `first`.
fn pins(
    scenario: &ResolvedScenario,
    first: f64,
    column: impl Fn(&Knot) -> Option<f64>,
) -> Vec<(f64, f64)> {
    let later = scenario.knots.iter().filter_map(|(at, knot)| Some((minutes(*at), column(knot)?)));
    let start = minutes(*scenario.window.start()).min(0.0);
    std::iter::once((start, first)).chain(later).collect()
}

fn volatility_pins(scenario: &ResolvedScenario, start: TrueState) -> Vec<(f64, f64)> {
    pins(scenario, start.volatility.ln(), |knot| Some(knot.volatility.as_ref()?.get_ref().0.ln()))
}

/// A Brownian bridge: the line through `pins`, plus a random walk with the given steps. The walk
/// returns to zero at each pin, and wanders freely after the last.
fn bridge(moments: &[Moment], pins: &[(f64, f64)], step: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut values: Vec<_> =
        moments.iter().map(|moment| interpolate(pins, minutes(moment.since_open))).collect();
    let ties = pins.iter().map(|(at, _)| moments.partition_point(|m| minutes(m.since_open) < *at));
    let mut from = 1;
    for tie in ties.chain([moments.len()]) {
        let stretch = from..(tie + 1).min(moments.len());
        let gained: f64 = stretch.clone().map(&step).sum();
        let busy: f64 = stretch.clone().map(|index| moments[index].activity).sum();
        let drift = if tie < moments.len() && busy > 0.0 { gained / busy } else { 0.0 };
        let mut offset = 0.0;
        for index in stretch {
            offset += step(index) - drift * moments[index].activity;
            values[index] += offset;
        }
        from = from.max(tie + 1);
    }
    values
}

/// Linear between `points`, flat beyond them, and 1 if there are none.
fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let (before, after) = points.split_at(points.partition_point(|(at, _)| *at <= x));
    match (before.last(), after.first()) {
        (Some((x0, y0)), Some((x1, y1))) => y0 + (y1 - y0) * (x - x0) / (x1 - x0),
        (Some((_, y)), None) | (None, Some((_, y))) => *y,
        (None, None) => 1.0,
    }
}

fn minutes(delta: TimeDelta) -> f64 {
    delta.as_seconds_f64() / 60.0
}
