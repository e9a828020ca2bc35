//! Bybit's `v5/market/tickers`. Premiums are in USDT or USDC, which are taken for dollars.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{Parser, RecordWriter, ReplyKind, cell_text, items};
use crate::read::layouts::{self, Layout};

pub(super) const REPLY: ReplyKind = ReplyKind {
    layout: &Layout { name: "Bybit tickers", venue: Some("btc"), ..layouts::REPLY },
    signature: &["list", "bid1Price"],
    names: "time contract bid ask last volume open_interest spot future",
    read: Parser::Tree(read),
};

/// `underlyingPrice` is the forward to the row's expiry, not the spot price.
const KEYS: [&str; 7] = [
    "bid1Price",
    "ask1Price",
    "lastPrice",
    "volume24h",
    "openInterest",
    "indexPrice",
    "underlyingPrice",
];
/// Ends the symbol of an option that settles in USDT. One with no such ending settles in USDC.
const USDT: &str = "-USDT";
const LISTED_TWICE: &str =
    "where an expiry is listed in both USDT and USDC, the USDT options are used";

fn read(reply: &Value, rows: &mut RecordWriter) {
    let all = items(&reply.get("result").unwrap_or(reply)["list"]);
    let in_usdt = all.iter().filter_map(|row| symbol(row).strip_suffix(USDT));
    let in_usdt: BTreeSet<_> = in_usdt.map(expiry).collect();
    let time = cell_text(&reply["time"]);
    for row in all {
        let name = symbol(row).strip_suffix(USDT);
        if name.is_none() && in_usdt.contains(expiry(symbol(row))) {
            rows.remarks.insert(LISTED_TWICE);
            continue;
        }
        let name = name.unwrap_or(symbol(row));
        rows.add(
            [time.clone(), name.into()].into_iter().chain(KEYS.map(|key| cell_text(&row[key]))),
        );
    }
}

fn symbol(row: &Value) -> &str {
    row["symbol"].as_str().unwrap_or_default()
}

/// The coin and the date: `BTC-27MAR26` of `BTC-27MAR26-70000-P`.
fn expiry(name: &str) -> &str {
    name.rsplitn(3, '-').last().unwrap_or(name)
}
