//! The ThetaData terminal, version 3: a local program that serves each root's quotes as CSV.

use reqwest::Url;

use super::symbols::roots;
use super::{Batch, Feed, FeedKind, FeedSetup, LastReply, OpenFeed, Transport};
use crate::analytics::index::Index;
use crate::base::error::Result;
use crate::base::units::Span;
use crate::live::fault::Fault;
use crate::live::http::Http;
use crate::live::reader::Reader;

pub(in crate::live) const HOST: &str = "http://127.0.0.1:25503";
pub(super) const KIND: FeedKind = FeedKind {
    name: "thetadata",
    transport: Transport::Service { host: HOST, markets: &["spx"] },
    every: Span::seconds(15),
    min_interval: Span::seconds(1),
    key_variable: None,
    open,
};

/// This many days past the horizon are enough to reach two more monthly expiries.
const SPARE_DAYS: i64 = 70;
/// The terminal's own HTTP statuses, and what they mean.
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
    /// There is one address for each root.
    urls: Vec<Url>,
    /// How many days of expiries are asked for.
    days: i64,
    last_reply: LastReply,
}

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    let symbol = setup.us_symbol()?;
    let days = days_ahead(setup.indices);
    let address = |root: &str| {
        let query = [("symbol", root), ("expiration", "*"), ("max_dte", &days.to_string())];
        setup.address("/v3/option/snapshot/quote", &query)
    };
    let urls = roots(&symbol).into_iter().map(address).collect::<Result<_>>()?;
    let http = setup.http("text/csv")?;
    Ok(OpenFeed::new("ThetaData", ThetaData { http, urls, days, last_reply: LastReply::default() }))
}

impl Feed for ThetaData {
    /// If any root fails the whole poll does, since without it the index would use other expiries.
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault> {
        let mut joined = Vec::new();
        for reply in self.http.get_all(&self.urls).map_err(explain_status)? {
            let header = reply.split_inclusive(|byte| *byte == b'\n').next().unwrap_or(&[]);
            let has_rows = reply.trim_ascii_end().len() > header.len();
            if !has_rows || !(joined.is_empty() || joined.starts_with(header)) {
                // If the reply is not quotes at all, the reader gives a better message.
                reader.read("the reply", &reply, chrono::Utc::now())?;
                return Err(Fault::new("the roots' replies do not have the same columns"));
            }
            joined.extend_from_slice(&reply[if joined.is_empty() { 0 } else { header.len() }..]);
            if !joined.ends_with(b"\n") {
                joined.push(b'\n');
            }
        }
        self.last_reply.read(reader, &joined)
    }

    fn has_terms_of(&self, index: &Index) -> bool {
        days_ahead(std::slice::from_ref(index)) <= self.days
    }
}

/// How many days of expiries `indices` may use. A long horizon uses quarterly expiries, which lie
/// further apart.
pub(in crate::live) fn days_ahead(indices: &[Index]) -> i64 {
    let days = indices.iter().map(|index| index.horizon.delta().num_days()).max().unwrap_or(0);
    days + SPARE_DAYS.max(days / 2)
}

pub(in crate::live) fn explain_status(fault: Fault) -> Fault {
    match CODES.iter().find(|(code, _)| fault.status == Some(*code)) {
        Some((code, meaning)) => Fault { message: format!("HTTP {code}: {meaning}"), ..fault },
        None => fault,
    }
}
