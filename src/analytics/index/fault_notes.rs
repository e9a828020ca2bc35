//! Decides whether the faults and gaps of its terms matter enough to an index to earn a note.

use super::faults::{self, Fault};
use super::{Evaluation, Index, Note, Notes, TermInput, TermResult};
use crate::model::PricedChain;

/// A fault gets a note once it moves the level by this share, or the variance by twice as much.
const WORTH_A_NOTE: f64 = 0.015;
/// A term is measured again without each of this many of its largest faults.
const MOST_TRIES: usize = 4;

impl Index {
    pub(super) fn fault_notes(&self, evaluation: &Evaluation<'_>) -> Notes {
        let (mut error, mut dropped, mut bias) = (0.0, 0.0_f64, 0.0);
        let blended = evaluation.blended();
        for result in &evaluation.terms {
            let importance = (result.weight * result.sum.value() / blended).abs();
            let impossible = result.term.faults.iter().filter(|fault| fault.fair.is_none());
            let left_out = impossible.filter(|fault| !is_used(fault, result));
            dropped = left_out.map(|fault| importance * fault.share).fold(dropped, f64::max);
            error += self.largest_error(evaluation, result);
            bias += importance * result.term.gap_bias;
        }
        let mut notes = Notes::default();
        notes.add_if(error > WORTH_A_NOTE, Note::BadQuote);
        notes.add_if(dropped > 2.0 * WORTH_A_NOTE, Note::Dropped);
        notes.add_if(self.method.sums_strikes() && bias > 2.0 * WORTH_A_NOTE, Note::Sparse);
        notes
    }

    /// The largest share by which mending one quote of a term would move the level. That includes
    /// the pair behind a parity forward that the other strikes contradict.
    fn largest_error(&self, evaluation: &Evaluation<'_>, result: &TermResult<'_>) -> f64 {
        let TermResult { term, priced_chain: prices, forward, weight, sum } = result;
        let error = |prices: &PricedChain, forward: f64| {
            let mended = self.method.measure(&TermInput::new(term, prices, forward));
            let change = mended.map(|mended| weight * (mended.value() - sum.value()));
            let level = change.and_then(|change| self.level(evaluation.blended() + change));
            level.map_or(f64::INFINITY, |level| (evaluation.level / level).ln().abs())
        };
        let used = term.faults.iter().filter(|fault| is_used(fault, result)).take(MOST_TRIES);
        let robust = prices.robust_forward.filter(|robust| robust != forward);
        let bad_pair = robust.filter(|_| prices.parity_forward == Some(*forward));
        used.map(|fault| error(&faults::mended(prices, [fault]), *forward))
            .chain(bad_pair.map(|robust| error(prices, robust)))
            .fold(0.0, f64::max)
    }
}

/// Whether the index took the faulty quote as it stood. `firm` may have put another in its place.
fn is_used(fault: &Fault, result: &TermResult<'_>) -> bool {
    let ask = |prices: &PricedChain| {
        let leg = prices.strikes()[prices.position(fault.strike)?].leg(fault.side);
        leg.ok().map(|price| price.ask)
    };
    let (prices, used) = (&result.priced_chain, &result.sum.used);
    let from = used.partition_point(|used| prices.strike(used.position) < fault.strike);
    let mut at_strike =
        used[from..].iter().take_while(|used| prices.strike(used.position) == fault.strike);
    ask(prices) == ask(&result.term.raw) && at_strike.any(|used| used.legs.includes(fault.side))
}
