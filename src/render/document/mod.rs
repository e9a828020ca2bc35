//! What a study found, kept apart from how it is shown: an answer, then tables and charts.

mod data;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use data::{csv, json};
pub(crate) use text::text;

use super::chart::Chart;
use super::table::{Cell, Table};

/// One market's study.
#[derive(Debug, Clone, Default)]
pub(crate) struct Document {
    /// The command that made the document.
    pub(crate) command: &'static str,
    pub(crate) market: String,
    pub(crate) title: String,
    /// One line that names the source and the dates of the sample.
    pub(crate) subject: String,
    pub(crate) simulated: bool,
    /// The findings, in short paragraphs with the main one first.
    pub(crate) answer: Vec<String>,
    /// What the study left out or assumed.
    pub(crate) notes: Vec<String>,
    /// The size of the sample and the settings used. Only CSV and JSON hold them.
    pub(crate) facts: Vec<(&'static str, Cell)>,
    pub(crate) parts: Vec<Part>,
}

#[derive(Debug, Clone)]
pub(crate) enum Part {
    Table(Table),
    /// Charts that stand side by side where there is room. Text shows only signed bars.
    Charts(Vec<Chart>),
}

impl Document {
    pub(crate) fn tables(&self) -> impl Iterator<Item = &Table> {
        self.parts.iter().filter_map(|part| match part {
            Part::Table(table) => Some(table),
            Part::Charts(_) => None,
        })
    }

    /// Adds those of the tables that have rows.
    pub(crate) fn add_tables(&mut self, tables: impl IntoIterator<Item = Table>) {
        let filled = tables.into_iter().filter(|table| !table.rows.is_empty());
        self.parts.extend(filled.map(Part::Table));
    }

    /// Adds the charts as one group.
    pub(crate) fn add_charts(&mut self, charts: impl IntoIterator<Item = Chart>) {
        let charts: Vec<_> = charts.into_iter().collect();
        if !charts.is_empty() {
            self.parts.push(Part::Charts(charts));
        }
    }
}

/// Joins items for a sentence: "a", "a and b", or "a, b and c".
pub(crate) fn list(items: &[impl AsRef<str>]) -> String {
    let items: Vec<_> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
