//! Moments, autocorrelations and correlations between indices: the paper's tables 4 and 5.

use super::record::{Index, Record};
use crate::render::document::{Cell, Style, Table, cells};
use crate::study::stats::describe::{Moments, autocorrelations, correlation, mean, paired};

/// The lags over which the paper averages autocorrelations.
const LAG_GROUPS: [(usize, usize); 4] = [(1, 1), (2, 5), (6, 21), (21, 45)];

pub(super) fn tables(record: &Record) -> [Table; 4] {
    let levels: Vec<Vec<Option<f64>>> = record.indices.iter().map(Index::sound_levels).collect();
    let changes: Vec<Vec<Option<f64>>> = record.indices.iter().map(Index::changes).collect();
    [
        level_moments(record, &levels),
        return_moments(record),
        matrix(record, "level_correlations", "Correlations of levels", &levels, 4),
        matrix(record, "return_correlations", "Correlations of returns", &changes, 3),
    ]
}

/// A table that starts with the columns that [`moments`] fills.
fn moment_table(id: &'static str, title: &str, note: &str, style: Style) -> Table {
    Table::new(id, title, note).with([
        ("index", "Index", Style::Key),
        ("count", "N", Style::Count),
        ("mean", "Mean", style),
        ("deviation", "S.d.", style),
        ("skewness", "Skew", Style::Fixed(2)),
        ("kurtosis", "Kurt.", Style::Fixed(1)),
    ])
}

fn moments(index: &Index, values: &[f64]) -> [Cell; 6] {
    let Moments { mean, deviation, skewness, kurtosis } = Moments::of(values);
    cells![index.levels.name(), values.len(), mean, deviation, skewness, kurtosis]
}

fn level_moments(record: &Record, levels: &[Vec<Option<f64>>]) -> Table {
    let note = "A normal distribution's kurtosis is 3.";
    let mut table = moment_table("levels", "Levels", note, Style::Fixed(2));
    for (index, values) in record.indices.iter().zip(levels) {
        table.row(moments(index, &values.iter().flatten().copied().collect::<Vec<f64>>()));
    }
    table
}

fn return_moments(record: &Record) -> Table {
    let note = "Log changes that do not overlap; mean and s.d. in basis points. ρ is the mean \
                autocorrelation over those lags. Artificial jumps show as high kurtosis.";
    let mut table = moment_table("returns", "Returns", note, Style::BasisPoints).with([
        ("rho_1", "ρ 1", Style::Fixed(3)),
        ("rho_2_to_5", "ρ 2-5", Style::Fixed(3)),
        ("rho_6_to_21", "ρ 6-21", Style::Fixed(3)),
        ("rho_21_to_45", "ρ 21-45", Style::Fixed(3)),
    ]);
    for index in record.indices.iter().filter(|index| !index.steps.is_empty()) {
        let unbroken = index.steps.chunk_by(|earlier, later| earlier.to == later.from);
        let runs: Vec<Vec<f64>> =
            unbroken.map(|run| run.iter().map(|s| s.change).collect()).collect();
        let rho = autocorrelations(&runs, LAG_GROUPS[3].1);
        let averages = LAG_GROUPS.map(|(first, last)| {
            let group: Option<Vec<f64>> = rho[first - 1..last].iter().copied().collect();
            Cell::from(group.and_then(|group| mean(&group)))
        });
        table.row(moments(index, &runs.concat()).into_iter().chain(averages));
    }
    table
}

/// Each pair over the times that both have.
fn matrix(
    record: &Record,
    id: &'static str,
    title: &str,
    series: &[Vec<Option<f64>>],
    decimals: usize,
) -> Table {
    let mut table = record.across(id, title, "", ("index", "Index"), Style::Fixed(decimals));
    if series.iter().filter(|values| values.iter().flatten().count() > 2).count() < 2 {
        return table;
    }
    for (index, own) in record.indices.iter().zip(series) {
        let with = |other: &Vec<Option<f64>>| {
            let (x, y) = paired(own.iter().copied(), other.iter().copied());
            Cell::from(correlation(&x, &y))
        };
        table.row([index.levels.name()].into_iter().chain(series.iter().map(with)));
    }
    table
}
