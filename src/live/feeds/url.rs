//! The user's own web address, which may serve quotes in any layout that voltop reads.

use super::{FeedKind, FeedSetup, OpenFeed, SingleUrl, Transport};
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::live::http;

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
    Ok(OpenFeed::new(http::host(&url), SingleUrl::new(setup.http("*/*")?, url)))
}
