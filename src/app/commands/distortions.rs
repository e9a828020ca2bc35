//! `voltop distortions` prints a row for each spell in which an index stood away from `firm`.

use crate::analytics::distortion::DistortionLog;
use crate::analytics::index::Index;
use crate::app::checks::require_quotes;
use crate::app::context::Context;
use crate::app::flags::Input;
use crate::app::job::Job;
use crate::app::tell;
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::model::snapshots::SourceInfo;
use crate::render::distortions::DistortionRows;

pub(crate) fn run(input: &Input, context: &Context) -> Result<()> {
    let (mut job, snapshots) = Job::open(&input.paths, &input.read, context)?;
    let indices = watched_indices(context, &job.source)?;
    let ids: Vec<_> = indices.iter().map(|index| &*index.id).collect();
    let names = ids.join(", ");

    let (mut log, mut readings, mut measured, mut wide) = (DistortionLog::default(), 0, 0, 0);
    for item in context.engine(indices, &job.source)?.run(snapshots) {
        let reading = job.see(item)?.reading;
        log.add(&reading.market, &reading.distortions);
        readings += 1;
        measured += usize::from(!reading.gaps.is_empty());
        wide += usize::from(reading.gaps.iter().any(|gap| gap.is_usually_wide));
    }
    let rows = DistortionRows::new(context.format.unwrap_or_default());
    job.print(|out| rows.header(out))?;
    for (market, distortion) in &log.all {
        let zone = context.zone(&job.source, market);
        job.print(|out| rows.row(out, &market.id, distortion, zone))?;
    }
    job.finish()?;

    let found = text::count(log.all.len(), "distortion");
    let threshold = text::plain(100.0 * context.config.distortion_threshold);
    tell(&format!("{found} of {names}, from a gap of {threshold}% to firm"));
    if measured < readings {
        tell(&format!(
            "warning: {} of {readings} had no gap to measure: no value, or old copies of the quotes",
            text::count(readings - measured, "snapshot")
        ));
    }
    if wide > 0 {
        tell(&format!(
            "warning: in {} of {readings} the quotes had been wide from the start, so the gap may be too small; begin with a calmer time",
            text::count(wide, "snapshot")
        ));
    }
    Ok(())
}

/// The indices that the user named, or else the first of each market's that has a gap.
fn watched_indices(context: &Context, source: &SourceInfo) -> Result<Vec<Index>> {
    require_quotes(source, "the firm level")?;
    let with_gap = |indices: Vec<Index>| {
        indices.into_iter().map(|index| Index { alerts: true, ..index }).filter(Index::has_gap)
    };
    let mut watched: Vec<Index> = Vec::new();
    if context.config.index.is_empty() {
        for market in &source.markets {
            let first = with_gap(context.catalog.select(&market.indices)?).next();
            watched.extend(first.filter(|first| watched.iter().all(|known| known.id != first.id)));
        }
    } else {
        watched.extend(with_gap(context.indices(source)?));
    }
    if watched.is_empty() {
        return Err(Error::usage(
            "none of these indices has a gap to firm; name a strip or a corridor, as in --index vix",
        ));
    }
    Ok(watched)
}
