//! A scenario laid on its market's calendar, with the flags applied.

use std::ops::RangeInclusive;
use std::sync::Arc;

use chrono::{NaiveDate, TimeDelta, TimeZone};
use chrono_tz::Tz;
use toml::Spanned;

use super::event::PlantedEvent;
use super::event_spec::EventSpec;
use super::listing;
use super::scenario::Scenario;
use super::spec::{Knot, Random, Spec};
use super::values::{Density, TimeOfDay};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::base::units::Span;
use crate::model::Chain;
use crate::model::market::{Market, Markets};

const MINUTE: TimeDelta = TimeDelta::minutes(1);
/// How long before the open of its `date` a scenario may start.
const LONGEST_LEAD: TimeDelta = TimeDelta::days(7);
const MOST_STRIKES: f64 = 200_000.0;

/// The flags that replace a scenario's own settings.
#[derive(Debug, Clone, Default)]
pub(crate) struct RunOptions {
    pub(crate) seed: Option<u64>,
    pub(crate) days: Option<u32>,
    /// The time between snapshots.
    pub(crate) step: Option<Span>,
    /// How many strikes to list for each of the scenario's.
    pub(crate) density: Option<u32>,
}

/// A scenario that has been checked against its market and is ready to run.
#[derive(Debug)]
pub(crate) struct ResolvedScenario {
    pub(super) spec: Spec,
    pub(super) market: Arc<Market>,
    pub(super) zone: Tz,
    pub(super) seed: u64,
    /// The trading days to simulate. There is at least one.
    pub(super) dates: Vec<NaiveDate>,
    pub(super) step: TimeDelta,
    pub(super) density: f64,
    /// The part of each day that has snapshots, in time since the open. It may start before it.
    pub(super) window: RangeInclusive<TimeDelta>,
    /// The path, by time since the open.
    pub(super) knots: Vec<(TimeDelta, Knot)>,
    pub(super) events: Vec<PlantedEvent>,
    demo_from: Option<Time>,
}

/// The first day, on which the scenario's clock times are read.
struct FirstDay<'a> {
    scenario: &'a Scenario,
    zone: Tz,
    open: Time,
    /// From the open, or the first snapshot if that is earlier, to the close.
    hours: RangeInclusive<Time>,
}

impl Scenario {
    /// Where the demo starts to play.
    pub(crate) fn opens_at(&self, markets: &Markets) -> Option<Time> {
        ResolvedScenario::new(self, markets, &RunOptions::default()).ok()?.demo_from
    }
}

impl ResolvedScenario {
    pub(crate) fn new(scenario: &Scenario, markets: &Markets, flags: &RunOptions) -> Result<Self> {
        let spec = &scenario.spec;
        let market = markets
            .get(spec.market.get_ref())
            .map_err(|error| scenario.error_at(&spec.market, &error.to_string()))?;
        let date = spec.date.get_ref().0;
        let closed = format!("{} is closed on {date}; choose a trading day", market.name);
        scenario.require(market.is_trading_day(date), &spec.date, &closed)?;

        let whole = |number: u32| toml::Value::from(number);
        let days = flag("--days", flags.days.map(whole))?.or(spec.days);
        let density: Option<Density> = flag("--density", flags.density.map(whole))?;
        let step = flag("--step", flags.step)?.or(spec.step);
        let trading_days = date.iter_days().filter(|day| market.is_trading_day(*day));
        let zone = spec.zone.unwrap_or(market.zone);
        let first = FirstDay::new(scenario, &market, zone);
        let resolved = Self {
            spec: spec.clone(),
            zone,
            seed: flags.seed.or(spec.seed).unwrap_or(1),
            dates: trading_days.take(days.map_or(1, |days| days.0 as usize)).collect(),
            step: step.map_or(MINUTE, |step| step.0.delta()),
            density: density.map_or(1.0, |density| f64::from(density.0)),
            window: first.window()?,
            knots: first.knots()?,
            events: spec.events.iter().map(|event| first.event(event)).collect::<Result<_>>()?,
            demo_from: first.optional(&spec.demo.from)?.map(|since| first.open + since),
            market,
        };
        resolved.check(scenario, date)?;
        Ok(resolved)
    }

