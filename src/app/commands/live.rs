//! `voltop live` watches feeds, on the screen or as printed rows.

use std::collections::HashMap;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::Instant;

use chrono::{TimeDelta, Utc};

use crate::analytics::engine::Reading;
use crate::app::context::Context;
use crate::app::{settings, tell};
use crate::base::error::{Error, Result};
use crate::base::time::rfc3339;
use crate::base::units::{Span, roughly};
use crate::live::update::{FeedState, FeedStatus, Update};
use crate::live::{self, FeedConfig, LiveOptions, Monitor};
use crate::model::snapshots::SourceInfo;
use crate::read::ReadArgs;
use crate::render::readings::ReadingRows;
use crate::ui::Screen;

/// This is added to a wait, so that 14.99 seconds reads as 15.
const ROUNDING: TimeDelta = TimeDelta::milliseconds(500);
const EXAMPLES: &str = "\
Examples:
  voltop live                              BTC and ETH from Deribit
  voltop live spx --feed tradier           real time, with a key in TRADIER_TOKEN
  voltop live spx --feed /data/quotes      a folder that your own system writes to
  voltop live btc --format csv             no screen: a row for each snapshot

Webhooks, commands and level alerts are set in [alerts]; see `voltop config`.";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The markets to watch [default: btc and eth on Deribit, spx on a US feed, else detected]
    #[arg(value_name = "MARKET", value_delimiter = ',')]
    markets: Vec<String>,
    /// deribit, bybit, okx, cboe, tradier, schwab, massive, thetadata, a URL, a folder, or - for
    /// standard input [default: deribit]
    #[arg(long)]
    feed: Option<String>,
    /// Replace the feed's scheme and host, as in http://127.0.0.1:8080
    #[arg(long)]
    url: Option<String>,
    /// The time between polls [default: 15s; cboe 1m; a folder 1s]
    #[arg(long, value_name = "TIME")]
    every: Option<Span>,
    /// Where to record [default: voltop/recordings in the user's data folder]
    #[arg(long, value_name = "DIR")]
    record: Option<PathBuf>,
    /// Neither record nor reload
    #[arg(long, conflicts_with = "record")]
    no_record: bool,
    /// Append alerts, faults and notices to this file, as JSON Lines
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Stop after this many new snapshots of each market
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// Stop after this long, as in 8h
    #[arg(long = "for", value_name = "TIME")]
    length: Option<Span>,
    /// Send one test alert to the config's webhook and command, and stop
    #[arg(long)]
    test_alert: bool,
    #[command(flatten)]
    read: ReadArgs,
}

pub(crate) fn run(args: &Args, context: &Context) -> Result<()> {
    if args.test_alert {
        return live::send_test_alert(&context.alert_options(), tell);
    }
    let has_screen = context.format.is_none();
    if has_screen && !io::stdout().is_terminal() {
        return Err(Error::usage("the monitor needs a terminal; pass --format csv to print rows"));
    }
    let (feed, url, every) = (args.feed.clone(), args.url.clone(), args.every);
    let named = context.config.market.iter().filter(|_| args.markets.is_empty());
    let options = LiveOptions {
        markets: args.markets.iter().chain(named).cloned().collect(),
        feed: FeedConfig { feed, url, every, symbol: None },
        record: args.record.clone(),
        no_record: args.no_record,
        log: args.log.clone(),
        count: args.count,
        deadline: args.length.and_then(|length| Instant::now().checked_add(length.duration())),
        has_screen,
        data_folder: settings::data_folder(),
        horizon: context.config.horizon,
        zone: context.config.tz,
        config: context.config.live.clone(),
        read: context.read_options(&args.read),
        alerts: context.alert_options(),
    };
    let monitor = Monitor::open(options, |source| context.indices(source), tell)?;
    let mut source = monitor.source.clone();
    if !has_screen {
        // The markets' order decides the columns', which must be as `compute` has them.
        source.markets.sort_by(|a, b| a.id.cmp(&b.id));
    }
    let mut shown = context.alerting_indices(&source)?;
    let count = shown.len();
    let engine_config = |indices, source: &SourceInfo| {
        let config = context.engine_config(indices, source)?;
        Ok(if has_screen { config.with_bands() } else { config })
    };
    let Some(format) = context.format else {
        let mut indices = context.with_the_rest(&shown, &source);
        let mut rest = indices.split_off(count);
        rest.retain(|index| monitor.has_terms_of(index));
        indices.extend(rest);
        let screen =
            Screen::live(super::replay::screen_options(context, &source, indices.clone(), count))?;
        let (updates, hooks) = monitor.start(&mut indices, count, engine_config)?;
        let outcome = screen.run(updates);
        hooks.finish(tell);
        return outcome;
    };
    let (updates, hooks) = monitor.start(&mut shown, count, engine_config)?;
    #[cfg(unix)]
    hooks.finish_on_signal(tell);
    let rows = ReadingRows::new(format, &shown);
    let outcome = Printer { context, source, rows, statuses: HashMap::new() }.run(updates);
    hooks.finish(tell);
    outcome
}

