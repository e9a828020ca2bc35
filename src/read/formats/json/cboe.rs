//! Cboe's delayed quotes. At 13 MB for SPX, they are read without building a tree of values.

use chrono::TimeDelta;
use memchr::memmem;
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::{Parser, RecordWriter, ReplyKind, cell_text, first};
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::layouts::{self, Layout};

/// The quotes are about this much older than the reply's timestamp.
const DELAY: TimeDelta = TimeDelta::minutes(15);
/// How each option begins. Its quotes are not escaped, so it cannot be part of a string.
const START: &[u8] = b"{\"option\":";
const PIECE_BYTES: usize = 128 << 10;

pub(super) const REPLY: ReplyKind = ReplyKind {
    layout: &Layout { name: "Cboe delayed quotes", ..layouts::REPLY },
    signature: &["options", "option", "data"],
    names: "time symbol spot contract bid ask last volume open_interest",
    read: Parser::Text(read),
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
    options: Option<Vec<OptionRecord<'a>>>,
}

#[derive(Deserialize)]
struct OptionRecord<'a> {
    #[serde(borrow)]
    option: Option<&'a RawValue>,
    bid: Option<&'a RawValue>,
    ask: Option<&'a RawValue>,
    last_trade_price: Option<&'a RawValue>,
    volume: Option<&'a RawValue>,
    open_interest: Option<&'a RawValue>,
}

fn read(text: &str, rows: &mut RecordWriter) -> serde_json::Result<usize> {
    let line = &text[..memchr::memchr(b'\n', text.as_bytes()).unwrap_or(text.len())];
    if let Some(length) = read_in_pieces(line, rows) {
        return Ok(length);
    }
    let (envelope, length) = first(text)?;
    write(envelope, Vec::new(), rows);
    Ok(length)
}

/// Cuts the middle out of the list of options and parses it on every core. Returns `None` if the
/// reply is short or malformed, and must be parsed whole.
fn read_in_pieces(line: &str, rows: &mut RecordWriter) -> Option<usize> {
    let next_start = |from: usize| Some(from + memmem::find(line.as_bytes().get(from..)?, START)?);
    let second = next_start(next_start(0)? + 1);
    let cuts: Vec<_> = std::iter::successors(second, |cut| next_start(cut + PIECE_BYTES)).collect();
    let [start, .., end] = cuts[..] else { return None };
    let rest = [&line[..start], &line[end..]].concat();
    let (envelope, length) = first(&rest).ok().filter(|(_, length)| *length > start)?;
    let middle = cuts.par_windows(2).map(|cut| parse_options(&line[cut[0]..cut[1]]));
    write(envelope, middle.collect::<Option<_>>()?, rows);
    Some(length + end - start)
}

/// Parses a run of options, each of which has a comma after it.
fn parse_options(mut text: &str) -> Option<Vec<OptionRecord<'_>>> {
    let mut quotes = Vec::new();
    while !text.is_empty() {
        let (quote, length) = first(text).ok()?;
        quotes.push(quote);
        text = text[length..].strip_prefix(',')?.trim_start_matches(' ');
    }
    Some(quotes)
}

/// Writes the rows in the reply's order: `middle` comes after the envelope's first option.
fn write<'a>(
    Envelope { timestamp, data }: Envelope<'a>,
    middle: Vec<Vec<OptionRecord<'a>>>,
    rows: &mut RecordWriter,
) {
    let Data { symbol, current_price, options } = data.unwrap_or_default();
    let time = match Timestamp::parse(&cell_text(&timestamp), None) {
        Some(Timestamp::Local(utc)) => (utc.and_utc() - DELAY).timestamp().to_string(),
        Some(Timestamp::Instant(time)) => (time - DELAY).timestamp().to_string(),
        _ => cell_text(&timestamp).into_owned(),
    };
    let (symbol, spot) = (cell_text(&symbol), cell_text(&current_price));
    let mut own = options.unwrap_or_default().into_iter();
    for quote in own.next().into_iter().chain(middle.into_iter().flatten()).chain(own) {
        let OptionRecord { option, bid, ask, last_trade_price, volume, open_interest } = quote;
        let values = [option, bid, ask, last_trade_price, volume, open_interest].map(unquoted);
        rows.add([&time, &*symbol, &*spot].into_iter().chain(values));
    }
}

fn unquoted(raw: Option<&RawValue>) -> &str {
    let text = raw.map_or("", RawValue::get);
    text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text)
}
