//! `voltop report`, and what `evaluate` and `why` share with it.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono::NaiveTime;

use crate::analytics::index::Index;
use crate::app::context::Context;
use crate::app::flags::Input;
use crate::app::job::Job;
use crate::app::{print, tell};
use crate::base::error::{Error, Result};
use crate::model::market::Market;
use crate::model::snapshots::SourceInfo;
use crate::render::Format;
use crate::render::document::{self, Document};
use crate::study::report::{self, MarketRecord, PublishedSeries};
use crate::study::series::Provenance;
use crate::study::snapshot_store::SnapshotStore;

/// The width of text that does not go to a terminal.
const PAGE_WIDTH: usize = 120;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// A published series to measure the error against
    #[arg(long, value_name = "FILE", help_heading = "The study")]
    reference: Option<PathBuf>,
    /// Where to divide the day for the correlation with the forward [default: the middle]
    #[arg(long, value_name = "HH:MM", value_parser = clock_time, help_heading = "The study")]
    split: Option<NaiveTime>,
    #[command(flatten)]
    output: Output,
}

#[derive(Debug, clap::Args)]
pub(crate) struct Output {
    /// Also write one self-contained page with charts
    #[arg(long, value_name = "FILE", help_heading = "The study")]
    html: Option<PathBuf>,
}

pub(crate) fn run(args: &Args, context: &Context) -> Result<()> {
    args.output.check()?;
    let (mut job, snapshots) = Job::open(&args.input.paths, &args.input.read, context)?;
    let origin = job.origin.clone();
    let reference = args.reference.as_deref().map(|path| reference(path, &origin, context));
    let reference = reference.transpose()?;
    let indices = context.indices(&origin)?;
    let mut records = BTreeMap::new();
    let mut store = SnapshotStore::default();
    let set_aside = |snapshot: &_| store.set_aside(snapshot).map(|stored| || stored.restore());
    for item in context.engine(indices.clone(), &origin)?.run_on_day_scale(snapshots, set_aside) {
        let computed = job.see(item)?;
        let reading = &computed.reading;
        let start = || {
            let provenance = provenance(&origin, &reading.market, context);
            MarketRecord::new(provenance, &indices, context.config.threshold)
        };
        records.entry(Arc::clone(&reading.market.id)).or_insert_with(start).push(&computed);
    }
    job.finish()?;
    let study = |record: &MarketRecord| report::study(record, reference.as_ref(), args.split);
    args.output.write(&records.values().map(study).collect::<Vec<_>>(), context)
}

fn reference(path: &Path, origin: &SourceInfo, context: &Context) -> Result<PublishedSeries> {
    let series = context.reference(path, only_market(origin, "--reference")?)?;
    let file = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    Ok(PublishedSeries { name: format!("{file} ({})", series.id), values: series.points })
}

fn clock_time(text: &str) -> Result<NaiveTime, String> {
    NaiveTime::parse_from_str(text, "%R").map_err(|_| "write a time of day like 13:30".into())
}

/// The source's one market. `flag` names a file that cannot be about several markets.
pub(crate) fn only_market<'a>(origin: &'a SourceInfo, flag: &str) -> Result<&'a Arc<Market>> {
    match &origin.markets[..] {
        [market] => Ok(market),
        _ => Err(Error::usage(format!(
            "{flag} is for one market, and {} holds several; give one market's files",
            origin.name
        ))),
    }
}

/// The indices that are volatilities, with their alerts turned off, for a `command` that needs no
/// jumps and can make nothing of `skew`.
pub(crate) fn volatilities(mut indices: Vec<Index>, command: &str) -> Result<Vec<Index>> {
    let others: Vec<_> = indices.extract_if(.., |index| !index.is_volatility()).collect();
    for Index { id, .. } in others {
        let problem = format!("{id} is not a volatility, so `{command}`");
        if indices.is_empty() {
            return Err(Error::usage(format!("{problem} cannot use it; choose another --index")));
        }
        tell(&format!("warning: {problem} leaves it out"));
    }
    indices.iter_mut().for_each(|index| index.alerts = false);
    Ok(indices)
}

pub(crate) fn provenance(
    origin: &SourceInfo,
    market: &Arc<Market>,
    context: &Context,
) -> Provenance {
    let (source, zone) = (origin.name.clone(), context.zone(origin, market));
    Provenance { market: Arc::clone(market), source, zone, simulated: origin.simulated }
}

/// The width to lay text out in: the terminal's, if the output goes to one.
pub(crate) fn page_width() -> usize {
    let size = io::stdout().is_terminal().then(crossterm::terminal::size).and_then(Result::ok);
    size.map(|(columns, _)| columns.into()).filter(|columns| *columns > 0).unwrap_or(PAGE_WIDTH)
}

impl Output {
    /// Fails early if the page has nowhere to go, or would replace something that is not a page,
    /// as `--html a.csv b.csv` would.
    pub(crate) fn check(&self) -> Result<()> {
        let Some(path) = &self.html else { return Ok(()) };
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        if let Some(folder) = folder {
            folder.metadata().map_err(|error| Error::file(folder, &error))?;
        }
        let is_page = |end: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(end));
        let holds_data = path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
        if holds_data && !is_page("html") && !is_page("htm") {
            let advice = "--html will not replace it; choose a name that ends in .html";
            return Err(Error::usage(format!("{} exists, and {advice}", path.display())));
        }
        Ok(())
    }

    /// Writes the page before it prints, so that a closed pipe does not lose the page.
    pub(crate) fn write(&self, documents: &[Document], context: &Context) -> Result<()> {
        if let Some(path) = &self.html {
            let page = crate::render::html::page(documents);
            std::fs::write(path, page).map_err(|error| Error::file(path, &error))?;
            tell(&format!("wrote {}", path.display()));
        }
        let text = match context.format.unwrap_or_default() {
            Format::Csv => document::csv(documents),
            Format::Json => document::json(documents),
            Format::Table => {
                let is_plain = std::env::var_os("NO_COLOR").is_some_and(|v| !v.is_empty())
                    || std::env::var_os("TERM").is_none_or(|name| name == "dumb");
                document::text(documents, page_width(), io::stdout().is_terminal() && !is_plain)
            }
        };
        print(text.as_bytes())
    }
}
