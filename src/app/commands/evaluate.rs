//! `voltop evaluate` ranks the indices by how well they forecast realised volatility.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::value_parser;

use crate::app::checks::{only_market, successes, volatilities};
use crate::app::context::Context;
use crate::app::flags::{Input, one_of};
use crate::app::job::Job;
use crate::app::output::Output;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::units::Span;
use crate::model::snapshots::SourceInfo;
use crate::read::ReadOptions;
use crate::render::document::Document;
use crate::study::evaluate::{
    self, Estimator, ForecastHorizon, Form, Loss, MarketObservations, SideData, StudyOptions,
    UserTable,
};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    study: StudyArgs,
    #[command(flatten)]
    output: Output,
}

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "The study")]
struct StudyArgs {
    /// Take the underlying's prices from this table, not from the options' forward
    #[arg(long, value_name = "FILE")]
    prices: Option<PathBuf>,
    /// The column of --prices to use [default: adj_close, close, price, last or the like]
    #[arg(long, value_name = "COLUMN", requires = "prices")]
    price_column: Option<String>,
    /// Read PATH as a table of indices already aligned with this column of realised volatility
    #[arg(long, value_name = "COLUMN",
        conflicts_with_all = ["prices", "reference", "rival", "estimator", "corrections"])]
    realized: Option<String>,
    /// A table of published indices or sentiment columns [default: the --prices table]
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,
    /// Columns of that table to rank beside the computed indices
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    rival: Vec<String>,
    /// Columns of that table to add to the sentiment factor
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    sentiment: Vec<String>,
    /// How far ahead to measure volatility, if not the indices' --horizon
    #[arg(long, value_name = "SPAN")]
    ahead: Option<Span>,
    /// How to measure it [default: rv-5m, or close with only daily prices]
    #[arg(long, value_name = "NAME", value_parser = one_of(Estimator::all().map(|it| (it.name(), it))))]
    estimator: Option<Estimator>,
    /// Autocorrelation terms in the zheng estimator
    #[arg(long, value_name = "N", default_value_t = 1)]
    corrections: u8,
    /// The loss to rank by
    #[arg(long, value_name = "NAME", default_value = "qlike", value_parser = one_of(Loss::ALL.map(|it| (it.name(), it))))]
    loss: Loss,
    /// What to regress: volatilities, their squares or their logs
    #[arg(long, default_value = "levels", value_parser = one_of(Form::ALL.map(|it| (it.name(), it))))]
    form: Form,
    /// Newey-West lags [default: enough for the overlap of the outcomes]
    #[arg(long, value_name = "N")]
    lags: Option<u16>,
    /// Lags in the Granger tests
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u8).range(1..=50))]
    granger_lags: u8,
    /// The confidence set's level
    #[arg(long, value_name = "LEVEL", default_value = "90%", value_parser = confidence)]
    confidence: f64,
    /// The bootstrap's block, in observations [default: the overlap, or the root of the sample]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    block: Option<u16>,
    /// The bootstrap's seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

fn confidence(text: &str) -> Result<f64, String> {
    let (number, scale) = text.strip_suffix('%').map_or((text, 1.0), |rest| (rest, 100.0));
    let level = number.trim().parse().ok().map(|value: f64| value / scale);
    level
        .filter(|level| (0.5..1.0).contains(level))
        .ok_or_else(|| "write a level from 50% up to but not 100%, like 90% or 0.9".to_owned())
}

impl StudyArgs {
    fn options(&self) -> StudyOptions {
        let Self { estimator, corrections, loss, form, lags, granger_lags, .. } = *self;
        let Self { confidence, block, seed, .. } = *self;
        StudyOptions {
            estimator,
            corrections,
            loss,
            form,
            lags,
            granger_lags,
            confidence,
            block,
            seed,
        }
    }
}

pub(crate) fn run(args: &Args, context: &Context) -> Result<()> {
    args.output.check()?;
    let ahead = ForecastHorizon::new(args.study.ahead.unwrap_or(context.config.horizon))?;
    let documents = match &args.study.realized {
        Some(column) => vec![aligned(args, column, ahead, context)?],
        None => computed(args, ahead, context)?,
    };
    args.output.write(&documents, context)
}

/// Studies a table that holds the indices and, in the column `realized`, their outcomes.
fn aligned(
    args: &Args,
    realized: &str,
    ahead: ForecastHorizon,
    context: &Context,
) -> Result<Document> {
    let [path] = &args.input.paths[..] else {
        return Err(Error::usage("--realized reads one table; give one file"));
    };
    let market = context.market.clone().unwrap_or_else(|| context.markets.generic());
    let table = UserTable::read(path, &market, &context.read_options(&args.input.read))?;
    let source = SourceInfo { name: table.name.clone(), ..SourceInfo::default() };
    let (about, named) = (context.provenance(&source, &market), &context.config.index);
    let named = if named == &["all"] { &[] } else { named.as_slice() };
    let StudyArgs { sentiment, lags, .. } = &args.study;
    let sample = table.aligned_sample(about, realized, named, sentiment, ahead, *lags)?;
    evaluate::study(sample, &args.study.options())
}

/// Computes the indices and studies each market. A market whose sample is too short gets only a
/// warning, unless no market has enough.
fn computed(args: &Args, ahead: ForecastHorizon, context: &Context) -> Result<Vec<Document>> {
    let (mut job, snapshots) = Job::open(&args.input.paths, &args.input.read, context)?;
    let (source, options) = (job.source.clone(), args.study.options());
    let side_data = context.read_side_file(|options| side_data(&args.study, &source, options))?;
    let indices = volatilities(context.indices(&source)?, "evaluate")?;
    let mut markets = BTreeMap::new();
    for item in context.engine(indices.clone(), &source)?.run(snapshots) {
        let reading = job.see(item)?.reading;
        let start =
            || MarketObservations::new(context.provenance(&source, &reading.market), &indices);
        markets.entry(reading.market.id.clone()).or_insert_with(start).push(&reading);
    }
    job.finish()?;

    let is_several = markets.len() > 1;
    successes(markets.into_iter().map(|(market, observed)| {
        let sample = observed.sample(&side_data, ahead, &options);
        let study = sample.and_then(|sample| evaluate::study(sample, &options));
        study.map_err(|error| match error.kind() {
            ErrorKind::Data if is_several => Error::data(format!("{market}: {error}")),
            _ => error,
        })
    }))
}

/// Reads the tables that `--prices` and `--reference` name.
fn side_data(args: &StudyArgs, source: &SourceInfo, options: &ReadOptions) -> Result<SideData> {
    let read = |path: Option<&Path>, flag: &str| {
        path.map(|path| UserTable::read(path, only_market(source, flag)?, options)).transpose()
    };
    let prices = read(args.prices.as_deref(), "--prices")?;
    let reference = read(args.reference.as_deref(), "--reference")?;
    let mut data = SideData::default();
    if let Some(table) = &prices {
        data.read_prices(table, args.price_column.as_deref())?;
    }
    if !args.rival.is_empty() || !args.sentiment.is_empty() {
        let advice = "--rival and --sentiment name columns of a table; give --reference FILE";
        let table = reference.or(prices).ok_or_else(|| Error::usage(advice))?;
        data.read_columns(&table, &args.rival, &args.sentiment)?;
    } else if let Some(table) = reference {
        data.read_columns(&table, &[table.published_index()?], &[])?;
    }
    Ok(data)
}
