//! Cboe's delayed quotes. At 13 MB for SPX, they are read without building a tree of values.

use chrono::TimeDelta;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::{Records, Reply, cell, first};
use crate::source::cell::stamp::Stamp;
use crate::source::layout::{self, Layout};

/// The reply is stamped when it is made, from quotes about this much older.
const DELAY: TimeDelta = TimeDelta::minutes(15);

pub(super) const REPLY: Reply = Reply {
    layout: &Layout { name: "Cboe delayed quotes", ..layout::REPLY },
    marks: &["options", "option", "data"],
    names: &["time", "symbol", "spot", "contract", "bid", "ask", "last", "volume", "open_interest"],
    read,
};

#[derive(Default, Deserialize)]
#[serde(default)]
struct Envelope<'a> {
    timestamp: Value,
    #[serde(borrow)]
    data: Option<Data<'a>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Data<'a> {
    symbol: Value,
    current_price: Value,
    #[serde(borrow)]
    options: Option<Vec<Quote<'a>>>,
}

#[derive(Deserialize)]
struct Quote<'a> {
    #[serde(borrow)]
    option: Option<&'a RawValue>,
    bid: Option<&'a RawValue>,
    ask: Option<&'a RawValue>,
    last_trade_price: Option<&'a RawValue>,
    volume: Option<&'a RawValue>,
    open_interest: Option<&'a RawValue>,
}

fn read(text: &str, rows: &mut Records) -> serde_json::Result<usize> {
    let (Envelope { timestamp, data }, length) = first(text)?;
    let Data { symbol, current_price, options } = data.unwrap_or_default();
    let time: String = match Stamp::parse(&cell(&timestamp), None) {
        Some(Stamp::Local(utc)) => (utc.and_utc() - DELAY).timestamp().to_string(),
        Some(Stamp::Instant(time)) => (time - DELAY).timestamp().to_string(),
        _ => cell(&timestamp).into_owned(),
    };
    let (symbol, spot) = (cell(&symbol), cell(&current_price));
    for Quote { option, bid, ask, last_trade_price, volume, open_interest } in
        options.unwrap_or_default()
    {
        let own = [option, bid, ask, last_trade_price, volume, open_interest];
        let own = own.map(|raw| raw.map_or("", |raw| raw.get().trim_matches('"')));
        rows.add([&time, &*symbol, &*spot].into_iter().chain(own));
    }
    Ok(length)
}
