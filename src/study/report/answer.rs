//! The report in a few sentences, about the first index.

use super::alerts::verdict_counts;
use super::forward::correlation_of;
use super::record::{Index, Move, Record, VERDICTS};
use super::reference::Comparison;
use crate::base::text::{count, plain};
use crate::render::document::{Style, list};

const OFTEN: f64 = 0.05;

pub(super) fn answer(record: &Record, comparison: Option<&Comparison>) -> Vec<String> {
    let Some(index) = record.main_index() else {
        return vec!["No index could be computed. `voltop explain` says why.".into()];
    };
    let (mut jumps, course) = (vec![jumps(record, index)], course(record, index));
    jumps.extend(largest(record, index));
    let mut answer: Vec<String> = match record.is_scored() {
        true => jumps.into_iter().chain(course).collect(),
        false => course.into_iter().chain(jumps).collect(),
    };
    answer.extend(absence(record, index));
    answer.extend(leverage(record, index));
    answer.extend(comparison.map(|comparison| error(record, comparison)));
    answer
}

fn jumps(record: &Record, index: &Index) -> String {
    let (name, size) = (&index.levels.label, plain(record.threshold));
    let counts = verdict_counts(index);
    let total: usize = counts.iter().sum();
    if !record.is_scored() {
        return "No jump can be scored: that takes many snapshots within one session.".into();
    }
    if !index.is_watched {
        return format!("{name} raises no alerts; its returns are counted by size below.");
    }
    if total == 0 {
        let loud = record.indices.iter().filter(|other| other.alerts().next().is_some());
        let loud: Vec<&String> = loud.map(|other| &other.levels.label).collect();
        let others = match loud.len() {
            0 => String::new(),
            _ => format!(", though {} did", list(&loud)),
        };
        return format!("{name} made no jump of {size}σ or more{others}.");
    }
    let start = format!("{name} made {} of {size}σ or more", count(total, "jump"));
    if counts[3] == total {
        return format!("{start}. Its levels alone cannot tell what was real.");
    }
    let kinds = VERDICTS.iter().zip(counts).filter(|(_, count)| *count > 0);
    let kinds: Vec<(&str, usize)> = kinds.map(|((_, id, ..), count)| (*id, count)).collect();
    match kinds[..] {
        [(verdict, 1)] => format!("{start}, and it was {verdict}."),
        [(verdict, 2)] => format!("{start}, both {verdict}."),
        [(verdict, _)] => format!("{start}, all {verdict}."),
        _ => {
            let kinds: Vec<String> = kinds.iter().map(|(id, n)| format!("{n} {id}")).collect();
            format!("{start}: {}.", list(&kinds))
        }
    }
}

fn largest(record: &Record, index: &Index) -> Option<String> {
    let alert = index.alerts().max_by(|a, b| a.z.abs().total_cmp(&b.z.abs()))?;
    let verdict = match alert.cause {
        Some(_) => format!(". It was {}: {}", alert.verdict.name(), alert.evidence),
        None => String::new(),
    };
    Some(format!(
        "The largest was {}, or {:.1}σ, {}{verdict}.",
        Style::Change.show(alert.change),
        alert.z.abs(),
        record.when(alert.place)
    ))
}

fn course(record: &Record, index: &Index) -> Option<String> {
    let (known, (peak, high)) = (index.levels.known(), index.high()?);
    let name = &index.levels.label;
    Some(match known[..] {
        [first, .., last] => format!(
            "{name} went from {first:.2} to {last:.2}, with a high of {high:.2} {}.",
            record.when(peak)
        ),
        _ => format!("{name} stood at {high:.2} {}.", record.when(peak)),
    })
}

/// An index that was often missing may have missed the jumps too.
fn absence(record: &Record, index: &Index) -> Option<String> {
    let share = 1.0 - index.levels.known().len() as f64 / record.times.len() as f64;
    (share >= OFTEN)
        .then(|| format!("It had no value {} of the time.", Style::Percent(0).show(share)))
}

fn leverage(record: &Record, index: &Index) -> Option<String> {
    let own = correlation_of(index, |_| true)?;
    let others = record.indices.iter().filter_map(|i| Some((i, correlation_of(i, |_| true)?)));
    let (closest, most) = others.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let show = |value: f64| Style::Fixed(2).show(value);
    let rival = match most.abs() - own.abs() > 0.05 {
        true => format!("; {}'s was {}", closest.levels.label, show(most)),
        false => String::new(),
    };
    Some(format!("Its returns' correlation with the forward was {}{rival}.", show(own)))
}

fn error(record: &Record, comparison: &Comparison) -> String {
    let name = &comparison.name;
    let first = record.indices.iter().find_map(|index| Some((index, comparison.errors(index)?)));
    let Some((index, errors)) = first else {
        return format!("No value of {name} is near a snapshot; check its dates and time zone.");
    };
    format!(
        "Against {name}, {} was {:.2} points off on average over {}, and {:.2} at most.",
        index.levels.label,
        errors.mean_absolute,
        count(errors.count, "value"),
        errors.largest.1.abs()
    )
}

pub(super) fn notes(record: &Record) -> Vec<String> {
    let mut notes: Vec<String> = Vec::new();
    let is_suspect = |place: &usize| record.indices.iter().any(|index| index.suspect[*place]);
    let suspect = (0..record.times.len()).filter(is_suspect).count();
    if suspect > 0 {
        notes.push(format!(
            "Quotes were stale or repaired in {} of {}. Those values, and returns to or from \
             them, are left out of the statistics, but not out of the alerts, highs and charts.",
            count(suspect, "snapshot"),
            crate::base::text::thousands(record.times.len() as f64),
        ));
    }
    let has_holes = |index: &&Index| index.levels.values.contains(&None);
    let holes = |index: &Index| {
        let missing = index.levels.values.iter().filter(|level| level.is_none()).count();
        format!("{} in {}", index.levels.label, count(missing, "snapshot"))
    };
    let holed: Vec<String> = record.indices.iter().filter(has_holes).map(holes).collect();
    if !holed.is_empty() {
        notes.push(format!("No value: {}.", list(&holed)));
    }
    notes
}
