//! How each index moves with the forward: tables 6 and 7 and figure 12 of Andersen et al. (2011).

use chrono::{NaiveTime, Timelike};

use super::record::{IndexRecord, MarketRecord, Return};
use super::sizes::CLASSES;
use crate::base::numeric::quantile;
use crate::render::table::{Style, Table, cells};
use crate::study::series::INDEX;
use crate::study::stats::describe::{correlation, orthogonal_line};

const HALF_HOUR: f64 = 1800.0;

/// The index's correlation with the forward, over the returns that `wanted` picks.
pub(super) fn correlation_of(index: &IndexRecord, wanted: impl Fn(&Return) -> bool) -> Option<f64> {
    let (forward, own) = index.returns_with_forward(wanted);
    correlation(&forward, &own)
}

pub(super) fn tables(record: &MarketRecord, split: Option<NaiveTime>) -> [Table; 3] {
    let has_forward =
        |index: &&IndexRecord| index.returns.iter().any(|step| step.forward.is_some());
    let indices: Vec<_> = record.indices.iter().filter(has_forward).collect();
    let split = split.or_else(|| midday(record)).unwrap_or_default();
    [by_size(&indices), by_time(record, &indices, split), orthogonal(&indices)]
}

/// The half hour nearest the middle of the hours observed.
fn midday(record: &MarketRecord) -> Option<NaiveTime> {
    let clock = |time| f64::from(record.provenance.local(time).num_seconds_from_midnight());
    let middle = quantile(&record.times.iter().copied().map(clock).collect::<Vec<_>>(), 0.5)?;
    let seconds = (middle / HALF_HOUR).round() * HALF_HOUR;
    NaiveTime::from_num_seconds_from_midnight_opt(seconds as u32, 0)
}

/// Fills a table with a statistic of the forward's and each index's returns: first over all the
/// returns, and then for each class of size, with a count. `id` names the statistic's columns.
fn fill_by_class(
    table: Table,
    indices: &[&IndexRecord],
    (id, style): (&str, Style),
    statistic: impl Fn(&[f64], &[f64]) -> Option<f64>,
) -> Table {
    let mut table = table.with([INDEX, (id, "All", style)]);
    for class in CLASSES {
        let (id, count) = (format!("{id}_{}", class.id()), format!("count_{}", class.id()));
        table = table.with([(&*id, &*class.label(), style), (&count, "N", Style::Count)]);
    }
    for index in indices {
        let (forward, own) = index.returns_with_forward(|_| true);
        let mut row = cells![index.levels.name(), statistic(&forward, &own)].to_vec();
        for class in CLASSES {
            let (forward, own) = index.returns_with_forward(|r| class.holds(r.z));
            row.extend(cells![statistic(&forward, &own), own.len()]);
        }
        table.row(row);
    }
    table
}

fn by_size(indices: &[&IndexRecord]) -> Table {
    let note = "Real jumps in volatility come with moves in the forward, and artificial ones do \
                not, so a sound index keeps its correlation at every size. Three returns are the \
                least that give one.";
    let table =
        Table::new("forward_by_size", "Correlation with the forward, by size of jump", note);
    fill_by_class(table, indices, ("correlation", Style::Fixed(2)), correlation)
}

fn orthogonal(indices: &[&IndexRecord]) -> Table {
    let note = "The index's return for each unit of the forward's, by least perpendicular \
                distance. Jumps that the forward does not share make the line steep.";
    let table = Table::new("orthogonal", "Orthogonal regression on the forward: slopes", note);
    fill_by_class(table, indices, ("slope", Style::Fixed(1)), |x, y| Some(orthogonal_line(x, y)?.1))
}

fn by_time(record: &MarketRecord, indices: &[&IndexRecord], split: NaiveTime) -> Table {
    let clock = split.format("%R").to_string();
    let note = "Choose the time with --split.";
    let mut table =
        Table::new("forward_by_time", "Correlation with the forward, by time of day", note).with([
            INDEX,
            ("split", "", Style::Text),
            ("before", &format!("Up to {clock}"), Style::Fixed(2)),
            ("after", &format!("After {clock}"), Style::Fixed(2)),
        ]);
    let is_late = |step: &Return| record.provenance.local(record.times[step.to]).time() > split;
    // With one snapshot a day there is no time of day to tell apart.
    for index in indices.iter().filter(|_| !record.is_daily()) {
        let [before, after] =
            [false, true].map(|late| correlation_of(index, |s| is_late(s) == late));
        table.row(cells![index.levels.name(), clock.as_str(), before, after]);
    }
    table
}
