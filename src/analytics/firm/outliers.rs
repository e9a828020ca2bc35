//! Finds the quotes that their neighbours contradict.

use crate::base::numeric::median;
use crate::model::black::Black;
use crate::model::{Price, Side};

/// A quote is compared with this many quoted strikes around it, itself among them.
const NEIGHBOURS: usize = 7;
/// A volatility stands out if it differs from its neighbours' by more than this share.
const TOLERANCE: f64 = 0.15;

/// An out-of-the-money option with a bid and an ask, or with a trade.
#[derive(Debug, Clone, Copy)]
pub(super) struct Quoted {
    pub(super) strike: f64,
    pub(super) side: Side,
    pub(super) price: Price,
    /// It is infinite if the mid is above the no-arbitrage bound.
    pub(super) mid_vol: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    InLine,
    /// The mid stands out, but only because the quote is wide.
    MidStandsOut,
    /// Even the bid is too high, or even the ask too low.
    Outlier,
}

/// How the quote at position `at` compares with its neighbours. `quotes` are in order of strike.
pub(super) fn standing(quotes: &[Quoted], at: usize, model: Black) -> Standing {
    let first = at.saturating_sub(NEIGHBOURS / 2).min(quotes.len().saturating_sub(NEIGHBOURS));
    let around = &quotes[first..quotes.len().min(first + NEIGHBOURS)];
    let Quoted { strike, side, price, mid_vol } = quotes[at];
    // Nearly every quote is close to all of its neighbours, and needs no median.
    if around.iter().all(|other| (mid_vol - other.mid_vol).abs() < TOLERANCE * other.mid_vol) {
        return Standing::InLine;
    }
    let [lowest, highest] = limits(around, strike, |other| other.mid_vol);
    let is_outlier = if mid_vol > highest {
        price.bid > model.price(side, strike, highest)
    } else if mid_vol < lowest {
        // Raised asks lift the neighbours' mids. Against those, the one sound quote would be the
        // outlier, so a low quote is compared with their bids.
        let bid_vol =
            |q: &Quoted| model.implied_vol(q.side, q.strike, q.price.bid).unwrap_or(q.mid_vol);
        let [lowest, _] = limits(around, strike, bid_vol);
        lowest > 0.0 && price.ask < model.price(side, strike, lowest)
    } else {
        return if mid_vol.is_finite() { Standing::InLine } else { Standing::MidStandsOut };
    };
    if is_outlier { Standing::Outlier } else { Standing::MidStandsOut }
}

/// The lowest and highest volatility at `strike` that does not stand out.
///
/// It must stand out both from the neighbours' median and from their Theil-Sen line. At the end of
/// a steep wing all the neighbours lie to one side, and the median alone would reject sound quotes.
fn limits(around: &[Quoted], strike: f64, vol: impl Fn(&Quoted) -> f64) -> [f64; 2] {
    let points = around.iter().map(|quote| ((quote.strike / strike).ln(), vol(quote)));
    let points: Vec<_> = points.filter(|(_, vol)| vol.is_finite()).collect();
    let mut slopes = Vec::new();
    for (at, from) in points.iter().enumerate() {
        slopes.extend(points[at + 1..].iter().map(|to| (to.1 - from.1) / (to.0 - from.0)));
    }
    let level_on = |slope: f64| {
        median(&mut points.iter().map(|(distance, vol)| vol - slope * distance).collect::<Vec<_>>())
    };
    match level_on(0.0).zip(median(&mut slopes).and_then(level_on)) {
        Some((flat, sloped)) => {
            [(1.0 - TOLERANCE) * flat.min(sloped), (1.0 + TOLERANCE) * flat.max(sloped)]
        }
        None => [0.0, f64::INFINITY],
    }
}
