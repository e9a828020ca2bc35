//! The observations on which every index can be judged alike, and whether they are enough.

use super::{Options, Sample, spelling};
use crate::base::error::{Error, Result};
use crate::base::text::count;
use crate::render::document::{Cell, list};
use crate::study::stats::series::Series;

const FEWEST_OBSERVATIONS: usize = 30;
/// Overlapping outcomes repeat each other, so a sample is as long as its separate ones.
const FEWEST_SEPARATE: usize = 3;
const AMPLE_SEPARATE: usize = 24;

#[derive(Debug)]
pub(super) struct Comparison<'a> {
    pub(super) sample: &'a Sample,
    pub(super) options: &'a Options,
    /// The sample's rows that have an outcome and every index.
    pub(super) rows: Vec<usize>,
    pub(super) outcomes: Vec<f64>,
    /// One for each index.
    pub(super) forecasts: Vec<Vec<f64>>,
    /// Newey–West's.
    pub(super) lags: usize,
    /// The bootstrap's.
    pub(super) block: usize,
}

/// An index with under half the values of the fullest would cost the others their sample.
pub(super) fn drop_sparse_indices(sample: &mut Sample) {
    let most = sample.indices.iter().map(|index| index.known().len()).max().unwrap_or(0);
    let is_sparse = |index: &mut Series| 2 * index.known().len() < most;
    let sparse: Vec<String> = sample.indices.extract_if(.., is_sparse).map(|i| i.label).collect();
    if !sparse.is_empty() {
        sample.notes.push(format!("Too few values to rank: {}.", list(&sparse)));
    }
}

impl<'a> Comparison<'a> {
    pub(super) fn new(sample: &'a Sample, options: &'a Options) -> Result<Self> {
        check_names(sample)?;
        let all = || sample.indices.iter().chain([&sample.realized]);
        let is_full = |row: &usize| all().all(|series| series.values[*row].is_some());
        let rows: Vec<usize> = (0..sample.times.len()).filter(is_full).collect();
        let n = rows.len();
        check_length(sample, n)?;
        let pick = |series: &Series| rows.iter().filter_map(|row| series.values[*row]).collect();
        // Newey and West's (1994) rule, where the overlap asks for no more.
        let usual_lags = (4.0 * (n as f64 / 100.0).powf(2.0 / 9.0)) as usize;
        let lags = options.lags.map_or(usual_lags.max(sample.overlap - 1), usize::from);
        let block = options.block.map_or(n.isqrt().max(sample.overlap), usize::from);
        for (flag, value, most) in [("--lags", lags, n - 1), ("--block", block, n / 2)] {
            if value > most {
                let advice = format!("{flag} {value} is too many for {n} observations");
                return Err(Error::usage(format!("{advice}; give at most {most}")));
            }
        }
        let (outcomes, forecasts) =
            (pick(&sample.realized), sample.indices.iter().map(pick).collect());
        Ok(Self { sample, options, rows, outcomes, forecasts, lags, block })
    }

    pub(super) fn index(&self, place: usize) -> &Series {
        &self.sample.indices[place]
    }

    /// What a reader should know before trusting the ranking.
    pub(super) fn caveats(&self) -> Vec<String> {
        let (sample, n) = (self.sample, self.rows.len());
        let mut notes: Vec<String> = Vec::new();
        let judged = |row: &usize| sample.realized.values[*row].is_some();
        let with_outcome: Vec<usize> = (0..sample.times.len()).filter(judged).collect();
        if with_outcome.len() < sample.times.len() {
            let lost = count(sample.times.len() - with_outcome.len(), "forecast");
            notes.push(format!("The ranking leaves out {lost} with no outcome."));
        }
        if n < with_outcome.len() {
            let has_holes = |i: &&Series| with_outcome.iter().any(|row| i.values[*row].is_none());
            let names: Vec<&String> =
                sample.indices.iter().filter(has_holes).map(|i| &i.label).collect();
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
            ("estimator", self.sample.estimator.as_ref().map(spelling).into()),
            ("loss", spelling(&self.options.loss).into()),
            ("form", spelling(&self.options.form).into()),
            ("lags", self.lags.into()),
            ("granger_lags", usize::from(self.options.granger_lags).into()),
            ("confidence", self.options.confidence.into()),
            ("block", self.block.into()),
            ("seed", Cell::Count(self.options.seed)),
        ]
    }
}

fn check_names(sample: &Sample) -> Result<()> {
    let (source, indices) = (&sample.provenance.source, &sample.indices);
    if indices.is_empty() {
        return Err(Error::data(format!("{source}: no index to rank; add a column for each")));
    }
    let mut places = indices.iter().enumerate();
    match places.find(|(place, index)| indices[..*place].iter().any(|other| other.id == index.id)) {
        Some((_, twin)) => {
            Err(Error::usage(format!("two indices are named `{}`; rename or drop one", twin.id)))
        }
        None => Ok(()),
    }
}

fn check_length(sample: &Sample, n: usize) -> Result<()> {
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
        "{}: too short a sample to rank: {} of {} with an outcome, and at least {needed} are \
         needed. {remedy}",
        sample.provenance.source,
        n,
        count(sample.times.len(), "forecast"),
    )))
}
