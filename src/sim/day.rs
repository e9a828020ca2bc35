//! One simulated day: its path and events are drawn at once, and its quotes as they are needed.

use std::sync::Arc;

use chrono::NaiveDate;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::event::{Action, Event};
use super::maker::Maker;
use super::path::{self, Moment, State};
use super::resolved::ResolvedScenario;
use super::ticks::Ticks;
use super::{Truth, faults, listing, random};
use crate::model::{Chain, Snapshot};

#[derive(Debug)]
pub(super) struct Day {
    plan: Arc<ResolvedScenario>,
    moments: Vec<Moment>,
    /// How many moments have been quoted.
    done: usize,
    events: Vec<Event>,
    ticks: Ticks,
    expiries: Vec<Expiry>,
    rng: ChaCha8Rng,
    pub(super) next_open: State,
}

#[derive(Debug)]
struct Expiry {
    maker: Maker,
    /// Its position among the scenario's, by which events name it.
    position: usize,
    /// The quotes that a freeze repeats.
    frozen: Option<Chain>,
}

/// Each has random numbers of its own, so that more strikes or more events leave the path alone.
enum Stream {
    Path,
    Events,
    Quotes,
}

impl Day {
    /// `number` counts the days of the run.
    pub(super) fn new(
        plan: Arc<ResolvedScenario>,
        number: usize,
        date: NaiveDate,
        open: State,
    ) -> Self {
        let rng = |stream: Stream| {
            let mut rng = ChaCha8Rng::seed_from_u64(plan.seed);
            rng.set_stream((number as u64) << 8 | stream as u64);
            rng
        };
        let mut path_rng = rng(Stream::Path);
        let mut moments = path::walk(&plan, date, open, &mut path_rng);
        let strikes = listing::strikes(&plan, open.level / State::first(&plan).level);
        let mut events = plan.events.clone();
        events.extend(random::plant(&plan, &moments, &strikes, &mut rng(Stream::Events)));
        path::apply_shocks(&plan, &mut moments, &events);
        Self {
            next_open: path::next_open(&plan, date, &moments, &mut path_rng),
            moments,
            done: 0,
            events,
            ticks: Ticks::new(&plan.spec.chain),
            expiries: expiries(&plan, date, &strikes),
            rng: rng(Stream::Quotes),
            plan,
        }
    }

    /// The quotes of each expiry as the feed shows them.
    fn chains(&mut self, moment: &Moment) -> Vec<Chain> {
        let next = self.moments.get(self.done + 1);
        let mut chains: Vec<Chain> = Vec::with_capacity(self.expiries.len());
        for Expiry { maker, position, frozen } in &mut self.expiries {
            let actions = |moment: &Moment| {
                let (now, position) = (moment.since_open, *position);
                let events =
                    self.events.iter().filter(move |e| e.holds_at(now) && e.touches(position));
                events.map(|event| &event.action)
            };
            let freezes = |moment: &Moment| actions(moment).any(|a| matches!(a, Action::Freeze));
            let chain = frozen.take().unwrap_or_else(|| {
                let mut chain = maker.quote(moment, &self.ticks, &mut self.rng);
                for action in actions(moment) {
                    faults::apply(action, &mut chain, moment.state.level, &self.ticks);
                }
                chain
            });
            *frozen = next.is_some_and(freezes).then(|| chain.clone());
            if !actions(moment).any(|action| matches!(action, Action::Unlist)) {
                chains.push(chain);
            }
        }
        chains
    }
}

fn expiries(plan: &ResolvedScenario, date: NaiveDate, strikes: &[f64]) -> Vec<Expiry> {
    let (listed, listing) = (listing::expiries(plan, date), &plan.spec.chain);
    // Fixed dates keep their positions when the earlier ones have expired.
    let expired = listing.dates.as_ref().map_or(0, |d| d.get_ref().len() - listed.len());
    let expiry = |(chain, position): (Chain, usize)| {
        let premium = listing.premiums.as_ref().and_then(|all| all.get_ref().get(position));
        let maker = Maker::new(plan, chain, premium.map_or(0.0, |p| p.0), strikes.to_vec());
        Expiry { maker, position, frozen: None }
    };
    listed.into_iter().zip(expired..).map(expiry).collect()
}

impl Iterator for Day {
    type Item = (Snapshot, Truth);

    fn next(&mut self) -> Option<Self::Item> {
        let moment = *self.moments.get(self.done)?;
        let before = self.moments[..self.done].last().map(|moment| moment.since_open);
        let chains = self.chains(&moment);
        self.done += 1;
        let snapshot = Snapshot {
            underlying: Some(to_six_figures(moment.state.level)),
            simulated: true,
            ..Snapshot::new(moment.time, Arc::clone(&self.plan.market), chains)
        };
        Some((snapshot, Truth::new(moment, before, &self.events)))
    }
}

fn to_six_figures(level: f64) -> f64 {
    let scale = 10f64.powi((5 - level.log10().floor() as i32).max(0));
    (level * scale).round() / scale
}
