//! Massive's (formerly Polygon's) `v3/snapshot/options`.

use serde_json::Value;

use super::{Parser, RecordWriter, ReplyKind, cell_text, either, items, latest};
use crate::read::layouts::{self, Layout};

pub(super) const REPLY: ReplyKind = ReplyKind {
    layout: &Layout { name: "Massive snapshot", ..layouts::REPLY },
    signature: &["details", "contract_type", "underlying_asset"],
    names: "time quote_time symbol spot contract expiry strike type bid ask last volume \
            open_interest",
    read: Parser::Tree(read),
};

const NO_QUOTES: &str =
    "the reply has no `last_quote`, so this Massive plan gives no bids and asks";

/// The reply has no time of its own, so it takes that of its newest quote, or else of its newest
/// trade. People also save the list of results alone.
fn read(reply: &Value, rows: &mut RecordWriter) {
    let all = items(reply.get("results").unwrap_or(reply));
    let all: Vec<_> = all.iter().filter(|row| row["details"].is_object()).collect();
    let mut time = latest(all.iter().map(|row| &row["last_quote"]["last_updated"]));
    if time.is_null() {
        let trades = all.iter().map(|row| &row["last_trade"]["sip_timestamp"]);
        time = latest(trades.chain(all.iter().map(|row| &row["day"]["last_updated"])));
    }
    if !all.is_empty() && all.iter().all(|row| row["last_quote"]["ask"].is_null()) {
        rows.remarks.insert(NO_QUOTES);
    }
    for row in all {
        let (details, quote, asset) =
            (&row["details"], &row["last_quote"], &row["underlying_asset"]);
        let trade = &row["last_trade"]["price"];
        let values = [
            &time,
            &latest([&quote["last_updated"]]),
            &asset["ticker"],
            either(asset, ["price", "value"]),
            &details["ticker"],
            &details["expiration_date"],
            &details["strike_price"],
            &details["contract_type"],
            &quote["bid"],
            &quote["ask"],
            if trade.is_null() { &row["day"]["close"] } else { trade },
            &row["day"]["volume"],
            &row["open_interest"],
        ];
        rows.add(values.map(cell_text));
    }
}
