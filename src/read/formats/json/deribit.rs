//! Deribit's `get_book_summary_by_currency`.

use serde_json::Value;

use super::{Parser, RecordWriter, ReplyKind, cell_text, items, latest};
use crate::read::layouts::{self, Layout, Units, UnitsRule};

pub(super) const REPLY: ReplyKind = ReplyKind {
    layout: &Layout {
        name: "Deribit book summary",
        venue: Some("btc"),
        units: UnitsRule::Always(Units::PricesInCoin),
        ..layouts::REPLY
    },
    signature: &["result", "instrument_name", "bid_price"],
    names: "time spot contract bid ask last volume open_interest future",
    read: Parser::Tree(read),
};

/// `underlying_price` is the forward to the row's expiry, not the spot price.
const KEYS: [&str; 7] = [
    "instrument_name",
    "bid_price",
    "ask_price",
    "last",
    "volume",
    "open_interest",
    "underlying_price",
];

fn read(reply: &Value, rows: &mut RecordWriter) {
    let all = items(&reply["result"]);
    let stamped = latest(all.iter().map(|row| &row["creation_timestamp"]));
    let time = if stamped.is_null() { latest([&reply["usOut"]]) } else { stamped };
    // Futures and combinations are listed too, unless only options were asked for.
    let is_option = |name: &str| name.is_empty() || name.ends_with("-C") || name.ends_with("-P");
    for row in all.iter().filter(|row| is_option(&cell_text(&row[KEYS[0]]))) {
        let spot: Value = row["estimated_delivery_price"].as_f64().into();
        rows.add([&time, &spot].into_iter().chain(KEYS.map(|key| &row[key])).map(cell_text));
    }
}
