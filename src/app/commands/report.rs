//! `voltop report` sums up what each market's indices did.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono::NaiveTime;

use crate::app::checks::only_market;
use crate::app::context::Context;
use crate::app::flags::Input;
use crate::app::job::Job;
use crate::app::output::Output;
use crate::base::error::Result;
use crate::model::snapshots::SourceInfo;
use crate::study::report::{self, MarketRecord, PublishedSeries};
use crate::study::snapshot_store::SnapshotStore;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// A table of times and published index levels, to measure the error against
    #[arg(long, value_name = "FILE", help_heading = "The study")]
    reference: Option<PathBuf>,
    /// Where to divide the day for the correlation with the forward [default: the middle]
    #[arg(long, value_name = "HH:MM", value_parser = clock_time, help_heading = "The study")]
    split: Option<NaiveTime>,
    #[command(flatten)]
    output: Output,
}

pub(crate) fn run(args: &Args, context: &Context) -> Result<()> {
    args.output.check()?;
    let (mut job, snapshots) = Job::open(&args.input.paths, &args.input.read, context)?;
    let source = job.source.clone();
    let reference = args.reference.as_deref().map(|path| reference(path, &source, context));
    let reference = reference.transpose()?;
    let indices = context.indices(&source)?;
    let mut records = BTreeMap::new();
    let mut store = SnapshotStore::default();
    let set_aside = |snapshot: &_| store.set_aside(snapshot).map(|stored| || stored.restore());
    for item in
        context.engine_with_bands(indices.clone(), &source)?.run_on_day_scale(snapshots, set_aside)
    {
        let computed = job.see(item)?;
        let reading = &computed.reading;
        let start = || {
            let provenance = context.provenance(&source, &reading.market);
            MarketRecord::new(provenance, &indices, context.config.threshold)
        };
        records.entry(Arc::clone(&reading.market.id)).or_insert_with(start).push(&computed);
    }
    job.finish()?;
    let study = |record: &MarketRecord| report::study(record, reference.as_ref(), args.split);
    args.output.write(&records.values().map(study).collect::<Vec<_>>(), context)
}

fn reference(path: &Path, source: &SourceInfo, context: &Context) -> Result<PublishedSeries> {
    let series = context.reference(path, only_market(source, "--reference")?)?;
    let file = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    Ok(PublishedSeries { name: format!("{file} ({})", series.id), values: series.points })
}

fn clock_time(text: &str) -> Result<NaiveTime, String> {
    NaiveTime::parse_from_str(text, "%R").map_err(|_| "write a time of day like 13:30".into())
}