    /// The times of a day's snapshots.
    pub(super) fn times(&self, date: NaiveDate) -> Vec<Time> {
        let (open, close) = hours(&self.market, date).into_inner();
        // A window that lies after an early close shrinks to that close.
        let within = |since_open: &TimeDelta| open + *since_open.min(&(close - open));
        let times = every(self.step, within(self.window.start())..=within(self.window.end()));
        times
            .filter(|time| self.is_regular(*time) || (*time < open && self.market.is_open(*time)))
            .collect()
    }

    /// The expiries listed on `date`, as chains with no strikes yet.
    pub(super) fn expiries(&self, date: NaiveDate) -> Vec<Chain> {
        listing::expiries(&self.market, &self.spec.chain, date)
    }

    /// How many minutes of `date` the market is open for.
    pub(super) fn open_minutes(&self, date: NaiveDate) -> f64 {
        let minutes = every(MINUTE, hours(&self.market, date));
        minutes.filter(|time| self.is_regular(*time)).count().max(1) as f64
    }

    fn is_regular(&self, time: Time) -> bool {
        self.market.session_at(time).is_regular()
    }

    fn check(&self, scenario: &Scenario, first: NaiveDate) -> Result<()> {
        let (spec, times) = (&self.spec, self.times(first));
        let (Some(start), Some(end)) = (times.first(), times.last()) else {
            let advice = "the market is closed between `from` and `until`; change them";
            return Err(scenario.error_at(&spec.market, advice));
        };
        if let Some(from) = spec.from.as_ref().filter(|_| *start < self.market.open_on(first)) {
            let advice =
                "a scenario that starts before the open has one day; leave out `days` and --days";
            scenario.require(self.dates.len() == 1, from, advice)?;
        }
        let ranges = spec.chain.strikes.get_ref().iter().map(Spanned::get_ref);
        let strikes: f64 =
            ranges.map(|r| 1.0 + self.density * (r.to.0 - r.from.0) / r.step.0).sum();
        let strikes = strikes * spec.chain.expiry_count() as f64;
        let crowded = format!(
            "this makes {strikes:.0} strikes over all expiries, and {MOST_STRIKES} is the most; \
             use wider steps"
        );
        scenario.require(strikes <= MOST_STRIKES, &spec.chain.strikes, &crowded)?;
        if let Some(wanted) = &spec.random {
            let room = Random::room(*end - *start);
            let advice = format!("the day has room for {room} random events; ask for fewer");
            scenario.require(i64::from(wanted.get_ref().events.0) <= room, wanted, &advice)?;
        }
        let last = self.dates.last().copied().unwrap_or(first);
        let is_listed = !self.expiries(last).is_empty();
        let advice = format!("no expiry is left on {last}; list later `dates` in [chain]");
        match &spec.chain.dates {
            Some(dates) => scenario.require(is_listed, dates, &advice),
            None => scenario.require(is_listed, &spec.market, &advice),
        }
    }
}

/// Checks a flag by the rule of the scenario key that it replaces.
fn flag<T, V: TryInto<T, Error = String>>(name: &str, value: Option<V>) -> Result<Option<T>> {
    let checked = value.map(V::try_into).transpose();
    checked.map_err(|problem| Error::usage(format!("{name}: {problem}")))
}

fn every(step: TimeDelta, span: RangeInclusive<Time>) -> impl Iterator<Item = Time> {
    std::iter::successors(Some(*span.start()), move |time| time.checked_add_signed(step))
        .take_while(move |time| span.contains(time))
}

/// From the open to the close, or the whole day of a market that has neither.
fn hours(market: &Market, date: NaiveDate) -> RangeInclusive<Time> {
    let open = market.open_on(date);
    match date.succ_opt().filter(|_| market.never_closes()) {
        Some(next) => open..=market.open_on(next) - TimeDelta::seconds(1),
        None => open..=market.close_on(date),
    }
}

