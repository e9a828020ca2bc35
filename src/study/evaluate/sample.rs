//! The forecasts and outcomes that a study works on.

use super::realized::Estimator;
use crate::base::error::{Error, Result};
use crate::base::numeric::median;
use crate::base::time::Time;
use crate::render::document::list;
use crate::render::table::{Style, Table, cells};
use crate::study::series::{NamedSeries, Provenance};

/// Indices and outcomes whose medians differ by more than this factor are in different units.
const WIDEST_RATIO: f64 = 8.0;

/// Forecasts beside their outcomes. Every series has one entry for each time.
#[derive(Debug)]
pub(crate) struct ForecastSample {
    pub(super) provenance: Provenance,
    pub(super) times: Vec<Time>,
    /// The forecasts, which are positive volatilities.
    pub(super) indices: Vec<NamedSeries>,
    /// The volatility that followed each time, in the indices' units.
    pub(super) realized: NamedSeries,
    /// The outcomes by every estimator, if there are intraday prices.
    pub(super) alternatives: Vec<(Estimator, Vec<Option<f64>>)>,
    /// How the outcomes were measured, or `None` if the user supplied them.
    pub(super) estimator: Option<Estimator>,
    /// The relative standard error of the scaling for closed hours, which all outcomes share.
    pub(super) level_error: Option<f64>,
    /// The inputs of the sentiment factor.
    pub(super) sentiment: Vec<NamedSeries>,
    /// How many successive outcomes share a day. It is 1 if they do not overlap.
    pub(super) overlap: usize,
    /// What was forecast, in words, such as "the volatility of the next 30 days".
    pub(super) target: String,
    pub(super) notes: Vec<String>,
}

impl ForecastSample {
    /// The indices, and then the outcome.
    pub(super) fn all_series(&self) -> impl Iterator<Item = &NamedSeries> + Clone {
        self.indices.iter().chain([&self.realized])
    }

    /// The rows in which every one of `series` has a value.
    pub(super) fn complete_rows<'a>(
        &self,
        series: impl Iterator<Item = &'a NamedSeries> + Clone,
    ) -> Vec<usize> {
        let is_complete = |row: &usize| series.clone().all(|one| one.values[*row].is_some());
        (0..self.times.len()).filter(is_complete).collect()
    }

    /// Drops each index that has under half as many values as the fullest. Only complete rows are
    /// ranked, so keeping it would cost the other indices most of their sample.
    pub(super) fn drop_sparse_indices(&mut self) {
        let most = self.indices.iter().map(|index| index.known().len()).max().unwrap_or(0);
        let is_sparse = |index: &mut NamedSeries| 2 * index.known().len() < most;
        let sparse: Vec<_> = self.indices.extract_if(.., is_sparse).map(|i| i.label).collect();
        if !sparse.is_empty() {
            self.notes.push(format!("Too few values to rank: {}.", list(&sparse)));
        }
    }

    /// The sample itself, so that a program can check or extend the study.
    pub(super) fn table(&self) -> Table {
        let series = || [&self.realized].into_iter().chain(&self.indices);
        let mut table = Table::new("aligned", "", "")
            .with([("time", "", Style::Key)])
            .with(series().map(|series| (series.id.as_str(), "", Style::Significant)));
        for (row, time) in self.times.iter().enumerate() {
            let values = series().map(|series| series.values[row].into());
            table.row(cells![self.provenance.time(*time, "%F")].into_iter().chain(values));
        }
        table
    }
}

/// Refuses decimals beside percentages, and variances beside volatilities.
pub(super) fn check_units(
    indices: &[NamedSeries],
    realized: &NamedSeries,
    source: &str,
) -> Result<()> {
    let Some(outcome) = median(&mut realized.known()) else { return Ok(()) };
    for index in indices {
        let Some(level) = median(&mut index.known()) else { continue };
        if !(1.0 / WIDEST_RATIO..=WIDEST_RATIO).contains(&(level / outcome)) {
            return Err(Error::data(format!(
                "{source}: `{}` is about {level:.3} and realised volatility about {outcome:.3}; \
                 give both in the same units, or leave that column out",
                index.id
            )));
        }
    }
    Ok(())
}
