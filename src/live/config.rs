//! The `[live]` table of the config.

use std::collections::BTreeMap;
use std::path::PathBuf;

use reqwest::Url;
use serde::Deserialize;

use super::http::parse_url;
use crate::base::error::Result;
use crate::base::units::Span;

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct LiveConfig {
    /// The markets to watch when the command names none.
    #[serde(deserialize_with = "crate::base::config_values::list_or_commas")]
    pub(super) watch: Vec<String>,
    pub(super) feed: Option<String>,
    pub(super) url: Option<String>,
    pub(super) every: Option<Span>,
    pub(super) timeout: Span,
    pub(super) stale_after: Span,
    pub(super) settle: Span,
    pub(super) max_reply_mb: u32,
    pub(super) official: bool,
    pub(super) record: Option<PathBuf>,
    pub(super) no_record: bool,
    /// How long recorded days are kept. By default nothing is deleted.
    pub(super) keep: Option<Span>,
    /// Recording stops when less than this is free on its disk.
    pub(super) min_free_mb: Option<u64>,
    /// The file that keeps alerts, faults and notices.
    pub(super) log: Option<PathBuf>,
    /// Each market's own feed, by market id.
    pub(super) markets: BTreeMap<String, FeedConfig>,
}

impl Default for LiveConfig {
    fn default() -> Self {
        Self {
            watch: Vec::new(),
            feed: None,
            url: None,
            every: None,
            timeout: Span::seconds(10),
            stale_after: Span::minutes(3),
            settle: Span::seconds(2),
            max_reply_mb: 64,
            official: true,
            record: None,
            no_record: false,
            keep: None,
            min_free_mb: None,
            log: None,
            markets: BTreeMap::new(),
        }
    }
}

/// Where one market's quotes come from.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct FeedConfig {
    pub(crate) feed: Option<String>,
    pub(crate) url: Option<String>,
    pub(crate) every: Option<Span>,
    /// What the feed calls the market.
    pub(crate) symbol: Option<String>,
}

impl LiveConfig {
    /// The settings of a market's feed. Flags beat the market's own table, which beats `[live]`.
    pub(super) fn feed_for(&self, market: Option<&str>, flags: &FeedConfig) -> FeedConfig {
        let own = market.and_then(|id| self.markets.get(id)).cloned().unwrap_or_default();
        let (feed, url) = (self.feed.clone(), self.url.clone());
        flags.clone().over(own.over(FeedConfig { feed, url, every: self.every, symbol: None }))
    }

    /// The address of a service for a command other than `live`: `flag`, or the `url` of a table
    /// that names this feed, or else the service's own `host`.
    pub(super) fn service_url(&self, feed: &str, flag: Option<&str>, host: &str) -> Result<Url> {
        let shared = self.feed_for(None, &FeedConfig::default());
        let mut tables = self.markets.values().chain([&shared]).filter(|table| table.is_for(feed));
        let configured = tables.find_map(|table| table.url.as_deref());
        parse_url(flag.or(configured).unwrap_or(host), "--url")
    }
}

impl FeedConfig {
    pub(super) fn is_for(&self, feed: &str) -> bool {
        self.feed.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(feed))
    }

    /// Fills what is unset from `base`, unless that names another feed. Otherwise one feed's key
    /// could be sent to the other's address.
    fn over(self, base: Self) -> Self {
        if base.feed.is_some() && self.feed.as_ref().is_some_and(|feed| !base.is_for(feed)) {
            return self;
        }
        Self {
            feed: self.feed.or(base.feed),
            url: self.url.or(base.url),
            every: self.every.or(base.every),
            symbol: self.symbol.or(base.symbol),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_stays_with_its_feed() {
        let text = "feed = 'thetadata'\nurl = 'http://a'\n[markets.ndx]\nevery = '1m'";
        let config: LiveConfig = toml::from_str(text).unwrap();
        let ndx = config.feed_for(Some("ndx"), &FeedConfig::default());
        assert_eq!((ndx.url.as_deref(), ndx.every), (Some("http://a"), Some(Span::minutes(1))));
        let flags = FeedConfig { feed: Some("tradier".into()), ..FeedConfig::default() };
        assert_eq!(config.feed_for(Some("ndx"), &flags), flags);
        let flags = FeedConfig { feed: Some("ThetaData".into()), ..FeedConfig::default() };
        assert_eq!(config.feed_for(None, &flags).url.as_deref(), Some("http://a"));
    }
}
