//! Any address that serves a layout that voltop reads.

use super::{FeedKind, FeedSetup, OpenFeed, Page, Transport};
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::live::http::{self, Http, HttpOptions};

pub(super) const KIND: FeedKind = FeedKind {
    name: "url",
    transport: Transport::Address,
    every: Span::seconds(15),
    min_interval: Span::seconds(1),
    key_variable: Some("VOLTOP_FEED_TOKEN"),
    open,
};

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    let Some(url) = setup.url.clone() else {
        return Err(Error::usage("give the address, as in --feed https://desk/quotes.csv"));
    };
    let http = Http::new(HttpOptions { accept: "*/*", ..setup.http_options() })?;
    Ok(OpenFeed::new(http::host(&url), Page::new(http, url)))
}
