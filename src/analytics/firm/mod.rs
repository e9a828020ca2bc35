//! The firm level: the volatility that bids and asks both support.
//!
//! A quote of the usual width is taken at its mid. A wide, lost or outlying one keeps its last
//! volatility, moved as its sound neighbours moved, and held inside its own bid and ask.
//!
//! That needs memory, so a [`Tracker`] sees a market's snapshots in order, before the indices do.
//! It learns the [`usual_spread`], finds the [`outliers`], and moves each term's [`smile`] on. The
//! result is a [`FirmPrices`], which travels with the snapshot. The index `firm` is `surface` on
//! those prices.

mod outliers;
mod smile;
#[cfg(test)]
mod tests;
mod usual_spread;

use std::collections::VecDeque;
use std::sync::Arc;

use super::index::{FirmPrices, FirmTerm, Index, PricedSnapshot, Term};
use crate::base::time::Time;
use crate::model::market::Session;
use smile::{Quotes, Smile};
use usual_spread::UsualSpread;

/// The source's usual step is the median of this many of its latest steps.
const STEPS_KEPT: usize = 9;

/// One market's memory of its quotes.
#[derive(Debug, Default)]
pub(crate) struct Tracker {
    /// One for each choice of terms. They share nothing, so that `firm` at one horizon does not
    /// depend on which others were asked for.
    horizons: Vec<HorizonTracker>,
    last_time: Option<Time>,
    /// The minutes between the latest snapshots.
    steps: VecDeque<f64>,
}

#[derive(Debug)]
struct HorizonTracker {
    /// Any of the indices that make this choice of terms.
    index: Index,
    regular: UsualSpread,
    /// Quotes are wider outside regular hours, so those hours learn their own usual spread.
    extended: UsualSpread,
    /// Each unsettled term that has been seen, by its root and time of settlement.
    smiles: Vec<((Arc<str>, Time), Smile)>,
}

/// Solves the volatilities that a [`Tracker`] for these indices will need. It is optional, and may
/// run on any thread.
pub(crate) fn prepare<'a>(indices: impl Iterator<Item = &'a Index>, priced: &PricedSnapshot) {
    for index in indices {
        let terms = index.terms(priced);
        for term in terms.iter().copied().chain(index.term_after(priced, &terms)) {
            if let Some(forward) = term.raw.robust_forward {
                term.raw.vols(forward);
            }
        }
    }
}

impl Tracker {
    /// A tracker for the terms of these indices.
    pub(crate) fn new<'a>(indices: impl Iterator<Item = &'a Index>) -> Self {
        let mut tracker = Self::default();
        for index in indices {
            let choice = index.term_choice();
            if tracker.horizons.iter().all(|known| known.index.term_choice() != choice) {
                tracker.horizons.push(HorizonTracker {
                    index: index.clone(),
                    regular: UsualSpread::default(),
                    extended: UsualSpread::default(),
                    smiles: Vec::new(),
                });
            }
        }
        tracker
    }

    /// Learns from the next snapshot, and returns its firm prices for each choice of terms.
    pub(crate) fn observe(
        &mut self,
        priced: &PricedSnapshot,
        session: Session,
    ) -> Arc<[FirmPrices]> {
        let minutes = self.usual_step(priced.snapshot.time);
        self.horizons.iter_mut().map(|horizon| horizon.observe(priced, session, minutes)).collect()
    }

    /// The minutes that a snapshot counts for. This is the source's usual step, so that the first
    /// snapshot after a night does not weigh as much as the night.
    fn usual_step(&mut self, now: Time) -> f64 {
        // The first snapshot counts as a minute, so that a night right after it is not the median.
        let step =
            self.last_time.replace(now).map_or(1.0, |last| (now - last).as_seconds_f64() / 60.0);
        if self.steps.len() == STEPS_KEPT {
            self.steps.pop_front();
        }
        self.steps.push_back(step.max(0.0));
        let mut sorted: Vec<_> = self.steps.iter().copied().collect();
        sorted.sort_by(f64::total_cmp);
        sorted[(sorted.len() - 1) / 2]
    }
}

impl HorizonTracker {
    fn observe(&mut self, priced: &PricedSnapshot, session: Session, minutes: f64) -> FirmPrices {
        self.smiles.retain(|((_, settles), _)| *settles > priced.snapshot.time);
        if !session.is_regular() && self.extended.is_empty() {
            self.extended = self.regular.clone();
        }
        let usual = if session.is_regular() { &mut self.regular } else { &mut self.extended };
        let terms = self.index.terms(priced);
        let quotes: Vec<_> = terms.iter().filter_map(|term| Quotes::of(term)).collect();
        if usual.is_empty() {
            usual.learn(quotes.iter().flat_map(Quotes::spread_samples), minutes);
        }

        let (mut samples, mut firm_terms) = (Vec::new(), Vec::new());
        for quotes in &quotes {
            let step = smile_of(&mut self.smiles, quotes.term).advance(quotes, usual, minutes);
            samples.extend(step.spread_samples);
            firm_terms.push(FirmTerm::new(quotes.term, step.adjustments, step.is_usually_wide));
        }
        // The term that a roll will bring in needs a past of its own by then.
        if let Some(quotes) = self.index.term_after(priced, &terms).and_then(Quotes::of) {
            smile_of(&mut self.smiles, quotes.term).advance(&quotes, usual, minutes);
        }
        usual.learn(samples.into_iter(), minutes);
        FirmPrices::new(self.index.term_choice(), minutes, firm_terms)
    }
}

fn smile_of<'a>(smiles: &'a mut Vec<((Arc<str>, Time), Smile)>, term: &Term) -> &'a mut Smile {
    let key = (Arc::clone(&term.chain().root), term.chain().settles);
    let position = smiles.iter().position(|(known, _)| *known == key).unwrap_or_else(|| {
        smiles.push((key, Smile::default()));
        smiles.len() - 1
    });
    &mut smiles[position].1
}
