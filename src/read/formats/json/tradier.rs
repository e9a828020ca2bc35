//! Tradier's `markets/options/chains`.

use serde_json::Value;

use super::{Parser, RecordWriter, ReplyKind, cell_text, items, latest};
use crate::read::layouts::{self, Layout};

pub(super) const REPLY: ReplyKind = ReplyKind {
    layout: &Layout { name: "Tradier chain", ..layouts::REPLY },
    signature: &["options", "option"],
    names: "time quote_time symbol root contract expiry strike type bid ask last volume \
            open_interest",
    read: Parser::Tree(read),
};

const KEYS: [&str; 11] = [
    "underlying",
    "root_symbol",
    "symbol",
    "expiration_date",
    "strike",
    "option_type",
    "bid",
    "ask",
    "last",
    "volume",
    "open_interest",
];

/// The reply has no time of its own, so it takes that of its newest quote.
fn read(reply: &Value, rows: &mut RecordWriter) {
    let all = items(&reply["options"]["option"]);
    let time = latest(all.iter().flat_map(stamps));
    for row in all {
        let quoted = latest(stamps(row));
        rows.add([&time, &quoted].into_iter().chain(KEYS.map(|key| &row[key])).map(cell_text));
    }
}

fn stamps(row: &Value) -> [&Value; 2] {
    [&row["bid_date"], &row["ask_date"]]
}
