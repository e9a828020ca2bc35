//! `voltop explain`: one index at one time, with the contribution of every strike.

use chrono::NaiveTime;

use crate::analytics::engine::Computed;
use crate::analytics::index::{Index, PricedSnapshot};
use crate::app::checks::require_quotes;
use crate::app::context::Context;
use crate::app::flags::Input;
use crate::app::job::Job;
use crate::app::tell;
use crate::base::error::{Error, Result};
use crate::base::time::{Time, TimeArgument, rfc3339};
use crate::render::Format;
use crate::render::explanation::Explained;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The last snapshot at or before this: 2018-01-05, "2018-01-05 14:37", or 14:37 on the first
    /// day [default: the last]
    #[arg(long, value_name = "TIME")]
    at: Option<TimeArgument>,
    #[command(flatten)]
    input: Input,
}

pub(crate) fn run(args: &Args, context: &Context) -> Result<()> {
    let (mut job, snapshots) = Job::open(&args.input.paths, &args.input.read, context)?;
    let index = chosen_index(context, &job)?;
    let end_of_day = NaiveTime::from_hms_opt(23, 59, 59).unwrap_or_default();
    let (mut found, mut limit) = (None::<Computed>, None::<Time>);
    // `firm` needs the past, so the engine must know of it. Other indices need only the last snapshot.
    let tracked = index.is_firm().then(|| index.clone()).into_iter().collect();
    for item in context.engine(tracked, &job.source)?.run(snapshots) {
        let reading = &item.as_ref().map_err(Clone::clone)?.reading;
        let (time, zone) = (reading.time, context.zone(&job.source, &reading.market));
        limit = limit.or(args.at.map(|at| at.resolve(zone, time, end_of_day)));
        match limit {
            Some(limit) if time > limit && found.is_some() => break,
            Some(limit) if time > limit => {
                let (asked, first) = (rfc3339(limit, zone), rfc3339(time, zone));
                return Err(Error::usage(format!(
                    "--at {asked} is before the first snapshot, {first}; name a later time"
                )));
            }
            _ => found = Some(job.see(item)?),
        }
    }
    let Some(Computed { snapshot, reading }) = found else { return job.finish() };
    let priced = PricedSnapshot::new(snapshot, reading.context);
    let explanation = index.explain(&priced);
    let zone = context.zone(&job.source, &reading.market);
    let format = context.format.unwrap_or_default();
    job.print(|out| {
        Explained { index: &index, priced: &priced, explanation: &explanation, zone }
            .write(out, format)
    })?;
    job.finish()?;
    if let (Err(why), Format::Csv) = (explanation.level, format) {
        tell(&format!("warning: no value: {}: {}", index.id, why.message()));
    }
    Ok(())
}

fn chosen_index(context: &Context, job: &Job) -> Result<Index> {
    let source = &job.source;
    require_quotes(source, "explain")?;
    if source.markets.len() > 1 {
        return Err(Error::usage(format!(
            "{} holds several markets; choose one with --market",
            source.name
        )));
    }
    let mut indices = context.indices(source)?.into_iter();
    let first = indices.next().map_or_else(|| context.catalog.get("vix"), Ok)?;
    if !context.config.index.is_empty() && indices.next().is_some() {
        tell(&format!("explaining {}, the first of the indices named", first.id));
    }
    Ok(first)
}
