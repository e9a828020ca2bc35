//! JSON and JSON Lines.
//!
//! Plain records take the fast path in [`flat`]. Anything else is parsed a value at a time
//! ([`documents`]), joined with its other [`pages`], and written as rows by its vendor's parser or
//! else by the general search in [`records`]. A new vendor is a file here and a line in [`REPLIES`].

mod alpaca;
mod bybit;
mod cboe;
mod deribit;
mod documents;
mod flat;
mod massive;
mod nse;
mod okx;
mod pages;
mod records;
mod schwab;
mod tradier;

use std::borrow::Cow;

use memchr::memmem;
use serde_json::Value;

use super::record_writer::RecordWriter;
use super::{Converted, ConvertedRows, complaint};
use crate::base::error::Result;
use crate::base::text;
use crate::read::bytes::Input;
use crate::read::layouts::Layout;
use crate::read::warnings::{Warnings, shortened};
use documents::Documents;
pub(super) use documents::without_remarks;
use pages::Pages;
use records::RecordFinder;

/// A text is of the first kind whose signature it has. Any other JSON is searched for records.
const REPLIES: [&ReplyKind; 9] = [
    &cboe::REPLY,
    &deribit::REPLY,
    &tradier::REPLY,
    &schwab::REPLY,
    &nse::REPLY,
    &massive::REPLY,
    &alpaca::REPLY,
    &bybit::REPLY,
    &okx::REPLY,
];

/// How to recognise and read one vendor's reply.
struct ReplyKind {
    layout: &'static Layout,
    /// The keys that must all appear in the text.
    signature: &'static [&'static str],
    /// The names of the columns that `read` writes, parted by spaces.
    names: &'static str,
    read: Parser,
}

#[derive(Clone, Copy)]
enum Parser {
    /// Writes the rows of a reply that has been parsed.
    Tree(fn(&Value, &mut RecordWriter)),
    /// Writes the rows of the reply that the text starts with, and returns the reply's length.
    Text(fn(&str, &mut RecordWriter) -> serde_json::Result<usize>),
}

impl ReplyKind {
    fn of(text: &[u8]) -> Option<&'static Self> {
        let has = |key: &&str| memmem::find(text, format!("\"{key}\"").as_bytes()).is_some();
        REPLIES.into_iter().find(|kind| kind.signature.iter().all(has))
    }
}

pub(super) fn convert(input: &Input, warnings: &Warnings) -> Result<Converted<'static>> {
    if let Some(converted) = flat::convert(input, warnings)? {
        return Ok(converted);
    }
    let mut documents = Documents::open(input, warnings)?;
    let mut converter = Converter {
        kind: ReplyKind::of(documents.text().as_bytes()),
        finder: RecordFinder::default(),
        rows: RecordWriter::new(input),
        skipped: None,
    };
    let mut pages = Pages::default();
    documents.each(|text| {
        if let Some(length) = converter.add_text(text) {
            return Ok(length);
        }
        let (reply, length) = first(text)?;
        pages.add(reply, length, |reply| converter.add(reply));
        Ok(length)
    })?;
    let partial = pages.finish(|reply| converter.add(reply));
    let Converter { kind, finder, rows, skipped } = converter;
    match skipped {
        Some((_, reason)) if rows.count == 0 => return Err(input.error(reason)),
        Some((count, reason)) => {
            let replies = text::count(count, "reply");
            warnings.add(format!("{}: skipped {replies}; in the first, {reason}", input.name));
        }
        None => {}
    }
    rows.remarks.iter().for_each(|remark| warnings.add(format!("{}: {remark}", input.name)));
    let names =
        kind.map_or(finder.names, |kind| kind.names.split(' ').map(str::to_owned).collect());
    let rows = ConvertedRows::Text(rows.finish(input)?);
    Ok(Converted { rows, names, layout: kind.map(|kind| kind.layout), partial })
}

/// Writes the replies of one file as rows.
struct Converter {
    /// `None` for JSON that is no vendor's.
    kind: Option<&'static ReplyKind>,
    finder: RecordFinder,
    rows: RecordWriter,
    /// How many replies held no quotes, and why the first did not.
    skipped: Option<(usize, String)>,
}

impl Converter {
    /// Adds the reply that the text starts with, if its vendor's parser works on text and finds
    /// quotes in it. Returns the reply's length.
    fn add_text(&mut self, text: &str) -> Option<usize> {
        let (Parser::Text(read), before) = (self.kind?.read, self.rows.count) else { return None };
        read(text, &mut self.rows).ok().filter(|_| self.rows.count > before)
    }

    fn add(&mut self, reply: &Value) {
        let before = self.rows.count;
        if let Some(Parser::Tree(read)) = self.kind.map(|kind| kind.read) {
            read(reply, &mut self.rows);
        }
        // Someone's own JSON may happen to have the keys of a vendor's signature.
        if self.kind.is_none() || self.rows.count == 0 {
            self.finder.add(reply, &mut self.rows);
            self.kind = self.kind.filter(|_| self.rows.count == 0);
        }
        if self.rows.count == before && self.rows.failure.is_none() {
            self.skipped.get_or_insert_with(|| (0, why_empty(reply))).0 += 1;
        }
    }
}

/// Parses the value that the text starts with, and returns it with its length in bytes.
fn first<'a, T: serde::Deserialize<'a>>(text: &'a str) -> serde_json::Result<(T, usize)> {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<T>();
    let value = values.next().unwrap_or_else(|| serde_json::from_str(text))?;
    Ok((value, values.byte_offset()))
}

fn why_empty(reply: &Value) -> String {
    match complaint::in_json(reply) {
        Some(words) => format!("the reply is an error, not quotes: {words}"),
        None => format!(
            "the JSON holds no options; check the symbol and the expiry. It reads `{}`",
            shortened(&reply.to_string(), 120)
        ),
    }
}

/// A number, a string or a truth value as text. Anything else is blank.
pub(super) fn cell_text(value: &Value) -> Cow<'_, str> {
    match value {
        Value::String(text) => Cow::Borrowed(text),
        Value::Number(_) | Value::Bool(_) => Cow::Owned(value.to_string()),
        _ => Cow::Borrowed(""),
    }
}

/// The items of an array. Some services write a single item bare.
fn items(value: &Value) -> &[Value] {
    match value {
        Value::Array(items) => items,
        Value::Object(_) => std::slice::from_ref(value),
        _ => &[],
    }
}

/// The first of `keys` that `object` has a value for.
fn either<'a>(object: &'a Value, keys: [&str; 2]) -> &'a Value {
    Some(&object[keys[0]]).filter(|value| !value.is_null()).unwrap_or(&object[keys[1]])
}

/// A number, which some services write as a string.
pub(super) fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.parse().ok())
}

/// The latest of some Unix times. A time of zero or null is missing.
fn latest<'a>(stamps: impl IntoIterator<Item = &'a Value>) -> Value {
    let read = |stamp: &Value| stamp.as_u64().or_else(|| Some(number(stamp)? as u64));
    stamps.into_iter().filter_map(read).filter(|stamp| *stamp > 0).max().into()
}
