//! The exchanges' rules for turning quotes into prices.

use crate::base::spline::Spline;
use crate::model::{BidAsk, LeftOut, Leg, Price, PricedChain, PricedStrike, Quote, Side};

/// NSE's white paper on India VIX asks for three good quotes to fit a spline.
const FEWEST_KNOTS: usize = 3;

/// Drops quotes whose spread is over `widest`, a share of the mid.
pub(super) fn drop_wide(prices: &mut PricedChain, widest: f64) {
    for leg in prices.strikes_mut().iter_mut().flat_map(|row| [&mut row.call, &mut row.put]) {
        if leg.is_ok_and(|price| price.spread() > widest * price.mid() * (1.0 + 1e-9)) {
            *leg = Err(LeftOut::Wide);
        }
    }
}

/// Prices the missing options that lie between good ones, by a natural spline on each wing.
pub(super) fn fill_gaps(prices: &mut PricedChain) {
    let Some(forward) = prices.robust_forward else { return };
    let above = prices.first_call(forward);
    let rows = prices.strikes_mut();
    // Each wing reaches across the money, so that K0 can be filled too.
    let put_end = (above + 1).min(rows.len());
    fill_wing(&mut rows[..put_end], Side::Put);
    fill_wing(&mut rows[above.saturating_sub(2)..], Side::Call);
}

fn fill_wing(wing: &mut [PricedStrike], side: Side) {
    let knot = |row: &PricedStrike| Some((row.strike, row.leg(side).ok()?.value));
    let knots: Vec<_> = wing.iter().filter_map(knot).collect();
    if knots.len() < FEWEST_KNOTS {
        return;
    }
    let inside = knots[0].0..knots[knots.len() - 1].0;
    let Some(spline) = Spline::new(knots) else { return };
    for row in wing.iter_mut().filter(|r| r.leg(side).is_err() && inside.contains(&r.strike)) {
        let price = spline.at(row.strike);
        if price > 0.0 {
            *row.leg_mut(side) = Ok(Price::exactly(price));
        }
    }
}

/// The Shanghai Stock Exchange's price for iVIX: today's trade where the quotes allow it.
pub(super) fn sse_price(quote: &Quote) -> Leg {
    let traded = quote.last.positive().filter(|_| quote.volume.get() != Some(0.0));
    if let BidAsk::TwoSided { bid, ask } = quote.bid_ask() {
        let inside = traded.filter(|last| (bid..=ask).contains(last));
        return Ok(Price { bid, ask, value: inside.unwrap_or(0.5 * (bid + ask)) });
    }
    let known = traded.or(quote.settlement.positive()).or(quote.last.positive());
    let price = match (quote.bid.positive(), quote.ask.positive(), known) {
        (Some(bid), None, Some(known)) => bid.max(known),
        (None, Some(ask), Some(known)) => ask.min(known),
        (_, _, Some(known)) => known,
        _ => return PricedChain::usual_leg(quote, true),
    };
    Ok(Price::exactly(price))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::OptionalNumber;

    #[test]
    fn the_sse_rule_follows_its_table() {
        let price = |bid, ask, volume| {
            let [last, settlement, volume] = [5.0, 7.0, volume].map(OptionalNumber::new);
            sse_price(&Quote { last, settlement, volume, ..Quote::new(bid, ask) }).unwrap().value
        };
        assert_eq!(
            [price(4.0, 8.0, 1.0), price(6.0, 7.0, 1.0), price(4.0, 8.0, 0.0)],
            [5.0, 6.5, 6.0]
        );
        assert_eq!([price(6.0, 0.0, 1.0), price(6.0, 0.0, 0.0)], [6.0, 7.0]);
        assert_eq!([price(0.0, 6.0, 1.0), price(0.0, 6.0, 0.0)], [5.0, 6.0]);
        assert_eq!([price(0.0, 0.0, 1.0), price(0.0, 0.0, 0.0)], [5.0, 7.0]);
    }
}
