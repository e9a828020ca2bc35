//! NSE's option chain, from the old `option-chain-indices` and from `option-chain-v3`.

use std::borrow::Cow;

use serde_json::Value;

use super::{Parser, RecordWriter, ReplyKind, cell_text, either, items};
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::layouts::{self, Layout};
use crate::read::options::DateOrder;

pub(super) const REPLY: ReplyKind = ReplyKind {
    layout: &Layout { name: "NSE option chain", venue: Some("nifty"), ..layouts::REPLY },
    signature: &["CE", "strikePrice", "data"],
    names: "expiry type time strike symbol spot bid ask last volume open_interest",
    read: Parser::Tree(read),
};

/// The reply's `filtered` part repeats the first expiry of its `records` part. People also save
/// either part alone.
fn read(reply: &Value, rows: &mut RecordWriter) {
    let parts = [&reply["records"], reply, &reply["filtered"]];
    let Some(all) = parts.iter().map(|part| items(&part["data"])).find(|all| !all.is_empty())
    else {
        return;
    };
    let time =
        either(if parts[0].is_null() { reply } else { parts[0] }, ["timestamp", "timeStamp"]);
    for (row, side) in all.iter().flat_map(|row| [(row, "CE"), (row, "PE")]) {
        let leg = &row[side];
        // A leg that is not listed may be there all the same, with nothing but zeros.
        if !leg.is_object() || leg["strikePrice"] == 0 {
            continue;
        }
        let expiries = [either(row, ["expiryDate", "expiryDates"]), &leg["expiryDate"]];
        let expiry =
            expiries.map(cell_text).into_iter().find(|text| !text.is_empty()).unwrap_or_default();
        let date =
            Timestamp::parse(&expiry, Some(DateOrder::Dmy)).map(|stamp| stamp.date().to_string());
        let values = [
            time,
            if row["strikePrice"].is_null() { &leg["strikePrice"] } else { &row["strikePrice"] },
            &leg["underlying"],
            &leg["underlyingValue"],
            either(leg, ["buyPrice1", "bidprice"]),
            either(leg, ["sellPrice1", "askPrice"]),
            &leg["lastPrice"],
            &leg["totalTradedVolume"],
            &leg["openInterest"],
        ];
        rows.add(
            [date.map_or(expiry, Cow::Owned), side.into()].into_iter().chain(values.map(cell_text)),
        );
    }
}
