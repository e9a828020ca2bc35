//! `voltop jumps`.

use super::{Input, Job, tell};
use crate::context::Context;
use crate::engine::{Engine, Reading};
use crate::error::Result;
use crate::index::Index;
use crate::output::readings::JumpRows;
use crate::text;

pub(super) fn run(input: &Input, context: &Context) -> Result<()> {
    let (mut job, snapshots) = Job::open(&input.paths, &input.read, context)?;
    let mut indices: Vec<Index> = context.indices(&job.origin)?;
    // To name a noisy index here is to ask for its alerts.
    let named: bool = !context.config.index.is_empty() && context.config.index != ["all"];
    indices.iter_mut().for_each(|index| index.alerts |= named);
    indices.retain(|index| index.alerts);
    let recipe = context.recipe(indices, &job.origin)?;
    let calibrated: bool = !recipe.calibrations.is_empty();

    let rows = JumpRows::new(context.format.unwrap_or_default());
    job.print(|out| rows.header(out))?;
    let (mut alerts, mut scored) = (0_usize, false);
    for item in Engine::with(recipe).run(snapshots) {
        let reading: Reading = job.see(item)?.reading;
        let zone = context.zone(&job.origin, &reading.market);
        scored |= reading.values.iter().any(|value| value.z.is_some());
        for jump in reading.jumps.iter().filter(|jump| jump.is_alert()) {
            alerts += 1;
            job.print(|out| rows.row(out, reading.market(), jump, zone))?;
        }
    }
    job.finish()?;
    let pattern: &str = if calibrated { ", with the stored intraday pattern" } else { "" };
    tell(&match scored {
        true => format!(
            "{} from {} sigma{pattern}",
            text::count(alerts, "alert"),
            context.config.threshold
        ),
        false => {
            "warning: nothing was scored: a score needs 20 earlier changes within trading hours"
                .into()
        }
    });
    Ok(())
}
