//! The volatility indices.
//!
//! The [`Catalog`] builds each [`Index`] from `presets.toml` and the user's config. To evaluate one,
//! a [`PricedSnapshot`] chooses one or two [`Term`]s, which are expiries around the horizon. The
//! index's [`Method`] turns each term into a [`TermSum`], and the sums are blended to the horizon.
//! The result is an [`Evaluation`] with its [`Notes`], or the [`Reason`] that there is no value.

mod catalog;
mod explain;
mod firm_prices;
mod fragility;
mod method;
mod methods;
mod notes;
mod priced_snapshot;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::Arc;

use crate::base::units::Span;
use crate::model::{MINUTES_A_YEAR, PricedChain};
pub(crate) use catalog::{Catalog, IndexSpecs};
pub(crate) use explain::{Explanation, StrikeLine, TermExplanation};
pub(crate) use firm_prices::{Adjustment, FirmPrices, FirmTerm, Treatment};
pub(crate) use fragility::Fragility;
pub(crate) use method::{Blend, Legs, Method, PriceBasis, RateTerm, TermInput, TermSum};
pub(crate) use methods::{Screened, Screening};
pub(crate) use notes::{Note, Notes, Reason};
pub(crate) use priced_snapshot::{PricedSnapshot, SessionContext, Term, TermRule};

#[derive(Debug, Clone)]
pub(crate) struct Index {
    /// As the user names it: `vix`, `vix@9d`.
    pub(crate) id: Arc<str>,
    pub(crate) label: String,
    /// One line on what it measures.
    pub(crate) about: String,
    pub(crate) horizon: Span,
    /// Whether its jumps are listed.
    pub(crate) alerts: bool,
    pub(crate) method: Arc<dyn Method>,
}

/// What an index made of one term.
#[derive(Debug, Clone)]
pub(crate) struct TermResult<'a> {
    pub(crate) term: &'a Term,
    pub(crate) priced_chain: Cow<'a, PricedChain>,
    pub(crate) forward: f64,
    pub(crate) sum: TermSum,
    /// What the term's value is multiplied by in the blend.
    pub(crate) weight: f64,
}

/// An index's level on one snapshot, with the terms that it came from.
#[derive(Debug, Clone)]
pub(crate) struct Evaluation<'a> {
    /// In percent a year.
    pub(crate) level: f64,
    pub(crate) terms: Vec<TermResult<'a>>,
    /// The interest-rate term as a yearly variance, which is added to the weighted terms.
    pub(crate) addend: f64,
    pub(crate) notes: Notes,
}

/// Whether to use the index's own forward, or the robust one in its place.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum ForwardChoice {
    Own,
    Robust,
}

impl Index {
    /// The id without its horizon.
    pub(crate) fn family(&self) -> &str {
        self.id.split('@').next().unwrap_or(&self.id)
    }

    /// Whether its moves can be split into causes.
    pub(crate) fn has_split(&self) -> bool {
        self.method.blend() == Blend::Variance
    }

    fn horizon_years(&self) -> f64 {
        self.horizon.as_minutes() / MINUTES_A_YEAR
    }

    /// The expiries that it would use, whether or not it can be computed on them.
    pub(crate) fn terms<'a>(&self, priced: &'a PricedSnapshot) -> Vec<&'a Term> {
        priced.terms(self.method.term_rule(), self.horizon_years()).unwrap_or_default().0
    }

    pub(crate) fn evaluate<'a>(
        &self,
        priced: &'a PricedSnapshot,
    ) -> Result<Evaluation<'a>, Reason> {
        let (terms, off_cycle) = priced.terms(self.method.term_rule(), self.horizon_years())?;
        let mut evaluation = self.evaluate_on(priced, &terms, ForwardChoice::Own)?;
        evaluation.notes.add_if(off_cycle, Note::OffCycle);
        Ok(evaluation)
    }

    pub(crate) fn evaluate_on<'a>(
        &self,
        priced: &PricedSnapshot,
        terms: &[&'a Term],
        choice: ForwardChoice,
    ) -> Result<Evaluation<'a>, Reason> {
        let weights = self.weights(terms);
        let evaluate =
            |(term, weight): (&&'a Term, f64)| self.evaluate_term(priced, term, weight, choice);
        let results = terms.iter().zip(weights).map(evaluate).collect::<Result<Vec<_>, _>>()?;
        let mut notes = Notes::default();
        for TermResult { term, sum, .. } in &results {
            notes.merge(term.notes);
            notes.merge(sum.notes);
        }
        let wants_two = self.method.term_rule() != TermRule::NearAloneIfLong;
        notes.add_if(terms.len() == 1 && wants_two, Note::SingleTerm);
        let addend = self.method.rate_term(priced, self.horizon).value().unwrap_or(0.0)
            / self.horizon_years();
        let blended: f64 = results.iter().map(|term| term.weight * term.sum.value()).sum();
        Ok(Evaluation { level: self.level(blended + addend)?, terms: results, addend, notes })
    }

    fn evaluate_term<'a>(
        &self,
        priced: &PricedSnapshot,
        term: &'a Term,
        weight: f64,
        choice: ForwardChoice,
    ) -> Result<TermResult<'a>, Reason> {
        let firm = self.firm_term(priced, term)?;
        let priced_chain = match (self.method.basis(), firm) {
            (PriceBasis::Bid | PriceBasis::Ask, _) if !term.has_quotes => {
                return Err(Reason::NoQuotes);
            }
            (_, Some(firm)) => Cow::Owned(firm.priced_chain(term)),
            (_, None) => self.method.priced_chain(term),
        };
        let forward = match choice {
            ForwardChoice::Own => self.method.forward(term, &priced_chain)?,
            ForwardChoice::Robust => priced_chain.robust_forward.ok_or(Reason::NoForward)?,
        };
        let mut sum = self.method.measure(&TermInput::new(term, &priced_chain, forward))?;
        sum.notes.add_if(firm.is_some_and(|firm| firm.is_usually_wide), Note::Wide);
        if sum.value() <= 0.0 {
            return Err(Reason::NotPositive);
        }
        Ok(TermResult { term, priced_chain, forward, sum, weight })
    }

    /// The weight of each term in the blend. One is negative if the horizon is outside the terms.
    fn weights(&self, terms: &[&Term]) -> [f64; 2] {
        let [near, next] = terms else { return [1.0, 0.0] };
        let horizon = self.horizon_years();
        let linear = |near: f64, next: f64, target: f64| {
            let share = if next > near { (next - target) / (next - near) } else { 0.5 };
            [share, 1.0 - share]
        };
        let shares = linear(near.years, next.years, horizon);
        match self.method.blend() {
            Blend::Variance => [shares[0] * near.years / horizon, shares[1] * next.years / horizon],
            Blend::Volatility => shares,
            Blend::TradingDays => {
                let [near, next] =
                    [near, next].map(|term| methods::trading_days(methods::calendar_days(term)));
                linear(near, next, methods::trading_days(self.horizon.as_minutes() / 1440.0))
            }
        }
    }

    /// A blended variance or volatility as an index level.
    pub(crate) fn level(&self, blended: f64) -> Result<f64, Reason> {
        let volatility = if self.has_split() { blended.sqrt() } else { blended };
        let level = 100.0 * volatility;
        (level > 0.0 && level.is_finite()).then_some(level).ok_or(Reason::NotPositive)
    }
}

impl Evaluation<'_> {
    pub(crate) fn blended(&self) -> f64 {
        self.addend + self.terms.iter().map(|term| term.weight * term.sum.value()).sum::<f64>()
    }
}
