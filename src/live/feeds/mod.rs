//! The feeds. A new one is a file here and a line in `KINDS`.

mod cboe;
mod debounce;
mod deribit;
mod folder;
mod stdin;
mod stream;
mod tail;
mod thetadata;
mod tradier;
mod url;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use chrono::{SubsecRound, Utc};
use reqwest::Url;

use super::config::LiveConfig;
use super::fault::Fault;
use super::http::{Http, HttpOptions};
use super::official::OfficialFeed;
use super::reader::Reader;
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::model::Snapshot;
use crate::model::market::Market;

/// The first is the default.
pub(super) const KINDS: [&FeedKind; 7] = [
    &deribit::KIND,
    &cboe::KIND,
    &tradier::KIND,
    &thetadata::KIND,
    &url::KIND,
    &folder::KIND,
    &stdin::KIND,
];

pub(super) struct FeedKind {
    /// What `--feed` takes.
    pub(super) name: &'static str,
    pub(super) transport: Transport,
    pub(super) every: Span,
    /// The shortest time between polls of a host other than this computer.
    pub(super) min_interval: Span,
    /// The variable that holds its key.
    pub(super) key_variable: Option<&'static str>,
    pub(super) open: fn(&FeedSetup<'_>) -> Result<OpenFeed>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Transport {
    /// Somebody else's service, at this scheme and host, with the markets that it shows when none
    /// is named. Each market is polled on its own, and slowly while it is closed.
    Service { host: &'static str, markets: &'static [&'static str] },
    /// The desk's own address, which may carry any markets.
    Address,
    /// The desk's own folder or pipe, likewise.
    Local,
}

/// What a feed is opened with.
pub(super) struct FeedSetup<'a> {
    /// A service has exactly one. The desk's own feed has none while they are still unknown.
    pub(super) markets: &'a [Arc<Market>],
    pub(super) symbol: Option<&'a str>,
    /// What `--feed` said.
    pub(super) feed: &'a str,
    /// A service's host, or the whole of the desk's own address.
    pub(super) url: Option<Url>,
    pub(super) key: Option<String>,
    /// The longest that an index looks ahead.
    pub(super) horizon: Span,
    pub(super) config: &'a LiveConfig,
    /// The config's name for the time column.
    pub(super) time_column: Option<&'a str>,
}

pub(super) struct OpenFeed {
    /// For the header: "Cboe, delayed 15 min".
    pub(super) title: String,
    pub(super) feed: Box<dyn Feed>,
    pub(super) official: Option<OfficialFeed>,
    /// How far the quotes lag the clock.
    pub(super) delay: Span,
    /// Told once, at the start.
    pub(super) notice: Option<&'static str>,
}

pub(super) trait Feed: Send {
    /// It may block, but not for ever.
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault>;
}

#[derive(Debug, Default)]
pub(super) struct Batch {
    /// None if the feed answered with nothing new.
    pub(super) snapshots: Vec<Snapshot>,
    /// They were written long ago, and call no hooks.
    pub(super) is_backlog: bool,
    pub(super) next: NextPoll,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum NextPoll {
    #[default]
    Usual,
    AtOnce,
    Never,
}

impl OpenFeed {
    fn new(title: impl Into<String>, feed: impl Feed + 'static) -> Self {
        let (title, feed) = (title.into(), Box::new(feed));
        Self { title, feed, official: None, delay: Span::seconds(0), notice: None }
    }
}

impl FeedSetup<'_> {
    fn http_options(&self) -> HttpOptions {
        HttpOptions {
            timeout: self.config.timeout,
            max_reply_mb: self.config.max_reply_mb,
            key: self.key.clone(),
            accept: "application/json, */*;q=0.5",
            skips_proxies: false,
        }
    }

    fn http(&self) -> Result<Http> {
        Http::new(self.http_options())
    }

    /// `path` on the feed's host, under the path that the host was given with, if any.
    fn address(&self, path: &str, query: &[(&str, &str)]) -> Result<Url> {
        let missing = || Error::usage("this feed needs an address; pass --url");
        let mut url = self.url.clone().ok_or_else(missing)?;
        let prefix = url.path().trim_end_matches('/');
        if path.starts_with(prefix) {
            url.set_path(path);
        } else {
            url.set_path(&format!("{prefix}{path}"));
        }
        Ok(with_query(url, query))
    }

    fn market(&self) -> Result<&Arc<Market>> {
        self.markets.first().ok_or_else(|| Error::usage("name the market to watch"))
    }

    /// What a US service calls the market.
    fn us_symbol(&self) -> Result<String> {
        let market = self.market()?;
        let usual = market.symbols.first().filter(|_| market.zone == chrono_tz::America::New_York);
        let symbol = self.symbol.or(usual.map(String::as_str));
        symbol.map(str::to_uppercase).ok_or_else(|| {
            let (feed, id) = (self.feed, &market.id);
            Error::usage(format!(
                "{feed} lists US options, and has no symbol for {id}; choose another feed, or \
                 set `symbol` in [live.markets.{id}]"
            ))
        })
    }
}

fn with_query(mut url: Url, query: &[(&str, &str)]) -> Url {
    if !query.is_empty() {
        url.query_pairs_mut().extend_pairs(query);
    }
    url
}

/// The symbol of Cboe's volatility index on an underlying.
fn cboe_index(symbol: &str) -> Option<&'static str> {
    match symbol {
        "SPX" | "SPY" | "XSP" => Some("VIX"),
        "NDX" => Some("VXN"),
        "RUT" => Some("RVX"),
        _ => None,
    }
}

/// The last good reply. The same bytes again are not new data, even if they carry no time.
#[derive(Default)]
struct Replies(Option<u64>);

impl Replies {
    fn read(&mut self, reader: &Reader, bytes: &[u8]) -> Result<Batch, Fault> {
        let digest = Some(digest(bytes));
        if self.0 == digest {
            return Ok(Batch::default());
        }
        let snapshots = reader.read("the reply", bytes, Utc::now().trunc_subsecs(3))?;
        self.0 = digest;
        Ok(Batch { snapshots, ..Batch::default() })
    }
}

fn digest(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    bytes.hash(&mut hasher);
    hasher.finish()
}

/// A feed whose whole chain comes from one address.
struct Page {
    http: Http,
    url: Url,
    replies: Replies,
}

impl Page {
    fn new(http: Http, url: Url) -> Self {
        Self { http, url, replies: Replies::default() }
    }
}

impl Feed for Page {
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault> {
        self.replies.read(reader, &self.http.get(&self.url)?)
    }
}
