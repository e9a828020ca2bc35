//! A market simulator. It makes option quotes and knows nothing of the indices, so its truth is an
//! independent check on them.
//!
//! A [`Scenario`] is a TOML file that has been read and checked (`values`, `spec`, `scenario`).
//! A [`ResolvedScenario`] lays it on its market's calendar. For each day, `path` draws the level
//! and the true volatility, and `random` adds events to those in the file. At each snapshot,
//! `pricer` values the options under `heston`, `maker` quotes around those values, and `faults`
//! spoils the quotes as the events say. `truth` records what really happened, with each fault's
//! size measured by `strip`, and `export` writes quotes and truth to files.

mod day;
mod event;
mod event_spec;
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
mod strip;
#[cfg(test)]
mod tests;
mod tick_sizes;
mod truth;
mod values;

use std::sync::Arc;

use crate::base::diagnostics::Diagnostics;
use crate::base::error::Result;
use crate::model::market::Markets;
use crate::model::snapshots::{Snapshots, SourceInfo};
pub(crate) use export::write;
pub(crate) use resolved::{ResolvedScenario, RunOptions};
pub(crate) use scenario::{Scenario, built_in_names};

/// The scenario's snapshots, made as they are asked for.
pub(crate) fn run(
    scenario: &Scenario,
    markets: &Markets,
    options: &RunOptions,
    diagnostics: Arc<Diagnostics>,
) -> Result<Snapshots> {
    let resolved = ResolvedScenario::new(scenario, markets, options)?;
    let source = SourceInfo {
        name: scenario.title(),
        layout: "simulated quotes".to_owned(),
        markets: vec![Arc::clone(&resolved.market)],
        zone: Some(resolved.zone),
        simulated: true,
        ..SourceInfo::default()
    };
    let days = day::simulate(resolved, Arc::clone(&diagnostics));
    Ok(Snapshots::new(source, diagnostics, days.map(|(snapshot, _)| Ok(snapshot))))
}
