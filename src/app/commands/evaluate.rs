//! `voltop evaluate`.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::report::{Output, only_market, provenance};
use crate::analytics::engine::Reading;
use crate::analytics::index::Index;
use crate::app::context::Context;
use crate::app::flags::Input;
use crate::app::job::Job;
use crate::app::tell;
use crate::base::error::{Error, Result};
use crate::model::market::Market;
use crate::model::snapshots::SourceInfo;
use crate::read::{ReadArgs, ReadOptions};
use crate::render::document::Document;
use crate::study::evaluate::{self, Ahead, Extras, History, Observation, Options, Sheet};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    output: Output,
}

pub(crate) fn run(args: &Args, context: &Context) -> Result<()> {
    args.output.check()?;
    let ahead = Ahead::new(args.options.ahead.unwrap_or(context.config.horizon))?;
    let documents = match args.options.realized {
        Some(_) => vec![aligned(args, ahead, context)?],
        None => computed(args, ahead, context)?,
    };
    args.output.write(&documents, context)
}

fn aligned(args: &Args, ahead: Ahead, context: &Context) -> Result<Document> {
    let [path] = &args.input.paths[..] else {
        return Err(Error::usage("--realized reads one table; give one file"));
    };
    let market = context.market.clone().unwrap_or_else(|| context.markets.generic());
    let sheet = Sheet::read(path, &market, &context.read_options(&args.input.read))?;
    let origin = SourceInfo { name: sheet.name.clone(), ..SourceInfo::default() };
    let (about, named) = (provenance(&origin, &market, context), &context.config.index);
    let sample = evaluate::aligned_sample(&sheet, about, named, ahead, &args.options)?;
    evaluate::study(sample, &args.options)
}

/// A study for each market. One whose sample is too short is passed over, unless all are.
fn computed(args: &Args, ahead: Ahead, context: &Context) -> Result<Vec<Document>> {
    let (mut job, snapshots) = Job::open(&args.input.paths, &args.input.read, context)?;
    let origin = job.origin.clone();
    let extras = extras(&args.options, &origin, context)?;
    let mut indices = context.indices(&origin)?;
    indices.iter_mut().for_each(|index| index.alerts = false);
    let names: Vec<_> = indices.iter().map(|i| (i.id.to_string(), i.label.clone())).collect();
    let mut markets: BTreeMap<Arc<str>, (Arc<Market>, Vec<Observation>)> = BTreeMap::new();
    for item in context.engine(indices, &origin)?.run(snapshots) {
        let reading = job.see(item)?.reading;
        let market = markets.entry(Arc::clone(&reading.market.id));
        market
            .or_insert_with(|| (Arc::clone(&reading.market), Vec::new()))
            .1
            .push((&reading).into());
    }
    job.finish()?;

    let (mut documents, mut failures) = (Vec::new(), Vec::new());
    for (market, observations) in markets.into_values() {
        let provenance = provenance(&origin, &market, context);
        let history = History { provenance, market: &market, indices: names.clone(), observations };
        let sample = history.sample(&extras, ahead, &args.options);
        match sample.and_then(|sample| evaluate::study(sample, &args.options)) {
            Ok(document) => documents.push(document),
            Err(error) => failures.push((Arc::clone(&market.id), error)),
        }
    }
    let fatal = failures.pop_if(|_| documents.is_empty());
    failures.iter().for_each(|(market, error)| tell(&format!("warning: {market}: {error}")));
    fatal.map_or(Ok(documents), |(_, error)| Err(error))
}

fn extras(options: &Options, origin: &SourceInfo, context: &Context) -> Result<Extras> {
    let read_options = context.read_options(&ReadArgs::default());
    let read = |path: Option<&Path>, flag: &str| {
        path.map(|path| Sheet::read(path, only_market(origin, flag)?, &read_options)).transpose()
    };
    let prices = read(options.prices.as_deref(), "--prices")?;
    let reference = read(options.reference.as_deref(), "--reference")?;
    Extras::new(prices.as_ref(), reference.as_ref().or(prices.as_ref()), options)
}
