//! `voltop calibrate` fits each market's intraday pattern and stores it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use chrono::NaiveDate;

use crate::analytics::calibration::Calibration;
use crate::analytics::engine::Reading;
use crate::analytics::index::Note;
use crate::analytics::jump::{PatternSample, Unscored};
use crate::app::context::Context;
use crate::app::flags::Input;
use crate::app::job::Job;
use crate::app::overwrite::check_calibration;
use crate::app::tell;
use crate::base::error::{Error, Result};
use crate::base::text;

/// With fewer, the median across days cannot tell a pattern from one day's jumps.
const FEWEST_DAYS: usize = 3;
const AMPLE_DAYS: usize = 20;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Where to store it [default: the data folder, where later runs find it]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

/// One market's returns.
#[derive(Default)]
struct MarketReturns {
    days: BTreeSet<NaiveDate>,
    by_index: BTreeMap<Arc<str>, PatternSample>,
}

impl MarketReturns {
    fn add(&mut self, reading: &Reading) {
        let Some(step) = reading.step.filter(|step| step.sampled) else { return };
        if !reading.session.is_regular() || !reading.market.is_unbroken(step.since, reading.time) {
            return;
        }
        let clock = reading.market.local(reading.time).time();
        for value in reading.values.iter().filter(|value| !value.notes.has(Note::Stale)) {
            if let Some(change) =
                value.change.filter(|_| value.unscored != Some(Unscored::Expiring))
            {
                self.days.insert(reading.session.date);
                let returns = self.by_index.entry(Arc::clone(&value.id)).or_default();
                returns.add(clock, change / step.stretch);
            }
        }
    }
}

pub(crate) fn run(args: &Args, context: &Context) -> Result<()> {
    args.out.as_deref().map_or(Ok(()), check_calibration)?;
    let (mut job, snapshots) = Job::open(&args.input.paths, &args.input.read, context)?;
    let source = job.source.clone();
    if args.out.is_some() && source.markets.len() > 1 {
        return Err(Error::usage(format!(
            "{} holds several markets, and --out takes one; name one market's files",
            source.name
        )));
    }
    let mut indices = context.indices(&source)?;
    indices.iter_mut().for_each(|index| index.alerts = false);
    let mut samples: BTreeMap<Arc<str>, MarketReturns> = BTreeMap::new();
    for item in context.engine(indices, &source)?.run(snapshots) {
        let reading = job.see(item)?.reading;
        samples.entry(Arc::clone(&reading.market.id)).or_default().add(&reading);
    }
    job.finish()?;
    for (market, sample) in samples {
        let calibration = fit(&market, sample, source.simulated)?;
        let usual_path = || Calibration::usual_path(&market, source.simulated);
        let path = args.out.clone().map_or_else(usual_path, Ok)?;
        calibration.write(&path)?;
        let factors =
            || calibration.patterns.values().flat_map(|pattern| pattern.0.values().copied());
        let (least, most) = (factors().fold(f64::MAX, f64::min), factors().fold(0.0, f64::max));
        let days = text::count(calibration.days, "day");
        tell(&format!(
            "{market}: factors from {least:.2} to {most:.2} over {days}, stored in {}",
            path.display()
        ));
        if calibration.days < AMPLE_DAYS {
            tell(&format!(
                "warning: a pattern from {days} is noisy; {AMPLE_DAYS} or more are better"
            ));
        }
    }
    Ok(())
}

fn fit(market: &str, sample: MarketReturns, simulated: bool) -> Result<Calibration> {
    let days = sample.days.len();
    let indices = sample.by_index.into_iter();
    let patterns =
        indices.filter_map(|(id, sample)| Some((id.to_string(), sample.fit()?))).collect();
    let calibration = Calibration { market: market.into(), simulated, days, patterns };
    if days < FEWEST_DAYS || calibration.patterns.is_empty() {
        let has = text::count(days, "day");
        return Err(Error::data(format!(
            "{market} has changes within trading hours on {has}; a pattern needs at least \
             {FEWEST_DAYS} days of intraday quotes that move, and {AMPLE_DAYS} are better"
        )));
    }
    Ok(calibration)
}
