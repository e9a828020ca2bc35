//! Returns of the underlying, from its spot price or from forwards whose expiries change.

use crate::base::time::Time;

/// What is known of the underlying's price at one time.
#[derive(Debug, Clone, Default)]
pub(super) struct UnderlyingPrice {
    /// Each term's settlement time and forward, nearest first.
    pub(super) forwards: Vec<(Time, f64)>,
    pub(super) spot: Option<f64>,
}

impl UnderlyingPrice {
    pub(super) fn spot(price: f64) -> Self {
        Self { forwards: Vec::new(), spot: Some(price) }
    }

    pub(super) fn is_known(&self) -> bool {
        !self.forwards.is_empty() || self.spot.is_some()
    }

    /// The log return on the nearest expiry that both prices have, else on spot. The step from
    /// one expiry's forward to another's is carry, and never a return.
    pub(super) fn return_since(&self, earlier: &Self) -> Option<f64> {
        let shared = self.forwards.iter().find_map(|(settles, now)| {
            earlier.forwards.iter().find(|(other, _)| other == settles).map(|(_, then)| now / then)
        });
        Some(shared.or_else(|| Some(self.spot? / earlier.spot?))?.ln()).filter(|r| r.is_finite())
    }
}