/// Rows go to standard output, and alerts, faults and notices to standard error.
struct Printer<'a> {
    context: &'a Context,
    source: SourceInfo,
    rows: ReadingRows,
    statuses: HashMap<Arc<str>, FeedStatus>,
}

impl Printer<'_> {
    fn run(mut self, updates: Receiver<Update>) -> Result<()> {
        let mut out = io::stdout().lock();
        self.rows.header(&mut out).and_then(|()| out.flush()).map_err(Error::output)?;
        for update in updates {
            match update {
                Update::Computed(computed) => {
                    self.print(&mut out, &computed.reading).map_err(Error::output)?;
                }
                Update::Feed(market, status) => self.tell_status(market, status)?,
                Update::Notice(notice) => tell(&notice),
                Update::Bell if io::stderr().is_terminal() => _ = io::stderr().write_all(b"\x07"),
                Update::Ended(failure) => return failure.map_or(Ok(()), Err),
                _ => {}
            }
        }
        Ok(())
    }

    fn print(&self, out: &mut impl Write, reading: &Reading) -> io::Result<()> {
        let zone = self.context.zone(&self.source, &reading.market);
        self.rows.row(out, reading, zone).and_then(|()| out.flush())?;
        let alerts: Vec<_> = reading.jumps.iter().filter(|jump| jump.is_alert()).collect();
        if !alerts.is_empty() {
            let mark = if reading.simulated { " SIMULATED" } else { "" };
            let (name, time) = (&reading.market.name, rfc3339(reading.time, zone));
            tell(&format!("{name}{mark}: alert at {time}: {}", live::describe_jumps(&alerts)));
        }
        Ok(())
    }

    fn tell_status(&mut self, id: Arc<str>, status: FeedStatus) -> Result<()> {
        let market = self.context.markets.get(&id)?;
        let before = self.statuses.insert(id, status.clone()).unwrap_or_default();
        let say = |news: &str| tell(&format!("{}: {}: {news}", market.name, status.name));
        if let Some(fault) = status.fault_since(&before) {
            let wait = status.next_try.map(|time| roughly(time - Utc::now() + ROUNDING));
            say(&wait
                .map_or_else(|| fault.to_owned(), |wait| format!("{fault}; next try in {wait}")));
        }
        let quarter = |status: &FeedStatus| status.reloading.map(|done| done / 25);
        if let Some(done) =
            quarter(&status).filter(|done| *done < 4 && Some(*done) != quarter(&before))
        {
            tell(&format!("{}: reloading the recording, {}%", market.name, 25 * done));
        }
        match (before.state, status.state) {
            (before, now) if before == now => {}
            (_, FeedState::Closed { opens }) => {
                let zone = self.context.zone(&self.source, &market);
                let opens =
                    opens.map(|time| time.with_timezone(&zone).format("; it opens %a %F %R %Z"));
                say(&format!(
                    "the market is closed{}",
                    opens.map(|t| t.to_string()).unwrap_or_default()
                ));
            }
            (FeedState::Failing, FeedState::Live) => say("recovered"),
            _ => {}
        }
        Ok(())
    }
}
