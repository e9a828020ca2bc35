//! The ThetaData terminal, version 3: a local program that serves each root's quotes as CSV.

use reqwest::Url;

use super::{Batch, Feed, FeedKind, FeedSetup, OpenFeed, Replies, Transport};
use crate::base::error::Result;
use crate::base::units::Span;
use crate::live::fault::Fault;
use crate::live::http::{self, Http, HttpOptions};
use crate::live::reader::Reader;

pub(super) const KIND: FeedKind = FeedKind {
    name: "thetadata",
    transport: Transport::Service { host: "http://127.0.0.1:25503", markets: &["spx"] },
    every: Span::seconds(15),
    min_interval: Span::seconds(1),
    key_variable: None,
    open,
};

/// The terminal knows an index's weekly options by a symbol of their own.
const WEEKLIES: [(&str, &str); 3] = [("SPX", "SPXW"), ("NDX", "NDXP"), ("RUT", "RUTW")];
/// Enough to reach two monthly expiries past the horizon.
const SPARE_DAYS: i64 = 70;
const CODES: [(u16, &str); 7] = [
    (471, "the plan does not include these quotes"),
    (472, "no data, as on a day when the market is closed"),
    (473, "a parameter was refused"),
    (474, "the terminal has lost its connection"),
    (476, "the client's address changed; keep to one of localhost and 127.0.0.1"),
    (478, "a second terminal is running"),
    (570, "the request is too large"),
];

struct ThetaData {
    http: Http,
    /// One for each root.
    urls: Vec<Url>,
    replies: Replies,
}

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    let symbol = setup.us_symbol()?;
    let weekly = WEEKLIES.iter().filter(|(root, _)| *root == symbol).map(|(_, weekly)| *weekly);
    let days = (setup.horizon.delta().num_days() + SPARE_DAYS).to_string();
    let address = |root: &str| {
        let query = [("symbol", root.trim()), ("expiration", "*"), ("max_dte", &days)];
        setup.address("/v3/option/snapshot/quote", &query)
    };
    let urls: Vec<Url> = symbol.split(',').chain(weekly).map(address).collect::<Result<_>>()?;
    // A company's proxy cannot reach a program on this computer.
    let skips_proxies = urls.iter().all(http::is_loopback);
    let http =
        Http::new(HttpOptions { skips_proxies, accept: "text/csv", ..setup.http_options() })?;
    Ok(OpenFeed::new("ThetaData", ThetaData { http, urls, replies: Replies::default() }))
}

impl Feed for ThetaData {
    /// A root that fails fails the poll: without it the index would move to other expiries.
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault> {
        let mut joined: Vec<u8> = Vec::new();
        for reply in self.http.get_all(&self.urls) {
            let reply = reply.map_err(explained)?;
            let header = reply.split_inclusive(|byte| *byte == b'\n').next().unwrap_or(&[]);
            let has_rows = reply.trim_ascii_end().len() > header.len();
            if !has_rows || !(joined.is_empty() || joined.starts_with(header)) {
                // The reader knows best what is wrong with it.
                reader.read("the reply", &reply, chrono::Utc::now())?;
                return Err(Fault::new("the roots' replies do not have the same columns"));
            }
            joined.extend_from_slice(&reply[if joined.is_empty() { 0 } else { header.len() }..]);
            if !joined.ends_with(b"\n") {
                joined.push(b'\n');
            }
        }
        self.replies.read(reader, &joined)
    }
}

fn explained(fault: Fault) -> Fault {
    match CODES.iter().find(|(code, _)| fault.status == Some(*code)) {
        Some((code, meaning)) => Fault { message: format!("HTTP {code}: {meaning}"), ..fault },
        None => fault,
    }
}
