//! How far one or two bids could move an index that stops at zero bids.

use std::collections::BTreeSet;

use super::method::Contribution;
use super::{Evaluation, Index, PricedSnapshot, TermInput, TermResult};
use crate::base::text;
use crate::model::{LeftOut, Leg, Price, Side};

/// In a wing of up to this many options, every bid is tried. No wing gets many more tries.
const MOST_TRIES: usize = 100;
/// In a longer wing, the bids within this many strikes of a likely place are tried.
const REACH: usize = 4;

/// The largest change that losing or regaining some adjacent bids would cause now.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Fragility {
    /// One strike, or two adjacent ones.
    pub(crate) strikes: Vec<f64>,
    pub(crate) side: Side,
    pub(crate) days: f64,
    pub(crate) regained: bool,
    /// As a share of the index.
    pub(crate) change: f64,
}

impl Fragility {
    /// "one lost bid at 2570 would cut VIX by 11%"
    pub(crate) fn sentence(&self, label: &str) -> String {
        let (number, bids) = if self.strikes.len() == 1 { ("one", "bid") } else { ("two", "bids") };
        let verb = if self.change < 0.0 { "cut" } else { "lift" };
        let (how, at, size) = (self.how(), self.places(" and "), self.size());
        format!("{number} {how} {bids} at {at} would {verb} {label} by {size}")
    }

    /// "if bid 2570 lost: VIX -11%"
    pub(crate) fn brief(&self, label: &str) -> String {
        let bids = if self.strikes.len() == 1 { "bid" } else { "bids" };
        let sign = if self.change < 0.0 { '-' } else { '+' };
        format!("if {bids} {} {}: {label} {sign}{}", self.places(","), self.how(), self.size())
    }

    fn how(&self) -> &'static str {
        if self.regained { "regained" } else { "lost" }
    }

    fn places(&self, joint: &str) -> String {
        self.strikes.iter().map(|strike| text::plain(*strike)).collect::<Vec<String>>().join(joint)
    }

    fn size(&self) -> String {
        let percent = 100.0 * self.change.abs();
        let decimals = usize::from(percent < 9.95) + usize::from(percent < 0.095);
        format!("{percent:.decimals$}%")
    }
}

impl Index {
    /// The worst case for one bid, then for two adjacent bids. It is empty for an index whose
    /// wings do not stop at zero bids.
    pub(crate) fn fragility(&self, priced: &PricedSnapshot) -> Vec<Fragility> {
        let Some(Ok(now)) = self.method.stops_at_zero_bids().then(|| self.evaluate(priced)) else {
            return Vec::new();
        };
        let worst = |count: usize| {
            let cases = now.terms.iter().flat_map(|term| self.flips(&now, term, count));
            cases.max_by(|a, b| a.change.abs().total_cmp(&b.change.abs()))
        };
        [1, 2].into_iter().filter_map(worst).collect()
    }

    /// Tries each run of `count` adjacent out-of-the-money options, with the forward held still.
    fn flips(&self, now: &Evaluation<'_>, result: &TermResult<'_>, count: usize) -> Vec<Fragility> {
        let TermResult { term, forward, weight, .. } = *result;
        let mut prices = result.priced_chain.as_ref().clone();
        let others = now.blended() - weight * result.sum.value();
        let mut cases = Vec::new();
        for side in Side::BOTH {
            let legs = flipped_legs(result, side);
            let starts = worth_trying(&legs, result, side);
            for run in starts.into_iter().filter_map(|at| legs.get(at..at + count)) {
                let regained = run[0].1.is_ok();
                if run.iter().any(|(_, leg)| leg.is_ok() != regained) {
                    continue;
                }
                for (position, leg) in run {
                    *prices.strikes_mut()[*position].leg_mut(side) = *leg;
                }
                let sum = self.method.measure(&TermInput::new(term, &prices, forward));
                for (position, _) in run {
                    prices.strikes_mut()[*position] = result.priced_chain.strikes()[*position];
                }
                if let Ok(level) = sum.and_then(|sum| self.level(others + weight * sum.value())) {
                    let strikes =
                        run.iter().map(|(position, _)| prices.strike(*position)).collect();
                    let change = level / now.level - 1.0;
                    cases.push(Fragility { strikes, side, days: term.days(), regained, change });
                }
            }
        }
        cases
    }
}

/// The places in `legs` to try, in rising order. Each try sums the whole strip, so a long wing gets
/// a fixed number. A lost bid cuts most near the money, and only beside a zero bid or another lost
/// one. A regained bid adds most at the wing's end. Any other matters only if it is out of line.
fn worth_trying(legs: &[(usize, Leg)], result: &TermResult<'_>, side: Side) -> BTreeSet<usize> {
    if legs.len() <= MOST_TRIES {
        return (0..legs.len()).collect();
    }
    let place = |position: usize| legs.partition_point(|(other, _)| *other < position);
    let mut zero_bids: Vec<_> = (0..legs.len()).filter(|at| legs[*at].1.is_ok()).collect();
    if side == Side::Put {
        zero_bids.reverse();
    }
    zero_bids.truncate(MOST_TRIES / (2 * REACH));
    let used = &result.sum.used;
    let end = if side == Side::Put { used.first() } else { used.last() };
    let bump =
        |[below, at, above]: &[Contribution; 3]| (2.0 * at.part - below.part - above.part).abs();
    let in_wing = legs[0].0..=legs[legs.len() - 1].0;
    let threes = used.array_windows().filter(|[_, at, _]| in_wing.contains(&at.position));
    let most_out_of_line = threes.max_by(|a, b| bump(a).total_cmp(&bump(b))).map(|[_, at, _]| at);
    let likely = end.into_iter().chain(most_out_of_line).map(|used| place(used.position));
    let centres = likely.chain(zero_bids).chain([0, legs.len() - 1]);
    centres.flat_map(|at| at.saturating_sub(REACH)..=at + REACH).collect()
}

/// Each quoted option of a wing as it would be with its bid lost, or regained at one tick.
fn flipped_legs(result: &TermResult<'_>, side: Side) -> Vec<(usize, Leg)> {
    let TermResult { term, priced_chain: prices, forward, .. } = result;
    let tick = prices.tick().unwrap_or(0.0);
    let flip = |position: usize| match prices.strikes()[position].leg(side) {
        Ok(_) if term.has_quotes => Some((position, Err(LeftOut::ZeroBid))),
        Err(LeftOut::ZeroBid) => {
            let quote = term.chain().strikes[position].leg(side);
            let ask = quote.ask.positive().or(quote.bid.positive())? * term.growth;
            Some((position, Ok(Price::between(tick.min(ask), ask))))
        }
        _ => None,
    };
    let in_wing = |at: &usize| Side::out_of_the_money(prices.strike(*at), *forward) == side;
    (0..prices.strikes().len()).filter(in_wing).filter_map(flip).collect()
}
