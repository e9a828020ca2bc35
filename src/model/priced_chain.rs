//! A chain's quotes turned into prices, with the forwards and volatilities that they imply.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::black::Black;
use super::{BidAsk, Chain, Quote, Side, forward};

/// A strike this many times the forward, or this many times smaller, is a bad row.
const STRAY_FACTOR: f64 = 1000.0;

/// Why an option takes no part in an index.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum LeftOut {
    Absent,
    ZeroBid,
    Old,
    Wide,
    AfterStop,
    OutOfRange,
    NoVolatility,
    OutOfOrder,
    Untraded,
    Outlier,
    Stray,
    Impossible,
}

impl LeftOut {
    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Absent => "no quote",
            Self::ZeroBid => "zero bid",
            Self::Old => "quote too old",
            Self::Wide => "spread too wide",
            Self::AfterStop => "beyond two zero bids",
            Self::OutOfRange => "outside the range",
            Self::NoVolatility => "no implied volatility",
            Self::OutOfOrder => "d2 out of order",
            Self::Untraded => "not traded",
            Self::Outlier => "out of line with its neighbours",
            Self::Stray => "stray strike",
            Self::Impossible => "impossible price",
        }
    }
}

/// An option's undiscounted price, in the currency of the strike. In a source with no bids and
/// asks, all three fields hold the last trade.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Price {
    pub(crate) bid: f64,
    pub(crate) ask: f64,
    /// What an index takes the option to be worth: usually the mid.
    pub(crate) value: f64,
}

impl Price {
    pub(crate) fn exactly(value: f64) -> Self {
        Self { bid: value, ask: value, value }
    }

    pub(crate) fn between(bid: f64, ask: f64) -> Self {
        Self { bid, ask, value: 0.5 * (bid + ask) }
    }

    pub(crate) fn mid(self) -> f64 {
        0.5 * (self.bid + self.ask)
    }

    pub(crate) fn spread(self) -> f64 {
        self.ask - self.bid
    }

    /// Moved by `change`, but never to zero or below.
    pub(crate) fn shifted(self, change: f64) -> Self {
        let shift = |price: f64| (price + change).max(self.value * 1e-9);
        Self { bid: shift(self.bid), ask: shift(self.ask), value: shift(self.value) }
    }
}

/// The price of a call or a put, or the reason that it has none.
pub(crate) type Leg = Result<Price, LeftOut>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct PricedStrike {
    pub(crate) strike: f64,
    pub(crate) call: Leg,
    pub(crate) put: Leg,
}

impl PricedStrike {
    #[inline]
    pub(crate) fn leg(&self, side: Side) -> Leg {
        match side {
            Side::Call => self.call,
            Side::Put => self.put,
        }
    }

    #[inline]
    pub(crate) fn leg_mut(&mut self, side: Side) -> &mut Leg {
        match side {
            Side::Call => &mut self.call,
            Side::Put => &mut self.put,
        }
    }

    #[inline]
    pub(crate) fn out_of_the_money(&self, forward: f64) -> Leg {
        self.leg(Side::out_of_the_money(self.strike, forward))
    }
}

/// The prices of one expiry. It has the same strikes as its [`Chain`], at the same positions.
#[derive(Debug, Clone)]
pub(crate) struct PricedChain {
    strikes: Vec<PricedStrike>,
    pub(crate) years: f64,
    /// The forward by put-call parity at the strike where call and put are closest.
    pub(crate) parity_forward: Option<f64>,
    /// The parity forward, unless the other strikes contradict it.
    pub(crate) robust_forward: Option<f64>,
    vols: OnceLock<Vec<Option<f64>>>,
}

impl PricedChain {
    /// `leg` gives each option's price as quoted; `growth`, e^(rT), undiscounts it.
    pub(crate) fn new(chain: &Chain, years: f64, growth: f64, leg: impl Fn(&Quote) -> Leg) -> Self {
        let grow =
            |p: Price| Price { bid: p.bid * growth, ask: p.ask * growth, value: p.value * growth };
        let strikes = chain.strikes.iter().map(|row| PricedStrike {
            strike: row.strike,
            call: leg(&row.call).map(grow),
            put: leg(&row.put).map(grow),
        });
        let mut strikes: Vec<_> = strikes.collect();
        // A file of out-of-the-money options has no pairs, so only the source can give its forward.
        let given = chain.future.filter(|future| *future > 0.0).map(|future| (future, future));
        let mut forwards = forward::forwards(&strikes, growth).or(given);
        if forwards.is_some_and(|(_, robust)| drop_strays(&mut strikes, robust)) {
            forwards = forward::forwards(&strikes, growth).or(given);
        }
        let (parity_forward, robust_forward) = forwards.unzip();
        Self { strikes, years, parity_forward, robust_forward, vols: OnceLock::new() }
    }

    /// The mid, or in a source with no quotes the last trade, else the settlement.
    #[inline]
    pub(crate) fn usual_leg(quote: &Quote, has_quotes: bool) -> Leg {
        if !has_quotes {
            let price = quote.last.positive().or(quote.settlement.positive());
            return price.map(Price::exactly).ok_or(LeftOut::Absent);
        }
        match quote.bid_ask() {
            BidAsk::Absent => Err(LeftOut::Absent),
            BidAsk::ZeroBid => Err(LeftOut::ZeroBid),
            BidAsk::TwoSided { bid, ask } => Ok(Price::between(bid, ask)),
        }
    }

