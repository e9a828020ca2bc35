//! At-the-money volatility: plain, and as the 1993 VIX (Whaley 1993).

use serde::Deserialize;

use super::Configurable;
use super::weighted::{self, PUBLISHED_TERMS};
use crate::analytics::index::method::Contribution;
use crate::analytics::index::term_rule::Pick;
use crate::analytics::index::{Blend, Method, Reason, Term, TermInput, TermRule, TermSum};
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
        let TermInput { priced_chain: prices, forward, .. } = *input;
        let used = |(position, vol): (usize, f64)| {
            let side = Side::out_of_the_money(prices.strike(position), forward);
            let price = prices.strikes()[position].leg(side).ok()?.value;
            Some(Contribution { part: vol, ..Contribution::of(position, side, price) })
        };
        interpolate(prices, forward, prices.around(forward).map(|found| found.and_then(used)))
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
        if self.as_published { PUBLISHED_TERMS } else { TermRule::new(Pick::Around, Some(8)) }
    }

    fn blend(&self) -> Blend {
        Blend::TradingDays
    }

    fn forward(&self, term: &Term, prices: &PricedChain) -> Result<f64, Reason> {
        weighted::forward(self.as_published, term, prices)
    }

    fn measure(&self, input: &TermInput<'_>) -> Result<TermSum, Reason> {
        let TermInput { term, priced_chain: prices, forward, .. } = *input;
        let money = if self.as_published { forward / term.growth } else { forward };
        let days = calendar_days(term);
        let straddle = |position| {
            let vol = |side| prices.vol(position, side, forward);
            let mean = 0.5 * (vol(Side::Call)? + vol(Side::Put)?);
            let part = mean * (days / trading_days(days)).sqrt();
            Some(Contribution { part, ..Contribution::of_both(position, prices)? })
        };
        let nearest = |side| prices.wing(side, prices.first_call(money)).find_map(straddle);
        interpolate(prices, money, Side::BOTH.map(nearest))
    }
}

/// Interpolates to `money` between the strikes below and above it, whose `part` is their volatility.
fn interpolate(
    prices: &PricedChain,
    money: f64,
    [low, high]: [Option<Contribution>; 2],
) -> Result<TermSum, Reason> {
    let (mut low, mut high) =
        (low.ok_or(Reason::NoStrikeBelow)?, high.ok_or(Reason::NoStrikeAbove)?);
    let [from, to] = [low, high].map(|used| prices.strike(used.position));
    let share = (money - from) / (to - from);
    low.part *= 1.0 - share;
    high.part *= share;
    Ok(TermSum { used: vec![low, high], ..TermSum::default() })
}

/// The days from the snapshot's date to the expiry's, and at least one.
pub(in crate::analytics::index) fn calendar_days(term: &Term) -> f64 {
    let date = |time| term.snapshot.market.local(time).date();
    (date(term.chain().settles) - date(term.snapshot.time)).num_days().max(1) as f64
}

/// Whaley's count, which takes two days from each whole week: 30 calendar days are 22.
pub(in crate::analytics::index) fn trading_days(calendar_days: f64) -> f64 {
    calendar_days - 2.0 * (calendar_days / 7.0).floor()
}
