//! What the planted events do to a chain's quotes.

use super::event::{Effect, Selection};
use super::ticks::Ticks;
use crate::model::{Chain, OptionalNumber, Quote, Side, Strike};

/// Shocks, freezes and unlisted expiries change no single quote, so the day applies those.
pub(super) fn apply(effect: &Effect, chain: &mut Chain, level: f64, ticks: &Ticks) {
    match *effect {
        Effect::Pull(ref options) => requote_all(chain, options, |_, ask| (0.0, ask)),
        Effect::Bid { ref options, points } => {
            let offered = ticks.ask(points);
            let above = ticks.ask(offered * 1.000_001);
            let fill =
                |bid, ask: f64| if bid > 0.0 { (bid, ask) } else { (offered, ask.max(above)) };
            requote_all(chain, options, fill);
        }
        Effect::Widen { ref options, bids, asks, points } => {
            requote_all(chain, options, |bid, ask| {
                let (mid, half) = (0.5 * (bid + ask), 0.5 * (ask - bid));
                // A quote with no bid must not gain one by being narrowed.
                let new_bid = if bid > 0.0 { ticks.bid(mid - bids * half) } else { 0.0 };
                (new_bid, ticks.ask((mid + asks * half + points).max(new_bid)))
            });
        }
        Effect::Misprint { side, strike, points } => {
            let Some(row) = nearest(chain, strike) else { return };
            requote(row.leg_mut(side), |bid, ask| {
                (ticks.bid(bid + points), ticks.ask(ask + points))
            });
        }
        Effect::Mirror { strike } => {
            let Some(row) = nearest(chain, strike) else { return };
            let side = if row.strike < level { Side::Call } else { Side::Put };
            let (right, wrong) = (*row.leg(side.other()), row.leg_mut(side));
            (wrong.bid, wrong.ask) = (right.bid, right.ask);
        }
        Effect::Shock { .. } | Effect::Freeze | Effect::Unlist => {}
    }
}

fn nearest(chain: &mut Chain, strike: f64) -> Option<&mut Strike> {
    let distance = |row: &Strike| (row.strike - strike).abs();
    chain.strikes.iter_mut().min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

fn requote_all(chain: &mut Chain, options: &Selection, change: impl Fn(f64, f64) -> (f64, f64)) {
    for row in chain.strikes.iter_mut().filter(|row| options.strikes.contains(&row.strike)) {
        for side in Side::BOTH {
            if options.side.is_none_or(|chosen| chosen == side) {
                requote(row.leg_mut(side), &change);
            }
        }
    }
}

fn requote(quote: &mut Quote, change: impl Fn(f64, f64) -> (f64, f64)) {
    if let (Some(bid), Some(ask)) = (quote.bid.get(), quote.ask.get()) {
        let (bid, ask) = change(bid, ask);
        (quote.bid, quote.ask) = (OptionalNumber::new(bid), OptionalNumber::new(ask));
    }
}
