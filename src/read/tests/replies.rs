//! Feeds' replies, and JSON of no known shape.

use super::*;
use crate::read::parse;

fn list(template: &str) -> String {
    format!("[{}]", rows(template).join(","))
}

fn cboe(stamp: &str) -> String {
    let options = list(r#"{"option":"{OSI}","bid":{B},"ask":{A},"volume":null,"new":{"a":[1]}}"#);
    format!(
        r#"{{"data":{{"options":{options},"symbol":"^SPX","bid":1,"current_price":1499}},"timestamp":"{stamp}"}}"#
    )
}

fn tradier(stamp: &str) -> String {
    let options = list(&format!(
        r#"{{"symbol":"{{OSI}}","underlying":"SPX","bid":{{B}},"ask":{{A}},"last":null,"bid_date":{stamp},"ask_date":0}}"#
    ));
    format!(r#"{{"options":{{"option":{options}}}}}"#)
}

/// Replies that hold [`QUOTES`] for SPX at [`CLOSE`].
pub(super) fn samples() -> Vec<String> {
    let record = r#"{"date":"2024-01-22","symbol":"{OSI}","bid":{B},"ask":{A},"iv":NaN}"#;
    let schwab = |side: usize| {
        let all = rows(
            r#""{K}":[{"putCall":"{type}","symbol":"SPX_021624{T}{K}","settlementType":"A","strikePrice":{K},"bid":{B},"ask":{A},"last":-999,"quoteTimeInLong":1705964400000}]"#,
        );
        format!(r#"{{"2024-02-16:25":{{{},{},{}}}}}"#, all[side], all[side + 2], all[side + 4])
    };
    let legs = |side: usize| {
        let all = rows(r#"{"strike":{K},"bid":{B},"ask":{A}}"#);
        format!("[{},{},{}]", all[side], all[side + 2], all[side + 4])
    };
    let theta = list(
        r#"{"contract":{"symbol":"SPX","strike":{K},"right":"{type}","expiration":"2024-02-16"},"data":[{"timestamp":"2024-01-22T16:15:00.000","bid":{B},"ask":{A},"bid_condition":50,"ask_condition":50}]}"#,
    );
    vec![
        cboe("2024-01-22 23:00:00"),
        tradier("1705958100250"),
        format!(
            r#"{{"symbol":"$SPX","interestRate":4.25,"callExpDateMap":{},"putExpDateMap":{}}}"#,
            schwab(0),
            schwab(1)
        ),
        format!(r#"{{"response":{theta}}}"#),
        list(record),
        rows(record).join("\n"),
        format!(
            r#"{{"date":"2024-01-22","symbol":"SPX","bid":1,"chains":[{{"expiry":1708041600,"calls":{},"puts":{}}}]}}"#,
            legs(0),
            legs(1)
        ),
        format!(
            r#"{{"columns":["date","id","bid","ask"],"data":{}}}"#,
            list(r#"["2024-01-22","{OSI}",{B},{A}]"#)
        ),
        format!(
            r#"{{"date":{},"id":{},"bid":{},"ask":{}}}"#,
            list("20240122"),
            list(r#""{OSI}""#),
            list("{B}"),
            list("{A}")
        ),
    ]
}

fn reply(text: &str, received: &str, flags: &str) -> Result<Vec<Snapshot>> {
    parse("the feed", text.as_bytes(), at(received), &options(flags), &Diagnostics::default())
}

#[test]
fn every_reply_gives_the_same_chain_from_a_file_or_from_memory() {
    for text in samples() {
        let read = try_read(&text, "").unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(read.assert_is_spx().chains[0].rate, None);
        assert_eq!(reply(&text, "2030-01-01T00:00:00Z", "").unwrap(), read.snapshots);
    }
}

#[test]
fn cboes_quotes_are_fifteen_minutes_older_than_its_stamp() {
    let lines =
        [cboe("2024-01-22 15:20:00"), r#"{"error":"busy"}"#.into(), cboe("2024-01-22 15:21:00")];
    let read = read(lines.join("\n"), "");
    assert_eq!(read.times(), [at("2024-01-22T10:05:00-05:00"), at("2024-01-22T10:06:00-05:00")]);
    assert_eq!(read.snapshots[0].underlying, Some(1499.0));
    assert!(read.warnings.contains("skipped 1 reply"));
}

#[test]
fn a_long_cboe_reply_reads_the_same_in_pieces_as_whole() {
    let option = |n: u32| format!(r#"{{"option":"SPXW240216C{n:05}000","bid":{n},"ask":1e5}}"#);
    let options: Vec<String> = (1..=9000).map(option).collect();
    let text = |gap: &str| {
        format!(
            r#"{{"timestamp":"2024-01-22 23:00:00","data":{{"options":[{}]}}}}"#,
            options.join(gap)
        )
    };
    let whole = reply(&text(",\n"), CLOSE, "--strict").unwrap();
    assert_eq!(whole[0].chains[0].strikes.len(), 9000);
    assert!(reply(&text(", "), CLOSE, "--strict").unwrap() == whole);
    let broken = reply(&text(",").replace(":4000,", ":4000 "), CLOSE, "").unwrap_err();
    assert!(broken.to_string().contains("malformed"));
}

#[test]
fn quotes_keep_their_own_stamps_only_while_the_market_is_open() {
    let stamps = |newest: &str| {
        let text = tradier("1705935600000").replacen("1705935600000", newest, 1);
        let snapshot = reply(&text, CLOSE, "").unwrap().remove(0);
        (snapshot.time, snapshot.chains[0].strikes[1].call.quoted_at)
    };
    assert_eq!(
        stamps("1705935630900"),
        (at("2024-01-22T15:00:30Z"), Some(at("2024-01-22T15:00:00Z")))
    );
    assert_eq!(stamps("1705964400000"), (at(CLOSE), None));
}

#[test]
fn a_reply_with_no_stamp_takes_the_time_it_arrived() {
    let bare = r#"{"options":{"option":{"symbol":"XYZ240216C00050000","bid":null,"ask":0.1}}}"#;
    let snapshot = reply(bare, "2024-01-22T15:00:00.7Z", "").unwrap().remove(0);
    assert_eq!((snapshot.market(), snapshot.time), ("generic", at("2024-01-22T15:00:00Z")));
    assert_eq!(reply(bare, "2024-01-22T23:00:00Z", "").unwrap()[0].time, at(CLOSE));
    assert_refused(bare, "", "pass --time");
}

#[test]
fn a_thetadata_snapshot_is_one_although_each_row_has_its_own_time() {
    let header = "timestamp,symbol,expiration,strike,right,bid,bid_condition,ask,ask_condition";
    let text = ["60.50", "10.50", "30.250", "59.50", "9.50"]
        .iter()
        .zip(["07:09.5", "01:00", "02:00", "03:00", "04:00"]);
    let text = text.fold(
        table(header, "2024-01-22T11:{B}0,SPX,2024-02-16,{K},{type},{B},50,{A},50"),
        |text, (from, to)| text.replace(&format!(":{from}"), &format!(":{to}")),
    );
    let read = read(text, "");
    let snapshot = read.assert_is("spx", "2024-01-22T11:07:09-05:00", SETTLES);
    assert_eq!(snapshot.chains[0].strikes[0].put.quoted_at, Some(at("2024-01-22T11:01:00-05:00")));
}

#[test]
fn deribit_premiums_become_dollars_unless_they_are_linear() {
    let row = |name: &str, stamp: u32| {
        format!(
            r#"{{"instrument_name":"{name}","bid_price":null,"ask_price":0.125,"underlying_price":4096,"estimated_delivery_price":4000,"creation_timestamp":1705939200{stamp}}}"#
        )
    };
    let text = |names: [&str; 3]| {
        format!(
            r#"{{"result":[{},{},{}]}}"#,
            row(names[0], 100),
            row(names[1], 900),
            row(names[2], 500)
        )
    };
    let inverse = read(text(["ETH-2FEB24-4000-C", "ETH-2FEB24-4000-P", "ETH-PERPETUAL"]), "");
    let (snapshot, chain) = (&inverse.snapshots[0], &inverse.snapshots[0].chains[0]);
    assert_eq!((snapshot.market(), snapshot.time), ("eth", at("2024-01-22T16:00:00Z")));
    assert_eq!((snapshot.underlying, chain.future), (Some(4000.0), Some(4096.0)));
    assert_eq!(
        (chain.strikes[0].put.bid.get(), chain.strikes[0].put.ask.get()),
        (None, Some(512.0))
    );
    let linear =
        text(["ETH_USDC-2FEB24-4000-C", "XRP_USDC-2FEB24-0d625-C", "SOL_USDC-2FEB24-90-P"]);
    assert_refused(&linear, "", "ETH, SOL_USDC, XRP_USDC");
    assert_eq!(
        read(&linear, "--market|eth").snapshots[0].chains[0].strikes[0].call.ask.get(),
        Some(0.125)
    );
    assert_eq!(
        read(&linear, "--symbol|XRP_USDC").snapshots[0].chains[0].settles,
        at("2024-02-02T08:00:00Z")
    );
}

#[test]
fn nse_replies_old_and_new_are_read() {
    for (expiry, bid, ask) in [
        (r#""expiryDate":"01-Feb-2024""#, "bidprice", "askPrice"),
        (r#""expiryDates":"01-02-2024""#, "buyPrice1", "sellPrice1"),
    ] {
        let legs = rows(&format!(
            r#"{{"strikePrice":{{K}},"underlying":"NIFTY","{bid}":{{B}},"{ask}":{{A}}}}"#
        ));
        let row = |n: usize| {
            format!(
                r#"{{{expiry},"strikePrice":{},"CE":{},"PE":{}}}"#,
                QUOTES[n].0,
                legs[n],
                legs[n + 1]
            )
        };
        let stub =
            format!(r#"{{{expiry},"strikePrice":9,"CE":{{"strikePrice":0,"{bid}":0,"{ask}":0}}}}"#);
        let text = format!(
            r#"{{"records":{{"timestamp":"22-Jan-2024 10:00:00","data":[{},{},{},{stub}]}},"filtered":null}}"#,
            row(0),
            row(2),
            row(4)
        );
        read(text, "").assert_is("nifty", "2024-01-22T10:00:00+05:30", "2024-02-01T15:30:00+05:30");
    }
}

#[test]
fn a_reply_with_no_quotes_says_why() {
    let whole = cboe("2024-01-22 23:00:00");
    for (text, words) in [
        (
            r#"{"error":{"code":10028,"message":"too_many_requests"}}"#,
            "an error, not quotes: 10028: too_many_requests",
        ),
        (r#"{"fault":{"faultstring":"Invalid Access Token"}}"#, "Invalid Access Token"),
        (r#"{"jsonrpc":"2.0","result":[]}"#, "holds no options"),
        (r#"{"options":null}"#, "holds no options"),
        (
            r#"{"timestamp":"2024-01-22 23:00:00","data":{"options":[],"symbol":"^SPX","bid":1,"ask":2}}"#,
            "holds no options",
        ),
        ("<!DOCTYPE html><html><title>Just a moment</title>", "an HTML page (`Just a moment`)"),
        ("<?xml version=\"1.0\"?><Error><Code>AccessDenied</Code></Error>", "XML (`AccessDenied`)"),
        ("Quota Violation", "`Quota Violation`"),
        (&whole[..whole.len() / 2], "the JSON is cut off"),
        (&"[".repeat(10_000), "nested deeper than the limit"),
    ] {
        let message = reply(text, CLOSE, "").unwrap_err().to_string();
        assert!(message.starts_with("the feed") && message.contains(words), "{message}");
    }
}

#[test]
fn a_list_under_a_vendors_key_is_still_searched_for_records() {
    let options = list(r#"{"date":"2024-01-22","option":"{OSI}","bid":{B},"ask":{A}}"#);
    read(format!(r#"{{"options":{options}}}"#), "--strict").assert_is_spx();
}

#[test]
fn an_expiry_or_a_strike_may_be_the_key_above_its_options() {
    let under = |key: &str, options: &str| {
        format!(r#"{{"symbol":"SPX","date":"2024-01-22","chains":{{"{key}":{options}}}}}"#)
    };
    let legs = rows(r#""{type}":{"bid":{B},"ask":{A}}"#);
    let strikes =
        [0, 2, 4].map(|n| format!(r#""{}.0":{{{},{}}}"#, QUOTES[n].0, legs[n], legs[n + 1]));
    let listed = list(r#"{"strike":{K},"type":"{T}","bid":{B},"ask":{A}}"#);
    for options in [listed, format!("{{{}}}", strikes.join(","))] {
        let read = read(under("2024-02-16", &options), "");
        read.assert_is_spx();
        assert!(read.warnings.contains("taken for their expiries"), "{}", read.warnings);
    }
    let named = list(r#"{"option":"{OSI}","bid":{B},"ask":{A}}"#);
    read(under("2024-01-22", &named), "--strict").assert_is_spx();
}

/// A remark at the top sends a file to the general reader.
#[test]
fn plain_records_read_the_same_on_the_fast_path() {
    let record = |n: usize| {
        let (minute, strike, side) = (n / 200, 1000 + n % 200 / 2, ["C", "P"][n % 2]);
        let time = format!(r#""time" : "2024\/01\/22 10:{minute:02}:00""#);
        let bid = ["null", "NaN", "1.5e-1", "\"2.25\"", "7"][n % 5];
        let late = if n > 5000 { r#","volume":12"# } else { "" };
        let rest = format!(
            r#""expiry":"2024-02-16","root":"SPX","strike":{strike},"type":"{side}","note":"a,\"b\" é"{late}"#
        );
        match n % 3 {
            0 => format!(r#"{{{time},"bid":{bid},"ask":9,{rest}}}"#),
            _ => format!(r#"{{ {rest}, "ask":9, "bid":{bid}, {time} }}"#),
        }
    };
    let records: Vec<_> = (0..6000).map(record).collect();
    let expected = read(format!("// quotes\n{}", records.join("\n")), "--strict").snapshots;
    assert_eq!(
        (expected.len(), expected[29].chains[0].strikes[0].put.volume.get()),
        (30, Some(12.0))
    );
    for text in [records.join("\r\n"), format!(" [\n{}\n]\n", records.join(" ,\n"))] {
        assert!(read(&text, "--strict").snapshots == expected);
        assert_refused(&text[..text.len() - 3], "", "the JSON is cut off");
    }
}
