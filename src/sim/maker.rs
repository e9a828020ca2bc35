//! The market makers of one expiry: they quote around the model's prices, and record random trades.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::heston::Heston;
use super::listing;
use super::path::Moment;
use super::pricer::Pricer;
use super::resolved::ResolvedScenario;
use super::tick_sizes::TickSizes;
use crate::model::{Chain, OptionalNumber, Quote, Strike};

const USUAL_SPREAD: f64 = 0.04;
/// A scenario gives the spread of an option that is worth this share of the underlying.
/// Spreads grow with the square root of the price.
const REFERENCE_PRICE: f64 = 0.02;
/// How far each side's distance from the model's price strays from the usual, as a share.
const SPREAD_VARIATION: f64 = 0.25;
/// How often a maker changes those distances, and an option at the money trades, in a minute.
const SPREAD_CHANGES_A_MINUTE: f64 = 0.15;
const TRADES_A_MINUTE: f64 = 0.3;
/// How much calls and in-the-money options trade, relative to an out-of-the-money put of the same
/// time value.
const CALL_INTEREST: f64 = 0.7;
const IN_THE_MONEY_INTEREST: f64 = 0.45;
const LARGEST_TRADE: f64 = 150.0;
const LARGEST_OPEN_INTEREST: f64 = 90_000.0;

#[derive(Debug)]
pub(super) struct Maker {
    /// The chain without its strikes: the root, the settlement and the rate.
    listed: Chain,
    model: Heston,
    pricer: Pricer,
    /// The rate less the dividend yield.
    carry: f64,
    spread: f64,
    /// A premium on the expiry's volatility is priced as this much more time.
    time_stretch: f64,
    strikes: Vec<f64>,
    /// The call and the put at each strike, from the first snapshot on.
    states: Vec<[QuoteState; 2]>,
}

/// What is remembered of one option through the day.
#[derive(Debug, Clone, Copy)]
struct QuoteState {
    /// How far the bid and the ask stand from the model's price, as multiples of the usual.
    bid_factor: f64,
    ask_factor: f64,
    last: OptionalNumber,
    volume: f64,
    open_interest: f64,
}

/// What all the options of one snapshot share.
struct Conditions<'a> {
    ticks: &'a TickSizes,
    /// Half the spread of an option priced at 1.
    half_spread: f64,
    activity: f64,
}

/// Four uniform numbers from one draw, which is all that an option needs in a snapshot.
fn uniforms(rng: &mut ChaCha8Rng) -> [f64; 4] {
    let bits = rng.next_u64();
    [0, 16, 32, 48].map(|shift| f64::from((bits >> shift) as u16) / 65_536.0)
}

impl Maker {
    pub(super) fn new(
        scenario: &ResolvedScenario,
        listed: Chain,
        premium: f64,
        strikes: Vec<f64>,
    ) -> Self {
        let (model, underlying) = (scenario.spec.heston(), &scenario.spec.underlying);
        let rate = underlying.rate.map_or(0.0, |rate| rate.0);
        Self {
            listed: Chain { rate: Some(rate), ..listed },
            model,
            pricer: Pricer::new(model),
            carry: rate - underlying.dividend.map_or(0.0, |dividend| dividend.0),
            spread: scenario.spec.chain.spread.map_or(USUAL_SPREAD, |spread| spread.0),
            time_stretch: (1.0 + premium).powi(2),
            strikes,
            states: Vec::new(),
        }
    }

    pub(super) fn quote(
        &mut self,
        moment: &Moment,
        ticks: &TickSizes,
        rng: &mut ChaCha8Rng,
    ) -> Chain {
        let years = listing::years(moment.time, self.listed.settles);
        let forward = moment.state.level * (self.carry * years).exp();
        let discount = (-self.listed.rate.unwrap_or(0.0) * years).exp();
        let variance = self.model.variance_for(moment.state.volatility);
        let values =
            self.pricer.time_values(forward, variance, years * self.time_stretch, &self.strikes);
        let per_value = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max).recip();
        let scale = (REFERENCE_PRICE * moment.state.level).sqrt();
        let half_spread = 0.5 * self.spread * moment.spread * scale;
        let conditions = Conditions { ticks, half_spread, activity: moment.activity };
        if self.states.is_empty() {
            let states =
                |v: &f64| [CALL_INTEREST, 1.0].map(|i| QuoteState::new(i * v * per_value, rng));
            self.states = values.iter().map(states).collect();
        }

        let mut strikes = Vec::with_capacity(values.len());
        for ((&strike, value), [call, put]) in self.strikes.iter().zip(values).zip(&mut self.states)
        {
            let nearness = value * per_value;
            let mut quote = |state: &mut QuoteState, intrinsic: f64, interest: f64| {
                let damping = if intrinsic > 0.0 { IN_THE_MONEY_INTEREST * nearness } else { 1.0 };
                let price = discount * (value + intrinsic.max(0.0));
                state.quote(price, interest * (damping * nearness), &conditions, rng)
            };
            let call = quote(call, forward - strike, CALL_INTEREST);
            strikes.push(Strike { strike, call, put: quote(put, strike - forward, 1.0) });
        }
        Chain { strikes, ..self.listed.clone() }
    }
}

impl QuoteState {
    fn new(interest: f64, rng: &mut ChaCha8Rng) -> Self {
        let [bid, ask, held, _] = uniforms(rng);
        let open_interest = LARGEST_OPEN_INTEREST * interest.sqrt() * (0.1 + 0.9 * held * held);
        Self {
            bid_factor: spread_factor(bid),
            ask_factor: spread_factor(ask),
            last: OptionalNumber::BLANK,
            volume: 0.0,
            open_interest: open_interest.round(),
        }
    }

    /// `interest` is how often the option trades, relative to a put at the money.
    #[inline]
    fn quote(
        &mut self,
        price: f64,
        interest: f64,
        conditions: &Conditions,
        rng: &mut ChaCha8Rng,
    ) -> Quote {
        let [change, trade, first, second] = uniforms(rng);
        if change < SPREAD_CHANGES_A_MINUTE * conditions.activity {
            (self.bid_factor, self.ask_factor) = (spread_factor(first), spread_factor(second));
        }
        let half_spread = conditions.half_spread * price.sqrt();
        let bid = conditions.ticks.bid(price - half_spread * self.bid_factor);
        let ask = conditions.ticks.ask(price + half_spread * self.ask_factor);
        let trades = TRADES_A_MINUTE * conditions.activity * interest;
        if trade < trades {
            self.volume += (LARGEST_TRADE * trades.max(1.0) * first.powi(3)).floor() + 1.0;
            self.last = OptionalNumber::new(if second < 0.5 && bid > 0.0 { bid } else { ask });
        }
        Quote {
            last: self.last,
            volume: OptionalNumber::new(self.volume),
            open_interest: OptionalNumber::new(self.open_interest),
            ..Quote::new(bid, ask)
        }
    }
}

fn spread_factor(uniform: f64) -> f64 {
    1.0 + SPREAD_VARIATION * (2.0 * uniform - 1.0)
}
