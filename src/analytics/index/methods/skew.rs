//! Cboe's SKEW, 100 − 10 S, where S is the risk-neutral skewness of the log return. It has no unit.
//!
//! On the strip's strikes, with a = Q ΔK / K², l = ln(K/F), x = ln(K0/F) and u = F/K0, the first
//! three moments are P1 = −Σ a + x + u − 1, P2 = Σ 2 (1 − l) a + 2 x (u − 1) + x²/2 and
//! P3 = Σ 3 (2 l − l²) a + 3 x² (x/3 − 1 + u). Then S = (P3 − 3 P1 P2 + 2 P1³) / (P2 − P1²)^1.5.

use std::borrow::Cow;

use serde::Deserialize;

use super::Configurable;
use super::strip::Strip;
use crate::analytics::index::{Blend, Method, Reason, Term, TermInput, TermSum};
use crate::model::PricedChain;

/// It takes the keys of the strip whose strikes it uses.
#[derive(Debug, Deserialize)]
#[serde(transparent)]
pub(super) struct Skew(Strip);

impl Configurable for Skew {
    fn finish(&mut self, as_published: bool) -> Result<(), String> {
        self.0.finish(as_published)
    }
}

impl Method for Skew {
    /// A term's value is its own SKEW over 100, which is linear in time as a volatility is.
    fn blend(&self) -> Blend {
        Blend::Volatility
    }

    fn priced_chain<'a>(&self, term: &'a Term) -> Cow<'a, PricedChain> {
        self.0.priced_chain(term)
    }

    fn forward(&self, term: &Term, prices: &PricedChain) -> Result<f64, Reason> {
        self.0.forward(term, prices)
    }

    fn measure(&self, input: &TermInput<'_>) -> Result<TermSum, Reason> {
        let TermInput { term, priced_chain: prices, forward, .. } = *input;
        let mut sum = self.0.measure(input)?;
        let k0 = prices.strike(self.0.centre(input, &mut sum)?.position);
        let (x, u) = ((k0 / forward).ln(), forward / k0);
        let (mut p1, mut p2) = (x + u - 1.0, 2.0 * x * (u - 1.0) + 0.5 * x * x);
        for used in &mut sum.used {
            let (a, l) =
                (0.5 * term.years * used.part, (prices.strike(used.position) / forward).ln());
            p1 -= a;
            p2 += 2.0 * (1.0 - l) * a;
            used.part = 3.0 * (2.0 * l - l * l) * a;
        }
        let variance = Some(p2 - p1 * p1).filter(|v| *v > 0.0).ok_or(Reason::NotPositive)?;
        let scale = -0.1 / variance.powf(1.5);
        sum.used.iter_mut().for_each(|used| used.part *= scale);
        sum.extras = vec![
            ("level with no skew", 1.0),
            ("forward away from K0", scale * 3.0 * x * x * (x / 3.0 - 1.0 + u)),
            ("centring on the mean", scale * (2.0 * p1.powi(3) - 3.0 * p1 * p2)),
        ];
        Ok(sum)
    }

    fn is_volatility(&self) -> bool {
        false
    }
}
