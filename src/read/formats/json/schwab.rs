//! Schwab's `marketdata/v1/chains`, and TD Ameritrade's before it.

use serde_json::Value;

use super::{Parser, RecordWriter, ReplyKind, cell_text, items, latest};
use crate::read::layouts::{self, Layout};

pub(super) const REPLY: ReplyKind = ReplyKind {
    layout: &Layout { name: "Schwab chain", ..layouts::REPLY },
    signature: &["callExpDateMap"],
    names: "time symbol spot quote_time expiry root am_settled strike type bid ask last volume \
            open_interest",
    read: Parser::Tree(read),
};

const KEYS: [&str; 8] = [
    "settlementType",
    "strikePrice",
    "putCall",
    "bid",
    "ask",
    "last",
    "totalVolume",
    "openInterest",
];

/// The expiry is taken from the map's key, since `expirationDate` says 16:00 even for options
/// that settle at the open.
fn read(reply: &Value, rows: &mut RecordWriter) {
    let expiries =
        ["callExpDateMap", "putExpDateMap"].into_iter().flat_map(|map| entries(&reply[map]));
    let all: Vec<_> = expiries
        .flat_map(|(key, strikes)| {
            let date = key.split(':').next().unwrap_or(key);
            entries(strikes).flat_map(|(_, listed)| items(listed)).map(move |row| (date, row))
        })
        .collect();
    let time = latest(all.iter().map(|(_, row)| &row["quoteTimeInLong"]));
    for (date, row) in all {
        let in_symbol = || row["symbol"].as_str()?.split([' ', '_']).next();
        let root = row["optionRoot"].as_str().or_else(in_symbol).unwrap_or_default();
        let shared = [&time, &reply["symbol"], &reply["underlyingPrice"], &row["quoteTimeInLong"]];
        let own = KEYS.map(|key| cell_text(&row[key]));
        rows.add(shared.map(cell_text).into_iter().chain([date.into(), root.into()]).chain(own));
    }
}

fn entries(map: &Value) -> impl Iterator<Item = (&String, &Value)> {
    map.as_object().into_iter().flatten()
}
