//! JSON and JSON Lines. A new kind of reply is a file here and a line in [`REPLIES`].

mod cboe;
mod deribit;
mod documents;
mod nse;
mod records;
mod schwab;
mod tradier;

use std::borrow::Cow;

use memchr::memmem;
use serde_json::Value;

use super::{Converted, RowWriter, complaint};
use crate::base::error::Result;
use crate::base::text;
use crate::read::bytes::Input;
use crate::read::layouts::Layout;
use crate::read::warnings::{Warnings, shortened};
use documents::Documents;
pub(super) use documents::without_remarks;

/// A text is of the first kind whose signature it has. Any other JSON is searched for records.
const REPLIES: [&ReplyKind; 5] =
    [&cboe::REPLY, &deribit::REPLY, &tradier::REPLY, &schwab::REPLY, &nse::REPLY];

/// How to recognise and read one vendor's reply.
struct ReplyKind {
    layout: &'static Layout,
    /// The keys that must all appear in the text.
    signature: &'static [&'static str],
    /// The names of the columns that `read` writes, parted by spaces.
    names: &'static str,
    /// Writes the rows of the reply that the text starts with, and returns the reply's length.
    read: fn(&str, &mut RowWriter) -> serde_json::Result<usize>,
}

pub(super) fn to_rows(input: &Input, warnings: &Warnings) -> Result<Converted> {
    let mut documents = Documents::open(input, warnings)?;
    let has = |key: &&str| {
        memmem::find(documents.text().as_bytes(), format!("\"{key}\"").as_bytes()).is_some()
    };
    let reply = REPLIES.into_iter().find(|reply| reply.signature.iter().all(has));
    let (mut rows, mut finder) = (RowWriter::new(input), records::RecordFinder::default());
    let mut empty = Vec::new();
    documents.each(|text| {
        let before = rows.count;
        let length = match reply {
            Some(reply) => (reply.read)(text, &mut rows)?,
            None => with_value(text, |value| finder.add(value, &mut rows))?,
        };
        if rows.count == before && rows.failure.is_none() {
            with_value(text, |value| empty.push(why_empty(value)))?;
        }
        Ok(length)
    })?;
    match empty.first() {
        Some(reason) if rows.count == 0 => return Err(input.error(reason)),
        Some(reason) => {
            let replies = text::count(empty.len(), "reply");
            warnings.add(format!("{}: skipped {replies}; in the first, {reason}", input.name));
        }
        None => {}
    }
    let own = |reply: &ReplyKind| reply.names.split(' ').map(str::to_owned).collect();
    rows.finish(input, reply.map_or(finder.names, own), reply.map(|reply| reply.layout))
}

/// Parses the value that the text starts with, gives it to `read`, and returns its length.
fn with_value(text: &str, read: impl FnOnce(&Value)) -> serde_json::Result<usize> {
    let (value, length) = first::<Value>(text)?;
    read(&value);
    Ok(length)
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

/// The latest of some Unix times. A time of zero or null is missing.
fn latest<'a>(stamps: impl IntoIterator<Item = &'a Value>) -> Value {
    let read = |stamp: &Value| stamp.as_f64().or_else(|| stamp.as_str()?.parse().ok());
    let stamps = stamps.into_iter().filter_map(read).filter(|stamp| *stamp > 0.0);
    stamps.map(|stamp| stamp as u64).max().into()
}
