//! The forecast study: which index best foretold the volatility that followed it?
//!
//! Nothing else in the crate depends on this module but its command.

mod align;
mod charts;
mod columns;
mod comparison;
mod days;
mod describe;
mod history;
mod loss;
mod options;
mod price;
mod ranking;
mod realized;
mod regressions;
mod sentiment;
#[cfg(test)]
mod tests;

use clap::ValueEnum;

use super::stats::series::{Provenance, Series};
use crate::base::error::Result;
use crate::base::time::Time;
use crate::render::document::{Document, Style, Table, cells};
pub(crate) use align::Ahead;
pub(crate) use columns::{Sheet, aligned_sample};
use comparison::Comparison;
pub(crate) use history::{Extras, History, Observation};
pub(crate) use options::Options;
use ranking::Ranking;
use realized::Estimator;

/// Forecasts beside their outcomes. Every series has one entry for each time.
#[derive(Debug)]
pub(crate) struct Sample {
    provenance: Provenance,
    times: Vec<Time>,
    /// Volatilities, all positive.
    indices: Vec<Series>,
    /// The volatility that followed each time, in the indices' units.
    realized: Series,
    /// The same by every estimator, where there are intraday prices.
    alternatives: Vec<(Estimator, Vec<Option<f64>>)>,
    /// None if the user supplied the outcomes.
    estimator: Option<Estimator>,
    /// The relative standard error that the allowance for closed hours gives every outcome alike.
    level_error: Option<f64>,
    sentiment: Vec<Series>,
    /// How many successive outcomes share a day; 1 if they do not overlap.
    overlap: usize,
    /// What was forecast: "the volatility of the next 30 days".
    target: String,
    notes: Vec<String>,
}

/// Runs the whole study, or says why the sample cannot support one.
pub(crate) fn study(mut sample: Sample, options: &Options) -> Result<Document> {
    comparison::drop_sparse_indices(&mut sample);
    let race = Comparison::new(&sample, options)?;
    let ranking = Ranking::new(&race)?;
    let mut document = sample.provenance.document("evaluate", "forecasts", &sample.times);
    document.answer = ranking.answer();
    document.notes = [sample.notes.clone(), race.caveats()].concat();
    document.facts.extend(race.facts());

    document.table(ranking.table());
    document.charts([charts::timeline(&sample, &ranking.order)]);
    document.table(ranking.losses());
    document.table(ranking.confidence_sets());
    document.charts(charts::scatters(&race, &ranking.order));
    regressions::tables(&race, &ranking.order).into_iter().for_each(|table| document.table(table));
    document.table(describe::estimators(&race));
    document.table(describe::summary(&sample));
    document.table(describe::granger(&sample, options.granger_lags.into()));
    document.table(describe::unit_roots(&sample));
    sentiment::add(&race, &mut document);
    if sample.estimator.is_some() {
        document.table(aligned(&sample));
    }
    Ok(document)
}

/// The sample itself, so that a program can check or extend the study.
fn aligned(sample: &Sample) -> Table {
    let series = || std::iter::once(&sample.realized).chain(&sample.indices);
    let mut table = Table::new("aligned", "", "")
        .with([("time", "", Style::Key)])
        .with(series().map(|series| (series.id.as_str(), "", Style::Significant)));
    for (row, time) in sample.times.iter().enumerate() {
        let values = series().map(|series| series.values[row].into());
        table.row(cells![sample.provenance.time(*time, "%F")].into_iter().chain(values));
    }
    table
}

/// A choice as it is typed on the command line.
fn spelling(choice: &impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