impl<'a> FirstDay<'a> {
    fn new(scenario: &'a Scenario, market: &Market, zone: Tz) -> Self {
        let (open, close) = hours(market, scenario.spec.date.get_ref().0).into_inner();
        let regular = Self { scenario, zone, open, hours: open..=close };
        let from = scenario.spec.from.as_ref().map(Spanned::get_ref);
        let early = from.filter(|from| regular.find(from).is_none()).and_then(|from| {
            let earlier = Self { hours: open - LONGEST_LEAD..=open, ..regular };
            let time = earlier.on(from.date.unwrap_or(scenario.spec.date.get_ref().0), from)?;
            market.is_open(time).then_some(time)
        });
        Self { hours: early.unwrap_or(open)..=close, ..regular }
    }

    /// The time on `date`, if it lies within the hours.
    fn on(&self, date: NaiveDate, clock: &TimeOfDay) -> Option<Time> {
        let local = self.zone.from_local_datetime(&date.and_time(clock.time)).earliest()?;
        Some(local.to_utc()).filter(|time| self.hours.contains(time))
    }

    /// A time with no date is on the day of the open, or else on that of the close.
    fn find(&self, clock: &TimeOfDay) -> Option<Time> {
        let date_of =
            |time: Time| clock.date.unwrap_or(time.with_timezone(&self.zone).date_naive());
        [self.open, *self.hours.end()].into_iter().find_map(|time| self.on(date_of(time), clock))
    }

    fn since_open(&self, clock: &Spanned<TimeOfDay>) -> Result<TimeDelta> {
        self.find(clock.get_ref()).map(|time| time - self.open).ok_or_else(|| {
            let [first, last] =
                [self.hours.start(), self.hours.end()].map(|t| t.with_timezone(&self.zone).time());
            let advice = format!("choose a time from {first} to {last} ({})", self.zone);
            let time = clock.get_ref().time;
            self.scenario.error_at(clock, &format!("{time} is outside the session; {advice}"))
        })
    }

    fn optional(&self, clock: &Option<Spanned<TimeOfDay>>) -> Result<Option<TimeDelta>> {
        clock.as_ref().map(|clock| self.since_open(clock)).transpose()
    }

    /// The time of an `until`, which may not be before `earliest`. Without one there is no end.
    fn end(&self, until: &Option<Spanned<TimeOfDay>>, earliest: TimeDelta) -> Result<TimeDelta> {
        let Some(until) = until else { return Ok(TimeDelta::MAX) };
        let end = self.since_open(until)?;
        self.scenario.require(end >= earliest, until, "`until` is not after the start; move it")?;
        Ok(end)
    }

    fn window(&self) -> Result<RangeInclusive<TimeDelta>> {
        let from = self.optional(&self.scenario.spec.from)?.unwrap_or_default();
        Ok(from..=self.end(&self.scenario.spec.until, from)?)
    }

    fn knots(&self) -> Result<Vec<(TimeDelta, Knot)>> {
        let mut knots: Vec<(TimeDelta, _)> = Vec::new();
        for knot in &self.scenario.spec.underlying.path {
            let at = self.since_open(&knot.at)?;
            let is_later = knots.last().is_none_or(|(before, _)| *before < at);
            self.scenario.require(is_later, &knot.at, "put the path in order, each time once")?;
            knots.push((at, knot.clone()));
        }
        Ok(knots)
    }

    fn event(&self, table: &Spanned<EventSpec>) -> Result<PlantedEvent> {
        let (scenario, event) = (self.scenario, table.get_ref());
        let effect = event.effect().map_err(|problem| scenario.error_at(table, &problem))?;
        let from = self.since_open(&event.at)?;
        let until = self.end(&event.until, from + TimeDelta::milliseconds(1))?;
        let count = scenario.spec.chain.expiry_count();
        if let Some(expiry) = &event.expiry {
            let advice = format!("there is no such expiry; write one from 1 to {count}");
            scenario.require(expiry.get_ref().0 as usize <= count, expiry, &advice)?;
        }
        let expiry = event.expiry.as_ref().map(|n| n.get_ref().0 as usize - 1);
        let [fade_in, fade_out] =
            [event.fade_in, event.fade_out].map(|fade| fade.map_or(TimeDelta::zero(), Span::delta));
        Ok(PlantedEvent { expiry, fade_in, fade_out, ..PlantedEvent::new(effect, from, until) })
    }
}
