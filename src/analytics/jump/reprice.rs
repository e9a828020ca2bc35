//! Works an index out again at bids, at asks, or with a few quotes changed, to find out which
//! quotes moved it.

use crate::analytics::index::{Evaluation, Index, PriceBasis, TermInput};
use crate::model::{LeftOut, PricedChain, PricedStrike, Side};

/// How many of the likeliest strikes are repriced alone in the search for one bad quote.
const SUSPECTS: usize = 3;
/// One strike, or a few that stand out, are outliers if they make more than this share of `prices`.
const OUTLIER_SHARE: f64 = 0.5;
/// A few strikes stand out if each did this many times as much as any other.
const STANDING_OUT: f64 = 5.0;
/// "A few" is at most `MOST_OUTLIERS`, and at most one strike in `STRIKES_FOR_EACH_OUTLIER`.
const MOST_OUTLIERS: usize = 6;
const STRIKES_FOR_EACH_OUTLIER: usize = 25;

/// An option whose own quote moved the index, or is suspected of it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Outlier {
    /// The position of its term among the index's terms.
    pub(super) term: usize,
    pub(super) side: Side,
    /// Its strike's later prices, less the effect of the forward's move.
    pub(super) row: PricedStrike,
    /// A rough measure of how far it pushed the index, for ranking.
    effect: f64,
}

/// The smaller of two changes if they agree in sign, else zero.
pub(super) fn agreed([a, b]: [f64; 2]) -> f64 {
    if a * b > 0.0 { a.signum() * a.abs().min(b.abs()) } else { 0.0 }
}

/// An index before and after a move, and for each of its terms the strikes used at both times.
pub(super) struct Repricer<'a> {
    pub(super) index: &'a Index,
    pub(super) robust: &'a [Evaluation<'a>; 2],
    pub(super) common: &'a [[PricedChain; 2]],
}

impl Repricer<'_> {
    /// The index's log change on the common strikes.
    pub(super) fn change(&self, basis: PriceBasis) -> Option<f64> {
        Some((self.level(1, basis, &[])? / self.level(0, basis, &[])?).ln())
    }

    /// The index before (`at` is 0) or after (1) the move, with the prices of `swaps` put in.
    fn level(&self, at: usize, basis: PriceBasis, swaps: &[Outlier]) -> Option<f64> {
        let mut blended = self.robust[at].addend;
        for (position, result) in self.robust[at].terms.iter().enumerate() {
            let mut chain = self.common.get(position)?[at].clone();
            for row in chain.strikes_mut() {
                let swap = swaps.iter().find(|s| s.term == position && s.row.strike == row.strike);
                *row = swap.map_or(*row, |swap| swap.row);
                basis.apply(row);
            }
            let (term, forward) = (result.term, result.forward);
            let input = TermInput { term, priced_chain: &chain, forward, fixed_range: true };
            blended += result.weight * self.index.method.measure(&input).ok()?.value();
        }
        self.index.level(blended).ok()
    }

    /// The one option, or the few, whose quotes alone make most of the log change `prices`.
    pub(super) fn outliers(&self, prices: f64) -> Option<Vec<Outlier>> {
        if prices == 0.0 {
            return None;
        }
        let mut suspects: Vec<_> = (0..self.common.len()).flat_map(|t| self.suspects(t)).collect();
        let push = |suspect: &Outlier| suspect.effect * prices.signum();
        suspects.sort_by(|a, b| push(b).total_cmp(&push(a)));
        let starts = [self.level(0, PriceBasis::Bid, &[])?, self.level(0, PriceBasis::Ask, &[])?];
        let share = |group: &[Outlier]| {
            let end = |basis| self.level(0, basis, group);
            let changes =
                [end(PriceBasis::Bid)? / starts[0], end(PriceBasis::Ask)? / starts[1]].map(f64::ln);
            Some(agreed(changes) / prices)
        };
        let most = (suspects.len() / STRIKES_FOR_EACH_OUTLIER).min(MOST_OUTLIERS);
        let stand_out =
            |n: &usize| push(&suspects[n - 1]) > STANDING_OUT * suspects[*n].effect.abs();
        let few = (2..=most).find(stand_out).map(|count| &suspects[..count]);
        let mut groups = few.into_iter().chain(suspects.chunks(1).take(SUSPECTS));
        // The last strike of a thin chain can stand for a whole tail, and so make most of a true
        // move. Its neighbour would then do the same in its place, which a bad quote's would not.
        let is_outlier = |group: &&[Outlier]| {
            share(group).is_some_and(|share| share > OUTLIER_SHARE)
                && self.prices_without(group).is_none_or(|rest| rest / prices <= OUTLIER_SHARE)
        };
        groups.find(is_outlier).map(<[_]>::to_vec)
    }

    /// The change that bids and asks agree on, had the strikes of `group` never been listed.
    fn prices_without(&self, group: &[Outlier]) -> Option<f64> {
        let mut unlisted = group.to_vec();
        for Outlier { row, .. } in &mut unlisted {
            (row.call, row.put) = (Err(LeftOut::Absent), Err(LeftOut::Absent));
        }
        let change = |basis| {
            Some((self.level(1, basis, &unlisted)? / self.level(0, basis, &unlisted)?).ln())
        };
        Some(agreed([change(PriceBasis::Bid)?, change(PriceBasis::Ask)?]))
    }

    /// One option for each strike of a term. Strikes beyond a corridor's barrier count too, since
    /// a bad quote there adds a stretch of its own to the corridor. The effect of the forward's
    /// move is taken out, or on a thin chain a falling market would look like one bad put.
    fn suspects(&self, term: usize) -> Vec<Outlier> {
        let [before, after] = &self.common[term];
        let [was, is] = [0, 1].map(|at| &self.robust[at].terms[term]);
        let vols = was.priced_chain.vols(was.forward);
        let mut found = Vec::new();
        for (position, mut row) in after.strikes().iter().copied().enumerate() {
            let strike = row.strike;
            let Some(earlier) = before.position(strike) else { continue };
            for side in Side::BOTH {
                let drift = vols[earlier].map_or(0.0, |vol| {
                    after.model(is.forward).price(side, strike, vol)
                        - before.model(was.forward).price(side, strike, vol)
                });
                *row.leg_mut(side) = row.leg(side).map(|price| price.shifted(-drift));
            }
            let strike_at = |at: usize| after.strikes().get(at).map_or(strike, |row| row.strike);
            let width = strike_at(position + 1) - strike_at(position.saturating_sub(1));
            let weight = is.weight * width / (strike * strike * after.years);
            let suspect = |side| {
                let [old, new] = [before.strikes()[earlier].leg(side).ok()?, row.leg(side).ok()?];
                let effect = weight * agreed([new.bid - old.bid, new.ask - old.ask]);
                Some(Outlier { term, side, row, effect })
            };
            let used = is.sum.used.iter().find(|used| used.position == position);
            let outer = Side::out_of_the_money(strike, is.forward);
            let counts = |side: &Side| used.map_or(*side == outer, |u| u.legs.includes(*side));
            let options = Side::BOTH.into_iter().filter(counts).filter_map(suspect);
            found.extend(options.max_by(|a, b| a.effect.abs().total_cmp(&b.effect.abs())));
        }
        found
    }
}
