//! What panels need to know of the snapshot under the playhead, each part computed on first use.

use std::cell::OnceCell;

use chrono::TimeDelta;

use super::{HistoryEntry, MarketHistory};
use crate::analytics::distortion::{Evidence, Gap};
use crate::analytics::factors::{Factors, HorizonSmile};
use crate::analytics::index::{Explanation, ForwardChoice, Fragility, Index, PricedSnapshot};
use crate::base::time::Time;

/// The smile is compared with the last one that is at least this old.
const A_MOMENT: TimeDelta = TimeDelta::minutes(5);

/// Everything that a [`Detail`] depends on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct DetailKey {
    /// The positions of the market and of the charted index.
    pub(super) market: usize,
    pub(super) index: usize,
    pub(super) time: Time,
    /// The time that the factors are measured from.
    pub(super) since: Option<Time>,
}

#[derive(Debug)]
pub(crate) struct Detail {
    pub(super) key: DetailKey,
    pub(crate) priced: PricedSnapshot,
    parts: Parts,
}

#[derive(Debug, Default)]
struct Parts {
    moment_ago: OnceCell<Option<PricedSnapshot>>,
    gap_summary: OnceCell<String>,
    explanation: OnceCell<Explanation>,
    fragility: OnceCell<Vec<Fragility>>,
    term_structure: OnceCell<Vec<TermPoint>>,
    old_smile: OnceCell<Result<HorizonSmile, &'static str>>,
    factors: OnceCell<Result<(Factors, HorizonSmile), &'static str>>,
}

/// One expiry's volatilities, in percent.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TermPoint {
    pub(crate) days: f64,
    pub(crate) at_the_money: Option<f64>,
    /// The charted index on this expiry alone.
    pub(crate) index: Option<f64>,
}

impl Detail {
    /// `None` for index levels alone, or if the archive cannot be read. What still holds of `last`
    /// is reused.
    pub(super) fn new(key: DetailKey, entry: &HistoryEntry, last: Option<Self>) -> Option<Self> {
        let (mut priced, mut parts) = (None, Parts::default());
        if let Some(last) = last.filter(|last| last.key.market == key.market) {
            if (last.key.index, last.key.since) == (key.index, key.since) {
                parts.old_smile = last.parts.old_smile;
            }
            if last.key.time == key.time {
                (priced, parts.moment_ago) = (Some(last.priced), last.parts.moment_ago);
            }
        }
        Some(Self { key, priced: priced.or_else(|| entry.priced())?, parts })
    }

    pub(crate) fn moment_ago(&self, history: &MarketHistory) -> Option<&PricedSnapshot> {
        let load = || history.entries[history.position(self.key.time - A_MOMENT)?].priced();
        self.parts.moment_ago.get_or_init(load).as_ref()
    }

    /// A few words on the gap of the charted index, like "21.5 points rest on wide put asks".
    pub(crate) fn gap_summary(&self, gap: &Gap, index: &Index) -> &str {
        self.parts.gap_summary.get_or_init(|| Evidence::of(gap, index, &self.priced).summary)
    }

    pub(crate) fn explanation(&self, index: &Index) -> &Explanation {
        self.parts.explanation.get_or_init(|| index.explain(&self.priced))
    }

    pub(crate) fn fragility(&self, index: &Index) -> &[Fragility] {
        self.parts.fragility.get_or_init(|| index.fragility(&self.priced))
    }

    /// The factors of the move since `earlier`, with the old smile and the new.
    pub(crate) fn factors(
        &self,
        index: &Index,
        earlier: &HistoryEntry,
    ) -> Result<(&Factors, [&HorizonSmile; 2]), &'static str> {
        let old = self
            .parts
            .old_smile
            .get_or_init(|| earlier.smile(index))
            .as_ref()
            .map_err(|why| *why)?;
        let split = || {
            let new = HorizonSmile::new(index, &self.priced).map_err(|why| why.text())?;
            Ok((Factors::between(old, &new), new))
        };
        let (factors, new) = self.parts.factors.get_or_init(split).as_ref().map_err(|why| *why)?;
        Ok((factors, [old, new]))
    }

    pub(crate) fn term_structure(&self, index: &Index) -> &[TermPoint] {
        let snapshot = &self.priced.snapshot;
        let point = |position: usize| {
            let term = self.priced.term(position);
            let alone = index.evaluate_on(&self.priced, &[term], ForwardChoice::Own);
            TermPoint {
                days: term.days(),
                at_the_money: term.at_the_money_vol.map(|vol| 100.0 * vol),
                index: alone.ok().map(|e| e.level),
            }
        };
        self.parts.term_structure.get_or_init(|| {
            let listed = snapshot.market.listed(snapshot.time, &snapshot.chains).into_iter();
            listed.map(point).filter(|point| point.at_the_money.or(point.index).is_some()).collect()
        })
    }
}
