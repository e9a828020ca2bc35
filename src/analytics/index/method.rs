//! What a way of measuring volatility must provide.

use std::borrow::Cow;

use super::{Note, Notes, PricedSnapshot, Reason, Term, TermRule};
use crate::base::units::Span;
use crate::model::{LeftOut, PricedChain, Side};

/// An outermost strike with a tail ratio above this leaves out too much of the tail.
const NARROW_TAIL_RATIO: f64 = 0.03;

/// The stages are separate so that a jump can be split by swapping one at a time.
pub(crate) trait Method: Send + Sync + std::fmt::Debug {
    fn term_rule(&self) -> TermRule {
        TermRule::USUAL
    }

    fn blend(&self) -> Blend {
        Blend::Variance
    }

    /// The prices that it works from.
    fn priced_chain<'a>(&self, term: &'a Term) -> Cow<'a, PricedChain> {
        Cow::Borrowed(&term.raw)
    }

    fn forward(&self, _term: &Term, priced_chain: &PricedChain) -> Result<f64, Reason> {
        priced_chain.robust_forward.ok_or_else(|| no_forward(priced_chain))
    }

    fn measure(&self, input: &TermInput<'_>) -> Result<TermSum, Reason>;

    /// The total variance that interest rates add up to the horizon.
    fn rate_term(&self, _priced: &PricedSnapshot, _horizon: Span) -> RateTerm {
        RateTerm::NotUsed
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

pub(super) fn no_forward(priced_chain: &PricedChain) -> Reason {
    let any_price = priced_chain
        .strikes()
        .iter()
        .any(|priced_strike| priced_strike.call.is_ok() || priced_strike.put.is_ok());
    if any_price { Reason::NoForward } else { Reason::NoPrices }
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

/// How two terms make the horizon.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Blend {
    /// Terms are yearly variances; total variance is linear in time.
    Variance,
    /// Terms are volatilities, linear in time.
    Volatility,
    /// Terms are volatilities, linear in trading days.
    TradingDays,
}

pub(crate) struct TermInput<'a> {
    pub(crate) term: &'a Term,
    pub(crate) priced_chain: &'a PricedChain,
    pub(crate) forward: f64,
    /// The ladder holds just the strikes to use, so the method's own range rule is off.
    pub(crate) fixed_range: bool,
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
    /// Its position in the ladder.
    pub(crate) position: usize,
    pub(crate) legs: Legs,
    /// Undiscounted.
    pub(crate) price: f64,
    /// What it adds to the term's value.
    pub(crate) part: f64,
}

/// One term's value, as a sum that can be audited.
#[derive(Debug, Clone, Default)]
pub(crate) struct TermSum {
    /// In rising order of strike.
    pub(crate) used: Vec<Contribution>,
    /// Parts that belong to no strike.
    pub(crate) extras: Vec<(&'static str, f64)>,
    /// Priced rungs that the method passed over for a reason other than its range.
    pub(crate) skipped: Vec<(usize, LeftOut)>,
    /// The ends of the range, where they are not strikes.
    pub(crate) edges: Option<(f64, f64)>,
    pub(crate) notes: Notes,
}

impl TermSum {
    pub(crate) fn value(&self) -> f64 {
        let strikes: f64 = self.used.iter().map(|used| used.part).sum();
        strikes + self.extras.iter().map(|(_, part)| part).sum::<f64>()
    }

    /// The lowest and highest strike of the range.
    pub(crate) fn range(&self, priced_chain: &PricedChain) -> Option<(f64, f64)> {
        let strike = |used: &Contribution| priced_chain.strikes()[used.position].strike;
        self.edges.or_else(|| Some((strike(self.used.first()?), strike(self.used.last()?))))
    }

    /// Notes a wing that is missing or stops short.
    pub(super) fn check_wings(&mut self, input: &TermInput<'_>) {
        let is_short = |used: Option<&Contribution>, side: Side| {
            used.is_none_or(|used| {
                let strike = input.priced_chain.strikes()[used.position].strike;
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
