//! An index's gap to the firm level, ln(index / firm), in parts that add up to it.
//!
//! One thing is changed at a time: the forward, then the outliers' prices, then the other prices.
//! What is left is due to the strikes that the index covers.

use std::sync::Arc;

use crate::analytics::index::{
    Evaluation, FirmTerm, ForwardChoice, Index, Note, PriceBasis, PricedSnapshot, Term, TermInput,
    TermResult, Treatment,
};
use crate::model::{LeftOut, Price, PricedStrike, Side};

/// The parts are log changes, as fractions.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Gap {
    pub(crate) index: Arc<str>,
    pub(crate) level: f64,
    /// The firm level on the index's own terms.
    pub(crate) firm: f64,
    /// The [`bid_ask_band`], if the engine was asked for bands. Trades alone give none.
    pub(crate) band: Option<[f64; 2]>,
    /// Mids that stand away from their firm prices, because the quotes are wider than usual.
    pub(crate) spreads: f64,
    /// Strikes that `firm` covers and the index does not, less `normal`.
    pub(crate) range: f64,
    /// The index's own forward, against the robust one.
    pub(crate) forward: f64,
    /// Outliers among the index's strikes.
    pub(crate) quote: f64,
    /// What the index leaves out by design, such as the tails beyond 5 delta. It is no distortion.
    pub(crate) normal: f64,
    /// Whether the quotes have been wide from the start, so that `firm` cannot judge them.
    pub(crate) is_usually_wide: bool,
    /// The running mean of `range` outside distortions, from which `normal` was taken.
    pub(super) usual_range: f64,
    /// Whether all of `range` is by design, as in a corridor that reaches its barriers.
    range_is_by_design: bool,
    pub(super) step_minutes: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum GapCause {
    Spreads,
    Range,
    Forward,
    Quote,
}

impl GapCause {
    /// In the order of [`Gap::parts`].
    pub(crate) const ALL: [Self; 4] = [Self::Spreads, Self::Range, Self::Forward, Self::Quote];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Spreads => "spreads",
            Self::Range => "range",
            Self::Forward => "forward",
            Self::Quote => "quote",
        }
    }
}

impl Gap {
    /// The gap of `own`, which is `index` on `priced`. All of `range` is still in it:
    /// [`Self::take_out_normal`] comes later.
    pub(crate) fn measure(
        index: &Index,
        priced: &PricedSnapshot,
        own: &Evaluation<'_>,
    ) -> Option<Self> {
        // An old copy of the quotes says nothing about the level now.
        if own.notes.has(Note::Repeated) {
            return None;
        }
        let prices = index.firm_prices(priced)?;
        let firm_terms: Vec<&FirmTerm> =
            own.terms.iter().map(|result| prices.term(result.term)).collect::<Option<_>>()?;
        let mut firm_variance = 0.0;
        for (result, firm) in own.terms.iter().zip(&firm_terms) {
            firm_variance += result.weight * firm.variance(result.term)?;
        }
        let firm = index.level(firm_variance).ok()?;

        let on_robust_forward = on_robust_forward(index, priced, own);
        let robust = on_robust_forward.as_ref().unwrap_or(own);
        let at_firm_prices = |only_outliers: bool| {
            reprice(index, robust, |term, row| {
                move_to_firm_price(row, robust.terms[term].term, firm_terms[term], only_outliers);
            })
        };
        let has_outliers = (firm_terms.iter().flat_map(|firm| &firm.adjustments))
            .any(|adjustment| adjustment.treatment == Treatment::Outlier);
        let without_outliers =
            has_outliers.then(|| at_firm_prices(true)).flatten().unwrap_or(robust.level);
        let all_firm = at_firm_prices(false).unwrap_or(without_outliers);
        Some(Self {
            index: Arc::clone(&index.id),
            level: own.level,
            firm,
            band: None,
            forward: (own.level / robust.level).ln(),
            quote: (robust.level / without_outliers).ln(),
            spreads: (without_outliers / all_firm).ln(),
            range: (all_firm / firm).ln(),
            normal: 0.0,
            is_usually_wide: firm_terms.iter().any(|firm| firm.is_usually_wide),
            usual_range: 0.0,
            range_is_by_design: index.method.has_smooth_edges() && !own.notes.has(Note::Narrow),
            step_minutes: prices.step_minutes,
        })
    }

