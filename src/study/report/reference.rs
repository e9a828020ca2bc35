//! The error of each index against a published series.

use chrono::TimeDelta;

use super::record::{IndexRecord, MarketRecord};
use crate::base::numeric::quantile;
use crate::base::time::Time;
use crate::base::units::roughly;
use crate::render::table::{Style, Table, cells};
use crate::study::series::{INDEX, NamedSeries};
use crate::study::stats::describe::{correlation, mean};

/// A published value is paired with the nearest snapshot if that is under half the snapshots' usual
/// spacing away. These are the least and the greatest that this limit may be, in seconds.
const NEAR: (f64, f64) = (60.0, 300.0);

#[derive(Debug)]
pub(crate) struct PublishedSeries {
    pub(crate) name: String,
    /// The levels, in order of time.
    pub(crate) values: Vec<(Time, f64)>,
}

/// A published series, moved onto the record's own times.
#[derive(Debug)]
pub(super) struct AlignedReference {
    /// One value for each snapshot. No published value is used twice.
    pub(super) levels: NamedSeries,
    /// A value is paired only with a snapshot that is less than this far from it.
    near: TimeDelta,
}

/// The statistics of an index less the published series, in points.
#[derive(Debug)]
pub(super) struct Errors {
    pub(super) count: usize,
    pub(super) mae: f64,
    mean: f64,
    rmse: f64,
    /// The position and the size of the largest error.
    pub(super) largest: (usize, f64),
    correlation: Option<f64>,
}

impl AlignedReference {
    pub(super) fn new(record: &MarketRecord, reference: &PublishedSeries) -> Self {
        let steps = record.times.windows(2).map(|pair| (pair[1] - pair[0]).as_seconds_f64());
        let spacing = quantile(&steps.collect::<Vec<_>>(), 0.5).unwrap_or(0.0);
        let near = TimeDelta::seconds((spacing / 2.0).clamp(NEAR.0, NEAR.1).round() as i64);
        let mut nearest = vec![None; record.times.len()];
        for (time, value) in &reference.values {
            let after = record.times.partition_point(|own| own < time);
            let distance = |at: usize| Some(((*record.times.get(at)? - *time).abs(), at));
            let neighbours = (after.saturating_sub(1)..=after).filter_map(distance);
            if let Some((gap, position)) = neighbours.min().filter(|(gap, _)| *gap < near)
                && nearest[position].is_none_or(|(best, _)| gap < best)
            {
                nearest[position] = Some((gap, *value));
            }
        }
        let values = nearest.into_iter().map(|found| found.map(|(_, value)| value)).collect();
        Self { levels: NamedSeries::new("reference", &reference.name, values), near }
    }

    pub(super) fn errors(&self, index: &IndexRecord) -> Option<Errors> {
        let pair = |at: usize| Some((at, (index.sound_level(at)?, self.levels.values[at]?)));
        let pairs = (0..self.levels.values.len()).filter_map(pair);
        let (ours, theirs): (Vec<_>, Vec<_>) = pairs.clone().map(|(_, levels)| levels).unzip();
        let gaps = pairs.map(|(position, (ours, theirs))| (position, ours - theirs));
        let mean_of = |f: fn(f64) -> f64| mean(&gaps.clone().map(|g| f(g.1)).collect::<Vec<_>>());
        Some(Errors {
            count: ours.len(),
            mae: mean_of(f64::abs)?,
            mean: mean_of(|gap| gap)?,
            rmse: mean_of(|gap| gap * gap)?.sqrt(),
            largest: gaps.clone().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?,
            correlation: correlation(&ours, &theirs),
        })
    }

    pub(super) fn table(&self, record: &MarketRecord) -> Table {
        let note = format!(
            "The index less the reference, in points, where the two are under {} apart.",
            roughly(self.near)
        );
        let mut table =
            Table::new("reference", format!("Error against {}", self.levels.label), note).with([
                INDEX,
                ("count", "N", Style::Count),
                ("mean", "Mean", Style::Fixed(3)),
                ("mae", "MAE", Style::Fixed(3)),
                ("rmse", "RMSE", Style::Fixed(3)),
                ("largest", "Largest", Style::Fixed(3)),
                ("largest_time", "At", Style::Text),
                ("correlation", "Correlation", Style::Fixed(3)),
            ]);
        for index in &record.indices {
            let Some(errors) = self.errors(index) else { continue };
            let Errors { count, mean, mae, rmse, largest: (position, largest), correlation } =
                errors;
            let (name, at) = (index.levels.name(), record.time(position));
            table.row(cells![name, count, mean, mae, rmse, largest, at, correlation]);
        }
        table
    }
}
