//! An index taken apart down to the quote.

use std::sync::Arc;

use super::{
    Evaluation, ForwardChoice, Index, Legs, Notes, PricedSnapshot, RateTerm, Reason, Term,
    TermResult,
};
use crate::base::time::Time;
use crate::model::rates::RateOrigin;
use crate::model::{LeftOut, Quote, Side};

/// Contributions are in index points, and all of them add up to the index.
#[derive(Debug, Clone)]
pub(crate) struct Explanation {
    pub(crate) level: Result<f64, Reason>,
    pub(crate) notes: Notes,
    pub(crate) terms: Vec<TermExplanation>,

    pub(crate) rate_term: RateTerm,
}

#[derive(Debug, Clone)]
pub(crate) struct TermExplanation {
    pub(crate) root: Arc<str>,
    pub(crate) settles: Time,
    pub(crate) days: f64,
    pub(crate) rate: f64,
    pub(crate) rate_origin: RateOrigin,
    /// The one that the index used.
    pub(crate) forward: Option<f64>,
    pub(crate) parity_forward: Option<f64>,
    pub(crate) robust_forward: Option<f64>,
    /// The index on this term alone, in percent.
    pub(crate) level: Result<f64, Reason>,
    /// The term's weight in the blend.
    pub(crate) weight: Option<f64>,
    /// The ends of the range, as strikes and in at-the-money standard deviations.
    pub(crate) range: Option<[(f64, f64); 2]>,
    pub(crate) strikes: Vec<StrikeLine>,
    pub(crate) extras: Vec<(&'static str, f64)>,
}

#[derive(Debug, Clone)]
pub(crate) struct StrikeLine {
    pub(crate) strike: f64,
    pub(crate) legs: Legs,
    /// Of the leg used, or of the out-of-the-money one.
    pub(crate) quote: Quote,
    /// As quoted, that is, discounted.
    pub(crate) price: Option<f64>,
    /// The out-of-the-money implied volatility, in percent.
    pub(crate) volatility: Option<f64>,
    pub(crate) contribution: Result<f64, LeftOut>,
}

impl TermExplanation {
    pub(crate) fn contribution(&self) -> f64 {
        let strikes: f64 = self.strikes.iter().filter_map(|line| line.contribution.ok()).sum();
        strikes + self.extras.iter().map(|(_, points)| points).sum::<f64>()
    }

    pub(crate) fn used(&self) -> usize {
        self.strikes.iter().filter(|line| line.contribution.is_ok()).count()
    }
}

impl Index {
    pub(crate) fn explain(&self, priced: &PricedSnapshot) -> Explanation {
        let whole = self.evaluate(priced);
        let points = whole.as_ref().map_or(0.0, |whole| whole.level / whole.blended());
        let terms = match &whole {
            Ok(whole) => whole
                .terms
                .iter()
                .map(|term_result| {
                    self.explain_term(term_result.term, Ok(term_result), Some(points))
                })
                .collect(),
            Err(_) => self.explain_terms_alone(priced),
        };
        let rate_term = match self.method.rate_term(priced, self.horizon) {
            RateTerm::Value(total) => RateTerm::Value(points * total / self.horizon_years()),
            other => other,
        };
        Explanation {
            level: whole.as_ref().map(|whole| whole.level).map_err(|reason| *reason),
            notes: whole.as_ref().map(|whole| whole.notes).unwrap_or_default(),
            terms,
            rate_term,
        }
    }

    /// With no index there are no contributions, but the terms still show which is at fault.
    fn explain_terms_alone(&self, priced: &PricedSnapshot) -> Vec<TermExplanation> {
        let alone = |term: &Term| {
            let term_result = self.evaluate_term(term, 1.0, ForwardChoice::Own);
            self.explain_term(term, term_result.as_ref().map_err(|reason| *reason), None)
        };
        self.terms(priced).into_iter().map(alone).collect()
    }

    /// `points` turns a part of the blend into index points.
    fn explain_term(
        &self,
        term: &Term,
        term_result: Result<&TermResult<'_>, Reason>,
        points: Option<f64>,
    ) -> TermExplanation {
        let blended = term_result.ok().zip(points).map(|(w, points)| (w, points * w.weight));
        let end = |strike: f64| Some((strike, term.sigmas(strike)?));
        let range = term_result.ok().and_then(|w| w.sum.range(&w.priced_chain));
        let extras = blended.iter().flat_map(|(w, scale)| {
            w.sum.extras.iter().map(move |(name, part)| (*name, part * scale))
        });
        TermExplanation {
            root: Arc::clone(&term.chain().root),
            settles: term.chain().settles,
            days: term.days(),
            rate: term.rate,
            rate_origin: term.rate_origin,
            forward: term_result.ok().map(|w| w.forward).or(term.raw.robust_forward),
            parity_forward: term.raw.parity_forward,
            robust_forward: term.raw.robust_forward,
            level: term_result.and_then(|w| self.level(w.sum.value())),
            weight: blended.map(|(w, _)| w.weight),
            range: range.and_then(|(low, high)| Some([end(low)?, end(high)?])),
            strikes: blended.map(|(w, scale)| strike_lines(w, scale)).unwrap_or_default(),
            extras: extras.collect(),
        }
    }
}

/// A line for each option used, and one for each other strike with the reason.
fn strike_lines(term_result: &TermResult<'_>, scale: f64) -> Vec<StrikeLine> {
    let TermResult { term, priced_chain, forward, sum, .. } = term_result;
    let vols = priced_chain.vols(*forward);
    let mut used = sum.used.iter().peekable();
    let mut lines: Vec<StrikeLine> = Vec::with_capacity(vols.len());
    for (position, (priced_strike, row)) in
        priced_chain.strikes().iter().zip(&term.chain().strikes).enumerate()
    {
        let outer = Side::out_of_the_money(priced_strike.strike, *forward);
        let line =
            |legs: Legs, price: Option<f64>, contribution: Result<f64, LeftOut>| StrikeLine {
                strike: priced_strike.strike,
                legs,
                quote: *row.leg(if let Legs::One(side) = legs { side } else { outer }),
                price: price.map(|price| price / term.growth),
                volatility: vols[position].map(|vol| 100.0 * vol),
                contribution,
            };
        let before = lines.len();
        while let Some(found) = used.next_if(|used| used.position == position) {
            lines.push(line(found.legs, Some(found.price), Ok(scale * found.part)));
        }
        if lines.len() == before {
            let skipped = sum.skipped.iter().find(|(at, _)| *at == position).map(|(_, why)| *why);
            let why = skipped.or(priced_strike.leg(outer).err()).unwrap_or(LeftOut::OutOfRange);
            lines.push(line(
                Legs::One(outer),
                priced_strike.leg(outer).ok().map(|price| price.value),
                Err(why),
            ));
        }
    }
    lines
}
