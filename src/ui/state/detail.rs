//! What panels need to know of the snapshot under the playhead, each part computed on first use.

use std::cell::OnceCell;

use chrono::TimeDelta;

use super::{HistoryEntry, MarketHistory};
use crate::analytics::index::{Explanation, ForwardChoice, Fragility, Index, PricedSnapshot};
use crate::base::time::Time;

/// The smile is compared with the last one that is at least this old.
const A_MOMENT: TimeDelta = TimeDelta::minutes(5);

/// The market's position, the snapshot's time and the chosen index's position.
type Key = (usize, Time, usize);

#[derive(Debug)]
pub(crate) struct Detail {
    pub(super) key: Key,
    pub(crate) priced: PricedSnapshot,
    moment_ago: OnceCell<Option<PricedSnapshot>>,
    explanation: OnceCell<Explanation>,
    fragility: OnceCell<Vec<Fragility>>,
    term_structure: OnceCell<Vec<TermPoint>>,
}

/// One expiry's volatilities, in percent.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TermPoint {
    pub(crate) days: f64,
    pub(crate) at_the_money: Option<f64>,
    /// The chosen index on this expiry alone.
    pub(crate) index: Option<f64>,
}

impl Detail {
    /// `None` for index levels alone, or if the archive cannot be read. The priced snapshot of
    /// `last` is reused if only the chosen index differs.
    pub(super) fn new(key: Key, entry: &HistoryEntry, last: Option<Self>) -> Option<Self> {
        let kept = last.filter(|last| (last.key.0, last.key.1) == (key.0, key.1));
        let priced = kept.map(|last| last.priced).or_else(|| entry.priced())?;
        Some(Self {
            key,
            priced,
            moment_ago: OnceCell::new(),
            explanation: OnceCell::new(),
            fragility: OnceCell::new(),
            term_structure: OnceCell::new(),
        })
    }

    pub(crate) fn moment_ago(&self, history: &MarketHistory) -> Option<&PricedSnapshot> {
        let load =
            || history.entries[history.position(self.priced.snapshot.time - A_MOMENT)?].priced();
        self.moment_ago.get_or_init(load).as_ref()
    }

    pub(crate) fn explanation(&self, chosen: &Index) -> &Explanation {
        self.explanation.get_or_init(|| chosen.explain(&self.priced))
    }

    pub(crate) fn fragility(&self, index: &Index) -> &[Fragility] {
        self.fragility.get_or_init(|| index.fragility(&self.priced))
    }

    pub(crate) fn term_structure(&self, chosen: &Index) -> &[TermPoint] {
        let snapshot = &self.priced.snapshot;
        let point = |position: usize| {
            let term = self.priced.term(position);
            let alone = chosen.evaluate_on(&self.priced, &[term], ForwardChoice::Own);
            TermPoint {
                days: term.days(),
                at_the_money: term.at_the_money_vol.map(|vol| 100.0 * vol),
                index: alone.ok().map(|e| e.level),
            }
        };
        self.term_structure.get_or_init(|| {
            snapshot.market.listed(snapshot.time, &snapshot.chains).into_iter().map(point).collect()
        })
    }
}
