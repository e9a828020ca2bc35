//! The interest rate of each expiry, and where it came from. Rates are continuous yearly decimals.

mod curve;
mod history;
mod implied;

use std::sync::Arc;

use super::{Chain, Snapshot};

pub(crate) use curve::{Curve, Curves, TENORS};
pub(crate) use history::{HistoryDay, UnderlyingHistory};
use implied::ImpliedRate;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RateOrigin {
    Given,
    Source,
    Treasury,
    Parity,
    Market,
    /// The market's constant, because the quotes imply no plausible rate.
    NoFit,
}

impl RateOrigin {
    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Given => "given",
            Self::Source => "from the source",
            Self::Treasury => "Treasury curve",
            Self::Parity => "implied by parity",
            Self::Market => "market default",
            Self::NoFit => "assumed, as parity gives none (see --rate)",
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

/// The rates of one session. Each expiry's implied rate comes from the first snapshot whose
/// quotes determine it well.
#[derive(Debug, Clone)]
pub(crate) struct SessionRates {
    pub(crate) policy: Arc<RatePolicy>,
    implied: Vec<Arc<ImpliedRate>>,
}

impl SessionRates {
    pub(crate) fn new(policy: Arc<RatePolicy>) -> Self {
        Self { policy, implied: Vec::new() }
    }

    /// Looks for an implied rate in each expiry that has none yet.
    pub(crate) fn observe(rates: &mut Arc<Self>, snapshot: &Snapshot) {
        if rates.policy.given.is_some() || snapshot.market.rate.is_some() {
            return;
        }
        for chain in &snapshot.chains {
            if chain.rate.is_none()
                && rates.find(chain).is_none()
                && let Some(implied) = ImpliedRate::new(chain, snapshot.time)
            {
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
            .unwrap_or_else(|| {
                let origin =
                    if snapshot.has_quotes() { RateOrigin::NoFit } else { RateOrigin::Market };
                (market.fallback_rate, origin)
            })
    }

    fn find(&self, chain: &Chain) -> Option<&ImpliedRate> {
        self.implied.iter().find(|rate| rate.is_for(chain)).map(Arc::as_ref)
    }
}
