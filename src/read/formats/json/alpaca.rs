//! Alpaca's `v1beta1/options/snapshots`.

use serde_json::Value;

use super::{Parser, RecordWriter, ReplyKind, cell_text};
use crate::base::time::Time;
use crate::read::layouts::{self, Layout};

pub(super) const REPLY: ReplyKind = ReplyKind {
    layout: &Layout { name: "Alpaca snapshots", ..layouts::REPLY },
    signature: &["latestQuote", "bp", "ap"],
    names: "time contract quote_time bid ask last volume",
    read: Parser::Tree(read),
};

/// The options are keyed by their symbols, and people also save that map alone. The reply has no
/// time of its own, so it takes that of its newest quote.
fn read(reply: &Value, rows: &mut RecordWriter) {
    let all = reply.get("snapshots").unwrap_or(reply).as_object().into_iter().flatten();
    let all = all.filter(|(_, option)| option["latestQuote"].is_object());
    let stamp = |option: &Value| option["latestQuote"]["t"].as_str()?.parse::<Time>().ok();
    let time = all.clone().filter_map(|(_, option)| stamp(option)).max();
    let time = time.map(|time| time.to_rfc3339()).unwrap_or_default();
    for (symbol, option) in all {
        let quote = &option["latestQuote"];
        let (last, volume) = (&option["latestTrade"]["p"], &option["dailyBar"]["v"]);
        let values = [&quote["t"], &quote["bp"], &quote["ap"], last, volume].map(cell_text);
        rows.add([time.as_str(), symbol].into_iter().chain(values.iter().map(AsRef::as_ref)));
    }
}
