//! Moments, autocorrelations and correlations between indices: tables 4 and 5 of Andersen et al.
//! (2011).

use super::record::{IndexRecord, MarketRecord};
use crate::render::table::{Cell, Style, Table};
use crate::study::series::INDEX;
use crate::study::stats::describe::{autocorrelations, correlation, mean, paired};

/// The lags over which the paper averages autocorrelations.
const LAG_GROUPS: [(usize, usize); 4] = [(1, 1), (2, 5), (6, 21), (21, 45)];

pub(super) fn tables(record: &MarketRecord) -> [Table; 4] {
    let levels: Vec<_> = record.indices.iter().map(IndexRecord::sound_levels).collect();
    let changes: Vec<_> = record.indices.iter().map(IndexRecord::changes).collect();
    [
        level_moments(record, &levels),
        return_moments(record),
        matrix(record, "level_correlations", "Correlations of levels", &levels, 4),
        matrix(record, "return_correlations", "Correlations of returns", &changes, 3),
    ]
}

/// A table that starts with the columns that `NamedSeries::moment_cells` fills.
fn moment_table(id: &'static str, title: &str, note: &str, style: Style) -> Table {
    Table::new(id, title, note).with([
        INDEX,
        ("count", "N", Style::Count),
        ("mean", "Mean", style),
        ("deviation", "S.d.", style),
        ("skewness", "Skew", Style::Fixed(2)),
        ("kurtosis", "Kurt.", Style::Fixed(1)),
    ])
}

fn level_moments(record: &MarketRecord, levels: &[Vec<Option<f64>>]) -> Table {
    let note = "A normal distribution's kurtosis is 3.";
    let mut table = moment_table("levels", "Levels", note, Style::Fixed(2));
    for (index, values) in record.indices.iter().zip(levels) {
        table.row(index.levels.moment_cells(&values.iter().flatten().copied().collect::<Vec<_>>()));
    }
    table
}

fn return_moments(record: &MarketRecord) -> Table {
    let note = "Log changes that do not overlap; mean and s.d. in basis points. ρ is the mean \
                autocorrelation over those lags. Artificial jumps show as high kurtosis.";
    let mut table = moment_table("returns", "Returns", note, Style::BasisPoints).with([
        ("rho_1", "ρ 1", Style::Fixed(3)),
        ("rho_2_to_5", "ρ 2-5", Style::Fixed(3)),
        ("rho_6_to_21", "ρ 6-21", Style::Fixed(3)),
        ("rho_21_to_45", "ρ 21-45", Style::Fixed(3)),
    ]);
    for index in record.indices.iter().filter(|index| !index.returns.is_empty()) {
        let unbroken = index.returns.chunk_by(|earlier, later| earlier.to == later.from);
        let runs: Vec<_> = unbroken.map(|run| run.iter().map(|s| s.change).collect()).collect();
        let rho = autocorrelations(&runs, LAG_GROUPS[3].1);
        let averages = LAG_GROUPS.map(|(first, last)| {
            let group: Option<Vec<_>> = rho[first - 1..last].iter().copied().collect();
            Cell::from(group.and_then(|group| mean(&group)))
        });
        table.row(index.levels.moment_cells(&runs.concat()).into_iter().chain(averages));
    }
    table
}

/// A correlation matrix. Each pair of series is compared over the times at which both have values.
fn matrix(
    record: &MarketRecord,
    id: &'static str,
    title: &str,
    series: &[Vec<Option<f64>>],
    decimals: usize,
) -> Table {
    let mut table =
        Table::new(id, title, "").with([INDEX]).with(record.index_columns(Style::Fixed(decimals)));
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
