//! OKX's public API, version 5: the tickers of a coin's options, and a summary with their forwards.

use reqwest::Url;

use super::{Batch, Feed, FeedKind, FeedSetup, JSON, LastReply, OpenFeed, Transport, pages};
use crate::base::error::Result;
use crate::base::units::Span;
use crate::live::fault::Fault;
use crate::live::http::Http;
use crate::live::reader::Reader;

pub(super) const KIND: FeedKind = FeedKind {
    name: "okx",
    transport: Transport::Service { host: "https://www.okx.com", markets: &["btc", "eth"] },
    every: Span::seconds(15),
    min_interval: Span::seconds(1),
    key_variable: None,
    open,
};

struct Okx {
    http: Http,
    /// The tickers, and then the summary.
    urls: [Url; 2],
    last_reply: LastReply,
}

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    // Asking by family keeps options priced in the coin apart from those priced in dollars.
    let coin = setup.coin()?;
    let family = if coin.contains('-') { coin } else { format!("{coin}-USD") };
    let family = ("instFamily", family.as_str());
    let urls = [
        setup.address("/api/v5/market/tickers", &[("instType", "OPTION"), family])?,
        setup.address("/api/v5/public/opt-summary", &[family])?,
    ];
    let feed = Okx { http: setup.http(JSON)?, urls, last_reply: LastReply::default() };
    Ok(OpenFeed::new("OKX", feed))
}

impl Feed for Okx {
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault> {
        // An error comes with status 200 and another code.
        let parse = |reply: &Vec<u8>| pages::parse(reply, reader, |json| json["code"] == "0");
        let replies: Vec<_> =
            self.http.get_all(&self.urls)?.iter().map(parse).collect::<Result<_, _>>()?;
        self.last_reply.read(reader, &pages::join(replies))
    }
}
