//! OKX's `api/v5/market/tickers`, with or without the rows of `public/opt-summary` in its list.
//!
//! Premiums are in the coin, and a ticker has no price of the coin. The summary gives each expiry's
//! forward F. Without it, F comes from put-call parity in coin: call − put = 1 − K / F.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{Parser, RecordWriter, ReplyKind, cell_text, items, latest, number};
use crate::base::numeric;
use crate::read::layouts::{self, Layout, Units, UnitsRule};

pub(super) const REPLY: ReplyKind = ReplyKind {
    layout: &Layout {
        name: "OKX tickers",
        venue: Some("btc"),
        units: UnitsRule::Always(Units::PricesInCoin),
        ..layouts::REPLY
    },
    signature: &["instId", "bidPx", "data"],
    names: "time future contract bid ask last volume",
    read: Parser::Tree(read),
};

const KEYS: [&str; 5] = ["instId", "bidPx", "askPx", "last", "vol24h"];
/// Parity is taken at this many strikes nearest the money, where spreads are tightest.
const PARITY_STRIKES: usize = 5;
const NO_FORWARD: &str = "an expiry is left out, since no strike has both a call and a put to \
                          show the coin's price";
const NOT_IN_COIN: &str = "only the options that are priced in the coin, such as BTC-USD, are read";

/// A row of an option that is priced in the coin, such as `BTC-USD-241217-92000-C`.
struct CoinOption<'a> {
    /// The coin and the date.
    expiry: &'a str,
    strike: f64,
    is_call: bool,
    row: &'a Value,
}

impl<'a> CoinOption<'a> {
    fn of(row: &'a Value) -> Option<Self> {
        let (rest, side) = row["instId"].as_str()?.rsplit_once('-')?;
        let (expiry, strike) = rest.rsplit_once('-')?;
        let strike = strike.parse().ok()?;
        let is_ours = expiry.contains("-USD-") && matches!(side, "C" | "P");
        is_ours.then_some(Self { expiry, strike, is_call: side == "C", row })
    }

    fn is_ticker(&self) -> bool {
        self.row.get("bidPx").is_some()
    }

    fn mid(&self) -> Option<f64> {
        let (bid, ask) = (number(&self.row["bidPx"])?, number(&self.row["askPx"])?);
        (bid > 0.0 && ask >= bid).then_some((bid + ask) / 2.0)
    }
}

fn read(reply: &Value, rows: &mut RecordWriter) {
    let mut by_expiry: BTreeMap<&str, Vec<CoinOption>> = BTreeMap::new();
    for row in items(&reply["data"]) {
        match CoinOption::of(row) {
            Some(option) => by_expiry.entry(option.expiry).or_default().push(option),
            None => _ = rows.remarks.insert(NOT_IN_COIN),
        }
    }
    let tickers = by_expiry.values().flatten().filter(|option| option.is_ticker());
    let time = latest(tickers.map(|option| &option.row["ts"]));
    for options in by_expiry.values() {
        let Some(forward) = stated_forward(options).or_else(|| parity_forward(options)) else {
            rows.remarks.insert(NO_FORWARD);
            continue;
        };
        let forward = Value::from(forward);
        for option in options.iter().filter(|option| option.is_ticker()) {
            rows.add(
                [&time, &forward]
                    .into_iter()
                    .chain(KEYS.map(|key| &option.row[key]))
                    .map(cell_text),
            );
        }
    }
}

fn stated_forward(options: &[CoinOption]) -> Option<f64> {
    let stated = options.iter().filter_map(|option| number(&option.row["fwdPx"]));
    numeric::median(&mut stated.filter(|forward| *forward > 0.0).collect::<Vec<_>>())
}

fn parity_forward(options: &[CoinOption]) -> Option<f64> {
    let puts = options.iter().filter(|option| !option.is_call);
    let puts: BTreeMap<_, _> =
        puts.filter_map(|put| Some((put.strike.to_bits(), put.mid()?))).collect();
    let calls = options.iter().filter(|option| option.is_call);
    let gaps = calls
        .filter_map(|call| Some((call.mid()? - puts.get(&call.strike.to_bits())?, call.strike)));
    let mut gaps: Vec<_> = gaps.filter(|(gap, _)| *gap < 1.0).collect();
    gaps.sort_by(|one, other| one.0.abs().total_cmp(&other.0.abs()));
    let forwards = gaps.iter().take(PARITY_STRIKES).map(|(gap, strike)| strike / (1.0 - gap));
    numeric::median(&mut forwards.collect::<Vec<_>>())
}
