//! A market simulator. It makes quotes, never indices: model prices along a path of level and
//! volatility, then ticks, spreads and trades, then the faults that a scenario plants.

mod day;
mod event;
mod export;
mod faults;
mod heston;
mod listing;
mod maker;
mod path;
mod pricer;
mod random;
mod resolved;
mod scenario;
mod spec;
#[cfg(test)]
mod tests;
mod ticks;
mod truth;
mod values;

use std::sync::Arc;

use crate::base::diagnostics::Diagnostics;
use crate::base::error::Result;
use crate::base::units::Span;
use crate::model::Snapshot;
use crate::model::market::Markets;
use crate::model::snapshots::{Snapshots, SourceInfo};
use day::Day;
use path::State;
use resolved::ResolvedScenario;
pub(crate) use scenario::{Scenario, built_in_names};
use truth::Truth;

/// What replaces the scenario's own settings.
#[derive(Debug, Clone, Default)]
pub(crate) struct RunOptions {
    pub(crate) seed: Option<u64>,
    pub(crate) days: Option<u32>,
    /// The time between snapshots.
    pub(crate) step: Option<Span>,
    /// How many strikes to list for each of the scenario's.
    pub(crate) density: Option<u32>,
}

/// The scenario's snapshots, made as they are asked for.
pub(crate) fn run(
    scenario: &Scenario,
    markets: &Markets,
    options: &RunOptions,
    diagnostics: Arc<Diagnostics>,
) -> Result<Snapshots> {
    let simulation = Simulation::new(scenario, markets, options)?;
    let origin = SourceInfo {
        name: scenario.title(),
        layout: "simulated quotes".to_owned(),
        markets: vec![Arc::clone(&simulation.plan.market)],
        zone: Some(simulation.plan.zone),
        simulated: true,
        ..SourceInfo::default()
    };
    let snapshots = simulation.run(Arc::clone(&diagnostics)).map(|(snapshot, _)| Ok(snapshot));
    Ok(Snapshots::new(origin, diagnostics, snapshots))
}

/// A scenario that has been checked against its market, ready to run.
#[derive(Debug)]
pub(crate) struct Simulation {
    plan: Arc<ResolvedScenario>,
}

impl Simulation {
    pub(crate) fn new(
        scenario: &Scenario,
        markets: &Markets,
        options: &RunOptions,
    ) -> Result<Self> {
        Ok(Self { plan: Arc::new(ResolvedScenario::new(scenario, markets, options)?) })
    }

    /// Each snapshot with the truth behind it.
    fn run(self, diagnostics: Arc<Diagnostics>) -> impl Iterator<Item = (Snapshot, Truth)> + Send {
        let plan = self.plan;
        let each_day = plan.dates.first().map_or(0, |date| plan.times(*date).len());
        diagnostics.plan((plan.dates.len() * each_day) as u64);
        let mut open = State::first(&plan);
        let days = plan.dates.clone().into_iter().enumerate().flat_map(move |(number, date)| {
            let day = Day::new(Arc::clone(&plan), number, date, open);
            open = day.next_open;
            day
        });
        days.inspect(move |_| diagnostics.advance(1))
    }
}
