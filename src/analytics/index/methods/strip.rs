//! The variance-swap strip of Cboe's VIX, and the exchanges' variations on it.
//!
//! σ² = (2/T) Σ ΔK Q/K² − (F/K0 − 1)²/T, a yearly variance, over undiscounted out-of-the-money
//! prices Q, with the mean of call and put at K0 (Andersen et al. 2011, sections 3 to 6).

use std::borrow::Cow;

use serde::Deserialize;

use super::{Configurable, check, exchange_prices};
use crate::analytics::index::method::{Contribution, require_forward};
use crate::analytics::index::term_rule::Pick;
use crate::analytics::index::{
    Method, Note, PriceBasis, Reason, Term, TermInput, TermRule, TermSum,
};
use crate::model::black::normal_cdf;
use crate::model::{LeftOut, PricedChain, Side};

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Strip {
    forward: StripForward,
    range: WingEnd,
    quotes: Quotes,
    price: PriceBasis,
    min_delta: Option<f64>,
    min_price: Option<f64>,
    /// The lowest and highest strike, as shares of the at-the-money strike.
    moneyness: Option<[f64; 2]>,
    /// As a share of the mid.
    max_spread: Option<f64>,
    fill_gaps: bool,
    lowest_strike_as_k0: bool,
    near_term_alone: bool,
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum StripForward {
    Parity,
    #[default]
    Robust,
    Future,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum WingEnd {
    TwoZeroBids,
    #[default]
    All,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Quotes {
    #[default]
    Raw,
    Filtered,
    Sse,
}

impl Configurable for Strip {
    fn finish(&mut self, _as_published: bool) -> Result<(), String> {
        check("min_delta", self.min_delta, 0.0, 0.5)?;
        check("min_price", self.min_price, 0.0, f64::INFINITY)?;
        check("max_spread", self.max_spread, 0.0, 2.0)?;
        check("moneyness", self.moneyness.map(|band| band[0]), 0.0, 1.0)?;
        check("moneyness", self.moneyness.map(|band| band[1]), 1.0, f64::INFINITY)
    }
}

impl Method for Strip {
    fn term_rule(&self) -> TermRule {
        TermRule::new(if self.near_term_alone { Pick::NearAloneIfLong } else { Pick::Around }, None)
    }

    fn basis(&self) -> PriceBasis {
        self.price
    }

    fn priced_chain<'a>(&self, term: &'a Term) -> Cow<'a, PricedChain> {
        let mut prices = match self.quotes {
            Quotes::Raw => Cow::Borrowed(&term.raw),
            Quotes::Filtered => Cow::Borrowed(term.filtered()),
            Quotes::Sse => Cow::Owned(term.priced_chain(exchange_prices::sse_price)),
        };
        if let Some(widest) = self.max_spread {
            exchange_prices::drop_wide(prices.to_mut(), widest);
        }
        if self.fill_gaps {
            exchange_prices::fill_gaps(prices.to_mut());
        }
        if self.price != PriceBasis::Mid {
            prices.to_mut().strikes_mut().iter_mut().for_each(|row| self.price.apply(row));
        }
        prices
    }

    fn forward(&self, term: &Term, prices: &PricedChain) -> Result<f64, Reason> {
        let forward = match self.forward {
            StripForward::Parity => prices.parity_forward,
            StripForward::Robust => prices.robust_forward,
            StripForward::Future => {
                term.chain().future.filter(|f| *f > 0.0).or(prices.robust_forward)
            }
        };
        require_forward(forward, prices)
    }

    fn measure(&self, input: &TermInput<'_>) -> Result<TermSum, Reason> {
        let rows = input.priced_chain.strikes();
        let mut sum = TermSum::with_capacity(rows.len());
        let centre = self.centre(input, &mut sum)?;
        self.walk(input, Side::Put, centre.position, &mut sum);
        sum.used.reverse();
        sum.used.push(centre);
        self.walk(input, Side::Call, centre.position + 1, &mut sum);

        let last = sum.used.len() - 1;
        if last == 0 {
            return Err(Reason::TooFewStrikes);
        }
        if !input.fixed_range {
            self.require_wings(&sum, centre.position)?;
        }
        for i in 0..=last {
            let strike = |i: usize| rows[sum.used[i].position].strike;
            let (below, above) = (i.saturating_sub(1), (i + 1).min(last));
            let width = (strike(above) - strike(below)) / (above - below) as f64;
            let weight = 2.0 * width / (input.term.years * strike(i) * strike(i));
            sum.used[i].part = weight * sum.used[i].price;
        }
        let offset = input.forward / rows[centre.position].strike - 1.0;
        sum.extras.push(("forward away from K0", -offset * offset / input.term.years));
        sum.notes
            .add_if(self.quotes == Quotes::Filtered && input.term.is_repaired(), Note::Repaired);
        sum.check_wings(input);
        Ok(sum)
    }

    fn sums_strikes(&self) -> bool {
        true
    }

    fn stops_at_zero_bids(&self) -> bool {
        self.range == WingEnd::TwoZeroBids
    }
}

impl Strip {
    /// K0: the highest strike at or below the forward with both legs priced.
    pub(super) fn centre(
        &self,
        input: &TermInput<'_>,
        sum: &mut TermSum,
    ) -> Result<Contribution, Reason> {
        let prices = input.priced_chain;
        let above = prices.first_call(input.forward);
        let nearest =
            |side| prices.wing(side, above).find_map(|at| Contribution::of_both(at, prices));
        let Some(centre) = nearest(Side::Put).or_else(|| lone_put(input, above)) else {
            return nearest(Side::Call)
                .filter(|_| self.lowest_strike_as_k0)
                .ok_or(Reason::NoStrikeBelow);
        };
        sum.notes.add_if(centre.position + 1 < above, Note::K0Moved);
        Ok(centre)
    }

    /// Cboe cannot calculate with a whole wing gone. Shanghai's rule needs no puts.
    fn require_wings(&self, sum: &TermSum, centre: usize) -> Result<(), Reason> {
        if !self.lowest_strike_as_k0 && sum.used.iter().all(|used| used.position >= centre) {
            return Err(Reason::NoPutWing);
        }
        sum.used.last().filter(|used| used.position > centre).map(|_| ()).ok_or(Reason::NoCallWing)
    }

    /// Adds the options of the wing that starts at the position `divide`, from the money outwards.
    fn walk(&self, input: &TermInput<'_>, side: Side, divide: usize, sum: &mut TermSum) {
        let stops = self.stops_at_zero_bids() && !input.fixed_range;
        let in_range = self.range_test(input, side);
        let mut zero_bids = 0;
        for position in input.priced_chain.wing(side, divide) {
            match input.priced_chain.strikes()[position].leg(side) {
                Ok(_) if stops && zero_bids >= 2 => {
                    sum.skipped.push((position, LeftOut::AfterStop))
                }
                Ok(price) => {
                    zero_bids = 0;
                    if input.fixed_range || in_range(position, price.value) {
                        sum.used.push(Contribution::of(position, side, price.value));
                    }
                }
                Err(LeftOut::ZeroBid) => zero_bids += 1,
                Err(_) => {}
            }
        }
    }

    /// Whether an option with this undiscounted price passes the limits on price, strike and delta.
    fn range_test(&self, input: &TermInput<'_>, side: Side) -> impl Fn(usize, f64) -> bool {
        /// Keeps rounding from deciding a value that is exactly at its limit.
        const MARGIN: f64 = 1e-9;
        let TermInput { term, priced_chain: prices, forward, .. } = *input;
        let band = self.moneyness.and_then(|shares| {
            let strikes = prices.strikes().iter().map(|row| row.strike);
            let money =
                strikes.min_by(|a, b| (a - forward).abs().total_cmp(&(b - forward).abs()))?;
            Some([money * shares[0] * (1.0 - MARGIN), money * shares[1] * (1.0 + MARGIN)])
        });
        let vols = self
            .min_delta
            .filter(|_| !input.fixed_range)
            .map(|least| (least, prices.vols(forward)));
        move |position: usize, price: f64| {
            let strike = prices.strike(position);
            let delta = |vol: f64| {
                let call = normal_cdf(prices.model(forward).d1(strike, vol));
                if side == Side::Call { call } else { 1.0 - call }
            };
            self.min_price.is_none_or(|least| price / term.growth >= least * (1.0 - MARGIN))
                && band.is_none_or(|[low, high]| low <= strike && strike <= high)
                && vols.as_ref().is_none_or(|(least, vols)| {
                    vols[position].is_some_and(|vol| delta(vol) >= *least)
                })
        }
    }
}

/// K0 in a file of out-of-the-money options, where the put gives the missing call by parity.
fn lone_put(input: &TermInput<'_>, above: usize) -> Option<Contribution> {
    let rows = input.priced_chain.strikes();
    let position = input.priced_chain.wing(Side::Put, above).find(|at| rows[*at].put.is_ok())?;
    let row = &rows[position];
    let mean = row.put.ok()?.value + 0.5 * (input.forward - row.strike);
    (row.call == Err(LeftOut::Absent)).then(|| Contribution::of(position, Side::Put, mean))
}
