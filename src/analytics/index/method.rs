//! What a way of measuring volatility must provide.

use std::borrow::Cow;

use serde::Deserialize;

use super::{Note, Notes, PricedSnapshot, Reason, Term, TermRule};
use crate::base::units::Span;
use crate::model::{LeftOut, PricedChain, PricedStrike, Side};

/// An outermost strike with a tail ratio above this leaves out too much of the tail.
const NARROW_TAIL_RATIO: f64 = 0.03;

/// A way to measure the volatility of one term. The prices, the forward and the sum are separate
/// steps, so that a jump can be split into causes by changing one of them at a time.
pub(crate) trait Method: Send + Sync + std::fmt::Debug {
    fn term_rule(&self) -> TermRule {
        TermRule::USUAL
    }

    fn blend(&self) -> Blend {
        Blend::Variance
    }

    fn basis(&self) -> PriceBasis {
        PriceBasis::Mid
    }

    /// The prices that the method uses.
    fn priced_chain<'a>(&self, term: &'a Term) -> Cow<'a, PricedChain> {
        Cow::Borrowed(term.sound())
    }

    fn forward(&self, _term: &Term, prices: &PricedChain) -> Result<f64, Reason> {
        require_forward(prices.robust_forward, prices)
    }

    fn measure(&self, input: &TermInput<'_>) -> Result<TermSum, Reason>;

    /// The total variance that interest rates add up to the horizon.
    fn rate_term(&self, _priced: &PricedSnapshot, _horizon: Span) -> RateTerm {
        RateTerm::NotUsed
    }

    /// Whether the result is a volatility. Cboe's SKEW is not.
    fn is_volatility(&self) -> bool {
        true
    }

    /// Whether it adds up prices with no curve through them, so that wide gaps bias it.
    fn sums_strikes(&self) -> bool {
        false
    }

    /// Whether a wing ends at two zero bids in a row, which makes the index fragile.
    fn stops_at_zero_bids(&self) -> bool {
        false
    }

    /// Whether its range follows the prices smoothly, so that a strike crossing its edge is no
    /// change of range.
    fn has_smooth_edges(&self) -> bool {
        false
    }
}

/// The forward, or the reason that `prices` imply none.
pub(super) fn require_forward(forward: Option<f64>, prices: &PricedChain) -> Result<f64, Reason> {
    let any_price = || prices.strikes().iter().any(|row| row.call.is_ok() || row.put.is_ok());
    forward.ok_or_else(|| if any_price() { Reason::NoForward } else { Reason::NoPrices })
}

/// Where inside a quote an index takes an option's price.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum PriceBasis {
    #[default]
    Mid,
    Bid,
    Ask,
    #[serde(skip)]
    Firm,
}

impl PriceBasis {
    /// Values both legs at their bids or at their asks. Any other basis leaves them as they are.
    pub(crate) fn apply(self, row: &mut PricedStrike) {
        for price in [&mut row.call, &mut row.put].into_iter().flatten() {
            price.value = match self {
                Self::Bid => price.bid,
                Self::Ask => price.ask,
                Self::Mid | Self::Firm => price.value,
            };
        }
    }
}

/// What moving interest rates add to an index. Only AVIX has such a term.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum RateTerm {
    NotUsed,
    /// The method has the term, but there is no history to compute it from, so it counts as zero.
    NoHistory,
    Value(f64),
}

impl RateTerm {
    pub(crate) fn value(self) -> Option<f64> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }
}

/// How two terms are interpolated to the horizon.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Blend {
    /// Terms are yearly variances; total variance is linear in time.
    Variance,
    /// Terms are volatilities, linear in time.
    Volatility,
    /// Terms are volatilities, linear in trading days.
    TradingDays,
}

/// What a method measures: one term's prices on one forward.
pub(crate) struct TermInput<'a> {
    pub(crate) term: &'a Term,
    pub(crate) priced_chain: &'a PricedChain,
    pub(crate) forward: f64,
    /// Only the strikes to use are priced, so the method must not apply its own range rule.
    pub(crate) fixed_range: bool,
}

