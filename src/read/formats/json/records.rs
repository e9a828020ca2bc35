//! Finds the records in JSON of no known shape: a list of objects however deep it lies, or a
//! table as pandas writes one. Their keys then go through the same search as any column's name.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use serde_json::{Map, Value};

use super::{RecordWriter, cell_text};
use crate::read::formats::cell::contract::Contract;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::formats::{cell, complaint};
use crate::read::layouts::columns::Field;
use crate::read::limits;

/// Keys of nested objects whose fields keep their own names. The fields of any other nested object
/// take its key as a prefix.
const GROUPS: [&str; 6] = ["contract", "details", "quote", "lastquote", "latestquote", "option"];
/// The keys under which replies keep their rows.
const LISTS: [&str; 7] = ["data", "options", "option", "records", "response", "result", "results"];

const EXPIRY_KEYS: &str = "the options name no expiry, so the dates that they are listed under are \
                           taken for their expiries";

type Fields<'a> = Vec<(Cow<'a, str>, Cow<'a, str>)>;

/// Writes the records that it finds as rows, with the columns in the order first seen.
#[derive(Default)]
pub(super) struct RecordFinder {
    pub(super) names: Vec<String>,
    positions: FxHashMap<String, usize>,
}

impl RecordFinder {
    pub(super) fn add(&mut self, value: &Value, rows: &mut RecordWriter) {
        if complaint::in_json(value).is_none() && !is_empty_reply(value) {
            self.search(value, &mut Vec::new(), rows);
        }
    }

    /// `context` holds the fields of the objects around `value`, which its records inherit.
    fn search<'a>(&mut self, value: &'a Value, context: &mut Fields<'a>, rows: &mut RecordWriter) {
        let depth = context.len();
        match value {
            Value::Array(all) => match all.split_first() {
                Some((Value::Array(names), rest)) if names.iter().all(Value::is_string) => {
                    self.add_split(names, rest, rows);
                }
                _ => all.iter().for_each(|item| self.search(item, context, rows)),
            },
            Value::Object(object) => self.search_object(object, context, rows),
            _ => {}
        }
        context.truncate(depth);
    }

    fn search_object<'a>(
        &mut self,
        object: &'a Map<String, Value>,
        context: &mut Fields<'a>,
        rows: &mut RecordWriter,
    ) {
        if let (Some(Value::Array(names)), Some(Value::Array(all))) =
            (object.get("columns"), object.get("data"))
        {
            return self.add_split(names, all, rows);
        }
        let mut own = Vec::new();
        flatten(object, "", &mut own);
        if is_by_strike(object) {
            self.add_strikes(object, context, rows);
        } else if object.values().any(holds_records) {
            // A price beside a list of options is the underlying's, not theirs.
            context.extend(own.into_iter().filter(|(name, _)| !is_field(name, Field::is_of_leg)));
            for (key, inner) in object.iter().filter(|(_, inner)| holds_records(inner)) {
                let side =
                    cell::side(key.as_bytes()).map(|side| ("type".into(), side.name().into()));
                let depth = context.len();
                context.extend(side);
                if is_expiry_key(key, inner, context) {
                    context.push(("expiry".into(), key.into()));
                    rows.remarks.insert(EXPIRY_KEYS);
                }
                self.search(inner, context, rows);
                context.truncate(depth);
            }
        } else if object.iter().any(|(key, column)| is_column(key, column)) {
            self.add_columns(object, rows);
        } else if object.len() > 1
            && object.values().all(|inner| inner.as_object().is_some_and(is_record))
        {
            object.values().for_each(|inner| self.search(inner, context, rows));
        } else if own.len() > 1 && own.iter().any(|(name, _)| is_key_column(name)) {
            self.write(context.iter().chain(&own).map(|(name, text)| (&**name, &**text)), rows);
        }
    }

    /// Adds a chain given as a map from each strike to its call and its put.
    fn add_strikes(
        &mut self,
        chain: &Map<String, Value>,
        context: &Fields,
        rows: &mut RecordWriter,
    ) {
        for (strike, options) in chain {
            for (side, option) in sides(options) {
                let mut own = vec![("strike".into(), strike.into()), ("type".into(), side.into())];
                flatten(option, "", &mut own);
                self.write(context.iter().chain(&own).map(|(name, text)| (&**name, &**text)), rows);
            }
        }
    }

    /// Adds a table given as column names and a list of values for each row.
    fn add_split(&mut self, names: &[Value], all: &[Value], rows: &mut RecordWriter) {
        let names: Vec<_> = names.iter().map(cell_text).collect();
        for row in all.iter().filter_map(Value::as_array) {
            let texts: Vec<_> = row.iter().map(cell_text).collect();
            self.write(names.iter().zip(&texts).map(|(name, text)| (&**name, &**text)), rows);
        }
    }

    /// Adds a table given by column: each is a list of values, or a map from row labels to values.
    fn add_columns(&mut self, object: &Map<String, Value>, rows: &mut RecordWriter) {
        let Some((_, first)) = object.iter().find(|(key, column)| is_column(key, column)) else {
            return;
        };
        let labels: Vec<_> = first.as_object().into_iter().flat_map(Map::keys).collect();
        for row in 0..first.as_array().map_or(labels.len(), Vec::len) {
            let at = |column| match (column, labels.get(row)) {
                (&Value::Array(_), _) => cell_text(&column[row]),
                (&Value::Object(_), Some(label)) => cell_text(&column[label.as_str()]),
                _ => cell_text(column),
            };
            let texts: Vec<_> = object.values().take(limits::COLUMNS + 1).map(at).collect();
            self.write(object.keys().zip(&texts).map(|(name, text)| (&**name, &**text)), rows);
        }
    }

    /// Writes one row. Of two fields with one name, the later is kept.
    fn write<'a>(
        &mut self,
        fields: impl Iterator<Item = (&'a str, &'a str)>,
        rows: &mut RecordWriter,
    ) {
        let mut row: Vec<&str> = vec![""; self.names.len()];
        for (name, text) in fields {
            match self.positions.get(name) {
                Some(position) => row[*position] = text,
                None if self.names.len() > limits::COLUMNS => {}
                None => {
                    self.positions.insert(name.to_owned(), self.names.len());
                    self.names.push(name.to_owned());
                    row.push(text);
                }
            }
        }
        rows.add(row);
    }
}

