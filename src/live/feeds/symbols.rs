//! What the services call a market: its symbol, its option roots and its volatility index.

use super::FeedSetup;
use crate::base::error::{Error, Result};
use crate::model::market::{Market, index_roots};

const COINS: [&str; 2] = ["BTC", "ETH"];
const US_INDICES: [&str; 8] = ["SPX", "XSP", "NDX", "RUT", "MRUT", "VIX", "DJX", "OEX"];

impl FeedSetup<'_> {
    pub(super) fn us_symbol(&self) -> Result<String> {
        us_symbol(self.feed, self.market()?, self.symbol)
    }

    /// The US symbol, with the `prefix` that the service puts before that of an index.
    pub(super) fn prefixed_symbol(&self, prefix: &str) -> Result<String> {
        let symbol = self.us_symbol()?;
        Ok(if US_INDICES.contains(&symbol.as_str()) { format!("{prefix}{symbol}") } else { symbol })
    }

    /// What a crypto exchange calls the market.
    pub(super) fn coin(&self) -> Result<String> {
        let market = self.market()?;
        let usual = COINS.into_iter().find(|coin| market.symbols.iter().any(|s| s == coin));
        self.symbol.or(usual).map(str::to_uppercase).ok_or_else(|| {
            Error::usage(format!(
                "{} has btc and eth, not {}; choose a feed with --feed: cboe, tradier, schwab, \
                 massive or thetadata for US options, or your own URL, folder or - for standard input",
                self.feed, market.id
            ))
        })
    }
}

/// What the US service `feed` calls the market, unless the user has `given` a symbol.
pub(in crate::live) fn us_symbol(
    feed: &str,
    market: &Market,
    given: Option<&str>,
) -> Result<String> {
    let usual = market.symbols.first().filter(|_| market.zone == chrono_tz::America::New_York);
    given.or(usual.map(String::as_str)).map(str::to_uppercase).ok_or_else(|| {
        let id = &market.id;
        Error::usage(format!(
            "{feed} lists US options, and has no symbol for {id}; choose another feed, or set \
             `symbol` in [live.markets.{id}]"
        ))
    })
}

/// The option roots that `symbol` stands for, at a service that knows each root by its own name.
/// An index also has the root of its weekly options. Commas separate several roots.
pub(in crate::live) fn roots(symbol: &str) -> Vec<&str> {
    let weekly = index_roots().iter().filter(|(root, _)| root == symbol).map(|(_, root)| &**root);
    symbol.split(',').map(str::trim).chain(weekly).collect()
}

/// The symbol of Cboe's volatility index on an underlying.
pub(super) fn cboe_index(symbol: &str) -> Option<&'static str> {
    match symbol {
        "SPX" | "SPY" | "XSP" => Some("VIX"),
        "NDX" => Some("VXN"),
        "RUT" => Some("RVX"),
        _ => None,
    }
}
