//! The content of an alert: one JSON object, whose `text` field is a line for people to read.

use chrono_tz::Tz;
use serde_json::{Value, json};

use super::config::{LevelRule, size_name};
use crate::analytics::jump::{Jump, Split};
use crate::base::text;
use crate::base::time::{Time, rfc3339};
use crate::live::health::{Change, Condition};
use crate::model::market::Market;

pub(super) const VARIABLE_PREFIX: &str = "VOLTOP_ALERT_";

#[derive(Debug, Clone)]
pub(super) struct Message {
    pub(super) text: String,
    pub(super) fields: Value,
}

/// The market and the moment that an alert is about.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub(super) market: &'a Market,
    pub(super) time: Time,
    pub(super) zone: Tz,
    pub(super) simulated: bool,
}

/// Describes indices that jumped together in one line: the first in full, and only the change of
/// the others.
pub(crate) fn describe_jumps(jumps: &[&Jump]) -> String {
    let Some((first, others)) = jumps.split_first() else { return String::new() };
    let brief = |jump: &Jump| format!("{} {}", jump.index, text::signed_percent(jump.change));
    let other = |jump: &&Jump| match jump.verdict == first.verdict {
        true => brief(jump),
        false => format!("{} ({})", brief(jump), jump.verdict()),
    };
    let others = others.iter().map(other).collect::<Vec<_>>().join(", ");
    let also = if others.is_empty() { others } else { format!(". Also {others}") };
    let verdict = first.verdict().to_uppercase();
    format!("{verdict} {} ({:.1} sigma): {}{also}", brief(first), first.z.abs(), first.evidence)
}

impl Message {
    /// Every jump is listed under `jumps`, and the first one's fields are repeated at the top level.
    pub(super) fn jumps(
        subject: Subject<'_>,
        jumps: &[&Jump],
        level: impl Fn(&str) -> Option<f64>,
    ) -> Self {
        let fields = |jump: &&Jump| {
            json!({
                "index": jump.index,
                "level": level(&jump.index),
                "change": jump.change,
                "z": jump.z,
                "size": size_name(jump.size),
                "verdict": jump.verdict(),
                "cause": jump.cause(),
                "split": jump.split.map(|split| Value::from_iter(Split::NAMES.into_iter().zip(split.parts()))),
                "evidence": jump.evidence,
            })
        };
        let all: Vec<Value> = jumps.iter().map(fields).collect();
        let mut top = all.first().cloned().unwrap_or_default();
        top["indices"] = jumps.iter().map(|jump| &*jump.index).collect::<Vec<_>>().join(",").into();
        top["jumps"] = all.into();
        Self::new("jump", subject, &describe_jumps(jumps), top)
    }

    pub(super) fn level(subject: Subject<'_>, rule: &LevelRule, level: f64) -> Self {
        let fields = json!({ "index": rule.index, "level": level, "rule": rule.to_string() });
        Self::new("level", subject, &format!("{rule}: it is {level:.2}"), fields)
    }

    pub(super) fn feed(subject: Subject<'_>, feed: &str, change: &Change) -> Self {
        let state = match change.condition {
            Condition::Down => "down",
            Condition::Stale => "stale",
            Condition::Back => "back",
        };
        let fields = json!({ "feed": feed, "state": state, "detail": change.detail });
        let news = format!("the feed ({feed}) is {state}: {}", change.detail);
        Self::new("feed", subject, &news, fields)
    }

    pub(super) fn test(time: Time, zone: Tz) -> Self {
        let clock = time.with_timezone(&zone).format("%T %Z");
        let text = format!("voltop {clock} this is a test alert; no index has moved");
        let fields = json!({
            "text": text,
            "kind": "test",
            "time": rfc3339(time, zone),
            "market": "",
            "simulated": false,
        });
        Self { text, fields }
    }

    fn new(kind: &str, subject: Subject<'_>, news: &str, details: Value) -> Self {
        let Subject { market, time, zone, simulated } = subject;
        let mark = if simulated { " SIMULATED" } else { "" };
        let clock = time.with_timezone(&zone).format("%T %Z");
        let text = text::printable(&format!("{}{mark} {clock} {news}", market.name));
        let mut fields = json!({
            "text": text,
            "kind": kind,
            "time": rfc3339(time, zone),
            "market": market.id,
            "simulated": simulated,
        });
        if let (Some(fields), Value::Object(details)) = (fields.as_object_mut(), details) {
            fields.extend(details);
        }
        Self { text, fields }
    }

    /// An environment variable for each field that is a string, a number or a boolean.
    pub(super) fn variables(&self) -> impl Iterator<Item = (String, String)> {
        self.fields.as_object().into_iter().flatten().filter_map(|(name, value)| {
            let value = match value {
                Value::String(text) => text.clone(),
                Value::Number(_) | Value::Bool(_) => value.to_string(),
                _ => return None,
            };
            Some((format!("{VARIABLE_PREFIX}{}", name.to_uppercase()), value))
        })
    }
}