    pub(crate) fn strikes(&self) -> &[PricedStrike] {
        &self.strikes
    }

    /// Lets the caller change prices. The forwards are not computed again.
    pub(crate) fn strikes_mut(&mut self) -> &mut [PricedStrike] {
        self.vols = OnceLock::new();
        &mut self.strikes
    }

    /// This chain with some out-of-the-money volatilities replaced, on the robust forward. `changes`
    /// are in order of strike. A new strike is added, and one with no volatility loses its price.
    pub(crate) fn with_vols(&self, changes: impl Iterator<Item = (f64, Option<f64>)>) -> Self {
        let Some(forward) = self.robust_forward else { return self.clone() };
        let own_vols = self.vols(forward);
        let mut own = self.strikes.iter().copied().zip(own_vols.iter().copied()).peekable();
        let mut rows = Vec::with_capacity(self.strikes.len());
        for (strike, vol) in changes {
            rows.extend(std::iter::from_fn(|| own.next_if(|(row, _)| row.strike < strike)));
            let unlisted =
                PricedStrike { strike, call: Err(LeftOut::Absent), put: Err(LeftOut::Absent) };
            let mut row =
                own.next_if(|(row, _)| row.strike == strike).map_or(unlisted, |(row, _)| row);
            let side = Side::out_of_the_money(strike, forward);
            let price = vol.map(|vol| Price::exactly(self.model(forward).price(side, strike, vol)));
            *row.leg_mut(side) = price.ok_or(LeftOut::Outlier);
            rows.push((row, vol));
        }
        let (strikes, vols): (_, Vec<_>) = rows.into_iter().chain(own).unzip();
        Self { strikes, vols: vols.into(), ..*self }
    }

    pub(crate) fn position(&self, strike: f64) -> Option<usize> {
        self.strikes.binary_search_by(|row| row.strike.total_cmp(&strike)).ok()
    }

    #[inline]
    pub(crate) fn strike(&self, position: usize) -> f64 {
        self.strikes[position].strike
    }

    pub(crate) fn model(&self, forward: f64) -> Black {
        Black { forward, years: self.years }
    }

    /// The implied volatility of one option.
    pub(crate) fn vol(&self, position: usize, side: Side, forward: f64) -> Option<f64> {
        let row = &self.strikes[position];
        self.model(forward).implied_vol(side, row.strike, row.leg(side).ok()?.value)
    }

    fn out_of_the_money_vol(&self, position: usize, forward: f64) -> Option<f64> {
        self.vol(position, Side::out_of_the_money(self.strike(position), forward), forward)
    }

    /// Each strike's out-of-the-money volatility. Those on the robust forward are cached.
    pub(crate) fn vols(&self, forward: f64) -> Cow<'_, [Option<f64>]> {
        let solve =
            || (0..self.strikes.len()).map(|at| self.out_of_the_money_vol(at, forward)).collect();
        if Some(forward) == self.robust_forward {
            Cow::Borrowed(self.vols.get_or_init(solve))
        } else {
            Cow::Owned(solve())
        }
    }

    /// The position and volatility of the nearest put and the nearest call that have a volatility.
    pub(crate) fn around(&self, forward: f64) -> [Option<(usize, f64)>; 2] {
        let solved = |at| Some((at, self.out_of_the_money_vol(at, forward)?));
        Side::BOTH.map(|side| self.wing(side, self.first_call(forward)).find_map(solved))
    }

    /// The position of the first strike above `forward`.
    pub(crate) fn first_call(&self, forward: f64) -> usize {
        self.strikes.partition_point(|row| Side::out_of_the_money(row.strike, forward) == Side::Put)
    }

    /// The positions of one wing, from the money outwards. Puts lie below the position `divide`,
    /// and calls at it and above.
    #[inline]
    pub(crate) fn wing(
        &self,
        side: Side,
        divide: usize,
    ) -> impl Iterator<Item = usize> + Clone + use<> {
        let count = if side == Side::Put { divide } else { self.strikes.len() - divide };
        (0..count)
            .map(move |step| if side == Side::Put { divide - 1 - step } else { divide + step })
    }

    /// The volatility at the forward, linear in strike and flat beyond the last strike.
    pub(crate) fn at_the_money_vol(&self, forward: f64) -> Option<f64> {
        match self.around(forward) {
            [Some((low, low_vol)), Some((high, high_vol))] => {
                let (low, high) = (self.strike(low), self.strike(high));
                Some(low_vol + (high_vol - low_vol) * (forward - low) / (high - low))
            }
            [below, above] => below.or(above).map(|(_, vol)| vol),
        }
    }

    /// The smallest step seen in the quotes, which stands in for the exchange's tick.
    pub(crate) fn tick(&self) -> Option<f64> {
        let prices = self.strikes.iter().flat_map(|row| [row.call, row.put]).flatten();
        let steps = prices.flat_map(|price| [price.spread(), price.bid]);
        steps.filter(|step| *step > 0.0).min_by(f64::total_cmp)
    }
}

/// Takes the prices from strikes that cannot belong to the chain, and says whether there were any.
fn drop_strays(strikes: &mut [PricedStrike], forward: f64) -> bool {
    let sound = forward / STRAY_FACTOR..=forward * STRAY_FACTOR;
    let mut found = false;
    for row in strikes.iter_mut().filter(|row| !sound.contains(&row.strike)) {
        row.call = row.call.and(Err(LeftOut::Stray));
        row.put = row.put.and(Err(LeftOut::Stray));
        found = true;
    }
    found
}
