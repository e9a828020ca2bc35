//! Tradier's brokerage API, which serves one expiry for each request.

use chrono::{DateTime, NaiveDate};
use reqwest::Url;
use serde_json::{Value, json};

use super::by_expiry::{self, ByExpiry, ExpiryService};
use super::symbols::cboe_index;
use super::{FeedKind, FeedSetup, OpenFeed, Transport, pages};
use crate::base::error::Result;
use crate::base::units::Span;
use crate::live::fault::{Fault, require_key};
use crate::live::http::{Http, Quota, with_query};
use crate::live::official::OfficialFeed;
use crate::live::reader::Reader;

const KEY: &str = "TRADIER_TOKEN";
pub(super) const KIND: FeedKind = FeedKind {
    name: "tradier",
    transport: Transport::Service { host: "https://api.tradier.com", markets: &["spx"] },
    every: Span::seconds(15),
    min_interval: Span::seconds(5),
    key_variable: Some(KEY),
    open,
};

/// The quota belongs to the key, so all markets share it. A reply's headers may change the limit.
static QUOTA: Quota = Quota::per_minute(120);

struct Tradier {
    http: Http,
    expirations: Url,
    chains: Url,
}

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    let symbol = setup.us_symbol()?;
    require_key(KIND.name, KEY, setup.base()?)?;
    let mut http = setup.http("application/json")?;
    http.quota = Some(&QUOTA);
    let address = |path: &str, option: (&str, &str)| {
        setup.address(&format!("/v1/markets/options/{path}"), &[("symbol", &symbol), option])
    };
    let service = Tradier {
        http: http.clone(),
        expirations: address("expirations", ("includeAllRoots", "true"))?,
        chains: address("chains", ("greeks", "false"))?,
    };
    let quote = |index: &str| setup.address("/v1/markets/quotes", &[("symbols", index)]);
    let official = cboe_index(&symbol).map(quote).transpose()?.map(|url| OfficialFeed {
        index: "vix",
        http,
        url,
        level: "/quotes/quote/last",
        time: |json| {
            DateTime::from_timestamp_millis(json.pointer("/quotes/quote/trade_date")?.as_i64()?)
        },
    });
    let (title, delay) = match service.chains.host_str() {
        Some("sandbox.tradier.com") => ("Tradier sandbox, delayed 15 min", Span::minutes(15)),
        _ => ("Tradier", Span::seconds(0)),
    };
    Ok(OpenFeed { official, delay, ..OpenFeed::new(title, ByExpiry::new(service, setup)?) })
}

impl ExpiryService for Tradier {
    fn expiries(&mut self, reader: &Reader) -> Result<Vec<NaiveDate>, Fault> {
        let reply = self.http.get(&self.expirations)?;
        let list = pages::parse(&reply, reader, |json| json.get("expirations").is_some())?;
        Ok(by_expiry::dates(pages::items(&list["expirations"]["date"])))
    }

    fn chains(
        &mut self,
        dates: &[NaiveDate],
        reader: &Reader,
    ) -> Result<Vec<Option<Value>>, Fault> {
        let url = |date: &NaiveDate| with_query(&self.chains, &[("expiration", &date.to_string())]);
        let replies = self.http.get_all(&dates.iter().map(url).collect::<Vec<_>>())?;
        QUOTA.warning().inspect(|warning| reader.diagnostics.warn(warning));
        let chain = |reply: &Vec<u8>| {
            let page = pages::parse(reply, reader, |json| json.get("options").is_some())?;
            let options = pages::items(&page["options"]["option"]);
            Ok((!options.is_empty()).then(|| json!({ "options": { "option": options } })))
        };
        replies.iter().map(chain).collect()
    }
}
