//! Any address that serves a layout that voltop reads.

use super::{Kind, Opened, Page, Setup, Transport};
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::live::http::{self, Http, HttpOptions};

pub(super) const KIND: Kind = Kind {
    name: "url",
    place: Transport::Address,
    every: Span::seconds(15),
    least: Span::seconds(1),
    key: Some("VOLTOP_FEED_TOKEN"),
    open,
};

fn open(setup: &Setup<'_>) -> Result<Opened> {
    let Some(url) = setup.url.clone() else {
        return Err(Error::usage("give the address, as in --feed https://desk/quotes.csv"));
    };
    let http = Http::new(HttpOptions { accept: "*/*", ..setup.http_options() })?;
    Ok(Opened::new(http::host(&url), Page::new(http, url)))
}
