//! The error of each index against a published series.

use chrono::TimeDelta;

use super::record::{Index, Record};
use crate::base::numeric::quantile;
use crate::base::time::Time;
use crate::render::document::{Style, Table, cells};
use crate::study::stats::describe::{correlation, mean};

/// A reference value is compared with the nearest snapshot if that is under half their usual
/// spacing away, kept within these many seconds.
const NEAR: (f64, f64) = (60.0, 300.0);

#[derive(Debug)]
pub(crate) struct Reference {
    pub(crate) name: String,
    /// In order of time.
    pub(crate) values: Vec<(Time, f64)>,
}

/// A reference on the record's own times.
#[derive(Debug)]
pub(super) struct Comparison {
    pub(super) name: String,
    /// One for each snapshot. No reference value is used twice.
    pub(super) values: Vec<Option<f64>>,
    near: TimeDelta,
}

/// An index less the reference, in points.
#[derive(Debug)]
pub(super) struct Errors {
    pub(super) count: usize,
    pub(super) mean_absolute: f64,
    mean: f64,
    root_mean_square: f64,
    /// With its snapshot's place.
    pub(super) largest: (usize, f64),
    correlation: Option<f64>,
}

impl Comparison {
    pub(super) fn new(record: &Record, reference: &Reference) -> Self {
        let steps = record.times.windows(2).map(|pair| (pair[1] - pair[0]).as_seconds_f64());
        let spacing = quantile(&steps.collect::<Vec<f64>>(), 0.5).unwrap_or(0.0);
        let near = TimeDelta::seconds((spacing / 2.0).clamp(NEAR.0, NEAR.1).round() as i64);
        let mut nearest = vec![None; record.times.len()];
        for (time, value) in &reference.values {
            let after = record.times.partition_point(|own| own < time);
            let neighbours = (after.saturating_sub(1)..=after)
                .filter_map(|place| Some(((*record.times.get(place)? - *time).abs(), place)));
            if let Some((gap, place)) = neighbours.min().filter(|(gap, _)| *gap < near)
                && nearest[place].is_none_or(|(best, _)| gap < best)
            {
                nearest[place] = Some((gap, *value));
            }
        }
        let values = nearest.into_iter().map(|found| found.map(|(_, value)| value)).collect();
        Self { name: reference.name.clone(), values, near }
    }

    pub(super) fn errors(&self, index: &Index) -> Option<Errors> {
        let both = |(place, theirs): (usize, &Option<f64>)| {
            Some((place, index.sound_level(place)?, (*theirs)?))
        };
        let pairs: Vec<(usize, f64, f64)> =
            self.values.iter().enumerate().filter_map(both).collect();
        let (ours, theirs): (Vec<f64>, Vec<f64>) = pairs.iter().map(|p| (p.1, p.2)).unzip();
        let gaps = pairs.iter().map(|(place, ours, theirs)| (*place, ours - theirs));
        let mean_of = |f: fn(f64) -> f64| mean(&gaps.clone().map(|g| f(g.1)).collect::<Vec<f64>>());
        Some(Errors {
            count: pairs.len(),
            mean_absolute: mean_of(f64::abs)?,
            mean: mean_of(|gap| gap)?,
            root_mean_square: mean_of(|gap| gap * gap)?.sqrt(),
            largest: gaps.clone().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?,
            correlation: correlation(&ours, &theirs),
        })
    }

    pub(super) fn table(&self, record: &Record) -> Table {
        let note = format!(
            "The index less the reference, in points, where the two are under {} apart.",
            crate::base::units::roughly(self.near)
        );
        let mut table =
            Table::new("reference", format!("Error against {}", self.name), note).with([
                ("index", "Index", Style::Key),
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
            table.row(cells![
                index.levels.name(),
                errors.count,
                errors.mean,
                errors.mean_absolute,
                errors.root_mean_square,
                errors.largest.1,
                record.time(errors.largest.0),
                errors.correlation,
            ]);
        }
        table
    }
}
