//! The interest rate of each expiry, and where it came from. Rates are continuous yearly decimals.

mod curve;
mod history;

use std::sync::{Arc, OnceLock};

use super::{Chain, PricedChain, Snapshot, parity_gaps};
use crate::base::numeric::median;
use crate::base::time::Time;
pub(crate) use curve::{Curve, Curves, TENORS};
pub(crate) use history::{HistoryDay, UnderlyingHistory};

const IMPLIED_RATE_BOUNDS: (f64, f64) = (-0.02, 0.15);
const FEWEST_PAIRS: usize = 3;
/// Theil-Sen takes every pair of strikes, so a chain far larger than any real one is thinned.
const MOST_PAIRS: usize = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RateOrigin {
    Given,
    Source,
    Treasury,
    Parity,
    Market,
}

impl RateOrigin {
    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Given => "given",
            Self::Source => "from the source",
            Self::Treasury => "Treasury curve",
            Self::Parity => "implied by parity",
            Self::Market => "market default",
        }
    }
}

/// What the user has said about rates.
#[derive(Debug, Clone, Default)]
pub(crate) struct RatePolicy {
    pub(crate) given: Option<f64>,
    pub(crate) curves: Option<Curves>,
    pub(crate) history: Option<UnderlyingHistory>,
}

/// The rates of one session. Each expiry's implied rate is that of its first usable snapshot.
#[derive(Debug, Clone)]
pub(crate) struct SessionRates {
    pub(crate) policy: Arc<RatePolicy>,
    implied: Vec<Arc<ImpliedRate>>,
}

/// The rate that one expiry's quotes imply. It is fitted only when asked for, because most
/// expiries are never used and the fit is quadratic in the number of strikes.
#[derive(Debug)]
struct ImpliedRate {
    root: Arc<str>,
    settles: Time,
    years: f64,
    gaps: Vec<(f64, f64)>,
    rate: OnceLock<Option<f64>>,
}

impl SessionRates {
    pub(crate) fn new(policy: Arc<RatePolicy>) -> Self {
        Self { policy, implied: Vec::new() }
    }

    /// Keeps the parity gaps of expiries seen for the first time.
    pub(crate) fn observe(rates: &mut Arc<Self>, snapshot: &Snapshot) {
        if rates.policy.given.is_some() || snapshot.market.rate.is_some() {
            return;
        }
        for chain in &snapshot.chains {
            let years = chain.years_from(snapshot.time);
            if chain.rate.is_some() || years <= 0.0 || rates.find(chain).is_some() {
                continue;
            }
            let prices =
                PricedChain::new(chain, years, 1.0, |quote| PricedChain::usual_leg(quote, true));
            let gaps = parity_gaps(prices.strikes());
            if gaps.len() >= FEWEST_PAIRS {
                let (root, settles) = (Arc::clone(&chain.root), chain.settles);
                let implied = ImpliedRate { root, settles, years, gaps, rate: OnceLock::new() };
                Arc::make_mut(rates).implied.push(Arc::new(implied));
            }
        }
    }

    pub(crate) fn rate(&self, snapshot: &Snapshot, chain: &Chain) -> (f64, RateOrigin) {
        let market = &snapshot.market;
        let from_curve = || {
            let curve = self.policy.curves.as_ref()?.before(market.local(snapshot.time).date())?;
            Some(curve.rate((market.local(chain.settles).date() - curve.date).num_days() as f64))
        };
        let implied = || self.find(chain).and_then(ImpliedRate::get);
        (self.policy.given.map(|rate| (rate, RateOrigin::Given)))
            .or_else(|| chain.rate.map(|rate| (rate, RateOrigin::Source)))
            .or_else(|| from_curve().map(|rate| (rate, RateOrigin::Treasury)))
            .or_else(|| market.rate.map(|rate| (rate, RateOrigin::Market)))
            .or_else(|| implied().map(|rate| (rate, RateOrigin::Parity)))
            .unwrap_or((market.fallback_rate, RateOrigin::Market))
    }

    fn find(&self, chain: &Chain) -> Option<&ImpliedRate> {
        let same =
            |rate: &&Arc<ImpliedRate>| rate.settles == chain.settles && rate.root == chain.root;
        self.implied.iter().find(same).map(Arc::as_ref)
    }
}

impl ImpliedRate {
    /// r = −ln(−slope) / T, with the Theil-Sen slope of call − put against strike.
    fn get(&self) -> Option<f64> {
        *self.rate.get_or_init(|| {
            let stride = self.gaps.len().div_ceil(MOST_PAIRS);
            let points: Vec<(f64, f64)> = self.gaps.iter().copied().step_by(stride).collect();
            let mut slopes: Vec<f64> = Vec::with_capacity(points.len() * points.len() / 2);
            for (i, from) in points.iter().enumerate() {
                slopes.extend(points[i + 1..].iter().map(|to| (to.1 - from.1) / (to.0 - from.0)));
            }
            let slope = median(&mut slopes).filter(|slope| *slope < 0.0)?;
            // Adding zero turns a slope of exactly −1 into a rate of 0, not −0.
            Some(
                (-(-slope).ln() / self.years).clamp(IMPLIED_RATE_BOUNDS.0, IMPLIED_RATE_BOUNDS.1)
                    + 0.0,
            )
        })
    }
}
