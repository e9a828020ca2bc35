//! `voltop fetch` saves a vendor's quotes of a past day as a recording.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono::NaiveDate;

use crate::app::context::Context;
use crate::app::job::Progress;
use crate::app::{print, settings, tell};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::units::Span;
use crate::live::{Fetch, FetchOptions};
use crate::model::snapshots::SourceInfo;
use crate::read::ReadArgs;

const EXAMPLES: &str = "\
Examples:
  voltop fetch spx 2024-08-05                     from the ThetaData terminal on this computer
  voltop fetch spx 2024-08-05 --feed databento    with a key in DATABENTO_API_KEY

It prints the path of the recording. If it is broken off, run it again to go on.";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// spx, ndx, rut, spy, or a US market from the config
    #[arg(value_name = "MARKET")]
    market_id: String,
    /// The day, like 2024-08-05
    #[arg(value_parser = parse_date)]
    date: NaiveDate,
    /// thetadata or databento [default: thetadata]
    #[arg(long)]
    feed: Option<String>,
    /// Replace the feed's scheme and host, as in http://127.0.0.1:8080
    #[arg(long)]
    url: Option<String>,
    /// The time between snapshots
    #[arg(long, value_name = "TIME", default_value = "1m")]
    every: Span,
    /// Where to save MARKET/DATE.csv.zst [default: voltop/fetched in the user's data folder]
    #[arg(long, value_name = "DIR")]
    record: Option<PathBuf>,
    /// Buy the data without asking, whatever its price
    #[arg(long)]
    yes: bool,
}

fn parse_date(text: &str) -> Result<NaiveDate, String> {
    let date = text.parse().ok().filter(|_| text.len() == "2024-08-05".len());
    date.ok_or_else(|| format!("`{text}` is not a date; write it like 2024-08-05"))
}

pub(crate) fn run(args: &Args, context: &Context) -> Result<()> {
    let options = options(args, context)?;
    let path = options.path();
    if path.exists() {
        tell("that day is saved already; remove its file to fetch it again");
    } else {
        let count = download(&Fetch::open(options)?, args.yes)?;
        tell(&format!("saved {}; `voltop replay` plays them", text::count(count, "snapshot")));
    }
    print(format!("{}\n", path.display()).as_bytes())
}

fn options(args: &Args, context: &Context) -> Result<FetchOptions> {
    let market = context.markets.get(&args.market_id)?;
    let source = SourceInfo { markets: vec![Arc::clone(&market)], ..SourceInfo::default() };
    // The market's own indices count too, since a later replay shows them by default.
    let indices = [context.indices(&source)?, context.catalog.select(&market.indices)?].concat();
    let usual_folder = || settings::data_folder().map(|folder| folder.join("fetched"));
    Ok(FetchOptions {
        market,
        date: args.date,
        feed: args.feed.clone(),
        url: args.url.clone(),
        every: args.every,
        indices,
        folder: args.record.clone().map_or_else(usual_folder, Ok)?,
        config: context.config.live.clone(),
        read: context.read_options(&ReadArgs::default()),
    })
}

fn download(fetch: &Fetch, has_agreed: bool) -> Result<usize> {
    let (done, all) = fetch.progress();
    if done > 0 {
        tell(&format!("resuming: {done} of {all} parts are saved already"));
    }
    if let Some(dollars) = fetch.price()? {
        // A price is rounded up to the cent, so that it is never shown as less than it is.
        let dollars = (100.0 * dollars - 1e-9).ceil().abs() / 100.0;
        tell(&format!("{} costs ${dollars:.2}", if done > 0 { "the rest" } else { "this day" }));
        if !has_agreed && !agrees()? {
            return Err(Error::data("nothing was bought; answer yes, or pass --yes"));
        }
    }
    let bar = Progress::start(Arc::default());
    let parts = fetch.download(&bar.diagnostics)?;
    // The first bar must be cleared before the second is drawn.
    drop(bar);
    let bar = Progress::start(Arc::default());
    fetch.save(parts, Arc::clone(&bar.diagnostics))
}

fn agrees() -> Result<bool> {
    if io::stdin().is_terminal() {
        let _ = write!(io::stderr(), "Buy it? [y/N] ");
    }
    let mut answer = String::new();
    let read = io::stdin().read_line(&mut answer);
    read.map_err(|error| Error::file(Path::new("standard input"), &error))?;
    Ok(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"))
}
