//! Breaks an index down into the contribution of each term and each strike.

use std::sync::Arc;

use super::{
    ForwardChoice, Index, Legs, Notes, PricedSnapshot, RateTerm, Reason, Term, TermResult,
    Treatment,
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
    /// The forward that the index used.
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
    /// The quote of the leg that was used, or else of the out-of-the-money leg.
    pub(crate) quote: Quote,
    /// The price as quoted, which is discounted.
    pub(crate) price: Option<f64>,
    /// The out-of-the-money implied volatility, in percent.
    pub(crate) volatility: Option<f64>,
    pub(crate) contribution: Result<f64, LeftOut>,
    /// For `firm`, how the price was arrived at.
    treatment: Option<&'static str>,
}

impl StrikeLine {
    /// Why the option was left out, or else how `firm` priced it.
    pub(crate) fn note(&self) -> Option<&'static str> {
        self.contribution.err().map(LeftOut::text).or(self.treatment)
    }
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
        let explain =
            |result: &TermResult<'_>| self.explain_term(result.term, Ok(result), Some(points));
        let mut terms: Vec<TermExplanation> = match &whole {
            Ok(whole) => whole.terms.iter().map(explain).collect(),
            Err(_) => self.explain_terms_alone(priced),
        };
        for (explained, result) in terms.iter_mut().zip(whole.iter().flat_map(|whole| &whole.terms))
        {
            let Ok(Some(firm)) = self.firm_term(priced, result.term) else { continue };
            for line in &mut explained.strikes {
                let found = firm.adjustment(line.strike).map(|found| found.treatment);
                line.treatment = Some(found.map_or(Treatment::TAKEN, Treatment::text));
            }
        }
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
            let result = self.evaluate_term(priced, term, 1.0, ForwardChoice::Own);
            self.explain_term(term, result.as_ref().map_err(|reason| *reason), None)
        };
        self.terms(priced).into_iter().map(alone).collect()
    }

    /// `points` turns a part of the blend into index points.
    fn explain_term(
        &self,
        term: &Term,
        result: Result<&TermResult<'_>, Reason>,
        points: Option<f64>,
    ) -> TermExplanation {
        let blended =
            result.ok().zip(points).map(|(result, points)| (result, points * result.weight));
        let end = |strike: f64| Some((strike, term.sigmas(strike)?));
        let range = result.ok().and_then(|result| result.sum.range(&result.priced_chain));
        let extras = blended.iter().flat_map(|(result, scale)| {
            result.sum.extras.iter().map(move |(name, part)| (*name, part * scale))
        });
        TermExplanation {
            root: Arc::clone(&term.chain().root),
            settles: term.chain().settles,
            days: term.days(),
            rate: term.rate,
            rate_origin: term.rate_origin,
            forward: result.ok().map(|result| result.forward).or(term.raw.robust_forward),
            parity_forward: term.raw.parity_forward,
            robust_forward: term.raw.robust_forward,
            level: result
                .and_then(|result| self.level(self.clock_factor(result.term) * result.sum.value())),
            weight: blended.map(|(result, _)| result.weight),
            range: range.and_then(|(low, high)| Some([end(low)?, end(high)?])),
            strikes: blended.map(|(result, scale)| strike_lines(result, scale)).unwrap_or_default(),
            extras: extras.collect(),
        }
    }
}

/// A line for each option used, and one for each other strike with the reason.
fn strike_lines(result: &TermResult<'_>, scale: f64) -> Vec<StrikeLine> {
    let TermResult { term, priced_chain: prices, forward, sum, .. } = result;
    let vols = prices.vols(*forward);
    let mut skipped = vec![None; vols.len()];
    for (position, why) in &sum.skipped {
        skipped[*position].get_or_insert(*why);
    }
    let mut used = sum.used.iter().peekable();
    let mut lines = Vec::with_capacity(vols.len());
    for (position, row) in prices.strikes().iter().enumerate() {
        // The firm prices include strikes that are no longer listed.
        let listed = term.chain().find(row.strike);
        let outer = Side::out_of_the_money(row.strike, *forward);
        let line = |legs, price: Option<f64>, contribution| StrikeLine {
            strike: row.strike,
            legs,
            quote: listed.map_or(Quote::BLANK, |row| {
                *row.leg(if let Legs::One(side) = legs { side } else { outer })
            }),
            price: price.map(|price| price / term.growth),
            volatility: vols[position].map(|vol| 100.0 * vol),
            contribution,
            treatment: None,
        };
        let before = lines.len();
        while let Some(found) = used.next_if(|used| used.position == position) {
            lines.push(line(found.legs, Some(found.price), Ok(scale * found.part)));
        }
        if lines.len() == before {
            let leg = row.leg(outer);
            let why = skipped[position].or(leg.err()).unwrap_or(LeftOut::OutOfRange);
            lines.push(line(Legs::One(outer), leg.ok().map(|price| price.value), Err(why)));
        }
    }
    lines
}
