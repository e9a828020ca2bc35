//! The quote table that Cboe's site offers as a download, in all its generations.

use super::columns::Field;
use super::{Layout, REPLY, Title};
use crate::read::formats::cell::number;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::formats::text_table::TextTable;

pub(super) const LAYOUT: Layout = Layout {
    name: "Cboe quote table",
    signature: "calls puts bid ask",
    // The expiry is taken from the symbols, since a spreadsheet may have rewritten the dates.
    columns: &[(Field::Expiry, "")],
    title: Some(title),
    ..REPLY
};

/// One row names the underlying and gives its price. Another gives the time of the download.
fn title(table: &TextTable) -> Title {
    let rows = table.titles.iter();
    let named = rows.clone().find_map(|row| Some((row, price(row)?)));
    let symbol = named.and_then(|(row, _)| row.iter().find_map(|text| text.split_once(" (")));
    Title {
        expiry: None,
        stamp: rows.rev().find_map(|row| stamp(row)),
        symbol: symbol.map(|(symbol, _)| symbol.to_owned()).filter(|text| !text.contains(' ')),
        underlying: named.map(|(_, price)| price),
    }
}

fn price(row: &[String]) -> Option<f64> {
    let labelled = row.iter().find_map(|text| text.strip_prefix("Last:"));
    let text = labelled.or(row.get(1).filter(|_| row[0].ends_with(')')).map(String::as_str))?;
    number::with_either_mark(text).filter(|price| *price > 0.0)
}

/// The date is one cell, or several where its commas were not quoted.
fn stamp(row: &[String]) -> Option<Timestamp> {
    let is_clock = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b':' && w[2].is_ascii_digit();
    let row: Vec<_> = row.iter().map(|text| with_colon(text)).collect();
    let Some(clock) = row.iter().position(|text| text.as_bytes().windows(3).any(is_clock)) else {
        return Timestamp::find(row.iter().find_map(|text| text.strip_prefix("Date:"))?);
    };
    (0..=clock).rev().find_map(|first| Timestamp::find(&row[first..=clock].join(", ")))
}

/// Quebec writes `16 h 52`, and the Nordic countries `kl. 16.52`.
fn with_colon(text: &str) -> String {
    match text.split_once("kl. ").or(text.split_once("klo ")) {
        Some((date, clock)) => format!("{date} {}", clock.replacen('.', ":", 1)),
        None => text.replacen(" h ", ":", 1),
    }
}
