//! Weighted means of implied volatility, Σ w σ / Σ w (Grover and Thomas 2012).

use serde::Deserialize;

use super::{Configurable, check};
use crate::analytics::index::method::{Contribution, require_forward};
use crate::analytics::index::term_rule::Pick;
use crate::analytics::index::{Blend, Method, Reason, Term, TermInput, TermRule, TermSum};
use crate::model::{LeftOut, Price, PricedChain, Side};

/// As published, these indices and VXO roll with eight days left.
pub(super) const PUBLISHED_TERMS: TermRule = TermRule::new(Pick::AlwaysFirstTwo, Some(8));

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Weighted {
    weight: Weight,
    /// The weight is the spread to minus this power.
    power: Option<f64>,
    #[serde(default)]
    spread_over: SpreadOver,
    #[serde(skip)]
    as_published: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Weight {
    Spread,
    Volume,
    Vega,
    Elasticity,
    Equal,
}

/// What the spread is divided by (the paper's section 6.4).
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum SpreadOver {
    #[default]
    Mid,
    /// The underlying's daily move, S σ / √252.
    DailyMove,
    /// σ × vega.
    Vega,
}

impl Configurable for Weighted {
    fn finish(&mut self, as_published: bool) -> Result<(), String> {
        self.as_published = as_published;
        check("power", self.power, 0.0, 10.0)
    }
}

/// Spot grown at the rate in the papers' form, and the robust forward otherwise.
pub(super) fn forward(
    as_published: bool,
    term: &Term,
    prices: &PricedChain,
) -> Result<f64, Reason> {
    if as_published {
        term.forward_from_spot()
    } else {
        require_forward(prices.robust_forward, prices)
    }
}

impl Method for Weighted {
    fn term_rule(&self) -> TermRule {
        if self.as_published { PUBLISHED_TERMS } else { TermRule::USUAL }
    }

    fn blend(&self) -> Blend {
        Blend::Volatility
    }

    fn forward(&self, term: &Term, prices: &PricedChain) -> Result<f64, Reason> {
        forward(self.as_published, term, prices)
    }

    fn measure(&self, input: &TermInput<'_>) -> Result<TermSum, Reason> {
        let TermInput { term, priced_chain: prices, forward, .. } = *input;
        if self.weight == Weight::Spread && !term.has_quotes {
            return Err(Reason::NoQuotes);
        }
        let vols = prices.vols(forward);
        let tick = if self.weight == Weight::Spread { prices.tick().unwrap_or(1.0) } else { 0.0 };
        let mut sum = TermSum::with_capacity(vols.len());
        let every_option = self.as_published || self.weight == Weight::Equal;
        let mut total = 0.0;
        for (position, row) in prices.strikes().iter().enumerate() {
            let outer = Side::out_of_the_money(row.strike, forward);
            for side in Side::BOTH.into_iter().filter(|side| every_option || *side == outer) {
                let Ok(price) = row.leg(side) else { continue };
                let vol = if side == outer {
                    vols[position]
                } else {
                    prices.vol(position, side, forward)
                };
                let Some(vol) = vol else {
                    sum.skipped.push((position, LeftOut::NoVolatility));
                    continue;
                };
                let weight = self.weigh(input, position, side, price, vol, tick);
                if weight <= 0.0 {
                    sum.skipped.push((position, LeftOut::Untraded));
                    continue;
                }
                total += weight;
                let used = Contribution::of(position, side, price.value);
                sum.used.push(Contribution { part: weight * vol, ..used });
            }
        }
        if sum.used.is_empty() {
            let by_volume = self.weight == Weight::Volume;
            return Err(if by_volume { Reason::NoVolume } else { Reason::TooFewStrikes });
        }
        sum.used.iter_mut().for_each(|used| used.part /= total);
        Ok(sum)
    }
}

impl Weighted {
    /// Factors that are the same for every option are left out, since they cancel.
    fn weigh(
        &self,
        input: &TermInput<'_>,
        position: usize,
        side: Side,
        price: Price,
        vol: f64,
        tick: f64,
    ) -> f64 {
        let row = &input.term.chain().strikes[position];
        let vega = || input.priced_chain.model(input.forward).vega(row.strike, vol);
        match self.weight {
            Weight::Equal => 1.0,
            Weight::Volume => row.leg(side).volume.get().unwrap_or(0.0),
            Weight::Vega => vega(),
            Weight::Elasticity => vega() * vol / price.value,
            Weight::Spread => {
                let size = match self.spread_over {
                    SpreadOver::Mid => price.value,
                    SpreadOver::DailyMove => vol,
                    SpreadOver::Vega => vol * vega(),
                };
                // A locked quote counts as one tick wide.
                let tightness = size / if price.spread() > 0.0 { price.spread() } else { tick };
                self.power.map_or(tightness, |power| tightness.powf(power))
            }
        }
    }
}
