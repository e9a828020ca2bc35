//! Massive's (once Polygon's) snapshot of an option chain, which comes in pages of 250 contracts.

use chrono::NaiveDate;
use reqwest::Url;
use serde_json::Value;

use super::by_expiry::{self, ByExpiry, ExpiryService};
use super::{FeedKind, FeedSetup, JSON, OpenFeed, Transport, pages};
use crate::base::error::Result;
use crate::base::units::Span;
use crate::live::fault::{Fault, require_key};
use crate::live::http::{Http, on_host, with_query};
use crate::live::reader::Reader;

const KEY: &str = "MASSIVE_API_KEY";
pub(super) const KIND: FeedKind = FeedKind {
    name: "massive",
    transport: Transport::Service { host: "https://api.massive.com", markets: &["spx"] },
    every: Span::seconds(15),
    min_interval: Span::seconds(5),
    key_variable: Some(KEY),
    open,
};

/// This is over three times the whole SPX chain, so a server that gives more pages is in a loop.
const MAX_PAGES: usize = 400;

struct Massive {
    http: Http,
    base: Url,
    chain: Url,
}

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    let path = format!("/v3/snapshot/options/{}", setup.prefixed_symbol("I:")?);
    let base = setup.base()?.clone();
    require_key(KIND.name, KEY, &base)?;
    let chain = on_host(&base, &path, &[("limit", "250")]);
    let service = Massive { http: setup.http(JSON)?, base, chain };
    Ok(OpenFeed::new("Massive", ByExpiry::new(service, setup)?))
}

impl ExpiryService for Massive {
    /// The service has no list of expiries, so they are taken from all its calls.
    fn expiries(&mut self, reader: &Reader) -> Result<Vec<NaiveDate>, Fault> {
        let calls = with_query(&self.chain, &[("contract_type", "call")]);
        let replies = self.whole_replies(vec![calls], reader)?;
        let rows = replies.iter().flat_map(|reply| pages::items(&reply["results"]));
        Ok(by_expiry::dates(rows.map(|row| &row["details"]["expiration_date"])))
    }

    fn chains(
        &mut self,
        dates: &[NaiveDate],
        reader: &Reader,
    ) -> Result<Vec<Option<Value>>, Fault> {
        let url =
            |date: &NaiveDate| with_query(&self.chain, &[("expiration_date", &date.to_string())]);
        let replies = self.whole_replies(dates.iter().map(url).collect(), reader)?;
        let mut rows = replies.iter().flat_map(|reply| pages::items(&reply["results"]));
        if rows.any(|row| row["last_quote"]["timeframe"] == "DELAYED") {
            reader.diagnostics.warn("this plan's quotes are 15 minutes old");
        }
        let has_options = |reply: &Value| !pages::items(&reply["results"]).is_empty();
        Ok(replies.into_iter().map(|reply| Some(reply).filter(has_options)).collect())
    }
}

impl Massive {
    /// For each address, all its pages joined. The addresses are paged through side by side.
    fn whole_replies(&self, urls: Vec<Url>, reader: &Reader) -> Result<Vec<Value>, Fault> {
        let mut replies = vec![Value::Null; urls.len()];
        let mut pending: Vec<_> = urls.into_iter().enumerate().collect();
        for _ in 0..MAX_PAGES {
            let (positions, urls): (Vec<_>, Vec<_>) = pending.drain(..).unzip();
            for (position, reply) in positions.into_iter().zip(self.http.get_all(&urls)?) {
                let mut page = pages::parse(&reply, reader, is_page)?;
                let next = page.as_object_mut().and_then(|page| page.remove("next_url"));
                if let Some(next) = next.filter(|next| !next.is_null() && next != "") {
                    pending.push((position, self.next_page(&next)?));
                }
                pages::merge(&mut replies[position], page);
            }
            if pending.is_empty() {
                return Ok(replies);
            }
        }
        Err(Fault::new(format!("the reply goes on for more than {MAX_PAGES} pages")))
    }

    /// Only the path and query of `next_url` are used, so that the key stays on the feed's host.
    fn next_page(&self, next_url: &Value) -> Result<Url, Fault> {
        let next = next_url.as_str().and_then(|text| self.chain.join(text).ok());
        let next = next.ok_or_else(|| Fault::new("the reply's next_url is not an address"))?;
        let mut url = on_host(&self.base, next.path(), &[]);
        url.set_query(next.query());
        Ok(url)
    }
}

fn is_page(json: &Value) -> bool {
    match json["status"].as_str() {
        Some(status) => matches!(status, "OK" | "DELAYED"),
        None => json["results"].is_array(),
    }
}
