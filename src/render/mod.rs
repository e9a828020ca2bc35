//! Writes readings and quotes as tables, CSV and JSON.

pub(crate) mod document;
pub(crate) mod explanation;
pub(crate) mod html;
pub(crate) mod quotes;
pub(crate) mod readings;
mod rows;
pub(crate) mod ticks;

/// A CSV field of text: quoted if it must be, and never a spreadsheet formula.
pub(crate) fn csv_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let text = crate::base::text::printable(text);
    if text.contains([',', '"']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Format {
    #[default]
    Table,
    Csv,
    Json,
}
