//! One value in a table, and how it is written for people and for programs.

use chrono_tz::Tz;
use serde_json::{Value, json};

use super::Style;
use crate::base::text::{printable, thousands};
use crate::base::time::{Time, rfc3339};
use crate::render::csv_text;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cell {
    Missing,
    Number(f64),
    Count(u64),
    Flag(bool),
    Text(String),
    /// An id for programs and a label for people, such as `vix` and `VIX`.
    Named(String, String),
    /// A time in a zone. Programs get RFC 3339, and people get this `strftime` pattern.
    Time(Time, Tz, &'static str),
}

impl Cell {
    pub(crate) fn named(id: impl Into<String>, label: impl Into<String>) -> Self {
        Self::Named(id.into(), label.into())
    }

    /// A time that people see in full, with its zone.
    pub(crate) fn time(time: Time, zone: Tz) -> Self {
        Self::Time(time, zone, "%F %T %Z")
    }

    /// The text that people see.
    pub(crate) fn show(&self, style: Style) -> String {
        match self {
            Self::Missing => "-".into(),
            Self::Number(value) => style.show(*value),
            Self::Count(count) => thousands(*count as f64),
            Self::Flag(flag) => if *flag { "yes" } else { "no" }.into(),
            Self::Text(label) | Self::Named(_, label) => printable(label),
            Self::Time(time, zone, pattern) => time.with_timezone(zone).format(pattern).to_string(),
        }
    }

    pub(crate) fn json(&self) -> Value {
        match self {
            Self::Missing => Value::Null,
            Self::Number(number) => json!(number),
            Self::Count(count) => json!(count),
            Self::Flag(flag) => json!(flag),
            Self::Text(id) | Self::Named(id, _) => json!(id),
            Self::Time(time, zone, _) => rfc3339(*time, *zone).into(),
        }
    }

    /// The value that programs get, as text with no quoting.
    pub(crate) fn unquoted(&self) -> String {
        match self.json() {
            Value::Null => String::new(),
            Value::String(text) => text,
            other => other.to_string(),
        }
    }

    pub(crate) fn csv(&self) -> String {
        match self {
            Self::Text(id) | Self::Named(id, _) => csv_text(id),
            other => other.unquoted(),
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
    ($($value:expr),* $(,)?) => { [$($crate::render::table::Cell::from($value)),*] };
}
pub(crate) use cells;
