//! At-the-money volatility: plain, and as the 1993 VIX (Whaley 1993).

use serde::Deserialize;

use super::Configurable;
use super::weighted::{self, PUBLISHED_TERMS};
use crate::chain::{Ladder, Side};
use crate::index::method::Used;
use crate::index::{Blend, Input, Legs, Measure, Method, Reason, Term, TermRule};

/// The out-of-the-money volatility, interpolated linearly in strike to the forward.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct AtTheMoney {}

/// The mean of call and put at the strikes around the money, interpolated likewise, and scaled
/// by √(calendar days / trading days).
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Vxo {
    #[serde(skip)]
    as_published: bool,
}

impl Configurable for AtTheMoney {}

impl Method for AtTheMoney {
    fn blend(&self) -> Blend {
        Blend::Volatility
    }

    fn measure(&self, input: &Input<'_>) -> Result<Measure, Reason> {
        let Input { ladder, forward, .. } = *input;
        let used = |(rung, vol): (usize, f64)| {
            let side = Side::out_of_the_money(ladder.rungs()[rung].strike, forward);
            let price: f64 = ladder.rungs()[rung].leg(side).ok()?.value;
            Some(Used { rung, legs: Legs::One(side), price, part: vol })
        };
        interpolate(ladder, forward, ladder.around(forward).map(|found| found.and_then(used)))
    }
}

impl Configurable for Vxo {
    fn finish(&mut self, as_published: bool) -> Result<(), String> {
        self.as_published = as_published;
        Ok(())
    }
}

impl Method for Vxo {
    fn term_rule(&self) -> TermRule {
        if self.as_published { PUBLISHED_TERMS } else { TermRule::Bracket { min_days: Some(8) } }
    }

    fn blend(&self) -> Blend {
        Blend::TradingDays
    }

    fn forward(&self, term: &Term, ladder: &Ladder) -> Result<f64, Reason> {
        weighted::forward(self.as_published, term, ladder)
    }

    fn measure(&self, input: &Input<'_>) -> Result<Measure, Reason> {
        let Input { term, ladder, forward, .. } = *input;
        let money: f64 = if self.as_published { forward / term.growth } else { forward };
        let days: f64 = calendar_days(term);
        let straddle = |position: usize| {
            let rung = &ladder.rungs()[position];
            let (call, put) = (rung.call.ok()?.value, rung.put.ok()?.value);
            let vol = |side: Side, price: f64| {
                ladder.model(forward).implied_vol(side, rung.strike, price)
            };
            let mean: f64 = 0.5 * (vol(Side::Call, call)? + vol(Side::Put, put)?);
            let part: f64 = mean * (days / trading_days(days)).sqrt();
            Some(Used { rung: position, legs: Legs::Both, price: 0.5 * (call + put), part })
        };
        let above: usize = ladder.first_call(money);
        let pair =
            [(0..above).rev().find_map(straddle), (above..ladder.rungs().len()).find_map(straddle)];
        interpolate(ladder, money, pair)
    }
}

/// Weights the volatilities in the `part` of the strikes below and above `money`.
fn interpolate(
    ladder: &Ladder,
    money: f64,
    [low, high]: [Option<Used>; 2],
) -> Result<Measure, Reason> {
    let (mut low, mut high) =
        (low.ok_or(Reason::NoStrikeBelow)?, high.ok_or(Reason::NoStrikeAbove)?);
    let [from, to] = [low, high].map(|used| ladder.rungs()[used.rung].strike);
    let share: f64 = (money - from) / (to - from);
    low.part *= 1.0 - share;
    high.part *= share;
    Ok(Measure { used: vec![low, high], ..Measure::default() })
}

/// From today's date to the expiry's, and at least one.
pub(in crate::index) fn calendar_days(term: &Term) -> f64 {
    let date = |time| term.snapshot.market.local(time).date();
    (date(term.chain().settles) - date(term.snapshot.time)).num_days().max(1) as f64
}

/// Whaley's count, which takes two days from each whole week: 30 calendar days are 22.
pub(in crate::index) fn trading_days(calendar_days: f64) -> f64 {
    calendar_days - 2.0 * (calendar_days / 7.0).floor()
}
