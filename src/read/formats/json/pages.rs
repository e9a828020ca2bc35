//! Replies that say that they hold only part of a chain.
//!
//! Pages that follow one another in a file, down to the last, are joined into one reply. Any other
//! part is passed on as it is, and the file is marked as partial.

use serde_json::Value;

use super::number;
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
const PREVIOUS_PAGE_KEYS: [&str; 4] = ["previous", "prev", "previousurl", "prevurl"];
/// Keys that are true when the service left options out.
const TRUNCATED_KEYS: [&str; 3] = ["truncated", "istruncated", "ischaintruncated"];
/// Keys for a page's number, counted from one, and for the number of pages.
const PAGE_KEYS: [&str; 3] = ["page", "currentpage", "pagenumber"];
const PAGE_COUNT_KEYS: [&str; 4] = ["pages", "totalpages", "pagecount", "lastpage"];

#[derive(Default)]
pub(super) struct Pages {
    /// The pages that wait for the last of their chain, and the length of their text.
    waiting: Vec<Value>,
    waiting_bytes: usize,
    /// What the first partial reply said of itself.
    partial: Option<String>,
}

impl Pages {
    /// Takes a reply or a list of pages, whose text had `length` bytes, and hands each finished
    /// reply to `read`.
    pub(super) fn add(&mut self, value: Value, length: usize, mut read: impl FnMut(&Value)) {
        match value {
            Value::Array(pages) if pages.first().is_some_and(is_part) => {
                let length = length / pages.len();
                pages.into_iter().for_each(|page| self.add_reply(page, length, &mut read));
            }
            reply => self.add_reply(reply, length, read),
        }
    }

    fn add_reply(&mut self, mut reply: Value, length: usize, mut read: impl FnMut(&Value)) {
        if let Some(key) = truncated_key(&reply) {
            self.partial.get_or_insert(format!("the reply says that it is truncated (`{key}`)"));
        }
        if next_page_key(&reply).is_some() {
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
        if let Some(cause) = earlier_pages_missing(&self.waiting, &reply) {
            self.partial.get_or_insert(cause);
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
        if let Some(key) = self.waiting.last().and_then(next_page_key) {
            self.partial.get_or_insert(format!("the reply says that more pages follow (`{key}`)"));
        }
        self.waiting.iter().for_each(read);
        (self.waiting, self.waiting_bytes) = (Vec::new(), 0);
    }
}

fn is_part(reply: &Value) -> bool {
    next_page_key(reply).or(truncated_key(reply)).is_some()
}

/// The key that says that options were left out.
fn truncated_key(reply: &Value) -> Option<&String> {
    fields(reply).find(|field| is_set(*field, &TRUNCATED_KEYS)).map(|(key, _)| key)
}

/// The key that says that another page follows.
fn next_page_key(reply: &Value) -> Option<&String> {
    // `next` alone may as well be the next term.
    let linked =
        fields(reply).find(|field| is_link(*field, &["next"]) || is_set(*field, &NEXT_PAGE_KEYS));
    linked.map(|(key, _)| key).or_else(|| {
        let (key, page, pages) = page_numbers(reply)?;
        (page < pages).then_some(key)
    })
}

/// Why the pages before the `last` one are not all among `earlier`, if the replies show that.
fn earlier_pages_missing(earlier: &[Value], last: &Value) -> Option<String> {
    let first = earlier.first().unwrap_or(last);
    let back = fields(first).find(|field| is_link(*field, &PREVIOUS_PAGE_KEYS)).map(|(key, _)| key);
    let key = back.or_else(|| {
        let (key, _, pages) = page_numbers(last)?;
        let numbers = earlier.iter().chain([last]).map(|page| page_numbers(page).map(|own| own.1));
        (!numbers.eq((1..=pages).map(Some))).then_some(key)
    })?;
    Some(format!("the reply says that it has earlier pages, which are missing (`{key}`)"))
}

/// The key that counts the pages, this page's number, and the count.
fn page_numbers(reply: &Value) -> Option<(&String, u64, u64)> {
    let count = |keys: &[&str]| {
        let (key, value) = fields(reply).find(|field| is_set(*field, keys))?;
        Some((key, number(value)? as u64))
    };
    let (key, pages) = count(&PAGE_COUNT_KEYS)?;
    Some((key, count(&PAGE_KEYS)?.1, pages))
}

/// Whether a field has one of `keys`, and a web address for its value.
fn is_link((key, value): (&String, &Value), keys: &[&str]) -> bool {
    value.as_str().is_some_and(|text| text.starts_with("http"))
        && keys.contains(&cell::key(key).as_str())
}

/// The fields of a reply and of the objects up to two levels within it. Services keep their paging
/// in such an object, and people wrap a reply in another when they save it.
fn fields(reply: &Value) -> impl Iterator<Item = (&String, &Value)> {
    fn own(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
        value.as_object().into_iter().flatten()
    }
    let inner = || own(reply).flat_map(|(_, value)| own(value));
    own(reply).chain(inner()).chain(inner().flat_map(|(_, value)| own(value)))
}

/// Whether a field has one of `keys`, and a value that is not empty, false or zero.
fn is_set((key, value): (&String, &Value), keys: &[&str]) -> bool {
    let has_value = match value {
        Value::Bool(is_true) => *is_true,
        Value::String(text) => !cell::is_blank(text) && text != "false",
        Value::Number(page) => page.as_i64().is_some_and(|page| page > 0),
        _ => false,
    };
    has_value && keys.contains(&cell::key(key).as_str())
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
