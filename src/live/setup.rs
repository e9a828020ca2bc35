//! Works out from the flags and the config which feed serves which markets, and opens them.

use std::path::Path;
use std::sync::Arc;

use reqwest::Url;

use super::LiveOptions;
use super::backoff::Backoff;
use super::config::FeedConfig;
use super::fault::{Secrets, read_key};
use super::feeds::{FeedKind, FeedSetup, KINDS, Transport};
use super::http::{self, is_loopback};
use super::poller::Poller;
use super::reader::Reader;
use crate::analytics::index::Index;
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::units::Span;
use crate::model::market::Market;
use crate::model::snapshots::SourceInfo;
use crate::read::ReadArgs;

/// In an address, this stands for a market's id, so that each market has its own address.
const MARKET_MARK: &str = "{market}";

/// Markets that share one poll.
struct Group {
    kind: &'static FeedKind,
    config: FeedConfig,
    markets: Vec<Arc<Market>>,
}

/// A poller with no markets must learn them from its first quotes.
pub(super) fn pollers(
    options: &LiveOptions,
    indices_for: impl Fn(&SourceInfo) -> Result<Vec<Index>>,
) -> Result<Vec<Poller>> {
    let live = &options.config;
    live.markets.keys().try_for_each(|id| options.read.markets.get(id).map(drop))?;
    if live.timeout == Span::seconds(0) || live.max_reply_mb == 0 {
        return Err(Error::usage("in [live], `timeout` and `max_reply_mb` must be above 0"));
    }
    let groups = groups(options)?;
    if groups.iter().filter(|group| group.kind.name == "stdin").count() > 1 {
        return Err(Error::usage("markets that share standard input must share its settings"));
    }
    let markets = groups.iter().flat_map(|group| group.markets.iter().cloned()).collect();
    let mut indices = indices_for(&SourceInfo { markets, ..SourceInfo::default() })?;
    indices.extend(options.alerts.named_indices());
    groups.into_iter().map(|group| open(group, &indices, options)).collect()
}

fn groups(options: &LiveOptions) -> Result<Vec<Group>> {
    let live = &options.config;
    let shared = live.feed_for(None, &options.feed);
    let mut names = if options.markets.is_empty() { &live.watch } else { &options.markets }.clone();
    if names.is_empty() {
        let kind = kind(&shared)?;
        let Transport::Service { markets, .. } = kind.transport else {
            return Ok(vec![Group { kind, config: shared, markets: Vec::new() }]);
        };
        names = markets.iter().map(|id| (*id).to_owned()).collect();
    }
    let mut groups: Vec<Group> = Vec::new();
    for name in &names {
        let market = options.read.markets.get(name)?;
        if groups.iter().flat_map(|group| &group.markets).any(|other| other.id == market.id) {
            continue;
        }
        let mut config = live.feed_for(Some(&market.id), &options.feed);
        for text in config.feed.iter_mut().chain(&mut config.url) {
            *text = text.replace(MARKET_MARK, &market.id);
        }
        let kind = kind(&config)?;
        let can_share = !kind.transport.is_service();
        match groups.iter_mut().find(|group| can_share && group.config == config) {
            Some(group) => group.markets.push(market),
            None => groups.push(Group { kind, config, markets: vec![market] }),
        }
    }
    Ok(groups)
}

/// `--feed` takes a feed's name, an address, a path, or `-`.
fn kind(config: &FeedConfig) -> Result<&'static FeedKind> {
    let named = |name: &str| KINDS.into_iter().find(|kind| kind.name.eq_ignore_ascii_case(name));
    let is_page = |text: &String| {
        Url::parse(text).is_ok_and(|url| url.path() != "/" || url.query().is_some())
    };
    let name = match config.feed.as_deref() {
        Some("-") => "stdin",
        Some(feed) if feed.contains("://") => "url",
        Some(feed) if named(feed).is_none() && Path::new(feed).exists() => "folder",
        Some(feed) => feed,
        None if config.url.as_ref().is_some_and(is_page) => "url",
        None => KINDS[0].name,
    };
    named(name).ok_or_else(|| {
        let services = KINDS.iter().filter(|kind| kind.transport.is_service());
        Error::usage(format!(
            "`{name}` is no feed and no folder: {}, a URL, a folder's path, or - for standard input",
            text::choices(name, services.map(|kind| kind.name))
        ))
    })
}

