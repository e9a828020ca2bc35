//! Builds a snapshot from quotes in memory, for users of the library.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::{DateTime, Utc};

use super::market::Markets;
use super::{Chain, Quote, Side, Snapshot, Strike};
use crate::base::error::{Error, Result};

/// One option's quote. Prices are in the currency of the strike.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OptionQuote {
    /// The moment at which the option settles.
    pub expiry: DateTime<Utc>,
    /// The strike price.
    pub strike: f64,
    /// Whether it is a put or a call.
    pub side: Side,
    /// The best bid. Zero means that nobody bids, which Cboe's rule counts.
    pub bid: Option<f64>,
    /// The best ask.
    pub ask: Option<f64>,
    /// The last trade. It is the price only if no option in the snapshot has a bid or an ask.
    pub last: Option<f64>,
    /// The day's volume so far.
    pub volume: Option<f64>,
    /// The number of open contracts.
    pub open_interest: Option<f64>,
    /// The option root, such as `SPXW`, in a market that has several. It may be empty.
    pub root: String,
}

impl OptionQuote {
    /// A quote with a bid and an ask. Set the other fields afterwards if you have them.
    pub fn new(expiry: DateTime<Utc>, strike: f64, side: Side, bid: f64, ask: f64) -> Self {
        Self {
            expiry,
            strike,
            side,
            bid: Some(bid),
            ask: Some(ask),
            last: None,
            volume: None,
            open_interest: None,
            root: String::new(),
        }
    }

    fn checked(&self) -> Result<Quote> {
        if !(self.strike > 0.0 && self.strike.is_finite()) {
            return Err(self.error("has no positive strike; leave it out"));
        }
        let numbers = [self.bid, self.ask, self.last, self.volume, self.open_interest];
        if let Some(bad) = numbers.into_iter().flatten().find(|n| !(*n >= 0.0 && n.is_finite())) {
            return Err(self.error(&format!("holds {bad}; give `None` for a missing number")));
        }
        let [bid, ask, last, volume, open_interest] = numbers.map(Into::into);
        Ok(Quote { bid, ask, last, volume, open_interest, ..Quote::BLANK })
    }

    fn error(&self, problem: &str) -> Error {
        Error::data(format!(
            "the {} {} of {} {problem}",
            self.strike,
            self.side.name(),
            self.expiry
        ))
    }
}

impl Snapshot {
    /// The quotes of a built-in market, such as `spx` or `generic`, as they stood at `time`. They
    /// may come in any order.
    ///
    /// # Errors
    /// If the market is unknown, a number is negative or not finite, or an option has two
    /// different quotes.
    pub fn from_quotes(
        market: &str,
        time: DateTime<Utc>,
        quotes: impl IntoIterator<Item = OptionQuote>,
    ) -> Result<Self> {
        let market = Markets::shared()?.get(market)?;
        // The bits of a positive number sort as the number does.
        let mut chains: BTreeMap<_, BTreeMap<u64, Strike>> = BTreeMap::new();
        for option in quotes {
            let quote = option.checked()?;
            let blank = Strike { strike: option.strike, call: Quote::BLANK, put: Quote::BLANK };
            let strikes = chains.entry((option.expiry, option.root.to_uppercase())).or_default();
            let leg = strikes.entry(option.strike.to_bits()).or_insert(blank).leg_mut(option.side);
            if *leg != Quote::BLANK && *leg != quote {
                return Err(option.error("has two quotes; give one, or tell them apart by `root`"));
            }
            *leg = quote;
        }
        let chains = chains.into_iter().map(|((expiry, root), strikes)| {
            Chain::new(Arc::from(root), expiry, strikes.into_values().collect())
        });
        Ok(Self::new(time, market, chains.collect()))
    }

    /// Adds the underlying's spot price, which some indices need in their published form.
    #[must_use]
    pub fn with_underlying(self, price: f64) -> Self {
        Self { underlying: Some(price).filter(|price| *price > 0.0 && price.is_finite()), ..self }
    }
}
