//! `voltop simulate` writes a scenario's quotes, and the truth behind them.

use std::path::PathBuf;
use std::sync::Arc;

use crate::app::context::Context;
use crate::app::job::Progress;
use crate::app::{print, tell};
use crate::base::error::Result;
use crate::base::text;
use crate::base::units::Span;
use crate::render::Format;
use crate::sim::{self, ResolvedScenario, RunOptions, Scenario};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[arg(help = scenario_help())]
    scenario: String,
    /// Where the quotes go: .csv, .csv.zst, .csv.gz, or - for standard output
    #[arg(long, value_name = "FILE", required_unless_present = "print")]
    out: Option<PathBuf>,
    /// Also write the true volatility and the planted events, as CSV
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// The same seed gives the same quotes [default: the scenario's]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many trading days to make [default: the scenario's]
    #[arg(long, value_name = "N")]
    days: Option<u32>,
    /// The time between snapshots, like 15s [default: the scenario's]
    #[arg(long)]
    step: Option<Span>,
    /// List this many strikes for each of the scenario's [default: 1]
    #[arg(long, value_name = "N")]
    density: Option<u32>,
    /// Print the scenario's file, to copy and edit
    #[arg(long, conflicts_with_all = ["out", "truth", "seed", "days", "step", "density"])]
    print: bool,
}

pub(super) fn scenario_help() -> String {
    format!("{}, or a scenario file", sim::built_in_names().collect::<Vec<_>>().join(", "))
}

pub(crate) fn run(args: &Args, context: &Context) -> Result<()> {
    let scenario = Scenario::load(&args.scenario)?;
    let Some(out) = &args.out else { return print(scenario.text().as_bytes()) };
    let Args { seed, days, step, density, .. } = *args;
    let options = RunOptions { seed, days, step, density };
    let resolved = ResolvedScenario::new(&scenario, &context.markets, &options)?;
    warn_of_unused(context);

    let progress = Progress::start(Arc::default());
    let diagnostics = Arc::clone(&progress.diagnostics);
    let written = sim::write(resolved, out, args.truth.as_deref(), context.config.tz, diagnostics)?;
    drop(progress);
    tell(&format!(
        "SIMULATED: {}; wrote {} in {}",
        scenario.title(),
        text::count(written.quotes, "quote"),
        text::count(written.snapshots, "snapshot"),
    ));
    Ok(())
}

/// Warns of settings that `simulate` ignores. They are no error, since they may come from the
/// config, where they are meant for other commands.
fn warn_of_unused(context: &Context) {
    if context.market.is_some() || context.config.rate.is_some() {
        tell("warning: the market and the rate are the scenario's own; --print it to edit them");
    }
    if context.format == Some(Format::Json) {
        tell("warning: simulated quotes are always written as CSV");
    }
}