impl<'a> TermInput<'a> {
    pub(crate) fn new(term: &'a Term, priced_chain: &'a PricedChain, forward: f64) -> Self {
        Self { term, priced_chain, forward, fixed_range: false }
    }
}

/// Which options at a strike gave its price.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Legs {
    One(Side),
    Both,
}

impl Legs {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::One(side) => side.name(),
            Self::Both => "both",
        }
    }

    pub(crate) fn includes(self, side: Side) -> bool {
        self != Self::One(side.other())
    }
}

/// One strike's part in a term.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Contribution {
    /// The strike's position in the chain.
    pub(crate) position: usize,
    pub(crate) legs: Legs,
    /// Undiscounted.
    pub(crate) price: f64,
    /// What it adds to the term's value.
    pub(crate) part: f64,
}

impl Contribution {
    /// The contribution of a single option, whose `part` is still to be filled in.
    #[inline]
    pub(crate) fn of(position: usize, side: Side, price: f64) -> Self {
        Self { position, legs: Legs::One(side), price, part: 0.0 }
    }

    /// The same for the mean of the call and the put, if both are priced.
    pub(super) fn of_both(position: usize, prices: &PricedChain) -> Option<Self> {
        let row = &prices.strikes()[position];
        let price = 0.5 * (row.call.ok()?.value + row.put.ok()?.value);
        Some(Self { position, legs: Legs::Both, price, part: 0.0 })
    }
}

/// One term's value, as the sum of each strike's part. It is a yearly variance or a volatility,
/// as the method's [`Blend`] says.
#[derive(Debug, Clone, Default)]
pub(crate) struct TermSum {
    /// In rising order of strike.
    pub(crate) used: Vec<Contribution>,
    /// Parts that belong to no strike.
    pub(crate) extras: Vec<(&'static str, f64)>,
    /// The positions of priced strikes that were left out for a reason other than the range.
    pub(crate) skipped: Vec<(usize, LeftOut)>,
    /// The ends of the range, where they are not strikes.
    pub(crate) edges: Option<(f64, f64)>,
    pub(crate) notes: Notes,
}

impl TermSum {
    pub(super) fn with_capacity(strikes: usize) -> Self {
        Self { used: Vec::with_capacity(strikes), ..Self::default() }
    }

    pub(crate) fn value(&self) -> f64 {
        let strikes: f64 = self.used.iter().map(|used| used.part).sum();
        strikes + self.extras.iter().map(|(_, part)| part).sum::<f64>()
    }

    /// The lowest and highest strike of the range.
    pub(crate) fn range(&self, priced_chain: &PricedChain) -> Option<(f64, f64)> {
        let strike = |used: &Contribution| priced_chain.strike(used.position);
        self.edges.or_else(|| Some((strike(self.used.first()?), strike(self.used.last()?))))
    }

    /// Notes a wing that is missing or stops short.
    pub(super) fn check_wings(&mut self, input: &TermInput<'_>) {
        let is_short = |used: Option<&Contribution>, side: Side| {
            used.is_none_or(|used| {
                let strike = input.priced_chain.strike(used.position);
                Side::out_of_the_money(strike, input.forward) != side
                    || tail_ratio(used.price, strike, input.forward) > NARROW_TAIL_RATIO
            })
        };
        let narrow =
            is_short(self.used.first(), Side::Put) || is_short(self.used.last(), Side::Call);
        self.notes.add_if(narrow, Note::Narrow);
    }
}

/// Q / (2Q + |K − F|): the out-of-the-money leg's share of a straddle, with the other leg taken
/// from parity (Andersen et al. 2011, section 7). Q is undiscounted.
#[inline]
pub(super) fn tail_ratio(price: f64, strike: f64, forward: f64) -> f64 {
    price / (2.0 * price + (strike - forward).abs())
}
