//! Made-up quotes in each feed's layout: Black prices at one volatility, which `vix` must find.

use chrono::{DateTime, NaiveDate, TimeDelta, Utc};
use chrono_tz::America::New_York;
use serde_json::{Value, json};

pub const FORWARD: f64 = 5000.0;
/// Fridays. The first is SPXW's and the second, a third Friday, is SPX's.
pub const EXPIRIES: [&str; 2] = ["2024-04-05", "2024-04-19"];
pub const HEADER: &str = "time,expiry,strike,type,bid,ask,root\n";

#[derive(Clone, Copy)]
pub struct Quotes {
    pub time: DateTime<Utc>,
    pub vol: f64,
}

pub struct Contract {
    pub root: &'static str,
    pub date: NaiveDate,
    pub strike: f64,
    is_call: bool,
    pub bid: f64,
    pub ask: f64,
}

/// So many seconds after 11:00 in New York on Tuesday 12 March 2024.
pub fn at(seconds: usize, vol: f64) -> Quotes {
    let start: DateTime<Utc> = "2024-03-12T15:00:00Z".parse().unwrap();
    Quotes { time: start + TimeDelta::seconds(seconds as i64), vol }
}

impl Contract {
    fn letter(&self) -> char {
        if self.is_call { 'C' } else { 'P' }
    }

    pub fn word(&self) -> &'static str {
        if self.is_call { "call" } else { "put" }
    }

    pub fn symbol(&self) -> String {
        let (date, strike) = (self.date.format("%y%m%d"), 1000.0 * self.strike);
        format!("{}{date}{}{strike:08}", self.root, self.letter())
    }
}

impl Quotes {
    /// `minutes` is each expiry's time of settlement, from midnight UTC.
    fn contracts(self, minutes: [i64; 2]) -> Vec<Contract> {
        let normal = |x: f64| 0.5 * libm::erfc(-x / 2_f64.sqrt());
        let mut all = Vec::new();
        for ((date, root), minutes) in EXPIRIES.into_iter().zip(["SPXW", "SPX"]).zip(minutes) {
            let date: NaiveDate = date.parse().unwrap();
            let settles =
                date.and_hms_opt(0, 0, 0).unwrap().and_utc() + TimeDelta::minutes(minutes);
            let width = self.vol * ((settles - self.time).num_minutes() as f64 / 525_600.0).sqrt();
            for strike in (70..=140).map(|step| 50.0 * f64::from(step)) {
                let d1 = (FORWARD / strike).ln() / width + width / 2.0;
                let call = FORWARD * normal(d1) - strike * normal(d1 - width);
                for (is_call, price) in [(true, call), (false, call - FORWARD + strike)] {
                    let [bid, ask] =
                        [-0.02, 0.02].map(|half| ((price + half) * 1e4).round().max(0.0) / 1e4);
                    all.push(Contract { root, date, strike, is_call, bid, ask });
                }
            }
        }
        all
    }

    pub fn spx(self) -> Vec<Contract> {
        self.contracts([20 * 60, 13 * 60 + 30])
    }

    pub fn deribit(self, coin: &str) -> String {
        let row = |c: &Contract| {
            let date = c.date.format("%-d%b%y").to_string().to_uppercase();
            json!({
                "instrument_name": format!("{coin}-{date}-{}-{}", c.strike, c.letter()),
                "bid_price": (c.bid > 0.0).then(|| c.bid / FORWARD),
                "ask_price": c.ask / FORWARD,
                "underlying_price": FORWARD,
                "base_currency": coin,
                "quote_currency": coin,
                "creation_timestamp": self.time.timestamp_millis(),
            })
        };
        let rows: Vec<Value> = self.contracts([8 * 60; 2]).iter().map(row).collect();
        json!({ "jsonrpc": "2.0", "result": rows, "usOut": self.time.timestamp_micros() })
            .to_string()
    }

    /// With a root and a field that voltop does not know.
    pub fn cboe(self) -> String {
        let row =
            |c: &Contract| json!({ "option": c.symbol(), "bid": c.bid, "ask": c.ask, "new": [1] });
        let mut rows: Vec<Value> = self.spx().iter().map(row).collect();
        rows.push(json!({ "option": "SPXZ240410C05000000", "bid": 1.0, "ask": 2.0 }));
        let made = (self.time + TimeDelta::minutes(15)).format("%F %T").to_string();
        let data = json!({ "options": rows, "symbol": "^SPX", "current_price": FORWARD });
        json!({ "timestamp": made, "data": data, "symbol": "_SPX" }).to_string()
    }

    pub fn tradier(self, expiry: &str) -> String {
        let row = |c: &Contract| {
            json!({
                "symbol": c.symbol(),
                "root_symbol": c.root,
                "strike": c.strike,
                "option_type": c.word(),
                "expiration_date": expiry,
                "bid": c.bid,
                "ask": c.ask,
                "bid_date": self.time.timestamp_millis(),
                "ask_date": self.time.timestamp_millis(),
            })
        };
        let rows: Vec<Value> =
            self.spx().iter().filter(|c| c.date.to_string() == expiry).map(row).collect();
        json!({ "options": { "option": rows } }).to_string()
    }

