//! Splits a move into parts that add up to it, by changing one thing at a time.

use super::reprice::{Outlier, Repricer, agreed};
use crate::analytics::index::{
    Evaluation, ForwardChoice, Index, PriceBasis, PricedSnapshot, Term, TermResult,
};
use crate::model::{LeftOut, Leg, PricedChain};

/// The causes of a jump. Each is a log change as a fraction, and they add up to the jump.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Split {
    /// Bids and asks moved together, on the strikes used at both times.
    pub prices: f64,
    /// The rest of the move in the mids of those strikes.
    pub spreads: f64,
    /// Strikes entered or left the index.
    pub range: f64,
    /// The index's own forward moved away from the robust forward, or back to it.
    pub forward: f64,
    /// The index moved to other expiries.
    pub roll: f64,
}

impl Split {
    pub(crate) const NAMES: [&str; 5] = ["prices", "spreads", "range", "forward", "roll"];

    pub(crate) fn parts(&self) -> [f64; 5] {
        [self.prices, self.spreads, self.range, self.forward, self.roll]
    }
}

/// A split with its workings, from which the verdict and the evidence are drawn. Every pair is
/// `[before, after]`.
pub(super) struct Analysis<'a> {
    pub(super) change: f64,
    pub(super) split: Split,
    /// The index as it was published.
    pub(super) own: [Evaluation<'a>; 2],
    /// The index on the same expiries at both times, and on the robust forward.
    robust: Option<[Evaluation<'a>; 2]>,
    /// For each term of `robust`, the prices of only the strikes used at both times.
    pub(super) common: Vec<[PricedChain; 2]>,
    /// The change on the common strikes, priced at bids and priced at asks.
    pub(super) at_bids_and_asks: Option<[f64; 2]>,
    /// The one option, or the few, that alone make most of `prices`.
    pub(super) outliers: Vec<Outlier>,
}

/// One term of an index before and after a move.
pub(super) type TermPair<'a> = [&'a TermResult<'a>; 2];

impl<'a> Analysis<'a> {
    /// Returns `None` for an index that has no split. If a stage cannot be worked out, the rest of
    /// the move stays in the part that it would have isolated, so the parts always add up.
    pub(super) fn new(index: &Index, snapshots: [&'a PricedSnapshot; 2]) -> Option<Self> {
        if !index.has_split() {
            return None;
        }
        let own = [index.evaluate(snapshots[0]).ok()?, index.evaluate(snapshots[1]).ok()?];
        let change = log_change(&own);
        let mut analysis = Self {
            change,
            split: Split { roll: change, ..Split::default() },
            robust: None,
            common: Vec::new(),
            at_bids_and_asks: None,
            outliers: Vec::new(),
            own,
        };
        let Some(unrolled) = on_same_expiries(index, snapshots, &analysis.own) else {
            return Some(analysis);
        };
        let on_robust_forward = |at: usize| {
            index.evaluate_on(snapshots[at], &terms_of(&unrolled[at]), ForwardChoice::Robust).ok()
        };
        let robust = on_robust_forward(0).zip(on_robust_forward(1));
        let robust = robust.map_or_else(|| unrolled.clone(), Into::into);

        let common: Vec<_> = term_pairs(&robust).map(|pair| common_strikes(index, pair)).collect();
        let repricer = Repricer { index, robust: &robust, common: &common };
        let at_mids = repricer.change(PriceBasis::Mid).unwrap_or(0.0);
        analysis.at_bids_and_asks =
            repricer.change(PriceBasis::Bid).zip(repricer.change(PriceBasis::Ask)).map(Into::into);
        let has_quotes = snapshots.iter().any(|priced| priced.context.has_quotes);
        let prices =
            if has_quotes { analysis.at_bids_and_asks.map_or(0.0, agreed) } else { at_mids };
        analysis.outliers = repricer.outliers(prices).unwrap_or_default();
        analysis.split = Split {
            prices,
            spreads: at_mids - prices,
            range: log_change(&robust) - at_mids,
            forward: log_change(&unrolled) - log_change(&robust),
            roll: change - log_change(&unrolled),
        };
        (analysis.robust, analysis.common) = (Some(robust), common);
        Some(analysis)
    }

    /// Each term at both times, on the robust forward. It is empty if the two snapshots have no
    /// expiries in common.
    pub(super) fn terms(&'a self) -> Vec<TermPair<'a>> {
        self.robust.iter().flat_map(term_pairs).collect()
    }
}

fn term_pairs<'a>([before, after]: &'a [Evaluation<'a>; 2]) -> impl Iterator<Item = TermPair<'a>> {
    before.terms.iter().zip(&after.terms).map(Into::into)
}

fn log_change([before, after]: &[Evaluation<'_>; 2]) -> f64 {
    (after.level / before.level).ln()
}

fn terms_of<'a>(evaluation: &Evaluation<'a>) -> Vec<&'a Term> {
    evaluation.terms.iter().map(|result| result.term).collect()
}

/// The index at both times on the earlier expiries or, if one of those has gone, on the later ones.
fn on_same_expiries<'a>(
    index: &Index,
    snapshots: [&'a PricedSnapshot; 2],
    own: &[Evaluation<'a>; 2],
) -> Option<[Evaluation<'a>; 2]> {
    let on_terms_of = |at: usize, of: usize| {
        let terms = snapshots[at].same_terms(&terms_of(&own[of]))?;
        index.evaluate_on(snapshots[at], &terms, ForwardChoice::Own).ok()
    };
    match on_terms_of(1, 0) {
        Some(after) => Some([own[0].clone(), after]),
        None => Some([on_terms_of(0, 1)?, own[1].clone()]),
    }
}

/// Each strike that the index used in a term, in rising order, with what it added to the term.
pub(super) fn strike_parts(result: &TermResult<'_>) -> Vec<(f64, f64)> {
    let rows = result.priced_chain.strikes();
    result.sum.used.iter().map(|used| (rows[used.position].strike, used.part)).collect()
}

/// What `strike` added to a term, if it is among that term's [`strike_parts`].
pub(super) fn part_at(parts: &[(f64, f64)], strike: f64) -> Option<f64> {
    let position = parts.binary_search_by(|(other, _)| other.total_cmp(&strike)).ok()?;
    Some(parts[position].1)
}

/// A term's out-of-the-money option at `strike`, as the index priced it.
pub(super) fn outer_leg(result: &TermResult<'_>, strike: f64) -> Leg {
    let position = result.priced_chain.position(strike).ok_or(LeftOut::Absent)?;
    result.priced_chain.strikes()[position].out_of_the_money(result.forward)
}

/// A term's prices at both times, without the strikes that were in its range at only one of them.
/// A corridor's edges follow the prices, so its range is every strike that has a price.
///
/// `avix` keeps a strike whose out-of-the-money option has lost its price, and turns to the other
/// leg. That is no change in prices, so such a strike is left out too.
fn common_strikes(index: &Index, pair: TermPair<'_>) -> [PricedChain; 2] {
    let used = pair.map(strike_parts);
    let is_common = |strike: f64| {
        let [had_outer, has_outer] = pair.map(|result| outer_leg(result, strike).is_ok());
        if index.method.has_smooth_edges() {
            return had_outer && has_outer;
        }
        had_outer == has_outer && used.iter().all(|parts| part_at(parts, strike).is_some())
    };
    pair.map(|result| {
        let mut chain = result.priced_chain.as_ref().clone();
        for row in chain.strikes_mut().iter_mut().filter(|row| !is_common(row.strike)) {
            (row.call, row.put) = (Err(LeftOut::OutOfRange), Err(LeftOut::OutOfRange));
        }
        chain
    })
}
