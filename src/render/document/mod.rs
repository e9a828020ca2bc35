//! What a study found, kept apart from how it is shown: an answer, then tables and charts.

mod chart;
mod data;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use chart::{Bars, Chart, Cloud, Line, Mark, Plot, Scatter, Timeline, Tone};
pub(crate) use data::{csv, json};
pub(crate) use text::text;

use crate::base::text::{printable, thousands};

/// One market's study.
#[derive(Debug, Clone, Default)]
pub(crate) struct Document {
    /// The command that made it.
    pub(crate) command: &'static str,
    pub(crate) market: String,
    pub(crate) title: String,
    /// The source and the sample, in a line.
    pub(crate) subject: String,
    pub(crate) simulated: bool,
    /// What was found, a sentence or two at a time, the main thing first.
    pub(crate) answer: Vec<String>,
    /// What was left out or assumed.
    pub(crate) notes: Vec<String>,
    /// The sample and the settings, for programs.
    pub(crate) facts: Vec<(&'static str, Cell)>,
    pub(crate) parts: Vec<Part>,
}

#[derive(Debug, Clone)]
pub(crate) enum Part {
    Table(Table),
    /// Side by side where there is room. Only a page shows them.
    Charts(Vec<Chart>),
}

#[derive(Debug, Clone)]
pub(crate) struct Table {
    /// Its name in CSV and JSON.
    pub(crate) id: &'static str,
    pub(crate) title: String,
    /// How to read it.
    pub(crate) note: String,
    pub(crate) columns: Vec<Column>,
    pub(crate) rows: Vec<Vec<Cell>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Column {
    /// Its name in CSV and JSON.
    pub(crate) id: String,
    /// Empty for a column that only programs get.
    pub(crate) label: String,
    pub(crate) style: Style,
}

/// How people see a column. Programs get every digit, unscaled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    /// Text that, with the table's other keys, names its row.
    Key,
    Text,
    Count,
    Fixed(usize),
    /// Four significant figures, for numbers in the user's units.
    Significant,
    Percent(usize),
    /// A log change, as the signed percentage by which the level moved.
    Change,
    BasisPoints,
    Probability,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cell {
    Missing,
    Number(f64),
    Count(u64),
    Flag(bool),
    Text(String),
    /// A thing with one name for programs and another for people, such as a time.
    Named {
        id: String,
        label: String,
    },
}

impl Document {
    pub(crate) fn tables(&self) -> impl Iterator<Item = &Table> {
        self.parts.iter().filter_map(|part| match part {
            Part::Table(table) => Some(table),
            Part::Charts(_) => None,
        })
    }

    /// Adds a table, unless it has no rows.
    pub(crate) fn table(&mut self, table: Table) {
        if !table.rows.is_empty() {
            self.parts.push(Part::Table(table));
        }
    }

    pub(crate) fn charts(&mut self, charts: impl IntoIterator<Item = Chart>) {
        let charts: Vec<Chart> = charts.into_iter().collect();
        if !charts.is_empty() {
            self.parts.push(Part::Charts(charts));
        }
    }
}

impl Table {
    pub(crate) fn new(id: &'static str, title: impl Into<String>, note: impl Into<String>) -> Self {
        Self { id, title: title.into(), note: note.into(), columns: Vec::new(), rows: Vec::new() }
    }

    /// Adds columns, each as its id, label and style.
    pub(crate) fn with<'a>(
        mut self,
        columns: impl IntoIterator<Item = (&'a str, &'a str, Style)>,
    ) -> Self {
        let column = |(id, label, style): (&str, &str, Style)| Column {
            id: id.into(),
            label: label.into(),
            style,
        };
        self.columns.extend(columns.into_iter().map(column));
        self
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = Cell>) {
        let cells: Vec<Cell> = cells.into_iter().collect();
        debug_assert_eq!(cells.len(), self.columns.len(), "table {}", self.id);
        self.rows.push(cells);
    }

    /// A table with no labels is for programs alone.
    pub(crate) fn is_shown(&self) -> bool {
        self.columns.iter().any(|column| !column.label.is_empty())
    }

    /// The columns that people see, each with its cells as they read them.
    pub(crate) fn shown(&self) -> Vec<(&Column, Vec<String>)> {
        let visible = self.columns.iter().enumerate().filter(|(_, c)| !c.label.is_empty());
        let cells = |place: usize, style: Style| -> Vec<String> {
            self.rows
                .iter()
                .map(|row| row.get(place).unwrap_or(&Cell::Missing).show(style))
                .collect()
        };
        visible.map(|(place, column)| (column, cells(place, column.style))).collect()
    }
}

impl Style {
    pub(crate) fn is_text(self) -> bool {
        matches!(self, Self::Key | Self::Text)
    }

    pub(crate) fn show(self, value: f64) -> String {
        match self {
            Self::Count => thousands(value),
            Self::Fixed(decimals) => fixed(value, decimals),
            Self::Percent(decimals) => format!("{}%", fixed(100.0 * value, decimals)),
            Self::Change => format!("{:+.1}%", 100.0 * value.exp_m1()),
            Self::BasisPoints => fixed(1e4 * value, 1),
            Self::Probability if value < 0.001 => "<0.001".into(),
            Self::Probability => fixed(value, 3),
            Self::Key | Self::Text | Self::Significant => match value.abs() {
                0.0 => "0".into(),
                size if !(1e-4..1e9).contains(&size) => format!("{value:.2e}"),
                size if size >= 1000.0 => thousands(value),
                size => fixed(value, (3.0 - size.log10().floor()) as usize),
            },
        }
    }
}

/// Never a negative zero.
fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    let is_zero = text.chars().all(|c| matches!(c, '-' | '0' | '.'));
    if is_zero { text.replace('-', "") } else { text }
}

impl Cell {
    pub(crate) fn named(id: impl Into<String>, label: impl Into<String>) -> Self {
        Self::Named { id: id.into(), label: label.into() }
    }

    fn show(&self, style: Style) -> String {
        match self {
            Self::Missing => "-".into(),
            Self::Number(value) => style.show(*value),
            Self::Count(count) => thousands(*count as f64),
            Self::Flag(flag) => if *flag { "yes" } else { "no" }.into(),
            Self::Text(label) | Self::Named { label, .. } => printable(label),
        }
    }
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        if value.is_finite() { Self::Number(value) } else { Self::Missing }
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl From<bool> for Cell {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

/// An array of cells from values of mixed types.
macro_rules! cells {
    ($($value:expr),* $(,)?) => { [$($crate::render::document::Cell::from($value)),*] };
}
pub(crate) use cells;

/// "a", "a and b", "a, b and c".
pub(crate) fn list(items: &[impl AsRef<str>]) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
