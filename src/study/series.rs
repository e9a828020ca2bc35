//! What both studies work on: named columns of numbers, and where their data came from.

use std::sync::Arc;

use chrono::NaiveDateTime;
use chrono_tz::Tz;

use super::stats::describe::{Moments, mean};
use crate::base::time::Time;
use crate::model::market::Market;
use crate::render::chart::{Line, Timeline, Tone};
use crate::render::document::Document;
use crate::render::table::{Cell, ColumnSpec, Style, cells};

/// The first column of a table that has a row for each index.
pub(super) const INDEX: ColumnSpec = ("index", "Index", Style::Key);

/// A column of numbers, any of which may be missing.
#[derive(Debug, Clone)]
pub(crate) struct NamedSeries {
    /// The name for programs, such as `vix`.
    pub(crate) id: String,
    /// The name for people, such as `VIX`.
    pub(crate) label: String,
    pub(crate) values: Vec<Option<f64>>,
}

impl NamedSeries {
    pub(crate) fn new(id: &str, label: &str, values: Vec<Option<f64>>) -> Self {
        Self { id: id.into(), label: label.into(), values }
    }

    pub(crate) fn name(&self) -> Cell {
        Cell::named(&self.id, &self.label)
    }

    /// The values that are not missing.
    pub(crate) fn known(&self) -> Vec<f64> {
        self.values.iter().flatten().copied().collect()
    }

    /// The values in `rows` that are not missing.
    pub(crate) fn at(&self, rows: &[usize]) -> Vec<f64> {
        rows.iter().filter_map(|row| self.values[*row]).collect()
    }

    /// The name of the series, then the count, mean, deviation, skewness and kurtosis of `values`.
    pub(crate) fn moment_cells(&self, values: &[f64]) -> [Cell; 6] {
        let Moments { mean, deviation, skewness, kurtosis } = Moments::of(values);
        cells![self.name(), values.len(), mean, deviation, skewness, kurtosis]
    }

    /// Two decimals for levels in percent, and four for levels in decimals.
    pub(crate) fn style(&self) -> Style {
        Style::Fixed(if mean(&self.known()).is_some_and(|size| size < 1.0) { 4 } else { 2 })
    }

    pub(crate) fn line(&self, tone: Tone) -> Line {
        Line { label: self.label.clone(), tone, values: self.values.clone() }
    }
}

/// Where a study's data came from.
#[derive(Debug, Clone)]
pub(crate) struct Provenance {
    pub(crate) market: Arc<Market>,
    pub(crate) source: String,
    /// The zone that times are shown in.
    pub(crate) zone: Tz,
    pub(crate) simulated: bool,
}

impl Provenance {
    pub(crate) fn local(&self, time: Time) -> NaiveDateTime {
        time.with_timezone(&self.zone).naive_local()
    }

    /// A cell for a time, which people see in the `strftime` pattern.
    pub(crate) fn time(&self, time: Time, pattern: &'static str) -> Cell {
        Cell::Time(time, self.zone, pattern)
    }

    pub(crate) fn timeline(&self, times: &[Time], lines: Vec<Line>) -> Timeline {
        let times = times.iter().map(|time| self.local(*time)).collect();
        Timeline { times, lines, ..Timeline::default() }
    }

    /// An empty document about `topic`, for a sample that runs over `times`.
    pub(crate) fn document(&self, command: &'static str, topic: &str, times: &[Time]) -> Document {
        let ends = [times.first().copied(), times.last().copied()];
        let mut dates: Vec<_> =
            ends.iter().flatten().map(|time| self.local(*time).date().to_string()).collect();
        dates.dedup();
        let [from, to] = ends.map(|time| Cell::from(time.map(|time| self.time(time, "%F"))));
        Document {
            command,
            market: self.market.id.to_string(),
            title: match &*self.market.id {
                "generic" => format!("Volatility {topic}"),
                _ => format!("{} volatility {topic}", self.market.name),
            },
            subject: format!("{}, {}, {} time", self.source, dates.join(" to "), self.zone),
            simulated: self.simulated,
            facts: vec![("source", self.source.as_str().into()), ("from", from), ("to", to)],
            ..Document::default()
        }
    }
}
