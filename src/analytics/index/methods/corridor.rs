//! Corridor implied variance (Andersen et al. 2011, section 7), made continuous in the quotes.
//!
//! σ² = (2/T) ∫ Q/K² dK, a yearly variance, by trapezoids over every stretch where the tail
//! ratio is at least the barrier. Stopping at the first crossing would let one low quote cut a wing.

use std::borrow::Cow;

use serde::Deserialize;

use super::{Configurable, check};
use crate::analytics::index::method::{Contribution, tail_ratio};
use crate::analytics::index::{Method, Note, Reason, Term, TermInput, TermSum};
use crate::model::{PricedChain, Side};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Corridor {
    barrier: f64,
}

#[derive(Debug, Clone, Copy)]
struct Node {
    strike: f64,
    price: f64,
    ratio: f64,
}

/// One side of the corridor, from the forward outwards.
struct Wing {
    used: Vec<Contribution>,
    at_forward: f64,
    edge: f64,
    reaches_barrier: bool,
}

impl Configurable for Corridor {
    fn finish(&mut self, _as_published: bool) -> Result<(), String> {
        check("barrier", Some(self.barrier), 0.0, 0.5)
    }
}

impl Method for Corridor {
    fn priced_chain<'a>(&self, term: &'a Term) -> Cow<'a, PricedChain> {
        Cow::Borrowed(term.filtered())
    }

    fn measure(&self, input: &TermInput<'_>) -> Result<TermSum, Reason> {
        let TermInput { priced_chain: prices, forward, term, .. } = *input;
        let above = prices.first_call(forward);
        let node = |position: usize| {
            let strike = prices.strike(position);
            let price = prices.strikes()[position].out_of_the_money(forward).ok()?.value;
            Some((position, Node { strike, price, ratio: tail_ratio(price, strike, forward) }))
        };
        let puts = prices.wing(Side::Put, above).filter_map(node);
        let calls = prices.wing(Side::Call, above).filter_map(node);
        let (_, low) = puts.clone().next().ok_or(Reason::NoStrikeBelow)?;
        let (_, high) = calls.clone().next().ok_or(Reason::NoStrikeAbove)?;

        let high_as_put = high.price + high.strike - forward;
        let share = (forward - low.strike) / (high.strike - low.strike);
        let price = low.price + share * (high_as_put - low.price);
        let centre = Node { strike: forward, price, ratio: 0.5 };
        let mut left = self.wing(centre, puts, Side::Put, term.years);
        let right = self.wing(centre, calls, Side::Call, term.years);

        left.used.reverse();
        left.used.extend(right.used);
        let mut sum = TermSum {
            used: left.used,
            extras: vec![("node at the forward", left.at_forward + right.at_forward)],
            edges: Some((left.edge, right.edge)),
            ..TermSum::default()
        };
        sum.notes.add_if(!(left.reaches_barrier && right.reaches_barrier), Note::Narrow);
        sum.notes.add_if(term.is_repaired(), Note::Repaired);
        Ok(sum)
    }

    fn sums_strikes(&self) -> bool {
        true
    }

    fn has_smooth_edges(&self) -> bool {
        true
    }
}

impl Corridor {
    fn wing(
        &self,
        centre: Node,
        nodes: impl Iterator<Item = (usize, Node)>,
        side: Side,
        years: f64,
    ) -> Wing {
        let mut wing =
            Wing { used: Vec::new(), at_forward: 0.0, edge: centre.strike, reaches_barrier: false };
        let mut inner = centre;
        for (position, outer) in nodes {
            // Where the barrier falls between two strikes, its part is credited to the outer one.
            if let Some([from, to]) = self.inside(inner, outer) {
                let width = (to.strike - from.strike).abs();
                let [near, far] =
                    [from, to].map(|node| width * node.price / (node.strike * node.strike * years));
                let entering = inner.ratio < self.barrier;
                let (inner_part, part) = if entering { (0.0, near + far) } else { (near, far) };
                *wing.used.last_mut().map_or(&mut wing.at_forward, |used| &mut used.part) +=
                    inner_part;
                wing.used
                    .push(Contribution { part, ..Contribution::of(position, side, outer.price) });
                wing.edge = to.strike;
            }
            inner = outer;
        }
        wing.reaches_barrier = inner.ratio <= self.barrier;
        wing
    }

    /// The ends of the part of an interval that is inside the corridor.
    fn inside(&self, inner: Node, outer: Node) -> Option<[Node; 2]> {
        let crossing = || {
            let share = (self.barrier / inner.ratio).ln() / (outer.ratio / inner.ratio).ln();
            Node {
                strike: inner.strike + share * (outer.strike - inner.strike),
                price: inner.price * (outer.price / inner.price).powf(share),
                ratio: self.barrier,
            }
        };
        match (inner.ratio >= self.barrier, outer.ratio >= self.barrier) {
            (true, true) => Some([inner, outer]),
            (true, false) => Some([inner, crossing()]),
            (false, true) => Some([crossing(), outer]),
            (false, false) => None,
        }
    }
}
