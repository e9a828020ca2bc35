//! The volatility indices.
//!
//! The [`Catalog`] builds each [`Index`] from `presets.toml` and the user's config. To evaluate one,
//! a [`PricedSnapshot`] chooses one or two [`Term`]s, which are expiries around the horizon. The
//! index's [`Method`] turns each term into a [`TermSum`], and the sums are blended to the horizon.
//! The result is an [`Evaluation`] with its [`Notes`], or the [`Reason`] that there is no value.

mod catalog;
mod explain;
mod fault_notes;
mod faults;
mod firm_prices;
mod fragility;
mod last_hour;
mod method;
mod methods;
mod notes;
mod priced_snapshot;
mod term_rule;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::Arc;

use crate::base::units::Span;
use crate::model::{MINUTES_A_YEAR, PricedChain, Snapshot};
pub(crate) use catalog::{Catalog, IndexSpecs};
pub(crate) use explain::{Explanation, StrikeLine, TermExplanation};
pub(crate) use firm_prices::{Adjustment, FirmPrices, FirmTerm, Treatment};
pub(crate) use fragility::Fragility;
pub(crate) use last_hour::LastHour;
pub(crate) use method::{Blend, Legs, Method, PriceBasis, RateTerm, TermInput, TermSum};
pub(crate) use methods::{Screened, Screening};
pub(crate) use notes::{Note, Notes, Reason};
pub(crate) use priced_snapshot::{PricedSnapshot, SessionContext, Term};
use term_rule::TermChooser;
pub(crate) use term_rule::{TermRule, needed_expiries};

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
    pub(crate) rule: TermRule,
    /// Whether it is Cboe's VIX at some horizon: one of `vix1d` to `vix1y`, or `vix@45d`.
    pub(crate) is_on_vix_curve: bool,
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

    /// Whether its level is a volatility in percent a year. `skew` is the one that is not.
    pub(crate) fn is_volatility(&self) -> bool {
        self.method.is_volatility()
    }

    /// Whether `other` is the same volatility at a longer horizon, so that a lower level there is
    /// an inversion. Levels in trading time and in calendar time cannot be compared.
    pub(crate) fn is_shorter_form_of(&self, other: &Self) -> bool {
        let both = |test: fn(&Self) -> bool| test(self) && test(other);
        self.horizon < other.horizon
            && (self.family() == other.family() || both(|index| index.is_on_vix_curve))
            && both(Self::is_volatility)
            && self.rule.counts_trading_time() == other.rule.counts_trading_time()
    }

    /// Whether its moves can be split into causes.
    pub(crate) fn has_split(&self) -> bool {
        self.method.blend() == Blend::Variance
    }

    fn horizon_years(&self) -> f64 {
        self.horizon.as_minutes() / MINUTES_A_YEAR
    }

    fn chooser<'a>(&self, snapshot: &'a Snapshot) -> TermChooser<'a> {
        TermChooser { rule: self.rule, snapshot, horizon: self.horizon_years() }
    }

    /// The expiries that it would use, whether or not it can be computed on them.
    pub(crate) fn terms<'a>(&self, priced: &'a PricedSnapshot) -> Vec<&'a Term> {
        priced.terms(self.rule, self.horizon_years()).unwrap_or_default().0
    }

    pub(crate) fn evaluate<'a>(
        &self,
        priced: &'a PricedSnapshot,
    ) -> Result<Evaluation<'a>, Reason> {
        let (terms, mut notes) = priced.terms(self.rule, self.horizon_years())?;
        let positions: Vec<_> = terms.iter().map(|term| term.position).collect();
        notes.merge(self.chooser(&priced.snapshot).reach(&positions)?);
        let mut evaluation = self.evaluate_on(priced, &terms, ForwardChoice::Own)?;
        notes.merge(self.fault_notes(&evaluation));
        evaluation.notes.merge(notes);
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
        let (now, term) = (term, term.measured_under(self.rule));
        // A held term is of an earlier time than the firm prices.
        let firm = self.firm_term(priced, now)?.filter(|_| std::ptr::eq(now, term));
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
        let [near, next] = terms else {
            return [terms.first().map_or(1.0, |only| self.clock_factor(only)), 0.0];
        };
        let horizon = self.horizon_years();
        let linear = |near: f64, next: f64, target: f64| {
            let share = if next > near { (next - target) / (next - near) } else { 0.5 };
            [share, 1.0 - share]
        };
        let years = |term: &Term| self.rule.years(&term.snapshot, term.position);
        let shares = linear(years(near), years(next), horizon);
        match self.method.blend() {
            Blend::Variance => {
                let weight = |share: f64, term: &Term| {
                    share * years(term) / horizon * self.clock_factor(term)
                };
                [weight(shares[0], near), weight(shares[1], next)]
            }
            Blend::Volatility => shares,
            Blend::TradingDays => {
                let [near, next] =
                    [near, next].map(|term| methods::trading_days(methods::calendar_days(term)));
                linear(near, next, methods::trading_days(self.horizon.as_minutes() / 1440.0))
            }
        }
    }

    /// Turns a term's variance for a calendar year into one for a year on the index's own clock.
    fn clock_factor(&self, term: &Term) -> f64 {
        if !self.rule.counts_trading_time() {
            return 1.0;
        }
        let Term { snapshot, position, years, .. } = term.measured_under(self.rule);
        let trading_days = 365.0 * self.rule.years(snapshot, *position);
        years * snapshot.market.trading_days_a_year() / trading_days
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
