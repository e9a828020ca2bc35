//! Chooses the call, the put or both at each strike (Zheng, Jiang and Chen 2017, equation 22).

use serde::Deserialize;
use toml::Table;

use crate::analytics::index::{Legs, Reason, Term};
use crate::model::black::Black;
use crate::model::{LeftOut, PricedChain, PricedStrike, Quote, Side, Strike};

/// An in-the-money leg is trusted up to a spread of this share of the out-of-the-money price.
const WIDEST_IN_THE_MONEY: f64 = 0.25;
pub(super) const DEFAULT_RATIO: f64 = 1.5;

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum ScreenBy {
    #[default]
    Volume,
    OpenInterest,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Screening {
    pub(super) by: ScreenBy,
    /// One leg is chosen when it is this many times as active as the other.
    pub(super) ratio: f64,
    pub(super) as_published: bool,
}

/// A strike's screening state. Prices are those of the out-of-the-money leg, undiscounted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Screened {
    Chosen(Legs, f64),
    /// Neither leg traded, so a quote is used.
    Untraded(Side, f64),
    /// Activity chose an in-the-money leg too wide to trust, so the other is used.
    Guarded(Side, f64),
    Dropped(LeftOut),
}

impl Screened {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Chosen(legs, _) => legs.name(),
            Self::Untraded(..) => "untraded",
            Self::Guarded(..) => "guarded",
            Self::Dropped(_) => "dropped",
        }
    }

    pub(super) fn price(self) -> Result<(Legs, f64), LeftOut> {
        match self {
            Self::Chosen(legs, price) => Ok((legs, price)),
            Self::Untraded(side, price) | Self::Guarded(side, price) => {
                Ok((Legs::One(side), price))
            }
            Self::Dropped(why) => Err(why),
        }
    }
}

impl Default for Screening {
    fn default() -> Self {
        Self { by: ScreenBy::Volume, ratio: DEFAULT_RATIO, as_published: false }
    }
}

impl Screening {
    pub(in crate::analytics::index) fn from_keys(keys: &Table, as_published: bool) -> Self {
        let by = keys.get("screen_by").and_then(|value| value.clone().try_into().ok());
        let ratio = keys.get("screen_ratio").and_then(|value| value.clone().try_into().ok());
        Self { by: by.unwrap_or_default(), ratio: ratio.unwrap_or(DEFAULT_RATIO), as_published }
    }

    /// What it screens by, in words.
    pub(crate) fn measure_name(&self) -> &'static str {
        if self.by == ScreenBy::Volume { "volume" } else { "open interest" }
    }

    pub(crate) fn activity(&self, quote: &Quote) -> Option<f64> {
        if self.by == ScreenBy::Volume { quote.volume.get() } else { quote.open_interest.get() }
    }

    /// Fails if the source gives nothing to screen by.
    pub(super) fn check_source(&self, term: &Term) -> Result<(), Reason> {
        let mut quotes = term.chain().strikes.iter().flat_map(|row| [&row.call, &row.put]);
        let missing =
            if self.by == ScreenBy::Volume { Reason::NoVolume } else { Reason::NoOpenInterest };
        quotes.any(|quote| self.activity(quote).is_some()).then_some(()).ok_or(missing)
    }

    /// The state of each strike of `prices`.
    pub(crate) fn screen(&self, term: &Term, prices: &PricedChain, forward: f64) -> Vec<Screened> {
        let rows = term.chain().strikes.iter().zip(prices.strikes());
        let model = prices.model(forward);
        rows.map(|(row, priced)| self.screen_strike(row, priced, model, term.has_quotes)).collect()
    }

    fn more_active(&self, call: f64, put: f64) -> Legs {
        if call > self.ratio * put {
            Legs::One(Side::Call)
        } else if put >= self.ratio * call {
            Legs::One(Side::Put)
        } else {
            Legs::Both
        }
    }

    fn screen_strike(
        &self,
        row: &Strike,
        priced: &PricedStrike,
        model: Black,
        has_quotes: bool,
    ) -> Screened {
        let outer = Side::out_of_the_money(priced.strike, model.forward);
        let inner = outer.other();
        let time_value = |side: Side| {
            model
                .time_value(side, priced.strike, priced.leg(side)?.value)
                .ok_or(LeftOut::NoVolatility)
        };
        let [call, put] = [&row.call, &row.put].map(|quote| self.activity(quote).unwrap_or(0.0));
        let untraded = call <= 0.0 && put <= 0.0;
        if untraded && (self.as_published || !has_quotes) {
            return Screened::Dropped(LeftOut::Untraded);
        }
        let wanted = if untraded { Legs::One(outer) } else { self.more_active(call, put) };
        let guarded = !self.as_published
            && priced.leg(inner).is_ok_and(|price| {
                let by_parity = price.mid() - model.intrinsic(inner, priced.strike);
                // With no bid, the other leg's ask still says what the option is worth at most.
                let ceiling = row.leg(outer).ask.positive().unwrap_or(f64::INFINITY);
                let worth = priced.leg(outer).map_or(by_parity.min(ceiling), |p| p.mid());
                price.spread() > WIDEST_IN_THE_MONEY * worth.max(0.0)
            });
        let single = |side: Side, price: f64| match untraded {
            true => Screened::Untraded(side, price),
            false => Screened::Chosen(Legs::One(side), price),
        };
        match (time_value(outer), time_value(inner).ok().filter(|_| !guarded)) {
            (Ok(price), _) if guarded && wanted.includes(inner) => Screened::Guarded(outer, price),
            (Ok(a), Some(b)) if wanted == Legs::Both => Screened::Chosen(Legs::Both, 0.5 * (a + b)),
            (Ok(_), Some(price)) if wanted == Legs::One(inner) => single(inner, price),
            (Ok(price), _) => single(outer, price),
            (Err(_), Some(price)) => single(inner, price),
            (Err(why), None) => Screened::Dropped(why),
        }
    }
}
