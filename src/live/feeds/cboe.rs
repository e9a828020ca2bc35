//! Cboe's delayed quotes: one JSON file for each underlying, 15 minutes old.

use super::symbols::cboe_index;
use super::{FeedKind, FeedSetup, JSON, OpenFeed, SingleUrl, Transport};
use crate::base::error::Result;
use crate::base::time::local_to_utc;
use crate::base::units::Span;
use crate::live::official::OfficialFeed;

pub(super) const KIND: FeedKind = FeedKind {
    name: "cboe",
    transport: Transport::Service { host: "https://cdn.cboe.com", markets: &["spx"] },
    every: Span::minutes(1),
    min_interval: Span::seconds(30),
    key_variable: None,
    open,
};

const NOTICE: &str = "Cboe's quotes are 15 minutes old. Its delayed-quote pages forbid automated \
                      extraction, and it may block your address: see https://www.cboe.com/terms";
const PATH: &str = "/api/global/delayed_quotes";

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    let (symbol, http) = (setup.us_symbol()?, setup.http(JSON)?);
    let chain =
        setup.address(&format!("{PATH}/options/{}.json", setup.prefixed_symbol("_")?), &[])?;
    let address = |index: &str| setup.address(&format!("{PATH}/quotes/_{index}.json"), &[]);
    let official = cboe_index(&symbol).map(address).transpose()?.map(|url| OfficialFeed {
        index: "vix",
        http: http.clone(),
        url,
        level: "/data/current_price",
        time: |json| {
            let local = json.pointer("/data/last_trade_time")?.as_str()?.parse().ok()?;
            Some(local_to_utc(chrono_tz::America::New_York, local))
        },
    });
    Ok(OpenFeed {
        official,
        delay: Span::minutes(15),
        notice: Some(NOTICE),
        ..OpenFeed::new("Cboe, delayed 15 min", SingleUrl::new(http, chain))
    })
}