    pub fn schwab(self, expiry: &str) -> String {
        let mut reply = json!({
            "symbol": "$SPX", "status": "SUCCESS", "isDelayed": false, "isChainTruncated": false,
            "underlyingPrice": FORWARD, "callExpDateMap": {}, "putExpDateMap": {},
        });
        for c in self.spx().iter().filter(|c| c.date.to_string() == expiry) {
            let strikes = &mut reply[format!("{}ExpDateMap", c.word())][format!("{expiry}:24")];
            strikes[format!("{:.1}", c.strike)] = json!([{
                "putCall": c.word().to_uppercase(),
                "optionRoot": c.root,
                "settlementType": if c.root == "SPX" { "A" } else { "P" },
                "strikePrice": c.strike,
                "bid": c.bid,
                "ask": c.ask,
                "volatility": "NaN",
                "quoteTimeInLong": self.time.timestamp_millis(),
            }]);
        }
        reply.to_string()
    }

    /// The items of Massive's `results`, for the expiries whose dates start with `expiry`.
    pub fn massive(self, expiry: &str) -> Vec<Value> {
        let row = |c: &Contract| {
            json!({
                "details": {
                    "ticker": format!("O:{}", c.symbol()),
                    "contract_type": c.word(),
                    "expiration_date": c.date,
                    "strike_price": c.strike,
                },
                "last_quote": {
                    "bid": c.bid,
                    "ask": c.ask,
                    "last_updated": self.time.timestamp_nanos_opt(),
                    "timeframe": "REAL-TIME",
                },
                "underlying_asset": { "ticker": "I:SPX", "value": FORWARD },
            })
        };
        self.spx().iter().filter(|c| c.date.to_string().starts_with(expiry)).map(row).collect()
    }

    pub fn bybit(self, coin: &str) -> String {
        let row = |c: &Contract| {
            let date = c.date.format("%-d%b%y").to_string().to_uppercase();
            json!({
                "symbol": format!("{coin}-{date}-{}-{}-USDT", c.strike, c.letter()),
                "bid1Price": c.bid.to_string(),
                "ask1Price": c.ask.to_string(),
                "underlyingPrice": FORWARD.to_string(),
            })
        };
        let rows: Vec<Value> = self.contracts([8 * 60; 2]).iter().map(row).collect();
        let result = json!({ "category": "option", "list": rows });
        json!({ "retCode": 0, "retMsg": "OK", "result": result, "time": self.time.timestamp_millis() })
            .to_string()
    }

    /// OKX's tickers, and its summary.
    pub fn okx(self, coin: &str) -> [String; 2] {
        let id = |c: &Contract| {
            format!("{coin}-USD-{}-{}-{}", c.date.format("%y%m%d"), c.strike, c.letter())
        };
        let ticker = |c: &Contract| {
            json!({
                "instId": id(c),
                "bidPx": if c.bid > 0.0 { (c.bid / FORWARD).to_string() } else { String::new() },
                "askPx": (c.ask / FORWARD).to_string(),
                "ts": self.time.timestamp_millis().to_string(),
            })
        };
        let summary = |c: &Contract| json!({ "instId": id(c), "fwdPx": FORWARD.to_string() });
        let all = self.contracts([8 * 60; 2]);
        [all.iter().map(ticker).collect(), all.iter().map(summary).collect()]
            .map(|data: Value| json!({ "code": "0", "msg": "", "data": data }).to_string())
    }

    pub fn thetadata(self, root: &str) -> String {
        let time = self.time.with_timezone(&New_York).format("%FT%T%.3f").to_string();
        let row = |c: &Contract| {
            let (right, Contract { date, strike, bid, ask, .. }) = (c.word().to_uppercase(), c);
            format!("{time},{root},{date},{strike:.3},{right},5,6,{bid},50,5,6,{ask},50\r\n")
        };
        let rows: String = self.spx().iter().filter(|c| c.root == root).map(row).collect();
        let header = "timestamp,symbol,expiration,strike,right,bid_size,bid_exchange,bid,\
                      bid_condition,ask_size,ask_exchange,ask,ask_condition";
        format!("{header}\r\n{rows}")
    }

    /// voltop's own layout, without the header.
    pub fn rows(self) -> String {
        let row = |c: &Contract| {
            let (time, letter) = (self.time.to_rfc3339(), c.letter());
            format!("{time},{},{},{letter},{},{},{}\n", c.date, c.strike, c.bid, c.ask, c.root)
        };
        self.spx().iter().map(row).collect()
    }

    pub fn own(self) -> String {
        format!("{HEADER}{}", self.rows())
    }
}

/// A volatility near 20% that wanders a little, and stands a tenth higher in every other `period`.
pub fn wandering(step: usize, period: usize) -> f64 {
    let noise = ((step * step) as f64).sin();
    0.2 * (1.0 + 0.001 * noise) * if step / period % 2 == 1 { 1.1 } else { 1.0 }
}
