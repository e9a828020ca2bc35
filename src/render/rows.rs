//! Writes rows of cells as they come, as a table, CSV or JSON Lines.

use std::io::{self, Write};

use chrono_tz::Tz;

use super::{Format, csv_text};
use crate::base::text;
use crate::base::time::{Time, rfc3339};

#[derive(Debug, Clone)]
pub(super) struct Column {
    pub(super) name: String,
    /// In a table. A longer cell pushes the rest of its row along.
    width: usize,
    right_aligned: bool,
}

impl Column {
    pub(super) fn text(name: &str, width: usize) -> Self {
        Self { name: name.into(), width: width.max(name.len()), right_aligned: false }
    }

    pub(super) fn number(name: &str, width: usize) -> Self {
        Self { right_aligned: true, ..Self::text(name, width) }
    }
}

/// How a number reads in a table. CSV and JSON always have the number itself.
#[derive(Debug, Clone, Copy)]
pub(super) enum Look {
    Decimals(usize),
    Signed(usize),
    Level,
    Plain,
    /// A fraction, times 100.
    Percent,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Cell<'a> {
    Time(Time, Tz),
    Text(&'a str),
    Number(Option<f64>, Look),
}

#[derive(Debug, Clone)]
pub(super) struct Rows {
    pub(super) format: Format,
    pub(super) columns: Vec<Column>,
}

impl Rows {
    pub(super) fn header(&self, out: &mut impl Write) -> io::Result<()> {
        let names: Vec<Cell<'_>> =
            self.columns.iter().map(|column| Cell::Text(&column.name)).collect();
        if self.format == Format::Json { Ok(()) } else { self.row(out, &names) }
    }

    pub(super) fn row(&self, out: &mut impl Write, cells: &[Cell<'_>]) -> io::Result<()> {
        let fields = self.columns.iter().zip(cells);
        let line = match self.format {
            Format::Table => {
                fields.map(|(column, cell)| cell.in_table(column)).collect::<Vec<_>>().join("  ")
            }
            Format::Csv => cells.iter().map(|cell| cell.in_csv()).collect::<Vec<_>>().join(","),
            Format::Json => {
                let pairs = fields
                    .map(|(column, cell)| format!("{}:{}", quoted(&column.name), cell.in_json()));
                format!("{{{}}}", pairs.collect::<Vec<_>>().join(","))
            }
        };
        // One write for each line, so that a killed process leaves no half row.
        out.write_all(format!("{}\n", line.trim_end()).as_bytes())
    }
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// Twelve decimals keep sums of parts exact to the eye; zeros past the sixth are dropped.
fn precise(value: f64) -> String {
    let text = format!("{:.12}", if value.abs() < 5e-13 { 0.0 } else { value });
    let needless = text.bytes().rev().take(6).take_while(|digit| *digit == b'0').count();
    text[..text.len() - needless].to_owned()
}

impl Cell<'_> {
    fn in_table(self, column: &Column) -> String {
        let text = match self {
            Self::Time(time, zone) => time.with_timezone(&zone).format("%F %T %Z").to_string(),
            Self::Text(text) => text::printable(text),
            Self::Number(None, _) => "-".into(),
            Self::Number(Some(value), Look::Decimals(decimals)) => format!("{value:.decimals$}"),
            Self::Number(Some(value), Look::Signed(decimals)) => format!("{value:+.decimals$}"),
            Self::Number(Some(value), Look::Level) => text::level(value),
            Self::Number(Some(value), Look::Plain) => text::plain(value),
            Self::Number(Some(value), Look::Percent) if value.abs() < 5e-5 => "0".into(),
            Self::Number(Some(value), Look::Percent) => format!("{:+.2}%", 100.0 * value),
        };
        let width = column.width;
        if column.right_aligned { format!("{text:>width$}") } else { format!("{text:<width$}") }
    }

    fn in_csv(self) -> String {
        match self {
            Self::Time(time, zone) => rfc3339(time, zone),
            Self::Text(text) => csv_text(text),
            Self::Number(Some(value), Look::Plain) => value.to_string(),
            Self::Number(value, _) => {
                value.filter(|value| value.is_finite()).map(precise).unwrap_or_default()
            }
        }
    }

    fn in_json(self) -> String {
        match self {
            Self::Time(time, zone) => quoted(&rfc3339(time, zone)),
            Self::Text(text) => quoted(text),
            Self::Number(Some(value), _) if value.is_finite() => self.in_csv(),
            Self::Number(..) => "null".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_format_spells_the_same_row() {
        let spell = |format| {
            let columns = ["a", "b", "c"].map(|name| Column::number(name, 6)).to_vec();
            let cells = [
                Cell::Text("=1,2"),
                Cell::Number(Some(9.5), Look::Decimals(2)),
                Cell::Number(None, Look::Plain),
            ];
            let mut out = Vec::new();
            Rows { format, columns }.row(&mut out, &cells).unwrap();
            String::from_utf8(out).unwrap()
        };
        assert_eq!(spell(Format::Csv), "\"'=1,2\",9.500000,\n");
        assert_eq!(spell(Format::Json), "{\"a\":\"=1,2\",\"b\":9.500000,\"c\":null}\n");
        assert_eq!(spell(Format::Table), "  =1,2    9.50       -\n");
    }
}
