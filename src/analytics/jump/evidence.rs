//! Finds the strikes and the quotes behind a move.

use super::Cause;
use super::split::{Analysis, TermPair, outer_leg, part_at, strike_parts};
use crate::analytics::index::TermResult;
use crate::model::{LeftOut, Quote, Side, nearest_the_money, parity_gaps};

/// A jump keeps at most this many of the quotes behind it.
const MOST_QUOTES: usize = 12;

/// The strikes of one wing of one term that an index gained or lost.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct RangeChange {
    pub(super) days: f64,
    pub(super) side: Side,
    pub(super) entered: bool,
    pub(super) count: usize,
    pub(super) lowest: f64,
    pub(super) highest: f64,
    /// The options among them whose bids came or went, from the money outwards.
    pub(super) flipped: Vec<ContributingQuote>,
    /// Whether one of them was left out because its price was impossible.
    pub(super) has_impossible: bool,
    /// How much those strikes added to the blended variance.
    pub(super) worth: f64,
}

/// An option whose quote made much of a move.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ContributingQuote {
    pub(crate) days: f64,
    pub(crate) strike: f64,
    pub(crate) side: Side,
    pub(crate) before: Quote,
    pub(crate) after: Quote,
}

impl ContributingQuote {
    fn new(pair: TermPair<'_>, strike: f64, side: Side) -> Self {
        let [before, after] =
            pair.map(|t| t.term.chain().find(strike).map_or(Quote::BLANK, |row| *row.leg(side)));
        Self { days: pair[1].term.days(), strike, side, before, after }
    }

    /// Whether it had a bid before the move, and whether it has one after.
    fn has_bid(&self) -> [bool; 2] {
        [self.before, self.after].map(|quote| quote.bid.positive().is_some())
    }
}

/// Every change in the index's range of strikes, with the one that was worth most first.
pub(super) fn range_changes(analysis: &Analysis<'_>) -> Vec<RangeChange> {
    let mut changes = Vec::new();
    for [before, after] in analysis.terms() {
        for (entered, with, without) in [(true, after, before), (false, before, after)] {
            let (mut extra, others) = (strike_parts(with), strike_parts(without));
            extra.retain(|&(strike, _)| {
                part_at(&others, strike).is_none()
                    || (outer_leg(with, strike).is_ok() && outer_leg(without, strike).is_err())
            });
            let (puts, calls) = extra.split_at(extra.partition_point(|(k, _)| *k <= with.forward));
            for (side, wing) in [(Side::Put, puts), (Side::Call, calls)] {
                let Some((&(lowest, _), &(highest, _))) = wing.first().zip(wing.last()) else {
                    continue;
                };
                let mut change = RangeChange {
                    days: after.term.days(),
                    side,
                    entered,
                    count: wing.len(),
                    lowest,
                    highest,
                    flipped: Vec::new(),
                    has_impossible: (wing.iter())
                        .any(|(k, _)| matches!(outer_leg(without, *k), Err(LeftOut::Impossible))),
                    worth: (with.weight * wing.iter().map(|(_, part)| part).sum::<f64>()).abs(),
                };
                change.flipped = flipped_bids([before, after], &change);
                changes.push(change);
            }
        }
    }
    changes.sort_by(|a, b| b.worth.total_cmp(&a.worth));
    changes
}

/// The quotes behind `cause`, with the most important first.
pub(super) fn contributing_quotes(
    analysis: &Analysis<'_>,
    cause: Cause,
    changes: &[RangeChange],
) -> Vec<ContributingQuote> {
    let terms = analysis.terms();
    let mut found = match cause {
        Cause::Range => changes.iter().flat_map(|c| c.flipped.clone()).collect(),
        Cause::Forward => forward_strike(&terms).map_or_else(Vec::new, |(pair, strike)| {
            Side::BOTH.map(|side| ContributingQuote::new(pair, strike, side)).into()
        }),
        Cause::Quote => {
            let outliers = analysis.outliers.iter();
            outliers.map(|o| ContributingQuote::new(terms[o.term], o.row.strike, o.side)).collect()
        }
        Cause::Roll => Vec::new(),
        _ => largest_movers(&terms, analysis.change),
    };
    found.truncate(MOST_QUOTES);
    found
}

/// The options of a changed wing whose bids came or went, from the money outwards.
fn flipped_bids(pair: TermPair<'_>, change: &RangeChange) -> Vec<ContributingQuote> {
    let with_wing = if change.entered { pair[1] } else { pair[0] };
    let mut flipped: Vec<_> = (with_wing.priced_chain.strikes().iter())
        .filter(|row| (change.lowest..=change.highest).contains(&row.strike))
        .map(|row| ContributingQuote::new(pair, row.strike, change.side))
        .filter(|quote| quote.has_bid() == [!change.entered, change.entered])
        .collect();
    if change.side == Side::Put {
        flipped.reverse();
    }
    flipped
}

/// The options used at both times, in order of how far each pushed the index towards `change`.
fn largest_movers(terms: &[TermPair<'_>], change: f64) -> Vec<ContributingQuote> {
    let mut movers = Vec::new();
    for &[before, after] in terms {
        let earlier_parts = strike_parts(before);
        for (strike, part) in strike_parts(after) {
            let Some(earlier) = part_at(&earlier_parts, strike) else { continue };
            let push = after.weight * (part - earlier) * change.signum();
            let side = Side::out_of_the_money(strike, after.forward);
            movers.push((push, ContributingQuote::new([before, after], strike, side)));
        }
    }
    movers.sort_by(|a, b| b.0.total_cmp(&a.0));
    movers.into_iter().map(|(_, quote)| quote).collect()
}

/// The term whose parity forward is furthest from the robust one at either time, and the strike
/// that gave that parity forward.
pub(super) fn forward_strike<'a>(terms: &[TermPair<'a>]) -> Option<(TermPair<'a>, f64)> {
    let gap = |result: &TermResult<'_>| {
        result
            .priced_chain
            .parity_forward
            .map_or(0.0, |parity| (parity / result.forward).ln().abs())
    };
    let cases = terms.iter().flat_map(|pair| pair.map(|result| (*pair, result)));
    let (pair, worst) = cases.max_by(|a, b| gap(a.1).total_cmp(&gap(b.1)))?;
    let (strike, _) = nearest_the_money(parity_gaps(worst.priced_chain.strikes()).into_iter())?;
    Some((pair, strike))
}
