//! How each index moves with the forward: the paper's tables 6 and 7, and its figure 12.

use chrono::{NaiveTime, Timelike};

use super::record::{Index, Record, Step};
use super::sizes::CLASSES;
use crate::base::numeric::quantile;
use crate::render::document::{Cell, Style, Table, cells};
use crate::study::stats::describe::{correlation, orthogonal_line};

const HALF_HOUR: f64 = 1800.0;

/// The forward's returns and the index's, over the steps that `wanted` picks.
pub(super) fn returns(index: &Index, wanted: impl Fn(&Step) -> bool) -> (Vec<f64>, Vec<f64>) {
    let steps = index.steps.iter().filter(|step| wanted(step));
    steps.filter_map(|step| Some((step.forward?, step.change))).unzip()
}

pub(super) fn correlation_of(index: &Index, wanted: impl Fn(&Step) -> bool) -> Option<f64> {
    let (forward, own) = returns(index, wanted);
    correlation(&forward, &own)
}

pub(super) fn tables(record: &Record, split: Option<NaiveTime>) -> [Table; 3] {
    let has_forward = |index: &&Index| index.steps.iter().any(|step| step.forward.is_some());
    let indices: Vec<&Index> = record.indices.iter().filter(has_forward).collect();
    let split = split.or_else(|| midday(record)).unwrap_or_default();
    [by_size(&indices), by_time(record, &indices, split), orthogonal(&indices)]
}

/// The half hour nearest the middle of the hours observed.
fn midday(record: &Record) -> Option<NaiveTime> {
    let clock = |time| f64::from(record.provenance.local(time).num_seconds_from_midnight());
    let middle = quantile(&record.times.iter().copied().map(clock).collect::<Vec<_>>(), 0.5)?;
    NaiveTime::from_num_seconds_from_midnight_opt(
        ((middle / HALF_HOUR).round() * HALF_HOUR) as u32,
        0,
    )
}

/// A table with a figure and a count for each class of size, after a figure for them all.
fn class_table(id: &'static str, title: &str, note: &str, figure: &str, decimals: usize) -> Table {
    let style = Style::Fixed(decimals);
    let mut table =
        Table::new(id, title, note).with([("index", "Index", Style::Key), (figure, "All", style)]);
    for class in CLASSES {
        let (figure, count) = (format!("{figure}_{}", class.id()), format!("count_{}", class.id()));
        table = table
            .with([(figure.as_str(), class.label().as_str(), style), (&count, "N", Style::Count)]);
    }
    table
}

fn class_row(index: &Index, figure: impl Fn(&[f64], &[f64]) -> Option<f64>) -> Vec<Cell> {
    let (forward, own) = returns(index, |_| true);
    let mut row = cells![index.levels.name(), figure(&forward, &own)].to_vec();
    for class in CLASSES {
        let (forward, own) = returns(index, |step| class.holds(step));
        row.extend(cells![figure(&forward, &own), own.len()]);
    }
    row
}

fn by_size(indices: &[&Index]) -> Table {
    let note = "Real jumps in volatility come with moves in the forward, and artificial ones do \
                not, so a sound index keeps its correlation at every size. Three returns are the \
                least that give one.";
    let title = "Correlation with the forward, by size of jump";
    let mut table = class_table("forward_by_size", title, note, "correlation", 2);
    indices.iter().for_each(|index| table.row(class_row(index, correlation)));
    table
}

fn orthogonal(indices: &[&Index]) -> Table {
    let note = "The index's return for each unit of the forward's, by least perpendicular \
                distance. Jumps that the forward does not share make the line steep.";
    let title = "Orthogonal regression on the forward: slopes";
    let mut table = class_table("orthogonal", title, note, "slope", 1);
    let slope = |x: &[f64], y: &[f64]| orthogonal_line(x, y).map(|(_, slope)| slope);
    indices.iter().for_each(|index| table.row(class_row(index, slope)));
    table
}

fn by_time(record: &Record, indices: &[&Index], split: NaiveTime) -> Table {
    let clock = split.format("%R").to_string();
    let note = "Choose the time with --split.";
    let mut table =
        Table::new("forward_by_time", "Correlation with the forward, by time of day", note).with([
            ("index", "Index", Style::Key),
            ("split", "", Style::Text),
            ("before", &format!("Up to {clock}"), Style::Fixed(2)),
            ("after", &format!("After {clock}"), Style::Fixed(2)),
        ]);
    let is_late = |step: &Step| record.provenance.local(record.times[step.to]).time() > split;
    for index in indices {
        let [before, after] =
            [false, true].map(|late| correlation_of(index, |s| is_late(s) == late));
        table.row(cells![index.levels.name(), clock.as_str(), before, after]);
    }
    table
}
