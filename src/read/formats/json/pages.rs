//! Replies that say that they hold only part of a chain.
//!
//! Pages that follow one another in a file, down to the last, are joined into one reply. Any other
//! part is passed on as it is, and the file is marked as partial.

use serde_json::Value;

use crate::read::formats::{cell, complaint};
use crate::read::limits::JSON_BYTES;

/// Keys whose value, unless it is empty, leads to the next page.
const NEXT_PAGE_KEYS: [&str; 7] = [
    "nexturl",
    "nextpage",
    "nextpagetoken",
    "nextpagecursor",
    "nextcursor",
    "nexttoken",
    "hasmore",
];
/// Keys that are true when the service left options out.
const TRUNCATED_KEYS: [&str; 3] = ["truncated", "istruncated", "ischaintruncated"];
/// The objects in which services keep those keys, besides the reply itself.
const WRAPPERS: [&str; 6] = ["result", "header", "meta", "links", "paging", "pagination"];

#[derive(Default)]
pub(super) struct Pages {
    /// The pages that wait for the last of their chain, and the length of their text.
    waiting: Vec<Value>,
    waiting_bytes: usize,
    /// What the first partial reply said of itself.
    partial: Option<String>,
}

impl Pages {
    /// Takes a reply whose text had `length` bytes, and hands each finished one to `read`.
    pub(super) fn add(&mut self, mut reply: Value, length: usize, mut read: impl FnMut(&Value)) {
        if let Some(key) = set_key(&reply, &TRUNCATED_KEYS) {
            self.partial.get_or_insert(format!("the reply says that it is truncated (`{key}`)"));
        }
        if set_key(&reply, &NEXT_PAGE_KEYS).is_some() {
            self.waiting.push(reply);
            self.waiting_bytes += length;
            if self.waiting_bytes > JSON_BYTES {
                self.give_up(read);
            }
            return;
        }
        // An error in the place of a page leaves the chain unfinished.
        if !self.waiting.first().is_none_or(|page| continues(page, &reply)) {
            self.give_up(&mut read);
        }
        self.waiting_bytes = 0;
        if let Some(mut whole) = self.waiting.drain(..).reduce(|mut all, page| {
            join(&mut all, page);
            all
        }) {
            join(&mut whole, reply);
            reply = whole;
        }
        read(&reply);
    }

    /// Passes on any pages that still wait. Returns why the file is partial, if it is.
    pub(super) fn finish(mut self, read: impl FnMut(&Value)) -> Option<String> {
        self.give_up(read);
        self.partial
    }

    fn give_up(&mut self, read: impl FnMut(&Value)) {
        if let Some(key) = self.waiting.last().and_then(|page| set_key(page, &NEXT_PAGE_KEYS)) {
            self.partial.get_or_insert(format!("the reply says that more pages follow (`{key}`)"));
        }
        self.waiting.iter().for_each(read);
        (self.waiting, self.waiting_bytes) = (Vec::new(), 0);
    }
}

/// The first key among `keys` that the reply gives a value.
fn set_key<'a>(reply: &'a Value, keys: &[&str]) -> Option<&'a String> {
    let is_set = |value: &Value| match value {
        Value::Bool(is_true) => *is_true,
        Value::String(text) => !cell::is_blank(text) && text != "false",
        Value::Number(page) => page.as_i64().is_some_and(|page| page > 0),
        _ => false,
    };
    let is_link = |value: &Value| value.as_str().is_some_and(|text| text.starts_with("http"));
    let objects = [reply].into_iter().chain(WRAPPERS.map(|key| &reply[key]));
    let mut fields = objects.filter_map(Value::as_object).flatten();
    let found = fields.find(|(key, value)| match key.as_str() {
        // `next` alone may as well be the next term.
        "next" => keys == NEXT_PAGE_KEYS && is_link(value),
        _ => is_set(value) && keys.contains(&cell::key(key).as_str()),
    });
    found.map(|(key, _)| key)
}

/// Whether `reply` has a list or a map of rows where `page` has its own.
fn continues(page: &Value, reply: &Value) -> bool {
    let mut fields = page.as_object().into_iter().flatten();
    let has_rows = |value: &Value| value.is_array() || value.is_object();
    complaint::in_json(reply).is_none()
        && fields.any(|(key, own)| has_rows(own) && has_rows(&reply[key]))
}

/// Appends the lists of `page` to those of `whole`. Its other values replace the earlier ones.
fn join(whole: &mut Value, page: Value) {
    match (whole, page) {
        (Value::Array(all), Value::Array(more)) => all.extend(more),
        (Value::Object(all), Value::Object(more)) => {
            for (key, value) in more {
                join(all.entry(key).or_insert(Value::Null), value);
            }
        }
        (_, Value::Null) => {}
        (whole, page) => *whole = page,
    }
}
