//! What each index did, and the alerts that it raised.

use std::collections::{BTreeMap, BTreeSet};

use super::record::{IndexRecord, JumpRecord, MarketRecord, VERDICTS};
use crate::base::text::plain;
use crate::render::table::{Cell, Style, Table, cells};
use crate::study::series::INDEX;

const MOST_LISTED: usize = 15;

pub(super) fn overview(record: &MarketRecord) -> Table {
    let note = format!(
        "An alert is a move of {}σ or more, on the scale of {}. Left out counts the stale, \
         repaired and repeated snapshots.",
        plain(record.threshold),
        if record.is_sparse() { "the changes before it" } else { "its whole day" }
    );
    let (level, is_scored) = (Style::Fixed(2), record.is_scored());
    let mut table = Table::new("overview", "Indices", note)
        .with([
            INDEX,
            ("first", "First", level),
            ("high", "High", level),
            ("high_time", "At", Style::Text),
            ("low", "Low", level),
            ("low_time", "", Style::Text),
            ("last", "Last", level),
            ("alerts", "Alerts", Style::Count),
        ])
        .with(VERDICTS.map(|(verdict, id, label, _)| {
            let is_seen = record.alerts().any(|(_, alert)| alert.verdict == verdict);
            (id, if is_seen { label } else { "" }, Style::Count)
        }))
        .with([("left_out", "Left out", Style::Count), ("unavailable", "", Style::Count)])
        .with([("scored", "", Style::Count), ("unscored", "", Style::Count)]);
    for index in &record.indices {
        let known = index.levels.known();
        let mut row = cells![index.levels.name(), known.first().copied()].to_vec();
        for extreme in [index.high(), index.low()] {
            row.extend(cells![extreme.map(|e| e.1), extreme.map(|e| record.time(e.0))]);
        }
        let counts = index.verdict_counts();
        let is_judged = index.raises_alerts && is_scored;
        let watched = |count: usize| Cell::from(is_judged.then_some(count));
        row.extend([known.last().copied().into(), watched(counts.iter().sum())]);
        row.extend(counts.map(watched));
        row.extend(cells![index.left_out(), record.times.len() - known.len()]);
        row.extend(cells![index.coverage.scored, index.coverage.unscored()]);
        table.row(row);
    }
    table
}

/// Groups the alerts that share a time, a direction, a verdict and a cause. Each group is given as
/// its first alert and all of its indices.
fn events(record: &MarketRecord) -> Vec<(&JumpRecord, Vec<&IndexRecord>)> {
    let mut events = BTreeMap::new();
    for (index, alert) in record.alerts() {
        let key = (alert.position, alert.change > 0.0, alert.verdict.name(), alert.cause);
        events.entry(key).or_insert((alert, Vec::new())).1.push(index);
    }
    events.into_values().collect()
}

pub(super) fn largest(record: &MarketRecord) -> Table {
    let mut events = events(record);
    let total = events.len();
    events.sort_by(|a, b| b.0.z.abs().total_cmp(&a.0.z.abs()));
    events.truncate(MOST_LISTED);
    events.sort_by_key(|(alert, _)| alert.position);
    let title = match total {
        0..=MOST_LISTED => "Alerts".into(),
        _ => format!("The {MOST_LISTED} largest of {total} alerts"),
    };
    let has_verdicts = events.iter().any(|(alert, _)| alert.cause.is_some());
    let note = "Indices that jumped alike share a row, which gives the first one's figures.";
    let mut table = Table::new("alerts", title, if record.indices.len() > 1 { note } else { "" })
        .with([
            ("time", "Time", Style::Key),
            INDEX,
            ("indices", "", Style::Text),
            ("change", "Change", Style::Change),
            ("z", "σ", Style::Fixed(1)),
            ("verdict", "Verdict", Style::Text),
            ("cause", if has_verdicts { "Cause" } else { "" }, Style::Text),
            ("evidence", if has_verdicts { "Evidence" } else { "" }, Style::Text),
        ]);
    for (alert, indices) in events {
        let Some((first, others)) = indices.split_first() else { continue };
        let more =
            if others.is_empty() { String::new() } else { format!(" & {} more", others.len()) };
        let name = Cell::named(&first.levels.id, format!("{}{more}", first.levels.label));
        let ids: Vec<_> = indices.iter().map(|index| index.levels.id.as_str()).collect();
        let JumpRecord { position, change, z, verdict, cause, ref evidence, .. } = *alert;
        let (time, ids, evidence) = (record.time(position), ids.join(" "), evidence.as_str());
        table.row(cells![time, name, ids, change, z, verdict.name(), cause, evidence]);
    }
    table
}

pub(super) fn causes(record: &MarketRecord) -> Table {
    let mut table = Table::new("causes", "Alerts by cause", "")
        .with([("cause", "Cause", Style::Key)])
        .with(record.index_columns(Style::Count));
    let causes: BTreeSet<_> = record.alerts().filter_map(|(_, alert)| alert.cause).collect();
    for cause in causes {
        let count = |index: &IndexRecord| {
            let alerts = index.alerts().filter(|alert| alert.cause == Some(cause));
            Cell::from(index.raises_alerts.then(|| alerts.count()))
        };
        table.row(record.index_row(cause.into(), count));
    }
    table
}
