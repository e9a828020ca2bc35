//! The exchanges' rules for turning quotes into prices.

use crate::chain::{Book, Ladder, LeftOut, Leg, Price, Quote, Rung, Side};
use crate::spline::Spline;

/// NSE's white paper on India VIX asks for three good quotes to fit a spline.
const FEWEST_KNOTS: usize = 3;

/// Drops quotes whose spread is over `widest`, a share of the mid.
pub(super) fn drop_wide(ladder: &mut Ladder, widest: f64) {
    for leg in ladder.rungs_mut().iter_mut().flat_map(|rung| [&mut rung.call, &mut rung.put]) {
        if leg.is_ok_and(|price| price.spread() > widest * price.mid() * (1.0 + 1e-9)) {
            *leg = Err(LeftOut::Wide);
        }
    }
}

/// Prices the missing options that lie between good ones, by a natural spline on each wing.
pub(super) fn fill_gaps(ladder: &mut Ladder) {
    let Some(forward) = ladder.robust_forward else { return };
    let above: usize = ladder.first_call(forward);
    let rungs: &mut [Rung] = ladder.rungs_mut();
    // Each wing reaches across the money, so that K0 can be filled too.
    let put_end: usize = (above + 1).min(rungs.len());
    fill_wing(&mut rungs[..put_end], Side::Put);
    fill_wing(&mut rungs[above.saturating_sub(2)..], Side::Call);
}

fn fill_wing(wing: &mut [Rung], side: Side) {
    let knot = |rung: &Rung| Some((rung.strike, rung.leg(side).ok()?.value));
    let knots: Vec<(f64, f64)> = wing.iter().filter_map(knot).collect();
    if knots.len() < FEWEST_KNOTS {
        return;
    }
    let inside = knots[0].0..knots[knots.len() - 1].0;
    let Some(spline) = Spline::new(knots) else { return };
    for rung in wing.iter_mut().filter(|r| r.leg(side).is_err() && inside.contains(&r.strike)) {
        let price: f64 = spline.at(rung.strike);
        if price > 0.0 {
            *rung.leg_mut(side) = Ok(Price::exactly(price));
        }
    }
}

/// The Shanghai Stock Exchange's price for iVIX: today's trade where the quotes allow it.
pub(super) fn sse_price(quote: &Quote) -> Leg {
    let traded: Option<f64> = quote.last.positive().filter(|_| quote.volume.get() != Some(0.0));
    if let Book::TwoSided { bid, ask } = quote.book() {
        let inside: Option<f64> = traded.filter(|last| (bid..=ask).contains(last));
        return Ok(Price { bid, ask, value: inside.unwrap_or(0.5 * (bid + ask)) });
    }
    let known: Option<f64> = traded.or(quote.settlement.positive()).or(quote.last.positive());
    let price: f64 = match (quote.bid.positive(), quote.ask.positive(), known) {
        (Some(bid), None, Some(known)) => bid.max(known),
        (None, Some(ask), Some(known)) => ask.min(known),
        (_, _, Some(known)) => known,
        _ => return Ladder::usual_leg(quote, true),
    };
    Ok(Price::exactly(price))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chain::Maybe;

    #[test]
    fn the_sse_rule_follows_its_table() {
        let price = |bid, ask, volume| {
            let [last, settlement, volume] = [5.0, 7.0, volume].map(Maybe::new);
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
