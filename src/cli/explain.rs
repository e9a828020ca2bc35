//! `voltop explain`.

use chrono::NaiveTime;

use super::{Input, Job};
use crate::chain::Time;
use crate::context::Context;
use crate::engine::Computed;
use crate::error::{Error, Result};
use crate::index::{Board, Index};
use crate::output::explanation::Explained;
use crate::output::{Format, stamp};
use crate::units::When;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The last snapshot at or before this: 14:37, 2018-01-05 or "2018-01-05 14:37" [default: the last]
    #[arg(long, value_name = "TIME")]
    at: Option<When>,
    #[command(flatten)]
    input: Input,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<()> {
    let (mut job, snapshots) = Job::open(&args.input.paths, &args.input.read, context)?;
    let index: Index = chosen_index(context, &job)?;
    let end_of_day = NaiveTime::from_hms_opt(23, 59, 59).unwrap_or_default();
    let (mut found, mut limit) = (None::<Computed>, None::<Time>);
    for item in context.engine(Vec::new(), &job.origin)?.run(snapshots) {
        let (time, zone) = item
            .as_ref()
            .map(|c| (c.reading.time, context.zone(&job.origin, &c.reading.market)))
            .map_err(Clone::clone)?;
        limit = limit.or(args.at.map(|at| at.resolve(zone, time, end_of_day)));
        match limit {
            Some(limit) if time > limit && found.is_some() => break,
            Some(limit) if time > limit => {
                let (asked, first) = (stamp(limit, zone), stamp(time, zone));
                return Err(Error::usage(format!(
                    "--at {asked} is before the first snapshot, {first}; name a later time"
                )));
            }
            _ => found = Some(job.see(item)?),
        }
    }
    let Some(Computed { snapshot, reading }) = found else { return job.finish() };
    let board = Board::new(snapshot, reading.backdrop);
    let explanation = index.explain(&board);
    let zone = context.zone(&job.origin, &reading.market);
    let format: Format = context.format.unwrap_or_default();
    job.print(|out| {
        Explained { index: &index, board: &board, explanation: &explanation, zone }
            .write(out, format)
    })?;
    job.finish()?;
    if let (Err(why), Format::Csv) = (explanation.level, format) {
        super::tell(&format!("warning: no value: {}: {}", index.id, why.text()));
    }
    Ok(())
}

fn chosen_index(context: &Context, job: &Job) -> Result<Index> {
    let origin = &job.origin;
    if !origin.series.is_empty() {
        return Err(Error::data(format!(
            "{} holds index levels only; explain needs option quotes",
            origin.name
        )));
    }
    if origin.markets.len() > 1 {
        return Err(Error::usage(format!(
            "{} holds several markets; choose one with --market",
            origin.name
        )));
    }
    let mut indices = context.indices(origin)?.into_iter();
    let first: Index = indices.next().map_or_else(|| context.catalog.get("vix"), Ok)?;
    if !context.config.index.is_empty() && indices.next().is_some() {
        super::tell(&format!("explaining {}, the first of the indices named", first.id));
    }
    Ok(first)
}
