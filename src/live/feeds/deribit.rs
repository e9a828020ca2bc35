//! Deribit's public API, version 2: the book summary of a coin's options, and DVOL.

use chrono::DateTime;

use super::{FeedKind, FeedSetup, JSON, OpenFeed, SingleUrl, Transport};
use crate::base::error::Result;
use crate::base::units::Span;
use crate::live::official::OfficialFeed;

pub(super) const KIND: FeedKind = FeedKind {
    name: "deribit",
    transport: Transport::Service { host: "https://www.deribit.com", markets: &["btc", "eth"] },
    every: Span::seconds(15),
    min_interval: Span::seconds(1),
    key_variable: None,
    open,
};

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    let coin = setup.coin()?;
    let query = [("currency", coin.as_str()), ("kind", "option")];
    let book = setup.address("/api/v2/public/get_book_summary_by_currency", &query)?;
    let name = format!("{}dvol_usdc", coin.to_lowercase());
    let official = OfficialFeed {
        index: "dvol",
        http: setup.http(JSON)?,
        url: setup.address("/api/v2/public/get_index_price", &[("index_name", &name)])?,
        level: "/result/index_price",
        time: |json| DateTime::from_timestamp_micros(json.get("usOut")?.as_i64()?),
    };
    let feed = SingleUrl::new(official.http.clone(), book);
    Ok(OpenFeed { official: Some(official), ..OpenFeed::new("Deribit", feed) })
}
