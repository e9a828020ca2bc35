//! Cboe's VIX formula, with which the simulator measures how large its own faults are. It shares
//! no code with the indices, so that it is an independent check on them.
//!
//! σ² = (2/T) e^(rT) Σ ΔK·Q/K² − (F/K₀ − 1)²/T for each term, and total variance is linear in time
//! between the two terms around 30 days (Cboe, Volatility Index Methodology).

use super::heston::THIRTY_DAYS;
use super::listing;
use crate::base::time::Time;
use crate::model::{Chain, Quote, Side, Strike};

/// The 30-day volatility as a decimal, or `None` where Cboe could not calculate one. An expiry
/// with no forward is passed over.
pub(super) fn volatility(chains: &[Chain], now: Time) -> Option<f64> {
    let terms: Vec<_> = chains.iter().filter_map(|chain| Term::new(chain, now)).collect();
    let within = terms.partition_point(|term| term.years <= THIRTY_DAYS);
    let first = within.saturating_sub(1).min(terms.len().saturating_sub(2));
    let near = terms.get(first)?;
    let variance = match terms.get(first + 1) {
        Some(next) => {
            let share = (next.years - THIRTY_DAYS) / (next.years - near.years);
            (share * near.total_variance()? + (1.0 - share) * next.total_variance()?) / THIRTY_DAYS
        }
        None => near.total_variance()? / near.years,
    };
    (variance > 0.0).then(|| variance.sqrt())
}

struct Term<'a> {
    strikes: &'a [Strike],
    years: f64,
    /// e^(rT).
    growth: f64,
    forward: f64,
}

fn mid(quote: &Quote) -> Option<f64> {
    Some(0.5 * (quote.bid.positive()? + quote.ask.positive()?))
}

impl<'a> Term<'a> {
    fn new(chain: &'a Chain, now: Time) -> Option<Self> {
        let years = listing::years(now, chain.settles);
        let growth = (chain.rate.unwrap_or(0.0) * years).exp();
        let gap = |row: &Strike| Some((row.strike, mid(&row.call)? - mid(&row.put)?));
        let gaps = chain.strikes.iter().filter_map(gap);
        let (strike, gap) = gaps.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        Some(Self { strikes: &chain.strikes, years, growth, forward: strike + growth * gap })
    }

    /// σ²T.
    fn total_variance(&self) -> Option<f64> {
        let straddle = |row: &Strike| Some(mid(&row.call)? + mid(&row.put)?);
        let can_be_k0 = |row: &Strike| row.strike <= self.forward && straddle(row).is_some();
        let (below, rest) = self.strikes.split_at(self.strikes.iter().rposition(can_be_k0)?);
        let (k0, above) = rest.split_first()?;
        let mut points = wing(below.iter().rev(), Side::Put)?;
        points.reverse();
        points.push((k0.strike, 0.5 * straddle(k0)?));
        points.extend(wing(above.iter(), Side::Call)?);

        let mut sum = 0.0;
        for (position, (strike, price)) in points.iter().enumerate() {
            let (low, high) = (position.saturating_sub(1), (position + 1).min(points.len() - 1));
            let width = (points[high].0 - points[low].0) / (high - low) as f64;
            sum += width * price / (strike * strike);
        }
        Some(2.0 * self.growth * sum - (self.forward / k0.strike - 1.0).powi(2))
    }
}

/// Strikes and mids from the money outwards, up to two zero bids in a row. An empty wing is `None`.
fn wing<'a>(rows: impl Iterator<Item = &'a Strike>, side: Side) -> Option<Vec<(f64, f64)>> {
    let (mut points, mut last_had_bid) = (Vec::new(), true);
    for row in rows {
        let price = mid(row.leg(side));
        if price.is_none() && !last_had_bid {
            break;
        }
        last_had_bid = price.is_some();
        points.extend(price.map(|price| (row.strike, price)));
    }
    (!points.is_empty()).then_some(points)
}
