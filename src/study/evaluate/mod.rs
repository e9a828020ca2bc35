//! The forecast study: which index best forecast the volatility that followed it?
//!
//! A [`ForecastSample`] holds each index beside its outcome. It comes from [`MarketObservations`],
//! whose prices `days`, `realized` and `horizon` turn into outcomes, or from a [`UserTable`] that
//! holds the outcomes already. `comparison` picks the rows that every index has, `ranking` orders
//! the indices and writes the answer, and the other files add tables and charts.

mod charts;
mod comparison;
mod days;
mod describe;
mod horizon;
mod loss;
mod observations;
mod options;
mod price;
mod ranking;
mod realized;
mod regressions;
mod sample;
mod sentiment;
#[cfg(test)]
mod tests;
mod user_table;

use crate::base::error::Result;
use crate::render::document::Document;
use comparison::Comparison;
pub(crate) use horizon::ForecastHorizon;
pub(crate) use loss::{Form, Loss};
pub(crate) use observations::{MarketObservations, SideData};
pub(crate) use options::StudyOptions;
use ranking::Ranking;
pub(crate) use realized::Estimator;
pub(crate) use sample::ForecastSample;
pub(crate) use user_table::UserTable;

/// Runs the whole study, or says why the sample cannot support one.
pub(crate) fn study(mut sample: ForecastSample, options: &StudyOptions) -> Result<Document> {
    sample.drop_sparse_indices();
    let comparison = Comparison::new(&sample, options)?;
    let ranking = Ranking::new(&comparison)?;
    let mut document = sample.provenance.document("evaluate", "forecasts", &sample.times);
    document.answer = ranking.answer();
    document.notes = [sample.notes.clone(), comparison.caveats()].concat();
    document.facts.extend(comparison.facts());

    document.add_tables([ranking.table()]);
    document.add_charts([charts::timeline(&sample, &ranking.order)]);
    document.add_tables([ranking.losses()].into_iter().chain(ranking.confidence_sets()));
    document.add_charts(charts::scatters(&comparison, &ranking.order));
    document.add_tables(regressions::tables(&comparison, &ranking.order));
    document.add_tables(describe::tables(&comparison));
    sentiment::add(&comparison, &mut document);
    document.add_tables(sample.estimator.map(|_| sample.table()));
    Ok(document)
}
