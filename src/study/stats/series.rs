//! A named column of numbers with holes, and what a study's data came from.

use chrono::NaiveDateTime;
use chrono_tz::Tz;

use super::describe::mean;
use crate::base::time::Time;
use crate::render::document::{Cell, Document, Line, Style, Tone};

#[derive(Debug, Clone)]
pub(crate) struct Series {
    /// For programs: `vix`.
    pub(crate) id: String,
    /// For people: `VIX`.
    pub(crate) label: String,
    pub(crate) values: Vec<Option<f64>>,
}

impl Series {
    pub(crate) fn new(id: &str, label: &str, values: Vec<Option<f64>>) -> Self {
        Self { id: id.into(), label: label.into(), values }
    }

    pub(crate) fn name(&self) -> Cell {
        Cell::named(&self.id, &self.label)
    }

    pub(crate) fn known(&self) -> Vec<f64> {
        self.values.iter().flatten().copied().collect()
    }

    /// Two decimals for levels in percent, and four for levels in decimals.
    pub(crate) fn style(&self) -> Style {
        Style::Fixed(if mean(&self.known()).is_some_and(|size| size < 1.0) { 4 } else { 2 })
    }

    pub(crate) fn line(&self, tone: Tone) -> Line {
        Line { label: self.label.clone(), tone, values: self.values.clone() }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Provenance {
    pub(crate) market_id: String,
    pub(crate) market_name: String,
    pub(crate) source: String,
    /// The zone that times are shown in.
    pub(crate) zone: Tz,
    pub(crate) simulated: bool,
}

impl Provenance {
    pub(crate) fn local(&self, time: Time) -> NaiveDateTime {
        time.with_timezone(&self.zone).naive_local()
    }

    /// A time in full for programs, and in `pattern` for people.
    pub(crate) fn time(&self, time: Time, pattern: &str) -> Cell {
        let label = self.local(time).format(pattern).to_string();
        Cell::named(crate::base::time::rfc3339(time, self.zone), label)
    }

    /// An empty document about `topic`, for a sample that runs over `times`.
    pub(crate) fn document(&self, command: &'static str, topic: &str, times: &[Time]) -> Document {
        let ends = [times.first().copied(), times.last().copied()];
        let mut dates: Vec<String> =
            ends.iter().flatten().map(|time| self.local(*time).date().to_string()).collect();
        dates.dedup();
        let [from, to] = ends.map(|time| Cell::from(time.map(|time| self.time(time, "%F"))));
        Document {
            command,
            market: self.market_id.clone(),
            title: match self.market_id.as_str() {
                "generic" => format!("Volatility {topic}"),
                _ => format!("{} volatility {topic}", self.market_name),
            },
            subject: format!("{}, {}, {} time", self.source, dates.join(" to "), self.zone),
            simulated: self.simulated,
            facts: vec![("source", self.source.as_str().into()), ("from", from), ("to", to)],
            ..Document::default()
        }
    }
}
