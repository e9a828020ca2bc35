//! The content of an alert: one JSON object, whose `text` field is a line for people to read.

use chrono_tz::Tz;
use serde_json::{Value, json};

use super::config::{LevelRule, size_name};
use crate::analytics::distortion::{Distortion, DistortionEvent, FirmDirection, Gap, GapCause};
use crate::analytics::jump::{Jump, Split};
use crate::base::text;
use crate::base::time::{Time, rfc3339};
use crate::base::units::roughly;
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

/// The first distortion in full, and only the gap of the others.
fn describe_distortions(distortions: &[&Distortion]) -> String {
    let Some((first, others)) = distortions.split_first() else { return String::new() };
    let Gap { index, level, firm, .. } = &first.gap;
    let gap = text::signed_percent(first.gap.total());
    let tense = match first.until {
        Some(until) => format!("was off for {}. At the peak it was", roughly(until - first.start)),
        None => "is".into(),
    };
    let brief =
        |d: &&Distortion| format!("{} {}", d.gap.index, text::signed_percent(d.gap.total()));
    let others = others.iter().map(brief).collect::<Vec<_>>().join(", ");
    let also = if others.is_empty() { others } else { format!(". Also {others}") };
    format!("{index} {tense} {level:.2}, firm {firm:.2} ({gap}): {}{also}", first.evidence)
}

fn direction_name(direction: FirmDirection) -> &'static str {
    match direction {
        FirmDirection::Towards => "towards",
        FirmDirection::Away => "away",
        FirmDirection::Together => "together",
        FirmDirection::Across => "across",
    }
}

/// The fields of the first of `items`, with all of them under `name` and their ids in `indices`.
fn listing(name: &str, items: Vec<Value>) -> Value {
    let mut top = items.first().cloned().unwrap_or_default();
    let indices: Vec<_> = items.iter().filter_map(|item| item["index"].as_str()).collect();
    top["indices"] = indices.join(",").into();
    top[name] = items.into();
    top
}

impl Message {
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
                "firm": jump.firm.map(direction_name),
                "evidence": jump.evidence,
            })
        };
        let details = listing("jumps", jumps.iter().map(fields).collect());
        Self::new("jump", subject, &describe_jumps(jumps), details)
    }

    /// The distortions to which the same `event` happened at one reading. At the start and when
    /// the gap has doubled, the peak is that reading.
    pub(super) fn distortions(
        subject: Subject<'_>,
        event: DistortionEvent,
        distortions: &[&Distortion],
    ) -> Self {
        let state = match event {
            DistortionEvent::Started => "started",
            DistortionEvent::Doubled => "doubled",
            DistortionEvent::Ended => "ended",
        };
        let stamp = |time| rfc3339(time, subject.zone);
        let fields = |Distortion { start, until, peak, gap, evidence, .. }: &&Distortion| {
            let parts = GapCause::ALL.map(GapCause::name).into_iter().zip(gap.parts());
            json!({
                "index": gap.index,
                "state": state,
                "since": stamp(*start),
                "until": until.map(stamp),
                "peak": stamp(*peak),
                "level": gap.level,
                "firm": gap.firm,
                "gap": gap.total(),
                "cause": gap.cause().name(),
                "split": Value::from_iter(parts),
                "evidence": evidence,
            })
        };
        let summary = format!("DISTORTION {state}: {}", describe_distortions(distortions));
        let details = listing("distortions", distortions.iter().map(fields).collect());
        Self::new("distortion", subject, &summary, details)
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
        let summary = format!("the feed ({feed}) is {state}: {}", change.detail);
        Self::new("feed", subject, &summary, fields)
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

    fn new(kind: &str, subject: Subject<'_>, summary: &str, details: Value) -> Self {
        let Subject { market, time, zone, simulated } = subject;
        let mark = if simulated { " SIMULATED" } else { "" };
        let clock = time.with_timezone(&zone).format("%T %Z");
        let text = text::printable(&format!("{}{mark} {clock} {summary}", market.name));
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
