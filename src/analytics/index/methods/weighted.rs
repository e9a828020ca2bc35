//! Weighted means of implied volatility, Σ w σ / Σ w (Grover and Thomas 2012).

use serde::Deserialize;

use super::{Configurable, check};
use crate::analytics::index::method::{Contribution, no_forward};
use crate::analytics::index::{Blend, Legs, Method, Reason, Term, TermInput, TermRule, TermSum};
use crate::model::{LeftOut, Price, PricedChain, Side};

/// As published, these indices and VXO roll with eight days left.
pub(super) const PUBLISHED_TERMS: TermRule = TermRule::NearestTwo { min_days: 8 };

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
    priced_chain: &PricedChain,
) -> Result<f64, Reason> {
    if as_published {
        term.forward_from_spot()
    } else {
        priced_chain.robust_forward.ok_or_else(|| no_forward(priced_chain))
    }
}

impl Method for Weighted {
    fn term_rule(&self) -> TermRule {
        if self.as_published { PUBLISHED_TERMS } else { TermRule::USUAL }
    }

    fn blend(&self) -> Blend {
        Blend::Volatility
    }

    fn forward(&self, term: &Term, priced_chain: &PricedChain) -> Result<f64, Reason> {
        forward(self.as_published, term, priced_chain)
    }

    fn measure(&self, input: &TermInput<'_>) -> Result<TermSum, Reason> {
        let TermInput { term, priced_chain, forward, .. } = *input;
        if self.weight == Weight::Spread && !term.has_quotes {
            return Err(Reason::NoQuotes);
        }
        let (model, vols) = (priced_chain.model(forward), priced_chain.vols(forward));
        let tick =
            if self.weight == Weight::Spread { priced_chain.tick().unwrap_or(1.0) } else { 0.0 };
        let mut sum = TermSum { used: Vec::with_capacity(vols.len()), ..TermSum::default() };
        let every_option = self.as_published || self.weight == Weight::Equal;
        let mut total = 0.0;
        for (position, priced_strike) in priced_chain.strikes().iter().enumerate() {
            let outer = Side::out_of_the_money(priced_strike.strike, forward);
            for side in Side::BOTH.into_iter().filter(|side| every_option || *side == outer) {
                let Ok(price) = priced_strike.leg(side) else { continue };
                let vol = if side == outer {
                    vols[position]
                } else {
                    model.implied_vol(side, priced_strike.strike, price.value)
                };
                match vol.map(|vol| (vol, self.weigh(input, position, side, price, vol, tick))) {
                    None => sum.skipped.push((position, LeftOut::NoVolatility)),
                    Some((_, weight)) if weight <= 0.0 => {
                        sum.skipped.push((position, LeftOut::Untraded))
                    }
                    Some((vol, weight)) => {
                        total += weight;
                        sum.used.push(Contribution {
                            position,
                            legs: Legs::One(side),
                            price: price.value,
                            part: weight * vol,
                        });
                    }
                }
            }
        }
        if sum.used.is_empty() {
            return Err(if self.weight == Weight::Volume {
                Reason::NoVolume
            } else {
                Reason::TooFewStrikes
            });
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
        priced_strike: usize,
        side: Side,
        price: Price,
        vol: f64,
        tick: f64,
    ) -> f64 {
        let row = &input.term.chain().strikes[priced_strike];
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
