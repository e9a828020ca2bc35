//! The volatility indices. Each is a [`Method`] applied to one or two terms and blended.

mod board;
mod catalog;
mod explain;
mod fragility;
mod method;
mod methods;
mod notes;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::Arc;

use crate::chain::{Ladder, MINUTES_A_YEAR};
use crate::units::Span;
pub(crate) use board::{Backdrop, Board, Term, TermRule};
pub(crate) use catalog::{Catalog, IndexSpecs};
pub(crate) use explain::{Explanation, StrikeLine, TermExplanation};
pub(crate) use fragility::Fragility;
pub(crate) use method::{Blend, Input, Legs, Measure, Method, Used};
pub(crate) use methods::{Screened, Screening};
pub(crate) use notes::{Note, Notes, Reason};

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

/// One term of an index, worked out.
#[derive(Debug, Clone)]
pub(crate) struct Worked<'a> {
    pub(crate) term: &'a Term,
    pub(crate) ladder: Cow<'a, Ladder>,
    pub(crate) forward: f64,
    pub(crate) measure: Measure,
    /// What the term's value is multiplied by in the blend.
    pub(crate) weight: f64,
}

/// An index on one board, with its workings.
#[derive(Debug, Clone)]
pub(crate) struct Evaluation<'a> {
    /// In percent a year.
    pub(crate) level: f64,
    pub(crate) terms: Vec<Worked<'a>>,
    /// What the blend adds to the weighted terms.
    pub(crate) addend: f64,
    pub(crate) notes: Notes,
}

/// Which forward to work from.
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
    pub(crate) fn terms<'a>(&self, board: &'a Board) -> Vec<&'a Term> {
        board.terms(self.method.term_rule(), self.horizon_years()).unwrap_or_default().0
    }

    pub(crate) fn evaluate<'a>(&self, board: &'a Board) -> Result<Evaluation<'a>, Reason> {
        let (terms, off_cycle) = board.terms(self.method.term_rule(), self.horizon_years())?;
        let mut evaluation: Evaluation<'a> = self.evaluate_on(board, &terms, ForwardChoice::Own)?;
        evaluation.notes.add_if(off_cycle, Note::OffCycle);
        Ok(evaluation)
    }

    pub(crate) fn evaluate_on<'a>(
        &self,
        board: &Board,
        terms: &[&'a Term],
        choice: ForwardChoice,
    ) -> Result<Evaluation<'a>, Reason> {
        let weights: [f64; 2] = self.weights(terms);
        let worked =
            terms.iter().zip(weights).map(|(term, weight)| self.work(term, weight, choice));
        let worked: Vec<Worked<'a>> = worked.collect::<Result<_, _>>()?;
        let mut notes = Notes::default();
        for Worked { term, measure, .. } in &worked {
            notes.merge(term.notes);
            notes.merge(measure.notes);
        }
        notes.add_if(
            terms.len() == 1 && self.method.term_rule() != TermRule::NearAloneIfLong,
            Note::SingleTerm,
        );
        let addend: f64 =
            self.method.addend(board, self.horizon).flatten().unwrap_or(0.0) / self.horizon_years();
        let blended: f64 = worked.iter().map(|w| w.weight * w.measure.value()).sum();
        Ok(Evaluation { level: self.level(blended + addend)?, terms: worked, addend, notes })
    }

    fn work<'a>(
        &self,
        term: &'a Term,
        weight: f64,
        choice: ForwardChoice,
    ) -> Result<Worked<'a>, Reason> {
        let ladder: Cow<'a, Ladder> = self.method.ladder(term);
        let forward: f64 = match choice {
            ForwardChoice::Own => self.method.forward(term, &ladder)?,
            ForwardChoice::Robust => ladder.robust_forward.ok_or(Reason::NoForward)?,
        };
        let measure =
            self.method.measure(&Input { term, ladder: &ladder, forward, fixed_range: false })?;
        if measure.value() <= 0.0 {
            return Err(Reason::NotPositive);
        }
        Ok(Worked { term, ladder, forward, measure, weight })
    }

    /// The weights may extrapolate. A lone term stands for itself.
    fn weights(&self, terms: &[&Term]) -> [f64; 2] {
        let [near, next] = terms else { return [1.0, 0.0] };
        let horizon: f64 = self.horizon_years();
        let linear = |near: f64, next: f64, target: f64| {
            let share: f64 = if next > near { (next - target) / (next - near) } else { 0.5 };
            [share, 1.0 - share]
        };
        let shares: [f64; 2] = linear(near.years, next.years, horizon);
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
        let volatility: f64 = if self.has_split() { blended.sqrt() } else { blended };
        let level: f64 = 100.0 * volatility;
        (level > 0.0 && level.is_finite()).then_some(level).ok_or(Reason::NotPositive)
    }
}

impl Evaluation<'_> {
    pub(crate) fn blended(&self) -> f64 {
        self.addend + self.terms.iter().map(|w| w.weight * w.measure.value()).sum::<f64>()
    }
}
