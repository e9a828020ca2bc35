//! Barchart's option prices, stacked or side by side. A footer gives the time, and a name such as
//! `$spx-options-exp-2025-03-28-weekly-show-all-stacked-03-05-2025.csv` the symbol and the expiry.

use std::ops::ControlFlow;

use super::columns::Field;
use super::file_name::FileName;
use super::table_writer::TableWriter;
use super::{Layout, Timing, US_VENDOR};
use crate::base::error::Result;
use crate::read::bytes::Input;
use crate::read::formats::cell;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::formats::text_table::TextTable;
use crate::read::options::DateOrder;

const FOOTER: &str = "Downloaded from Barchart.com as of";

pub(super) const LAYOUT: Layout = Layout {
    name: "Barchart",
    signature: "strike openint iv",
    confirm: Some(|table| symbol(table).is_some() || footer(table).is_some()),
    rewrite: Some(rewrite),
    columns: &[(Field::Time, "time"), (Field::Symbol, "underlyingsymbol")],
    timing: Timing::Downloads,
    ..US_VENDOR
};

fn symbol(table: &TextTable) -> Option<String> {
    let name = FileName::of(table.name());
    match name.words().collect::<Vec<_>>()[..] {
        [symbol, "options", "exp", ..] | [symbol, "volatility", "greeks", "exp", ..] => {
            Some(symbol.into())
        }
        _ => None,
    }
}

/// The footer's words after [`FOOTER`].
fn footer(table: &TextTable) -> Option<String> {
    let mut found = None;
    let scan = table.any_cell(0, |text| {
        found = text.strip_prefix(FOOTER).map(|rest| rest.trim().to_owned());
        found.is_some()
    });
    scan.ok().and(found)
}

/// Adds the time and the symbol to each row. Barchart's own `Time` is that of the last trade, and
/// side by side its two `Type` columns say nothing, so these are dropped.
fn rewrite(table: &TextTable) -> Result<Input<'static>> {
    let time = match footer(table).and_then(|text| Timestamp::parse(&text, Some(DateOrder::Mdy))) {
        Some(Timestamp::Instant(time)) => time.to_rfc3339(),
        _ => String::new(),
    };
    let symbol = symbol(table).unwrap_or_default();
    let is_weekly = FileName::of(table.name()).words().any(|word| word == "weekly");
    let added = [time.as_str(), &symbol, if is_weekly { "pm" } else { "" }];
    let is_wide = table.keys.iter().filter(|key| *key == "type").count() > 1;
    let is_kept = |at: &usize| table.keys[*at] != "time" && !(is_wide && table.keys[*at] == "type");
    let kept: Vec<_> = (0..table.keys.len()).filter(is_kept).collect();
    let names = kept.iter().map(|column| table.names[*column].as_str());
    let mut writer =
        TableWriter::new(table, names.chain(["time", "underlying_symbol", "am_settled"]));
    table.each_row(|cells, line| {
        if !cell::text(cells.get(0)).starts_with(FOOTER) && !table.is_header(cells) {
            let own = kept.iter().map(|column| cell::text(cells.get(*column)));
            writer.add(line, own.chain(added.map(Into::into)));
        }
        ControlFlow::Continue(())
    })?;
    writer.finish()
}
