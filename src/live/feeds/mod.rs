//! The sources of live quotes.
//!
//! A [`FeedKind`] describes a feed, and opens it from a [`FeedSetup`]. The poller then asks the
//! [`Feed`] for one [`Batch`] of snapshots after another. A feed only fetches bytes: the `read`
//! layer parses them. To add a feed, add a file here and a line in [`KINDS`].

mod by_expiry;
mod bybit;
mod cboe;
mod deribit;
mod event_queue;
mod folder;
mod last_reply;
mod massive;
mod okx;
mod pages;
mod schwab;
mod stdin;
pub(super) mod symbols;
mod tail;
pub(super) mod thetadata;
mod tradier;
mod url;

use std::path::PathBuf;
use std::sync::Arc;

use reqwest::Url;

use super::config::LiveConfig;
use super::fault::Fault;
use super::http::{Auth, Http, on_host};
use super::official::OfficialFeed;
use super::reader::Reader;
use crate::analytics::index::Index;
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::read::ReadOptions;
use last_reply::LastReply;
pub(crate) use schwab::SchwabLogin;

/// Every feed. The first is the default.
pub(super) const KINDS: [&FeedKind; 11] = [
    &deribit::KIND,
    &bybit::KIND,
    &okx::KIND,
    &cboe::KIND,
    &tradier::KIND,
    &schwab::KIND,
    &massive::KIND,
    &thetadata::KIND,
    &url::KIND,
    &folder::KIND,
    &stdin::KIND,
];

const JSON: &str = "application/json, */*;q=0.5";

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

impl Transport {
    pub(super) fn is_service(self) -> bool {
        matches!(self, Self::Service { .. })
    }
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
    /// The indices that the user chose, or that raise alerts.
    pub(super) indices: &'a [Index],
    pub(super) config: &'a LiveConfig,
    pub(super) read: &'a ReadOptions,
    /// The user's data folder, where a login is kept.
    pub(super) data_folder: &'a Result<PathBuf>,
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

    /// Whether it fetches the expiries that `index` uses. From others the level would be wrong.
    fn has_terms_of(&self, _index: &Index) -> bool {
        true
    }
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
        let mut http = Http::new(self.config.timeout, self.config.max_reply_mb)?;
        (http.auth, http.accept) = (self.key.clone().map(Auth::Bearer), accept);
        Ok(http)
    }

    fn base(&self) -> Result<&Url> {
        self.url.as_ref().ok_or_else(|| Error::usage("this feed needs an address; pass --url"))
    }

    /// The address of `path` on the feed's host. A path in `--url` goes in front of it.
    fn address(&self, path: &str, query: &[(&str, &str)]) -> Result<Url> {
        Ok(on_host(self.base()?, path, query))
    }

    fn market(&self) -> Result<&Arc<Market>> {
        self.markets.first().ok_or_else(|| Error::usage("name the market to watch"))
    }
}

/// Whether an environment variable holds the key of some service.
pub(super) fn holds_key(variable: &str) -> bool {
    let others = [schwab::APP_SECRET, super::fetch::DATABENTO_KEY];
    KINDS.iter().filter_map(|kind| kind.key_variable).chain(others).any(|name| name == variable)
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
