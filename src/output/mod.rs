//! Writes readings and quotes as tables, CSV and JSON.

pub(crate) mod explanation;
pub(crate) mod quotes;
pub(crate) mod readings;
mod rows;

use chrono::SecondsFormat;
use chrono_tz::Tz;

use crate::chain::Time;

/// RFC 3339 with the offset of `zone`.
pub(crate) fn stamp(time: Time, zone: Tz) -> String {
    time.with_timezone(&zone).to_rfc3339_opts(SecondsFormat::AutoSi, zone == chrono_tz::UTC)
}

/// A CSV field of text: quoted if it must be, and never a spreadsheet formula.
pub(crate) fn csv_text(text: &str) -> String {
    let guard: &str = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let text: String = crate::text::printable(text);
    if text.contains([',', '"']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    #[default]
    Table,
    Csv,
    /// JSON Lines, where the output is rows
    Json,
}
