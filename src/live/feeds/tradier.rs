//! Tradier's brokerage API. It serves one expiry for each request, so only those needed are asked for.

use std::sync::Arc;
use std::time::{Duration, Instant};

use chrono::{DateTime, NaiveDate, Utc};
use reqwest::Url;
use serde_json::{Value, json};

use super::{
    Batch, Feed, FeedKind, FeedSetup, LastReply, OpenFeed, Transport, cboe_index, with_query,
};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::base::units::Span;
use crate::live::fault::Fault;
use crate::live::http::Http;
use crate::live::official::OfficialFeed;
use crate::live::reader::Reader;
use crate::model::Chain;
use crate::model::market::Market;
use crate::read::reason_in;

const KEY: &str = "TRADIER_TOKEN";
pub(super) const KIND: FeedKind = FeedKind {
    name: "tradier",
    transport: Transport::Service { host: "https://api.tradier.com", markets: &["spx"] },
    every: Span::seconds(15),
    // A poll is about eight requests, and 120 a minute are allowed.
    min_interval: Span::seconds(5),
    key_variable: Some(KEY),
    open,
};

/// How long the list of expiries is used before it is fetched again.
const LIST_LIFETIME: Duration = Duration::from_secs(3600);
/// Two expiries past the horizon are needed: the next term, and the one that replaces it at a roll.
const BEYOND_THE_HORIZON: usize = 2;

struct Tradier {
    http: Http,
    market: Arc<Market>,
    horizon: Span,
    expirations: Url,
    chains: Url,
    listed: Option<(Instant, Vec<NaiveDate>)>,
    last_reply: LastReply,
}

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    let symbol = setup.us_symbol()?;
    if setup.key.is_none() {
        return Err(Error::usage(format!("tradier needs a key; put it in the variable {KEY}")));
    }
    let http = setup.http("application/json")?;
    let address = |path: &str, option: (&str, &str)| {
        setup.address(&format!("/v1/markets/options/{path}"), &[("symbol", &symbol), option])
    };
    let feed = Tradier {
        http: http.clone(),
        market: Arc::clone(setup.market()?),
        horizon: setup.horizon,
        expirations: address("expirations", ("includeAllRoots", "true"))?,
        chains: address("chains", ("greeks", "false"))?,
        listed: None,
        last_reply: LastReply::default(),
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
    let (title, delay) = match feed.chains.host_str() {
        Some("sandbox.tradier.com") => ("Tradier sandbox, delayed 15 min", Span::minutes(15)),
        _ => ("Tradier", Span::seconds(0)),
    };
    Ok(OpenFeed { official, delay, ..OpenFeed::new(title, feed) })
}

impl Feed for Tradier {
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault> {
        let listed = self.listed()?;
        let dates = needed(&self.market, &listed, Utc::now(), self.horizon);
        let address = |date: &NaiveDate| {
            with_query(self.chains.clone(), &[("expiration", &date.to_string())])
        };
        let urls: Vec<Url> = dates.iter().map(address).collect();
        let mut options = Vec::new();
        for (date, reply) in dates.iter().zip(self.http.get_all(&urls)) {
            let found = items(&reply?, "options", "option")?;
            if found.is_empty() {
                let warning = format!("no options expire on {date}, though it is listed");
                reader.diagnostics.warn(&warning);
            }
            options.extend(found);
        }
        let joined = json!({ "options": { "option": options } }).to_string();
        self.last_reply.read(reader, joined.as_bytes())
    }
}

impl Tradier {
    fn listed(&mut self) -> Result<Vec<NaiveDate>, Fault> {
        if let Some((_, dates)) =
            self.listed.as_ref().filter(|(at, _)| at.elapsed() < LIST_LIFETIME)
        {
            return Ok(dates.clone());
        }
        let dates = items(&self.http.get(&self.expirations)?, "expirations", "date")?;
        let mut dates: Vec<NaiveDate> =
            dates.iter().filter_map(|date| date.as_str()?.parse().ok()).collect();
        if dates.is_empty() {
            return Err(Fault::new("the list of expiries is empty; check the symbol"));
        }
        dates.sort_unstable();
        dates.dedup();
        self.listed = Some((Instant::now(), dates.clone()));
        Ok(dates)
    }
}

/// The list at `outer.inner` in a reply. Tradier gives null for no items, and a bare item for one.
fn items(reply: &[u8], outer: &str, inner: &str) -> Result<Vec<Value>, Fault> {
    let unexpected = |what: &str| {
        let reason = reason_in(&String::from_utf8_lossy(reply)).map(|reason| format!(": {reason}"));
        Fault::new(format!("the reply {what}{}", reason.unwrap_or_default()))
    };
    let mut json: Value = serde_json::from_slice(reply).map_err(|error| match error.is_eof() {
        true => Fault::new("the reply's JSON is cut off"),
        false if reply.trim_ascii_start().starts_with(b"<") => unexpected("is HTML or XML"),
        false => unexpected("is not JSON"),
    })?;
    let list = json.get_mut(outer).ok_or_else(|| unexpected(&format!("has no {outer}")))?;
    Ok(match list.get_mut(inner).map(Value::take) {
        Some(Value::Array(items)) => items,
        Some(Value::Null) | None => Vec::new(),
        Some(item) => vec![item],
    })
}

/// The eligible expiries up to the horizon and just beyond it. If none is eligible, all count.
fn needed(market: &Market, listed: &[NaiveDate], now: Time, horizon: Span) -> Vec<NaiveDate> {
    let chain = |date: &NaiveDate| Chain::new("".into(), market.close_on(*date), Vec::new());
    let chains: Vec<Chain> = listed.iter().map(chain).collect();
    let mut usable = market.eligible(now, &chains, Some(0));
    if usable.is_empty() {
        usable = (0..listed.len()).collect();
    }
    let within = usable.partition_point(|at| chains[*at].settles - now <= horizon.delta());
    usable.into_iter().take(within + BEYOND_THE_HORIZON).map(|at| listed[at]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::market::Markets;

    #[test]
    fn of_daily_expiries_only_the_weeks_last_are_asked_for() {
        let spx = Markets::built_in().get("spx").unwrap();
        let now = crate::testing::start();
        let days = now.date_naive().iter_days().take(90);
        let listed: Vec<NaiveDate> = days.filter(|day| spx.is_trading_day(*day)).collect();
        let dates = needed(&spx, &listed, now, Span::days(30));
        let dates: Vec<String> =
            dates.iter().map(|date| date.format("%m-%d").to_string()).collect();
        // 29 March 2024 was Good Friday.
        assert_eq!(dates, ["03-08", "03-15", "03-22", "03-28", "04-05", "04-12"]);
    }

    #[test]
    fn one_item_and_none_are_lists_too() {
        let count = |reply: &str| items(reply.as_bytes(), "a", "b").map(|items| items.len());
        assert_eq!(count(r#"{"a":{"b":[1,2]}}"#), Ok(2));
        assert_eq!(count(r#"{"a":{"b":{"x":1}}}"#), Ok(1));
        assert_eq!(count(r#"{"a":{"b":null}}"#), Ok(0));
        assert_eq!(count(r#"{"a":null}"#), Ok(0));
        let fault = count(r#"{"fault":{"faultstring":"Invalid Access Token"}}"#).unwrap_err();
        assert_eq!(fault.message, "the reply has no a: Invalid Access Token");
    }
}
