//! Turns results into text, CSV, JSON and HTML.
//!
//! All tabular output is made of the [`table::Column`]s and [`table::Cell`]s of `table`, and a
//! column's [`table::Style`] says how people see its numbers. There are two ways to write them.
//!
//! - A [`table::RowWriter`] writes each row as soon as it is known. `readings` uses it for
//!   `compute`, `live` and `jumps`, `explanation` for `explain`, `factors` for `why`, and
//!   `distortions` for the command of that name.
//! - A [`document::Document`] holds a whole study: an answer in sentences, then tables and
//!   [`chart::Chart`]s. `document` writes it as text, CSV or JSON, and `html` as a page.
//!
//! `quotes` writes snapshots in voltop's own file layout, `bars` draws bars in text, and
//! `axis_ticks` finds the round numbers for an axis. Nothing here computes a result or opens a file.

pub(crate) mod axis_ticks;
pub(crate) mod bars;
pub(crate) mod chart;
pub(crate) mod distortions;
pub(crate) mod document;
pub(crate) mod explanation;
pub(crate) mod factors;
pub(crate) mod html;
pub(crate) mod quotes;
pub(crate) mod readings;
pub(crate) mod table;

/// Text as a CSV field. It is quoted if it must be, and a spreadsheet never takes it for a formula.
pub(crate) fn csv_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let text = crate::base::text::printable(text);
    if text.contains([',', '"']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// How results are printed. Output that comes row by row is JSON Lines under `Json`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Format {
    #[default]
    Table,
    Csv,
    Json,
}
