//! The rate that put-call parity implies. C − P = e^(−rT) (F − K), so r = −ln(−slope) / T, where
//! the slope is that of call − put against strike.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use crate::base::numeric::median;
use crate::base::time::Time;
use crate::model::{BidAsk, Chain, Strike};

/// A fit outside this range shows that the quotes break parity, as American options do.
const PLAUSIBLE: RangeInclusive<f64> = -0.02..=0.15;
/// The quotes must determine the rate to this standard error, which is one percentage point.
const LARGEST_ERROR: f64 = 0.01;
/// A mid is taken to be off by this share of its spread. Market makers centre their quotes on
/// prices that obey parity, so it is far less than half.
const NOISE_PER_SPREAD: f64 = 0.05;
/// Even a locked quote is taken to be off by this share of its strike.
const LEAST_NOISE: f64 = 1e-6;
const FEWEST_PAIRS: usize = 3;
/// Theil-Sen takes every pair of strikes, so a chain far larger than any real one is thinned.
const MOST_PAIRS: usize = 1000;

/// The rate that one expiry's quotes imply. It is fitted only when asked for, because most
/// expiries are never used and the fit is quadratic in the number of strikes.
#[derive(Debug)]
pub(super) struct ImpliedRate {
    root: Arc<str>,
    settles: Time,
    years: f64,
    pairs: Vec<Pair>,
    rate: OnceLock<Option<f64>>,
}

/// A strike whose call and put both have a bid and an ask.
#[derive(Debug, Clone, Copy)]
struct Pair {
    strike: f64,
    /// The call's mid less the put's.
    gap: f64,
    /// The variance of the error in `gap`.
    variance: f64,
}

impl ImpliedRate {
    /// `None` if the strikes are too few, too close or too widely quoted to determine a rate.
    pub(super) fn new(chain: &Chain, now: Time) -> Option<Self> {
        let years = chain.years_from(now);
        let pairs: Vec<_> = chain.strikes.iter().filter_map(Pair::new).collect();
        (pairs.len() >= FEWEST_PAIRS && slope_error(&pairs) <= LARGEST_ERROR * years).then(|| {
            let root = Arc::clone(&chain.root);
            Self { root, settles: chain.settles, years, pairs, rate: OnceLock::new() }
        })
    }

    pub(super) fn is_for(&self, chain: &Chain) -> bool {
        self.settles == chain.settles && self.root == chain.root
    }

    /// The rate from the Theil-Sen slope, if it is plausible.
    pub(super) fn get(&self) -> Option<f64> {
        *self.rate.get_or_init(|| {
            let stride = self.pairs.len().div_ceil(MOST_PAIRS);
            let pairs: Vec<_> = self.pairs.iter().step_by(stride).collect();
            let mut slopes = Vec::with_capacity(pairs.len() * pairs.len() / 2);
            for (i, from) in pairs.iter().enumerate() {
                let slope = |to: &&Pair| (to.gap - from.gap) / (to.strike - from.strike);
                slopes.extend(pairs[i + 1..].iter().map(slope));
            }
            // Adding zero turns a slope of exactly −1 into a rate of 0, not −0.
            let rate = -(-median(&mut slopes)?).ln() / self.years + 0.0;
            PLAUSIBLE.contains(&rate).then_some(rate)
        })
    }
}

impl Pair {
    fn new(row: &Strike) -> Option<Self> {
        let [(call, call_spread), (put, put_spread)] =
            [mid_and_spread(row.call.bid_ask())?, mid_and_spread(row.put.bid_ask())?];
        let variance = NOISE_PER_SPREAD.powi(2) * (call_spread.powi(2) + put_spread.powi(2));
        let least = (LEAST_NOISE * row.strike).powi(2);
        Some(Self { strike: row.strike, gap: call - put, variance: variance.max(least) })
    }
}

fn mid_and_spread(quote: BidAsk) -> Option<(f64, f64)> {
    let BidAsk::TwoSided { bid, ask } = quote else { return None };
    Some((0.5 * (bid + ask), ask - bid))
}

/// The standard error of a weighted least-squares slope through the pairs.
fn slope_error(pairs: &[Pair]) -> f64 {
    let weighted =
        |of: &dyn Fn(f64) -> f64| pairs.iter().map(|p| of(p.strike) / p.variance).sum::<f64>();
    let centre = weighted(&|strike| strike) / weighted(&|_| 1.0);
    weighted(&|strike| (strike - centre).powi(2)).sqrt().recip()
}

#[cfg(test)]
mod tests {
    use super::super::{RateOrigin, SessionRates};
    use super::*;
    use crate::model::{Quote, Snapshot};
    use crate::testing::Smile;

    /// The smile's quotes, discounted at `rate`, in a source that names no rate.
    fn discounted(smile: &Smile, rate: f64) -> Snapshot {
        let mut snapshot = smile.at(0);
        for chain in &mut snapshot.chains {
            let discount = (-rate * chain.years_from(snapshot.time)).exp();
            chain.rate = None;
            for quote in chain.strikes.iter_mut().flat_map(|row| [&mut row.call, &mut row.put]) {
                let [bid, ask] =
                    [quote.bid, quote.ask].map(|price| price.get().unwrap() * discount);
                *quote = Quote::new(bid, ask);
            }
        }
        snapshot
    }

    fn rates_after(snapshots: &[Snapshot]) -> Vec<(String, RateOrigin)> {
        let mut rates = Arc::new(SessionRates::new(Arc::default()));
        let next = |snapshot: &Snapshot| {
            SessionRates::observe(&mut rates, snapshot);
            let (rate, origin) = rates.rate(snapshot, &snapshot.chains[0]);
            (format!("{rate:.6}"), origin)
        };
        snapshots.iter().map(next).collect()
    }

    #[test]
    fn the_session_keeps_the_first_rate_that_is_well_determined() {
        let thin = Smile { strikes: vec![995.0, 1000.0, 1005.0], ..Smile::default() };
        let whole = Smile::default();
        let rates = rates_after(&[
            discounted(&thin, 0.12),
            discounted(&whole, 0.05),
            discounted(&whole, 0.07),
        ]);
        let fitted = ("0.050000".to_owned(), RateOrigin::Parity);
        assert_eq!(rates, [("0.040000".to_owned(), RateOrigin::NoFit), fitted.clone(), fitted]);
    }

    #[test]
    fn an_implausible_fit_gives_way_to_the_markets_constant() {
        for rate in [-0.03, 0.16] {
            let rates = rates_after(&[discounted(&Smile::default(), rate)]);
            assert_eq!(rates, [("0.040000".to_owned(), RateOrigin::NoFit)]);
        }
    }
}
