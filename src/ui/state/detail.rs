//! The workings of the snapshot under the cursor. Each is worked out when a panel first asks.

use std::cell::OnceCell;

use super::Entry;
use crate::analytics::index::{Explanation, ForwardChoice, Fragility, Index, PricedSnapshot, Term};
use crate::base::time::Time;

#[derive(Debug)]
pub(in crate::ui) struct Detail {
    /// The market, time and chosen index that it is for.
    pub(super) key: (usize, Time, usize),
    pub(in crate::ui) priced: PricedSnapshot,
    explanation: OnceCell<Explanation>,
    fragility: OnceCell<Vec<Fragility>>,
    term_structure: OnceCell<Vec<TermPoint>>,
}

/// One expiry's volatilities, in percent.
#[derive(Debug, Clone, Copy)]
pub(in crate::ui) struct TermPoint {
    pub(in crate::ui) days: f64,
    pub(in crate::ui) at_the_money: Option<f64>,
    /// The chosen index on this expiry alone.
    pub(in crate::ui) index: Option<f64>,
}

impl Detail {
    /// `None` for index levels alone, or if the archive cannot be read. The board of `last` is
    /// kept if only the chosen index differs.
    pub(super) fn new(
        key: (usize, Time, usize),
        entry: &Entry,
        last: Option<Self>,
    ) -> Option<Self> {
        let load = || {
            let snapshot =
                entry.snapshot.load().ok().filter(|snapshot| !snapshot.chains.is_empty())?;
            Some(PricedSnapshot::new(snapshot, entry.reading.context.clone()))
        };
        let kept = last.filter(|last| (last.key.0, last.key.1) == (key.0, key.1));
        let priced = kept.map(|last| last.priced).or_else(load)?;
        Some(Self {
            key,
            priced,
            explanation: OnceCell::new(),
            fragility: OnceCell::new(),
            term_structure: OnceCell::new(),
        })
    }

    pub(in crate::ui) fn explanation(&self, chosen: &Index) -> &Explanation {
        self.explanation.get_or_init(|| chosen.explain(&self.priced))
    }

    pub(in crate::ui) fn fragility(&self, index: &Index) -> &[Fragility] {
        self.fragility.get_or_init(|| index.fragility(&self.priced))
    }

    pub(in crate::ui) fn term_structure(&self, chosen: &Index) -> &[TermPoint] {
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
