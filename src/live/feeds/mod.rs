//! The sources of live quotes.
//!
//! A [`FeedKind`] describes a feed, and opens it from a [`FeedSetup`]. The poller then asks the
//! [`Feed`] for one [`Batch`] of snapshots after another. A feed only fetches bytes: the `read`
//! layer parses them. To add a feed, add a file here and a line in [`KINDS`].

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
use super::http::{Http, HttpOptions, is_loopback};
use super::official::OfficialFeed;
use super::reader::Reader;
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::model::Snapshot;
use crate::model::market::Market;

/// Every feed. The first is the default.
pub(super) const KINDS: [&FeedKind; 7] = [
    &deribit::KIND,
    &cboe::KIND,
    &tradier::KIND,
    &thetadata::KIND,
    &url::KIND,
    &folder::KIND,
    &stdin::KIND,
];

const JSON: &str = "application/json, */*;q=0.5";
const CSV: &str = "text/csv";

pub(super) struct FeedKind {
    /// The name that `--feed` takes.
    pub(super) name: &'static str,
    pub(super) transport: Transport,
    /// The default time between polls.
    pub(super) every: Span,
    /// The shortest time between polls of a host other than this computer.
    pub(super) min_interval: Span,
    /// The environment variable that holds its key.
    pub(super) key_variable: Option<&'static str>,
    pub(super) open: fn(&FeedSetup<'_>) -> Result<OpenFeed>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Transport {
    /// A vendor's or an exchange's service at `host`. `markets` are watched if the user names
    /// none. Each market is polled separately, and slowly while it is closed.
    Service { host: &'static str, markets: &'static [&'static str] },
    /// The user's own web address, which may serve any markets.
    Address,
    /// The user's own folder or pipe, which may carry any markets.
    Local,
}

/// What a feed is opened with.
pub(super) struct FeedSetup<'a> {
    /// A service has exactly one market. The user's own feed has none if they were not named.
    pub(super) markets: &'a [Arc<Market>],
    pub(super) symbol: Option<&'a str>,
    /// The value of `--feed`.
    pub(super) feed: &'a str,
    /// A service's host, or the whole of the user's own address.
    pub(super) url: Option<Url>,
    pub(super) key: Option<String>,
    /// The longest horizon of any index.
    pub(super) horizon: Span,
    pub(super) config: &'a LiveConfig,
    /// The config's name for the time column.
    pub(super) time_column: Option<&'a str>,
}

pub(super) struct OpenFeed {
    /// The name on the screen, such as "Cboe, delayed 15 min".
    pub(super) title: String,
    pub(super) feed: Box<dyn Feed>,
    pub(super) official: Option<OfficialFeed>,
    /// How far the quotes lag the clock.
    pub(super) delay: Span,
    /// A message to show once, at the start.
    pub(super) notice: Option<&'static str>,
}

pub(super) trait Feed: Send {
    /// Fetches the snapshots that are new. It may block, but only for a limited time.
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault>;
}

#[derive(Debug, Default)]
pub(super) struct Batch {
    /// This is empty if the feed answered with nothing new.
    pub(super) snapshots: Vec<Snapshot>,
    /// Whether the snapshots were written long before the run began. Those raise no alerts.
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
    /// A client that sends the feed's key and asks for the media types in `accept`.
    fn http(&self, accept: &'static str) -> Result<Http> {
        let options = HttpOptions::new(self.config.timeout, self.config.max_reply_mb);
        // A company's proxy cannot reach ThetaData's terminal on this computer.
        let skips_proxies = accept == CSV && self.url.as_ref().is_some_and(is_loopback);
        Http::new(HttpOptions { key: self.key.clone(), accept, skips_proxies, ..options })
    }

    /// The address of `path` on the feed's host. A path in `--url` goes in front of it.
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

/// The digest of the last good reply. The same bytes again are not new quotes, even if they carry
/// no time.
#[derive(Default)]
struct LastReply(Option<u64>);

impl LastReply {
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

/// A feed that gets all its quotes from one address.
struct SingleUrl {
    http: Http,
    url: Url,
    last_reply: LastReply,
}

impl SingleUrl {
    fn new(http: Http, url: Url) -> Self {
        Self { http, url, last_reply: LastReply::default() }
    }
}

impl Feed for SingleUrl {
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault> {
        self.last_reply.read(reader, &self.http.get(&self.url)?)
    }
}
