//! Picks the rows on which all the indices can be compared, and checks that there are enough.

use super::loss::Loss;
use super::options::StudyOptions;
use super::realized::Estimator;
use super::sample::ForecastSample;
use crate::base::error::{Error, Result};
use crate::base::text::count;
use crate::render::document::list;
use crate::render::table::Cell;
use crate::study::series::NamedSeries;
use crate::study::stats::confidence_set::LossBootstrap;
use crate::study::stats::describe::mean;

const FEWEST_OBSERVATIONS: usize = 30;
/// Overlapping outcomes repeat each other, so a sample also needs this many that do not overlap.
const FEWEST_SEPARATE: usize = 3;
/// With fewer separate outcomes than this, a note says that the p-values are rough.
const AMPLE_SEPARATE: usize = 24;

#[derive(Debug)]
pub(super) struct Comparison<'a> {
    pub(super) sample: &'a ForecastSample,
    pub(super) options: &'a StudyOptions,
    /// The sample's rows that have an outcome and every index.
    pub(super) rows: Vec<usize>,
    pub(super) outcomes: Vec<f64>,
    /// Each index's values in those rows.
    pub(super) forecasts: Vec<Vec<f64>>,
    /// The number of Newey–West lags.
    pub(super) lags: usize,
    /// The length of the bootstrap's blocks.
    pub(super) block: usize,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(sample: &'a ForecastSample, options: &'a StudyOptions) -> Result<Self> {
        check_names(sample)?;
        let rows = sample.complete_rows(sample.all_series());
        let n = rows.len();
        check_length(sample, n)?;
        // This is Newey and West's (1994) rule. Outcomes that overlap may need more lags.
        let usual_lags = (4.0 * (n as f64 / 100.0).powf(2.0 / 9.0)) as usize;
        let lags = options.lags.map_or(usual_lags.max(sample.overlap - 1), usize::from);
        let block = options.block.map_or(n.isqrt().max(sample.overlap), usize::from);
        for (flag, value, most) in [("--lags", lags, n - 1), ("--block", block, n / 2)] {
            if value > most {
                let advice = format!("{flag} {value} is too many for {n} observations");
                return Err(Error::usage(format!("{advice}; give at most {most}")));
            }
        }
        let outcomes = sample.realized.at(&rows);
        let forecasts = sample.indices.iter().map(|index| index.at(&rows)).collect();
        Ok(Self { sample, options, rows, outcomes, forecasts, lags, block })
    }

    pub(super) fn index(&self, position: usize) -> &NamedSeries {
        &self.sample.indices[position]
    }

    /// The loss of the index at `position`, over the whole sample.
    pub(super) fn total(&self, position: usize, loss: Loss) -> Option<f64> {
        loss.total(&self.forecasts[position], &self.outcomes, self.options.form)
    }

    /// The mean of the index less the outcome.
    pub(super) fn bias(&self, position: usize) -> Option<f64> {
        Some(mean(&self.forecasts[position])? - mean(&self.outcomes)?)
    }

    pub(super) fn r_squared(&self, position: usize) -> Option<f64> {
        self.options.form.r_squared(&self.forecasts[position], &self.outcomes)
    }

    pub(super) fn bootstrap(&self, loss: Loss) -> Option<LossBootstrap> {
        let losses = self.forecasts.iter().map(|f| loss.each(f, &self.outcomes, self.options.form));
        LossBootstrap::new(&losses.collect::<Vec<_>>(), self.block, self.options.seed)
    }

    /// What a reader should know before trusting the ranking.
    pub(super) fn caveats(&self) -> Vec<String> {
        let (sample, n) = (self.sample, self.rows.len());
        let mut notes = Vec::new();
        let with_outcome = sample.complete_rows([&sample.realized].into_iter());
        if with_outcome.len() < sample.times.len() {
            let lost = count(sample.times.len() - with_outcome.len(), "forecast");
            notes.push(format!("The ranking leaves out {lost} with no outcome."));
        }
        if n < with_outcome.len() {
            let has_holes =
                |i: &&NamedSeries| with_outcome.iter().any(|row| i.values[*row].is_none());
            let names: Vec<_> = sample.indices.iter().filter(has_holes).map(|i| &i.label).collect();
            let lost = count(with_outcome.len() - n, "forecast");
            notes.push(format!(
                "The ranking leaves out {lost} in which an index has no value ({}).",
                list(&names)
            ));
        }
        if sample.overlap > 1 && n / sample.overlap < AMPLE_SEPARATE {
            notes.push(format!(
                "The outcomes overlap, so the sample holds only about {} separate ones. Take the \
                 p-values as rough.",
                n / sample.overlap
            ));
        }
        notes
    }

    pub(super) fn facts(&self) -> Vec<(&'static str, Cell)> {
        vec![
            ("observations", self.rows.len().into()),
            ("overlap", self.sample.overlap.into()),
            ("estimator", self.sample.estimator.map(Estimator::name).into()),
            ("loss", self.options.loss.name().into()),
            ("form", self.options.form.name().into()),
            ("lags", self.lags.into()),
            ("granger_lags", usize::from(self.options.granger_lags).into()),
            ("confidence", self.options.confidence.into()),
            ("block", self.block.into()),
            ("seed", Cell::Count(self.options.seed)),
        ]
    }
}

fn check_names(sample: &ForecastSample) -> Result<()> {
    let (source, indices) = (&sample.provenance.source, &sample.indices);
    if indices.is_empty() {
        return Err(Error::data(format!("{source}: no index to rank; add a column for each")));
    }
    let mut positions = indices.iter().enumerate();
    match positions
        .find(|(position, index)| indices[..*position].iter().any(|other| other.id == index.id))
    {
        Some((_, duplicate)) => Err(Error::usage(format!(
            "two indices are named `{}`; rename or drop one",
            duplicate.id
        ))),
        None => Ok(()),
    }
}

fn check_length(sample: &ForecastSample, n: usize) -> Result<()> {
    let needed = FEWEST_OBSERVATIONS.max(FEWEST_SEPARATE * sample.overlap);
    if n >= needed {
        return Ok(());
    }
    let remedy = match sample.estimator {
        None => {
            "Add rows that have every column, or give --ahead 1d if the outcomes do not overlap"
        }
        Some(_) => {
            "There is one forecast a day, and its outcome needs the prices that follow it. Add \
             days, give --prices that run on past the quotes, or look less far with --ahead 5d"
        }
    };
    Err(Error::data(format!(
        "{}: too short a sample to rank: {n} of {} with an outcome, and at least {needed} are \
         needed. {remedy}",
        sample.provenance.source,
        count(sample.times.len(), "forecast"),
    )))
}
