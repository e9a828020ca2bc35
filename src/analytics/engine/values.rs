//! Computes every index on one priced snapshot. Snapshots do not depend on each other here, so this
//! runs on many threads.

use std::sync::Arc;

use super::EngineConfig;
use super::reading::{Activity, IndexValue, Reading, StrikeRange, TermSummary};
use crate::analytics::distortion::{Gap, bid_ask_band};
use crate::analytics::index::{Index, Note, Notes, PricedSnapshot, Reason, TermRule};
use crate::model::MINUTES_A_YEAR;
use crate::model::market::Session;

/// A reading with no changes or jumps yet.
pub(super) fn reading(priced: &PricedSnapshot, session: Session, config: &EngineConfig) -> Reading {
    let EngineConfig { indices, horizon, .. } = config;
    let snapshot = &priced.snapshot;
    let (terms, _) =
        priced.terms(TermRule::USUAL, horizon.as_minutes() / MINUTES_A_YEAR).unwrap_or_default();
    let mut gaps = Vec::new();
    let mut values: Vec<_> =
        indices.iter().map(|index| value(priced, index, config.has_bands, &mut gaps)).collect();
    mark_inversions(&mut values, indices);
    Reading {
        time: snapshot.time,
        market: Arc::clone(&snapshot.market),
        session,
        simulated: snapshot.simulated,
        underlying: snapshot.underlying,
        terms: terms.into_iter().map(TermSummary::new).collect(),
        activity: Activity::of(&snapshot.chains),
        step: None,
        values,
        jumps: Vec::new(),
        gaps,
        distortions: Vec::new(),
        context: priced.context.clone(),
    }
}

/// The value of one index. If it has a gap, that is added to `gaps`.
fn value(
    priced: &PricedSnapshot,
    index: &Index,
    has_band: bool,
    gaps: &mut Vec<Gap>,
) -> IndexValue {
    let mut value = IndexValue {
        id: Arc::clone(&index.id),
        level: Err(Reason::NoValue),
        notes: Notes::default(),
        change: None,
        z: None,
        unscored: None,
        ranges: [None; 2],
    };
    if priced.snapshot.chains.is_empty() {
        let given =
            priced.snapshot.levels.iter().find(|(id, level)| *id == index.id && *level > 0.0);
        value.level = given.map(|(_, level)| *level).ok_or(Reason::NoValue);
        return value;
    }
    value.level = index.evaluate(priced).map(|evaluation| {
        value.notes = evaluation.notes;
        value.ranges = [0, 1].map(|term| evaluation.terms.get(term).and_then(StrikeRange::new));
        if index.has_gap() {
            let is_wanted = has_band && priced.context.has_quotes;
            let band = is_wanted.then(|| bid_ask_band(index, &evaluation)).flatten();
            gaps.extend(Gap::measure(index, priced, &evaluation).map(|gap| gap.with_band(band)));
        }
        evaluation.level
    });
    value
}

/// Notes each index that stands above the same index at the next longer horizon. A value that is
/// not truly of its horizon is not compared, nor is a longer one that may be far too low.
fn mark_inversions(values: &mut [IndexValue], indices: &[Index]) {
    let level = |value: &IndexValue| value.level.ok().filter(|_| !value.notes.is_off_horizon());
    for (at, index) in indices.iter().enumerate() {
        let longer = indices.iter().zip(&*values).filter(|(other, value)| {
            index.is_shorter_form_of(other) && !value.notes.has(Note::Narrow)
        });
        let levels = longer.filter_map(|(other, value)| Some((other.horizon, level(value)?)));
        if let (Some(short), Some((_, long))) =
            (level(&values[at]), levels.min_by_key(|(horizon, _)| *horizon))
        {
            values[at].notes.add_if(short > long, Note::Inverted);
        }
    }
}
