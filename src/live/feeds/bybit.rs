//! Bybit's public API, version 5: the tickers of a coin's options.

use std::time::Duration;

use super::{Batch, Feed, FeedKind, FeedSetup, JSON, OpenFeed, SingleUrl, Transport};
use crate::base::error::Result;
use crate::base::units::Span;
use crate::live::fault::Fault;
use crate::live::reader::Reader;

pub(super) const KIND: FeedKind = FeedKind {
    name: "bybit",
    transport: Transport::Service { host: "https://api.bybit.com", markets: &["btc", "eth"] },
    every: Span::seconds(15),
    min_interval: Span::seconds(1),
    key_variable: None,
    open,
};

/// An address that made too many requests is banned for at least this long.
const BAN: Duration = Duration::from_secs(600);

struct Bybit(SingleUrl);

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    let query = [("category", "option"), ("baseCoin", &setup.coin()?)];
    let tickers = setup.address("/v5/market/tickers", &query)?;
    Ok(OpenFeed::new("Bybit", Bybit(SingleUrl::new(setup.http(JSON)?, tickers))))
}

impl Feed for Bybit {
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault> {
        self.0.poll(reader).map_err(explain_ban)
    }
}

/// Status 403 is taken for a ban, unless the reply gives another reason, such as the country.
fn explain_ban(mut fault: Fault) -> Fault {
    if fault.status != Some(403) {
        return fault;
    }
    if fault.message.contains("too frequent") || !fault.message.contains(':') {
        fault.retry_after = fault.retry_after.max(Some(BAN));
    }
    fault.with_remedy("Bybit bans an address that asks too often, and refuses the US and China")
}
