//! `voltop report`, and the ways that it and `evaluate` write a study.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono::NaiveTime;

use super::{Input, Job, print, tell};
use crate::context::Context;
use crate::engine::Reading;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::market::Market;
use crate::output::Format;
use crate::report::{self, Record, Reference};
use crate::stats::document::{self, Document};
use crate::stats::series::Provenance;
use crate::stream::Origin;

/// For text that does not go to a terminal.
const PAGE_WIDTH: usize = 120;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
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
pub(super) struct Output {
    /// Also write one self-contained page with charts
    #[arg(long, value_name = "FILE", help_heading = "The study")]
    html: Option<PathBuf>,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<()> {
    args.output.check()?;
    let (mut job, snapshots) = Job::open(&args.input.paths, &args.input.read, context)?;
    let origin: Origin = job.origin.clone();
    let reference = args.reference.as_deref().map(|path| reference(path, &origin, context));
    let reference: Option<Reference> = reference.transpose()?;
    let indices: Vec<Index> = context.indices(&origin)?;
    let mut records: BTreeMap<Arc<str>, Record> = BTreeMap::new();
    for item in context.engine(indices.clone(), &origin)?.run_on_day_scale(snapshots) {
        let reading: Reading = job.see(item)?.reading;
        let start = || {
            let provenance: Provenance = provenance(&origin, &reading.market, context);
            Record::new(provenance, &indices, context.config.threshold)
        };
        records.entry(Arc::clone(&reading.market.id)).or_insert_with(start).push(&reading);
    }
    job.finish()?;
    let study = |record: &Record| report::study(record, reference.as_ref(), args.split);
    args.output.write(&records.values().map(study).collect::<Vec<Document>>(), context)
}

fn reference(path: &Path, origin: &Origin, context: &Context) -> Result<Reference> {
    let series = context.reference(path, only_market(origin, "--reference")?)?;
    let file = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    Ok(Reference { name: format!("{file} ({})", series.id), values: series.points })
}

fn clock_time(text: &str) -> Result<NaiveTime, String> {
    NaiveTime::parse_from_str(text, "%R").map_err(|_| "write a time of day like 13:30".into())
}

/// The source's market, for a flag whose file can be about only one.
pub(super) fn only_market<'a>(origin: &'a Origin, flag: &str) -> Result<&'a Arc<Market>> {
    match &origin.markets[..] {
        [market] => Ok(market),
        _ => Err(Error::usage(format!(
            "{flag} is for one market, and {} holds several; give one market's files",
            origin.name
        ))),
    }
}

pub(super) fn provenance(origin: &Origin, market: &Market, context: &Context) -> Provenance {
    Provenance {
        market_id: market.id.to_string(),
        market_name: market.name.clone(),
        source: origin.name.clone(),
        zone: context.zone(origin, market),
        simulated: origin.simulated,
    }
}

impl Output {
    /// Fails early if the page has nowhere to go, or would replace something that is not a page,
    /// as `--html a.csv b.csv` would.
    pub(super) fn check(&self) -> Result<()> {
        let Some(path) = &self.html else { return Ok(()) };
        let folder: Option<&Path> = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        if let Some(folder) = folder {
            folder.metadata().map_err(|error| Error::file(folder, &error))?;
        }
        let is_page = |end: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(end));
        let holds_data: bool = path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
        if holds_data && !is_page("html") && !is_page("htm") {
            let advice: &str = "--html will not replace it; choose a name that ends in .html";
            return Err(Error::usage(format!("{} exists, and {advice}", path.display())));
        }
        Ok(())
    }

    /// The page comes first, so that a closed pipe does not cost it.
    pub(super) fn write(&self, documents: &[Document], context: &Context) -> Result<()> {
        if let Some(path) = &self.html {
            let page: String = crate::html::page(documents);
            std::fs::write(path, page).map_err(|error| Error::file(path, &error))?;
            tell(&format!("wrote {}", path.display()));
        }
        let text: String = match context.format.unwrap_or_default() {
            Format::Csv => document::csv(documents),
            Format::Json => document::json(documents),
            Format::Table if io::stdout().is_terminal() => {
                let columns = crossterm::terminal::size().ok().map(|(columns, _)| columns.into());
                let width: usize = columns.filter(|columns| *columns > 0).unwrap_or(PAGE_WIDTH);
                let is_plain: bool = std::env::var_os("NO_COLOR").is_some_and(|v| !v.is_empty())
                    || std::env::var_os("TERM").is_none_or(|name| name == "dumb");
                document::text(documents, width, !is_plain)
            }
            Format::Table => document::text(documents, PAGE_WIDTH, false),
        };
        print(text.as_bytes())
    }
}
