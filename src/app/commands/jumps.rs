//! `voltop jumps` prints a row for each alert.

use crate::analytics::engine::Engine;
use crate::analytics::jump::{Coverage, coverage_sentences};
use crate::app::context::Context;
use crate::app::flags::Input;
use crate::app::job::Job;
use crate::app::tell;
use crate::base::error::Result;
use crate::base::text;
use crate::render::readings::JumpRows;

pub(crate) fn run(input: &Input, context: &Context) -> Result<()> {
    let (mut job, snapshots) = Job::open(&input.paths, &input.read, context)?;
    let mut indices = context.alerting_indices(&job.source)?;
    indices.retain(|index| index.alerts);
    let ids: Vec<_> = indices.iter().map(|index| index.id.to_string()).collect();
    let engine_config = context.engine_config(indices, &job.source)?;
    let calibrated = !engine_config.calibrations.is_empty();

    let rows = JumpRows::new(context.format.unwrap_or_default());
    job.print(|out| rows.header(out))?;
    let (mut alerts, mut coverage) = (0, vec![Coverage::default(); ids.len()]);
    for item in Engine::with(engine_config).run(snapshots) {
        let reading = job.see(item)?.reading;
        let zone = context.zone(&job.source, &reading.market);
        for (tally, value) in coverage.iter_mut().zip(&reading.values) {
            tally.add(value.z, value.unscored);
        }
        for jump in reading.jumps.iter().filter(|jump| jump.is_alert()) {
            alerts += 1;
            job.print(|out| rows.row(out, reading.market(), jump, zone))?;
        }
    }
    job.finish()?;
    for sentence in coverage_sentences(ids.iter().map(String::as_str).zip(&coverage)) {
        tell(&sentence);
    }
    if coverage.iter().any(|tally| tally.scored > 0) {
        let pattern = if calibrated { ", with the stored intraday pattern" } else { "" };
        let threshold = context.config.threshold;
        tell(&format!("{} from {threshold} sigma{pattern}", text::count(alerts, "alert")));
    } else {
        tell("warning: no step was scored, so no jump could be found");
    }
    Ok(())
}
