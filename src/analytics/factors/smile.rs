//! The volatility of each strike at an index's horizon.

use crate::analytics::index::{Index, PricedSnapshot, Reason, TermResult};
use crate::base::time::Time;
use crate::model::MINUTES_A_YEAR;

/// Extrapolating from two terms can make a far strike's variance negative. So a strike keeps at
/// least this share of the lower of its two terms' volatilities.
const LEAST_SHARE: f64 = 0.25;
/// A quote at the money is wide if its spread is over this share of its price.
const WIDE_SPREAD: f64 = 0.25;

/// An index's level at one time, with the smile and the forward at its horizon. It holds no quotes,
/// so it is cheap to keep.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct HorizonSmile {
    pub(crate) time: Time,
    pub(crate) level: f64,
    pub(crate) forward: f64,
    /// The horizon, or the time left to the only term.
    pub(crate) years: f64,
    /// Strikes in rising order, each with its yearly volatility as a decimal. There are at least
    /// two.
    pub(crate) points: Vec<(f64, f64)>,
    /// Whether a quote next to the forward is wide. The shift is read from those mids alone.
    pub(super) is_wide_at_the_money: bool,
}

impl HorizonSmile {
    /// Blends the index's terms. Total variance is linear in time at each strike, and so is the log
    /// of the forward.
    pub(crate) fn new(index: &Index, priced: &PricedSnapshot) -> Result<Self, Reason> {
        let evaluation = index.evaluate(priced)?;
        let of_term = |term| Self::of_term(term, priced.snapshot.time, evaluation.level);
        let mut terms = evaluation.terms.iter().map(of_term);
        let near = terms.next().ok_or(Reason::NoExpiry)??;
        Ok(match terms.next().transpose()? {
            Some(next) => near.blended(&next, index.horizon.as_minutes() / MINUTES_A_YEAR),
            None => near,
        })
    }

    /// One term's out-of-the-money volatilities, from the prices that the index uses.
    fn of_term(term: &TermResult<'_>, time: Time, level: f64) -> Result<Self, Reason> {
        let prices = &term.priced_chain;
        let forward = prices.robust_forward.unwrap_or(term.forward);
        let vols = prices.vols(forward);
        let points = prices.strikes().iter().zip(vols.iter());
        let points: Vec<_> = points.filter_map(|(row, vol)| Some((row.strike, (*vol)?))).collect();
        if points.len() < 2 {
            return Err(Reason::TooFewStrikes);
        }
        let at_the_money = prices.around(forward).into_iter().flatten();
        let is_wide_at_the_money = at_the_money
            .filter_map(|(at, _)| prices.strikes()[at].out_of_the_money(forward).ok())
            .any(|price| price.spread() > WIDE_SPREAD * price.value);
        Ok(Self { time, level, forward, years: prices.years, points, is_wide_at_the_money })
    }

    fn blended(&self, next: &Self, years: f64) -> Self {
        let apart = next.years - self.years;
        let share = if apart > 0.0 { (next.years - years) / apart } else { 0.5 };
        let blend = |near: f64, next: f64| share * near + (1.0 - share) * next;
        let mut strikes: Vec<_> = self.points.iter().chain(&next.points).map(|p| p.0).collect();
        strikes.sort_by(f64::total_cmp);
        strikes.dedup();
        let point = |strike: f64| {
            let (a, b) = (self.vol(strike), next.vol(strike));
            let variance = blend(a * a * self.years, b * b * next.years) / years;
            (strike, variance.max(0.0).sqrt().max(LEAST_SHARE * a.min(b)))
        };
        let forward = blend(self.forward.ln(), next.forward.ln()).exp();
        let is_wide_at_the_money = self.is_wide_at_the_money || next.is_wide_at_the_money;
        let points = strikes.into_iter().map(point).collect();
        Self { forward, years, points, is_wide_at_the_money, ..*self }
    }

    /// The volatility at any strike. It is linear in log strike, and flat beyond the ends.
    pub(crate) fn vol(&self, strike: f64) -> f64 {
        let above = self.points.partition_point(|(own, _)| *own < strike);
        let (low, low_vol) = self.points[above.saturating_sub(1)];
        match self.points.get(above) {
            Some(&(high, high_vol)) if above > 0 => {
                low_vol + (high_vol - low_vol) * (strike / low).ln() / (high / low).ln()
            }
            _ => low_vol,
        }
    }

    pub(super) fn highest_vol(&self) -> f64 {
        self.points.iter().map(|(_, vol)| *vol).fold(0.0, f64::max)
    }
}
