//! At-the-money volatility: plain, and as the 1993 VIX (Whaley 1993).

use serde::Deserialize;

use super::Configurable;
use super::weighted::{self, PUBLISHED_TERMS};
use crate::analytics::index::method::Contribution;
use crate::analytics::index::{Blend, Legs, Method, Reason, Term, TermInput, TermRule, TermSum};
use crate::model::{PricedChain, Side};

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

    fn measure(&self, input: &TermInput<'_>) -> Result<TermSum, Reason> {
        let TermInput { priced_chain, forward, .. } = *input;
        let used = |(priced_strike, vol): (usize, f64)| {
            let side =
                Side::out_of_the_money(priced_chain.strikes()[priced_strike].strike, forward);
            let price = priced_chain.strikes()[priced_strike].leg(side).ok()?.value;
            Some(Contribution { position: priced_strike, legs: Legs::One(side), price, part: vol })
        };
        interpolate(
            priced_chain,
            forward,
            priced_chain.around(forward).map(|found| found.and_then(used)),
        )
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

    fn forward(&self, term: &Term, priced_chain: &PricedChain) -> Result<f64, Reason> {
        weighted::forward(self.as_published, term, priced_chain)
    }

    fn measure(&self, input: &TermInput<'_>) -> Result<TermSum, Reason> {
        let TermInput { term, priced_chain, forward, .. } = *input;
        let money = if self.as_published { forward / term.growth } else { forward };
        let days = calendar_days(term);
        let straddle = |position: usize| {
            let priced_strike = &priced_chain.strikes()[position];
            let (call, put) = (priced_strike.call.ok()?.value, priced_strike.put.ok()?.value);
            let vol = |side: Side, price: f64| {
                priced_chain.model(forward).implied_vol(side, priced_strike.strike, price)
            };
            let mean = 0.5 * (vol(Side::Call, call)? + vol(Side::Put, put)?);
            let part = mean * (days / trading_days(days)).sqrt();
            Some(Contribution { position, legs: Legs::Both, price: 0.5 * (call + put), part })
        };
        let above = priced_chain.first_call(money);
        let pair = [
            (0..above).rev().find_map(straddle),
            (above..priced_chain.strikes().len()).find_map(straddle),
        ];
        interpolate(priced_chain, money, pair)
    }
}

/// Weights the volatilities in the `part` of the strikes below and above `money`.
fn interpolate(
    priced_chain: &PricedChain,
    money: f64,
    [low, high]: [Option<Contribution>; 2],
) -> Result<TermSum, Reason> {
    let (mut low, mut high) =
        (low.ok_or(Reason::NoStrikeBelow)?, high.ok_or(Reason::NoStrikeAbove)?);
    let [from, to] = [low, high].map(|used| priced_chain.strikes()[used.position].strike);
    let share = (money - from) / (to - from);
    low.part *= 1.0 - share;
    high.part *= share;
    Ok(TermSum { used: vec![low, high], ..TermSum::default() })
}

/// From today's date to the expiry's, and at least one.
pub(in crate::analytics::index) fn calendar_days(term: &Term) -> f64 {
    let date = |time| term.snapshot.market.local(time).date();
    (date(term.chain().settles) - date(term.snapshot.time)).num_days().max(1) as f64
}

/// Whaley's count, which takes two days from each whole week: 30 calendar days are 22.
pub(in crate::analytics::index) fn trading_days(calendar_days: f64) -> f64 {
    calendar_days - 2.0 * (calendar_days / 7.0).floor()
}
