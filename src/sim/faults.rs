//! What the planted events do to a chain's quotes.

use super::event::{Effect, Selection};
use super::tick_sizes::TickSizes;
use crate::model::{Chain, OptionalNumber, Quote, Side, Strike};

/// `strength` is the share of the full effect, from 0 to 1. Effects on the market or on whole
/// snapshots change no single quote, so the day applies those.
pub(super) fn apply(
    effect: &Effect,
    strength: f64,
    chain: &mut Chain,
    level: f64,
    ticks: &TickSizes,
) {
    let part_way =
        |from: f64, to: f64| if strength < 1.0 { from + strength * (to - from) } else { to };
    match *effect {
        Effect::Pull(Selection { side, ref strikes }) => {
            let Some((first, last)) = chain.strikes.first().zip(chain.strikes.last()) else {
                return;
            };
            let (low, high) = (strikes.start().max(first.strike), strikes.end().min(last.strike));
            // Bids vanish from the far end of the wing first.
            let strikes = match side {
                Some(Side::Call) => part_way(high, low)..=high,
                _ => low..=part_way(low, high),
            };
            requote_all(chain, &Selection { side, strikes }, |_, ask| (0.0, ask));
        }
        Effect::Bid { ref options, points } => {
            let offered = ticks.ask(points);
            let above = ticks.ask(offered * 1.000_001);
            let fill =
                |bid, ask: f64| if bid > 0.0 { (bid, ask) } else { (offered, ask.max(above)) };
            requote_all(chain, options, fill);
        }
        Effect::Widen { ref options, bids, asks, points } => {
            let (bids, asks, points) =
                (part_way(1.0, bids), part_way(1.0, asks), strength * points);
            requote_all(chain, options, |bid, ask| {
                let (mid, half) = (0.5 * (bid + ask), 0.5 * (ask - bid));
                // A quote with no bid must not gain one by being narrowed.
                let new_bid = if bid > 0.0 { ticks.bid(mid - bids * half) } else { 0.0 };
                (new_bid, ticks.ask((mid + asks * half + points).max(new_bid)))
            });
        }
        Effect::Misprint { side, strike, points } => {
            let points = strength * points;
            let Some(row) = nearest(chain, strike) else { return };
            requote(row.leg_mut(side), |bid, ask| {
                (ticks.bid(bid + points), ticks.ask(ask + points))
            });
        }
        Effect::Mirror { strike } => {
            let Some(row) = nearest(chain, part_way(level, strike)) else { return };
            let side = if row.strike < level { Side::Call } else { Side::Put };
            let (right, wrong) = (*row.leg(side.other()), row.leg_mut(side));
            (wrong.bid, wrong.ask) = (right.bid, right.ask);
        }
        Effect::Stray { strike } => {
            let Some(&mut row) = nearest(chain, level) else { return };
            if let Err(position) = chain.strikes.binary_search_by(|r| r.strike.total_cmp(&strike)) {
                chain.strikes.insert(position, Strike { strike, ..row });
            }
        }
        Effect::Shock { .. }
        | Effect::Freeze
        | Effect::Unlist
        | Effect::Repeat { .. }
        | Effect::Outage => {}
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