/// Whether a reply's list of rows is empty. Its time and other numbers must not pass for a record.
fn is_empty_reply(value: &Value) -> bool {
    let is_void = |list: &Value| list.is_null() || list.as_array().is_some_and(Vec::is_empty);
    let is_empty = |(key, inner): (&String, &Value)| {
        LISTS.contains(&key.as_str()) && (is_void(inner) || is_empty_reply(inner))
    };
    value.as_object().is_some_and(|object| object.iter().any(is_empty)) && !holds_records(value)
}

fn flatten<'a>(object: &'a Map<String, Value>, prefix: &str, fields: &mut Fields<'a>) {
    for (key, value) in object {
        let name: Cow<str> =
            if prefix.is_empty() { key.into() } else { format!("{prefix}_{key}").into() };
        match value {
            Value::Array(_) => {}
            Value::Object(inner) if GROUPS.contains(&cell::key(key).as_str()) => {
                flatten(inner, prefix, fields)
            }
            Value::Object(inner) => flatten(inner, &name, fields),
            _ if fields.len() > limits::COLUMNS => return,
            _ => fields.push((name, cell_text(value))),
        }
    }
}

fn is_field(name: &str, test: impl Fn(Field) -> bool) -> bool {
    let key = cell::key(name);
    let mut fields = Field::all().filter(|field| test(*field));
    fields.any(|field| cell::is_listed(&key, field.common_keys()))
}

/// Whether a name is that of a field that only a record of quotes or of levels has.
pub(super) fn is_key_column(name: &str) -> bool {
    is_field(name, is_key_field)
}

/// The fields that every record of quotes or of levels has at least one of.
fn is_key_field(field: Field) -> bool {
    matches!(field, Field::Bid | Field::Last | Field::Strike | Field::Time | Field::Date)
}

fn is_record(object: &Map<String, Value>) -> bool {
    let has = |field: Field| object.keys().any(|key| is_field(key, |own| own == field));
    has(Field::Strike) && has(Field::Expiry)
}

fn is_column(key: &str, column: &Value) -> bool {
    let is_label = |label: &String| label.starts_with(|c: char| c.is_ascii_digit());
    let is_listed = match column {
        Value::Array(all) => {
            all.first().is_some_and(|first| !first.is_object() && !first.is_array())
        }
        Value::Object(all) => all.keys().next().is_some_and(is_label),
        _ => false,
    };
    is_listed && is_key_column(key)
}

/// Whether a list of records, or a table, lies within.
fn holds_records(value: &Value) -> bool {
    let has_key_field = |object: &Map<String, Value>| {
        let mut fields = Vec::new();
        flatten(object, "", &mut fields);
        fields.iter().any(|(name, _)| is_key_column(name))
    };
    match value {
        Value::Array(all) => all
            .iter()
            .take(10)
            .any(|item| holds_records(item) || item.as_object().is_some_and(has_key_field)),
        Value::Object(object) => {
            is_by_strike(object)
                || object.iter().any(|(key, inner)| is_column(key, inner) || holds_records(inner))
        }
        _ => false,
    }
}

/// The options that an object holds under such keys as `call` and `put`, each with its side.
fn sides(value: &Value) -> impl Iterator<Item = (&'static str, &Map<String, Value>)> {
    let fields = value.as_object().into_iter().flatten();
    fields.filter_map(|(key, inner)| Some((cell::side(key.as_bytes())?.name(), inner.as_object()?)))
}

/// Whether the keys are strikes. Numbers above options that name their strikes only label rows.
fn is_by_strike(object: &Map<String, Value>) -> bool {
    object.iter().next().is_some_and(|(key, inner)| {
        key.parse::<f64>().is_ok() && sides(inner).next().is_some() && !names(inner, Field::Strike)
    })
}

/// Whether `key` is a date above options that have no other expiry.
fn is_expiry_key(key: &str, inner: &Value, context: &Fields) -> bool {
    let is_expiry = |name: &str| is_field(name, |field| field == Field::Expiry);
    matches!(Timestamp::parse(key, None), Some(Timestamp::Date(_)))
        && (names(inner, Field::Strike) || inner.as_object().is_some_and(is_by_strike))
        && !names(inner, Field::Expiry)
        && !context.iter().any(|(name, _)| is_expiry(name))
}

/// Whether the first records within have a key for `field`, or an option's symbol, which gives it.
fn names(value: &Value, field: Field) -> bool {
    match value {
        Value::Array(all) => all.first().is_some_and(|first| names(first, field)),
        Value::Object(all) => {
            all.iter().any(|(key, inner)| is_field(key, |own| own == field) || names(inner, field))
        }
        Value::String(text) => Contract::parse(text).is_some(),
        _ => false,
    }
}