    pub(crate) fn with_band(self, band: Option<[f64; 2]>) -> Self {
        Self { band, ..self }
    }

    /// Moves the usual part of `range` to `normal`. An index that comes closer to `firm` than
    /// usual is not distorted, so no more is taken out than there is.
    pub(crate) fn take_out_normal(&mut self, usual: f64) {
        let possible = usual.clamp(self.range.min(0.0), self.range.max(0.0));
        self.normal = if self.range_is_by_design { self.range } else { possible };
        self.range -= self.normal;
        self.usual_range = usual;
    }

    pub(crate) fn parts(&self) -> [f64; 4] {
        [self.spreads, self.range, self.forward, self.quote]
    }

    /// ln(index / firm), less the normal part.
    pub(crate) fn total(&self) -> f64 {
        self.parts().iter().sum()
    }

    /// The same in index points.
    pub(crate) fn points(&self) -> f64 {
        -self.level * (-self.total()).exp_m1()
    }

    /// The largest part in the direction of the gap.
    pub(crate) fn cause(&self) -> GapCause {
        let along = GapCause::ALL.into_iter().zip(self.parts().map(|part| part * self.total()));
        along.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(GapCause::Spreads, |(cause, _)| cause)
    }
}

/// The index on the robust forward, unless it is there already.
fn on_robust_forward<'a>(
    index: &Index,
    priced: &PricedSnapshot,
    own: &Evaluation<'a>,
) -> Option<Evaluation<'a>> {
    if own.terms.iter().all(|result| Some(result.forward) == result.priced_chain.robust_forward) {
        return None;
    }
    let terms: Vec<_> = own.terms.iter().map(|result| result.term).collect();
    index.evaluate_on(priced, &terms, ForwardChoice::Robust).ok()
}

/// The index on the strikes and forward of `own`, at bids and at asks.
pub(crate) fn bid_ask_band(index: &Index, own: &Evaluation<'_>) -> Option<[f64; 2]> {
    let at = |basis: PriceBasis| reprice(index, own, |_, row| basis.apply(row));
    Some([at(PriceBasis::Bid)?, at(PriceBasis::Ask)?])
}

/// The index on the strikes and forward of `evaluation`, after `change` has altered each strike.
/// `change` is also given the position of the strike's term.
fn reprice(
    index: &Index,
    evaluation: &Evaluation<'_>,
    change: impl Fn(usize, &mut PricedStrike),
) -> Option<f64> {
    let mut blended = evaluation.addend;
    for (at, TermResult { term, priced_chain, forward, sum, weight }) in
        evaluation.terms.iter().enumerate()
    {
        let mut is_used = vec![index.method.has_smooth_edges(); priced_chain.strikes().len()];
        sum.used.iter().for_each(|used| is_used[used.position] = true);
        let mut prices = priced_chain.as_ref().clone();
        for (row, is_used) in prices.strikes_mut().iter_mut().zip(is_used) {
            if is_used {
                change(at, row);
            } else {
                (row.call, row.put) = (Err(LeftOut::OutOfRange), Err(LeftOut::OutOfRange));
            }
        }
        let input = TermInput { term, priced_chain: &prices, forward: *forward, fixed_range: true };
        blended += weight * index.method.measure(&input).ok()?.value();
    }
    index.level(blended).ok()
}

fn move_to_firm_price(row: &mut PricedStrike, term: &Term, firm: &FirmTerm, only_outliers: bool) {
    let adjustment = firm.adjustment(row.strike);
    let wanted = adjustment.filter(|found| !only_outliers || found.treatment == Treatment::Outlier);
    let Some((adjustment, forward)) = wanted.zip(term.raw.robust_forward) else { return };
    for side in Side::BOTH {
        let price =
            adjustment.vol.get().map(|vol| term.raw.model(forward).price(side, row.strike, vol));
        *row.leg_mut(side) =
            row.leg(side).and_then(|_| price.map(Price::exactly).ok_or(LeftOut::OutOfRange));
    }
}