/// A service's host, or the whole of the user's own address. A folder or a pipe has none.
fn address(kind: &FeedKind, config: &FeedConfig) -> Result<Option<Url>> {
    if config.feed.iter().chain(&config.url).any(|text| text.contains(MARKET_MARK)) {
        return Err(Error::usage(format!("name the markets that {MARKET_MARK} stands for")));
    }
    let given = config.url.as_deref().map(|text| http::parse_url(text, "--url")).transpose()?;
    match (kind.transport, config.feed.as_deref().filter(|feed| feed.contains("://"))) {
        (Transport::Local, _) => Ok(None),
        (Transport::Service { host, .. }, _) => {
            given.map_or_else(|| http::parse_url(host, "the feed's host"), Ok).map(Some)
        }
        (Transport::Address, None) => Ok(given),
        (Transport::Address, Some(feed)) => {
            let page = http::parse_url(feed, "--feed")?;
            let Some(mut url) = given else { return Ok(Some(page)) };
            url.set_path(page.path());
            url.set_query(page.query());
            Ok(Some(url))
        }
    }
}

/// The time between polls. Only a host on loopback may be polled faster than the feed's minimum.
fn every(kind: &FeedKind, wanted: Option<Span>, url: Option<&Url>) -> Result<Span> {
    if wanted == Some(Span::seconds(0)) {
        return Err(Error::usage("--every must be above 0; try 15s"));
    }
    let every = wanted.unwrap_or(kind.every);
    Ok(if url.is_none_or(is_loopback) { every } else { every.max(kind.min_interval) })
}

fn open(
    Group { kind, config, markets }: Group,
    indices: &[Index],
    options: &LiveOptions,
) -> Result<Poller> {
    let url = address(kind, &config)?;
    let key = kind.key_variable.zip(url.as_ref()).map(|(name, url)| read_key(name, url));
    let key = key.transpose()?.flatten();
    let every = every(kind, config.every, url.as_ref())?;
    let secrets = Secrets::of(key.as_deref(), url.as_ref());
    let opened = (kind.open)(&FeedSetup {
        markets: &markets,
        symbol: config.symbol.as_deref(),
        feed: config.feed.as_deref().unwrap_or(kind.name),
        url,
        key,
        indices,
        config: &options.config,
        read: &options.read,
        data_folder: &options.data_folder,
    })?;
    let is_service = kind.transport.is_service();
    let hours = markets.first().filter(|_| is_service).map(|m| (Arc::clone(m), opened.delay));
    let mut read = options.read.clone();
    // The flags for reading are for the user's own quotes. A service's layout is known.
    let symbol = config.symbol.or(read.args.symbol.take());
    read.args = if is_service { ReadArgs::default() } else { ReadArgs { symbol, ..read.args } };
    let reader = Reader::new(read, markets);
    if config.every.is_some_and(|wanted| wanted < every) {
        reader
            .diagnostics
            .warn(&format!("it is polled every {every}, the shortest time allowed for this feed"));
    }
    Ok(Poller::new(opened, kind.transport, reader, Backoff::new(every.duration(), hours), secrets))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn config(feed: Option<&str>, url: Option<&str>) -> FeedConfig {
        let (feed, url) = (feed.map(String::from), url.map(String::from));
        FeedConfig { feed, url, ..FeedConfig::default() }
    }

    #[test]
    fn the_feed_and_its_address_follow_from_the_flags() {
        let cases = [
            (None, None, "deribit https://www.deribit.com/"),
            (None, Some("http://a:1"), "deribit http://a:1/"),
            (None, Some("http://a/q.csv"), "url http://a/q.csv"),
            (Some("CBOE"), None, "cboe https://cdn.cboe.com/"),
            (Some("https://a/q?x=1"), Some("http://b:2"), "url http://b:2/q?x=1"),
            (Some("."), Some("http://b"), "folder "),
            (Some("-"), None, "stdin "),
        ];
        for (feed, url, expected) in cases {
            let config = config(feed, url);
            let kind = kind(&config).unwrap();
            let url = address(kind, &config).unwrap().map(String::from).unwrap_or_default();
            assert_eq!(format!("{} {url}", kind.name), expected);
        }
    }

    #[test]
    fn only_loopback_is_polled_faster_than_the_feeds_minimum() {
        let cboe = kind(&config(Some("cboe"), None)).unwrap();
        let at = |url: &str| every(cboe, "50ms".parse().ok(), url.parse().ok().as_ref()).unwrap();
        assert_eq!(at("https://cdn.cboe.com").to_string(), "30s");
        assert_eq!(at("http://127.0.0.1:9").to_string(), "50ms");
        assert_eq!(at("http://[::1]:9").to_string(), "50ms");
    }
}
