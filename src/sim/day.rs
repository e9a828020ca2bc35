//! One simulated day: its path and events are drawn at once, and its quotes as they are needed.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::NaiveDate;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::event::{Effect, PlantedEvent};
use super::maker::Maker;
use super::path::{self, Moment, TrueState};
use super::resolved::ResolvedScenario;
use super::tick_sizes::TickSizes;
use super::truth::Truth;
use super::{faults, listing, random, strip};
use crate::base::diagnostics::Diagnostics;
use crate::model::{Chain, Snapshot};

/// Every snapshot of every day, with the truth behind it.
pub(super) fn simulate(
    scenario: ResolvedScenario,
    diagnostics: Arc<Diagnostics>,
) -> impl Iterator<Item = (Snapshot, Truth)> + Send {
    let each_day = scenario.dates.first().map_or(0, |date| scenario.times(*date).len());
    diagnostics.add_work((scenario.dates.len() * each_day) as u64);
    let (mut open, scenario) = (TrueState::first(&scenario), Arc::new(scenario));
    let days = (0..scenario.dates.len()).flat_map(move |number| {
        let day = SimulatedDay::new(Arc::clone(&scenario), number, open);
        open = day.next_open;
        day
    });
    days.inspect(move |_| diagnostics.advance(1))
}

#[derive(Debug)]
struct SimulatedDay {
    scenario: Arc<ResolvedScenario>,
    moments: Vec<Moment>,
    /// How many moments have passed.
    done: usize,
    events: Vec<PlantedEvent>,
    ticks: TickSizes,
    expiries: Vec<Expiry>,
    rng: ChaCha8Rng,
    last_truth: Option<Truth>,
    next_open: TrueState,
}

#[derive(Debug)]
struct Expiry {
    maker: Maker,
    /// Its position among the scenario's expiries. Events name an expiry by this.
    position: usize,
    /// The old quotes that an event shows, by the position of that event.
    copies: BTreeMap<usize, Chain>,
}

/// The separate streams of random numbers. Adding strikes or events must not change the path.
enum Stream {
    Path,
    Events,
    Quotes,
}

impl SimulatedDay {
    /// `number` counts the days of the run.
    fn new(scenario: Arc<ResolvedScenario>, number: usize, open: TrueState) -> Self {
        let date = scenario.dates[number];
        let rng = |stream: Stream| {
            let mut rng = ChaCha8Rng::seed_from_u64(scenario.seed);
            rng.set_stream((number as u64) << 8 | stream as u64);
            rng
        };
        let mut path_rng = rng(Stream::Path);
        let mut moments = path::walk(&scenario, date, open, &mut path_rng);
        let drift = open.level / TrueState::first(&scenario).level;
        let strikes = listing::strikes(&scenario.spec.chain, scenario.density, drift);
        let mut events = scenario.events.clone();
        events.extend(random::plant(&scenario, &moments, &strikes, &mut rng(Stream::Events)));
        path::apply_shocks(&scenario, &mut moments, &events);
        Self {
            next_open: path::next_open(&scenario, date, &moments, &mut path_rng),
            moments,
            done: 0,
            last_truth: None,
            events,
            ticks: TickSizes::new(&scenario.spec.chain),
            expiries: expiries(&scenario, date, &strikes),
            rng: rng(Stream::Quotes),
            scenario,
        }
    }

    /// The quotes of each expiry as the market makers gave them, and as the feed shows them. The
    /// first list is left empty while no fault holds.
    fn chains(&mut self, moment: &Moment) -> [Vec<Chain>; 2] {
        let (now, next) = (moment.since_open, self.moments.get(self.done).map(|m| m.since_open));
        let is_fault = |event: &PlantedEvent| !matches!(event.effect, Effect::Shock { .. });
        let is_faulty = self.events.iter().any(|event| event.holds_at(now) && is_fault(event));
        let (mut sound, mut shown) = (Vec::new(), Vec::new());
        for Expiry { maker, position, copies } in &mut self.expiries {
            let mut chain = maker.quote(moment, &self.ticks, &mut self.rng);
            let events = || self.events.iter().enumerate().filter(|(_, e)| e.touches(*position));
            let holding = || events().filter_map(|(_, e)| Some((&e.effect, e.strength_at(now)?)));
            sound.extend(is_faulty.then(|| chain.clone()));
            for (effect, strength) in holding() {
                faults::apply(effect, strength, &mut chain, moment.state.level, &self.ticks);
            }
            let old = events().filter(|(_, e)| e.holds_at(now)).find_map(|(n, _)| copies.get(&n));
            let chain = old.cloned().unwrap_or(chain);
            for (number, event) in events() {
                if next.is_some_and(|next| event.copies_quotes_before(next)) {
                    copies.entry(number).or_insert_with(|| chain.clone());
                }
            }
            if !holding().any(|(effect, _)| matches!(effect, Effect::Unlist)) {
                shown.push(chain);
            }
        }
        [sound, shown]
    }
}

fn expiries(scenario: &ResolvedScenario, date: NaiveDate, strikes: &[f64]) -> Vec<Expiry> {
    let (listed, listing) = (scenario.expiries(date), &scenario.spec.chain);
    // Fixed dates keep their positions when the earlier ones have expired.
    let expired = listing.dates.as_ref().map_or(0, |d| d.get_ref().len() - listed.len());
    let expiry = |(chain, position): (Chain, usize)| {
        let premium = listing.premiums.as_ref().and_then(|all| all.get_ref().get(position));
        let maker = Maker::new(scenario, chain, premium.map_or(0.0, |p| p.0), strikes.to_vec());
        Expiry { maker, position, copies: BTreeMap::new() }
    };
    listed.into_iter().zip(expired..).map(expiry).collect()
}

impl Iterator for SimulatedDay {
    type Item = (Snapshot, Truth);

    fn next(&mut self) -> Option<Self::Item> {
        let outages = || self.events.iter().filter(|event| matches!(event.effect, Effect::Outage));
        let arrives = |moment: &Moment| !outages().any(|event| event.holds_at(moment.since_open));
        self.done += 1 + self.moments[self.done..].iter().position(arrives)?;
        let moment = self.moments[self.done - 1];
        let [sound, shown] = self.chains(&moment);
        let level = |chains| strip::volatility(chains, moment.time);
        let gap = match sound[..] {
            [] => Some(0.0),
            _ => level(&shown).zip(level(&sound)).map(|(shown, sound)| (shown / sound).ln()),
        };
        let truth = Truth::new(moment, gap, self.last_truth.as_ref(), &self.events);
        self.last_truth = Some(truth.clone());
        let snapshot = Snapshot {
            underlying: Some(to_six_figures(moment.state.level)),
            simulated: true,
            ..Snapshot::new(moment.time, Arc::clone(&self.scenario.market), shown)
        };
        Some((snapshot, truth))
    }
}

fn to_six_figures(level: f64) -> f64 {
    let scale = 10f64.powi((5 - level.log10().floor() as i32).max(0));
    (level * scale).round() / scale
}
