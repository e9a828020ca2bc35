//! The report's opening sentences, which are about its main index, and its notes.

use super::distortions;
use super::factors::MainMoves;
use super::forward::correlation_of;
use super::record::{IndexRecord, MarketRecord, VERDICTS};
use super::reference::AlignedReference;
use crate::analytics::jump::{Verdict, coverage_sentences};
use crate::base::text::{count, plain, thousands};
use crate::render::document::list;
use crate::render::table::Style;

/// An index that is missing for this share of the time gets a sentence about it.
const OFTEN: f64 = 0.05;

pub(super) fn answer(
    record: &MarketRecord,
    moves: Option<&MainMoves>,
    reference: Option<&AlignedReference>,
) -> Vec<String> {
    let Some(index) = record.main_index() else {
        return vec!["No index could be computed. `voltop explain` says why.".into()];
    };
    let mut answer = vec![jumps(record, index)];
    answer.extend(largest(record, index));
    // If no jump could be scored, the level is the main finding.
    let position = if record.is_scored() { answer.len() } else { 0 };
    answer.splice(position..position, course(record, index));
    answer.extend(absence(record, index));
    answer.extend(distortions::sentence(record, index));
    answer.extend(moves.map(MainMoves::sentence));
    answer.extend(leverage(record, index));
    answer.extend(reference.map(|reference| error(record, reference)));
    answer
}

fn jumps(record: &MarketRecord, index: &IndexRecord) -> String {
    let (name, size) = (&index.levels.label, plain(record.threshold));
    let counts = index.verdict_counts();
    let total: usize = counts.iter().sum();
    if !record.is_scored() {
        return "No step could be scored, so no jump could be found.".into();
    }
    if !index.raises_alerts {
        return format!("{name} raises no alerts; its returns are counted by size below.");
    }
    if total == 0 {
        let jumped = record.indices.iter().filter(|other| other.alerts().next().is_some());
        let jumped: Vec<_> = jumped.map(|other| &other.levels.label).collect();
        let others = (!jumped.is_empty()).then(|| format!(", though {} did", list(&jumped)));
        return format!("{name} made no jump of {size}σ or more{}.", others.unwrap_or_default());
    }
    let start = format!("{name} made {} of {size}σ or more", count(total, "jump"));
    if index.alerts().all(|alert| alert.verdict == Verdict::Unknown) {
        return format!("{start}. Its levels alone cannot tell what was real.");
    }
    let kinds = VERDICTS.iter().zip(counts).filter(|(_, count)| *count > 0);
    let kinds: Vec<_> = kinds.map(|((_, id, ..), count)| (*id, count)).collect();
    match kinds[..] {
        [(verdict, 1)] => format!("{start}, and it was {verdict}."),
        [(verdict, 2)] => format!("{start}, both {verdict}."),
        [(verdict, _)] => format!("{start}, all {verdict}."),
        _ => {
            let kinds: Vec<_> = kinds.iter().map(|(id, n)| format!("{n} {id}")).collect();
            format!("{start}: {}.", list(&kinds))
        }
    }
}

fn largest(record: &MarketRecord, index: &IndexRecord) -> Option<String> {
    let alert = index.alerts().max_by(|a, b| a.z.abs().total_cmp(&b.z.abs()))?;
    let verdict = match alert.cause {
        Some(_) => format!(". It was {}: {}", alert.verdict.name(), alert.evidence),
        None => String::new(),
    };
    let (change, when) = (Style::Change.show(alert.change), record.when(alert.position));
    Some(format!("The largest was {change}, or {:.1}σ, {when}{verdict}.", alert.z.abs()))
}

/// Says where the index started and ended, and how high it went.
fn course(record: &MarketRecord, index: &IndexRecord) -> Option<String> {
    let (known, (peak, high)) = (index.levels.known(), index.high()?);
    let (name, when) = (&index.levels.label, record.when(peak));
    Some(match known[..] {
        [first, .., last] => {
            format!("{name} went from {first:.2} to {last:.2}, with a high of {high:.2} {when}.")
        }
        _ => format!("{name} stood at {high:.2} {when}."),
    })
}

/// Warns of an index that was often missing, since it may have missed jumps too.
fn absence(record: &MarketRecord, index: &IndexRecord) -> Option<String> {
    let share = 1.0 - index.levels.known().len() as f64 / record.times.len() as f64;
    let (name, shown) = (&index.levels.label, Style::Percent(0).show(share));
    (share >= OFTEN).then(|| format!("{name} had no value {shown} of the time."))
}

/// Gives the correlation with the forward, and names an index that had a clearly stronger one.
fn leverage(record: &MarketRecord, index: &IndexRecord) -> Option<String> {
    let own = correlation_of(index, |_| true)?;
    let others = record.indices.iter().filter_map(|i| Some((i, correlation_of(i, |_| true)?)));
    let (closest, most) = others.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let show = |value: f64| Style::Fixed(2).show(value);
    let rival = match most.abs() - own.abs() > 0.05 {
        true => format!("; {}'s was {}", closest.levels.label, show(most)),
        false => String::new(),
    };
    let name = &index.levels.label;
    Some(format!("{name}'s correlation with the forward was {}{rival}.", show(own)))
}

fn error(record: &MarketRecord, reference: &AlignedReference) -> String {
    let name = &reference.levels.label;
    let first = record.indices.iter().find_map(|index| Some((index, reference.errors(index)?)));
    let Some((index, errors)) = first else {
        return format!("No value of {name} is near a snapshot; check its dates and time zone.");
    };
    format!(
        "Against {name}, {} was {:.2} points off on average over {}, and {:.2} at most.",
        index.levels.label,
        errors.mae,
        count(errors.count, "value"),
        errors.largest.1.abs()
    )
}

pub(super) fn notes(record: &MarketRecord) -> Vec<String> {
    let scored_in_part = record.indices.iter().filter(|i| i.coverage.unscored() > 0);
    let coverage = scored_in_part.map(|index| (index.levels.label.as_str(), &index.coverage));
    let mut notes: Vec<_> = coverage_sentences(coverage).into_iter().map(|s| s + ".").collect();
    let is_suspect = |position: &usize| record.indices.iter().any(|index| index.suspect[*position]);
    let suspect = (0..record.times.len()).filter(is_suspect).count();
    if suspect > 0 {
        notes.push(format!(
            "Quotes were stale, repaired or old copies in {} of {}. Those values, and returns to \
             or from them, are left out of the statistics, but not out of the alerts, highs and \
             charts.",
            count(suspect, "snapshot"),
            thousands(record.times.len() as f64),
        ));
    }
    let gaps = |index: &IndexRecord| {
        let missing = record.times.len() - index.levels.known().len();
        (missing > 0).then(|| format!("{} in {}", index.levels.label, count(missing, "snapshot")))
    };
    let incomplete: Vec<_> = record.indices.iter().filter_map(gaps).collect();
    if !incomplete.is_empty() {
        notes.push(format!("No value: {}.", list(&incomplete)));
    }
    notes
}
