//! Schwab's market data API. A whole SPX chain is too large for it, so it is asked by expiry.

mod tokens;

use chrono::NaiveDate;
use reqwest::Url;
use serde_json::Value;

use super::by_expiry::{self, ByExpiry, ExpiryService};
use super::{FeedKind, FeedSetup, JSON, OpenFeed, Transport, pages};
use crate::base::error::Result;
use crate::base::units::Span;
use crate::live::fault::Fault;
use crate::live::http::{Auth, Http, Quota, with_query};
use crate::live::reader::Reader;
pub(super) use tokens::APP_SECRET;
pub(crate) use tokens::SchwabLogin;

const HOST: &str = "https://api.schwabapi.com";
pub(super) const KIND: FeedKind = FeedKind {
    name: "schwab",
    transport: Transport::Service { host: HOST, markets: &["spx"] },
    every: Span::seconds(15),
    min_interval: Span::seconds(5),
    key_variable: Some(tokens::APP_KEY),
    open,
};

/// All markets share the app's quota.
static QUOTA: Quota = Quota::per_minute(120);
const SIDES: [&str; 2] = ["callExpDateMap", "putExpDateMap"];

struct Schwab {
    http: Http,
    login: SchwabLogin,
    expirations: Url,
    chains: Url,
}

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    let symbol = setup.prefixed_symbol("$")?;
    let login = SchwabLogin::at(setup.base()?, setup.config, &setup.data_folder.clone()?)?;
    login.check_is_current()?;
    let mut http = setup.http(JSON)?;
    http.quota = Some(&QUOTA);
    let address = |path| setup.address(&format!("/marketdata/v1/{path}"), &[("symbol", &symbol)]);
    let (expirations, chains) = (address("expirationchain")?, address("chains")?);
    let service = Schwab { http, login, expirations, chains };
    Ok(OpenFeed::new("Schwab", ByExpiry::new(service, setup)?))
}

impl ExpiryService for Schwab {
    fn expiries(&mut self, reader: &Reader) -> Result<Vec<NaiveDate>, Fault> {
        let is_list = |json: &Value| json["expirationList"].is_array();
        let replies = self.get_all(std::slice::from_ref(&self.expirations), reader, is_list)?;
        let rows = replies.iter().flat_map(|reply| pages::items(&reply["expirationList"]));
        // Clients of this API have met the date under both names.
        Ok(by_expiry::dates(rows.flat_map(|row| [&row["expirationDate"], &row["expiration"]])))
    }

    fn chains(
        &mut self,
        dates: &[NaiveDate],
        reader: &Reader,
    ) -> Result<Vec<Option<Value>>, Fault> {
        let url = |date: &NaiveDate| {
            let date = date.to_string();
            with_query(&self.chains, &[("fromDate", &date), ("toDate", &date)])
        };
        let urls: Vec<_> = dates.iter().map(url).collect();
        let replies = self.get_all(&urls, reader, |json| json[SIDES[0]].is_object())?;
        if replies.iter().any(|reply| reply["isChainTruncated"] == true) {
            return Err(Fault::new("the reply says that its chain was cut short"));
        }
        if replies.iter().any(|reply| reply["isDelayed"] == true) {
            reader.diagnostics.warn("this account's quotes are delayed");
        }
        QUOTA.warning().inspect(|warning| reader.diagnostics.warn(warning));
        let has_options = |reply: &Value| {
            SIDES.iter().any(|side| reply[side].as_object().is_some_and(|map| !map.is_empty()))
        };
        Ok(replies.into_iter().map(|reply| Some(reply).filter(has_options)).collect())
    }
}

impl Schwab {
    /// Fetches with a current access token. If Schwab refuses the token, it is renewed once.
    fn get_all(
        &self,
        urls: &[Url],
        reader: &Reader,
        is_expected: fn(&Value) -> bool,
    ) -> Result<Vec<Value>, Fault> {
        let (mut http, mut refused) = (self.http.clone(), None);
        loop {
            let tokens = self.login.tokens(refused.as_ref(), &reader.diagnostics)?;
            http.auth = Some(Auth::Bearer(tokens.access_token.clone()));
            let parse = |reply: &Vec<u8>| pages::parse(reply, reader, is_expected);
            match http.get_all(urls).and_then(|replies| replies.iter().map(parse).collect()) {
                Err(Fault { status: Some(401), .. }) if refused.is_none() => refused = Some(tokens),
                outcome => return outcome.map_err(|fault| fault.hiding(&tokens.secrets())),
            }
        }
    }
}
