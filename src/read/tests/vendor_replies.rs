//! The replies of Massive, Alpaca and the crypto exchanges, and replies that come in pages.

use super::*;

/// 16:15 in New York on 22 January 2024, in milliseconds.
const STAMP: &str = "1705958100000";
const NOW: &str = "2024-01-22T21:15:00Z";
const CRYPTO_SETTLES: &str = "2024-02-16T08:00:00Z";

fn massive_rows() -> Vec<String> {
    rows(&format!(
        r#"{{"day":{{"close":1,"last_updated":1705899600000000000}},"details":{{"contract_type":"{{type}}","expiration_date":"2024-02-16","strike_price":{{K}},"ticker":"O:{{OSI}}"}},"last_quote":{{"ask":{{A}},"bid":{{B}},"last_updated":{STAMP}000000}},"underlying_asset":{{"value":1499,"ticker":"I:SPX"}}}}"#
    ))
}

fn massive(rows: &[String], has_more: bool) -> String {
    let next = if has_more { r#","next_url":"https://example.com/?cursor=a""# } else { "" };
    format!(r#"{{"results":[{}],"status":"OK"{next}}}"#, rows.join(","))
}

fn alpaca(range: std::ops::Range<usize>, token: &str) -> String {
    let all = rows(r#""{OSI}":{"latestQuote":{"ap":{A},"bp":{B},"t":"2024-01-22T21:15:00.5Z"}}"#);
    format!(r#"{{"next_page_token":{token},"snapshots":{{{}}}}}"#, all[range].join(","))
}

fn bybit(ending: &str) -> Vec<String> {
    rows(&format!(
        r#"{{"symbol":"ETH-16FEB24-{{K}}-{{T}}{ending}","bid1Price":"{{B}}","ask1Price":"{{A}}","lastPrice":"7","indexPrice":"1499","underlyingPrice":"1500"}}"#
    ))
}

fn bybit_reply(rows: &[String]) -> String {
    format!(
        r#"{{"retCode":0,"retMsg":"SUCCESS","result":{{"list":[{}]}},"time":{STAMP}}}"#,
        rows.join(",")
    )
}

fn okx(more_rows: &str) -> String {
    let rows = QUOTES.map(|(strike, side, bid, ask)| {
        let [bid, ask] = [bid / 1500.0, ask / 1500.0];
        format!(r#"{{"instId":"ETH-USD-240216-{strike}-{side}","bidPx":"{bid}","askPx":"{ask}","last":"","ts":"{STAMP}"}}"#)
    });
    format!(r#"{{"code":"0","msg":"","data":[{}{more_rows}]}}"#, rows.join(","))
}

pub(super) fn samples() -> [String; 4] {
    [massive(&massive_rows(), false), alpaca(0..6, "null"), bybit_reply(&bybit("")), okx("")]
}

#[test]
fn massive_and_alpaca_are_stamped_by_their_newest_quote() {
    let [massive, alpaca, ..] = samples();
    assert_eq!(read(&massive, "--strict").assert_is_spx().underlying, Some(1499.0));
    read(alpaca, "--strict").assert_is_spx();
    let unquoted = read(massive.replace("last_quote", "other"), "");
    assert!(unquoted.warnings.contains("gives no bids and asks"), "{}", unquoted.warnings);
}

#[test]
fn bybit_gives_its_quotes_and_prefers_usdt_to_usdc() {
    let usdc: Vec<_> =
        bybit("").iter().map(|row| row.replace(r#"ask1Price":""#, r#"ask1Price":"9"#)).collect();
    for rows in [bybit(""), bybit("-USDT"), [usdc, bybit("-USDT")].concat()] {
        let read = read(bybit_reply(&rows), "--strict");
        let snapshot = read.assert_is("eth", NOW, CRYPTO_SETTLES);
        assert_eq!((snapshot.underlying, snapshot.chains[0].future), (Some(1499.0), Some(1500.0)));
    }
}

#[test]
fn okx_premiums_become_dollars_at_the_stated_forward_or_else_that_of_parity() {
    let linear = r#",{"instId":"ETH-USD_UM-240216-1450-C","bidPx":"70","askPx":"71"}"#;
    let summary = r#",{"instId":"ETH-USD-240216-1450-C","fwdPx":"3000"}"#;
    for (more_rows, forward) in [("", 1500.0), (linear, 1500.0), (summary, 3000.0)] {
        let read = read(okx(more_rows), "--strict");
        let [chain] = &read.snapshots[0].chains[..] else { panic!("{read:?}") };
        assert_eq!((read.times(), chain.settles), (vec![at(NOW)], at(CRYPTO_SETTLES)));
        assert!((chain.future.unwrap() - forward).abs() < 1e-9);
        assert!((chain.strikes[0].call.bid.get().unwrap() - 60.5 * forward / 1500.0).abs() < 1e-9);
    }
}

#[test]
fn binance_has_no_time_and_its_exercise_price_is_no_strike() {
    let all = rows(
        r#"{"symbol":"ETH-240216-{K}-{T}","bidPrice":"{B}","askPrice":"{A}","openTime":1705800000000,"closeTime":1705900000000,"strikePrice":"{K}","exercisePrice":"1499.5"}"#,
    );
    let text = format!("[{}]", all.join(","));
    read(&text, &format!("--time|{NOW}")).assert_is("eth", NOW, CRYPTO_SETTLES);
    assert_refused(&text, "", "--time");
}

#[test]
fn an_exchanges_error_is_quoted() {
    assert_refused(
        r#"{"retCode":10006,"retMsg":"Too many visits","result":{},"time":1}"#,
        "",
        "10006: Too many visits",
    );
    assert_refused(r#"{"code":"50011","msg":"Rate limit","data":[]}"#, "", "50011: Rate limit");
    assert_refused(r#"{"code":-1121,"msg":"Invalid symbol."}"#, "", "-1121: Invalid symbol.");
}

#[test]
fn pages_in_one_file_are_one_snapshot() {
    let all = massive_rows();
    let early = [all[0].replace(STAMP, "1705958090000")];
    let pages = [massive(&early, true), massive(&all[1..4], true), massive(&all[4..], false)];
    read(pages.join("\n"), "--strict").assert_is_spx();
    read(format!("[{}]", pages.join(",")), "--strict").assert_is_spx();
    read(alpaca(0..2, r#""abc""#) + &alpaca(2..6, "null"), "--strict").assert_is_spx();
}

#[test]
fn part_of_a_chain_is_read_only_when_the_user_insists() {
    let own = format!(
        "[{}]",
        rows(r#"{"date":"2024-01-22","symbol":"{OSI}","bid":{B},"ask":{A}}"#).join(",")
    );
    for (text, words) in [
        (massive(&massive_rows(), true), "more pages follow (`next_url`)"),
        (massive(&massive_rows(), true) + r#"{"status":"ERROR","error":"busy"}"#, "`next_url`"),
        (alpaca(0..6, r#""abc""#), "more pages follow (`next_page_token`)"),
        (format!(r#"{{"isChainTruncated":true,"data":{own}}}"#), "it is truncated"),
        (format!(r#"{{"meta":{{"has_more":true}},"data":{own}}}"#), "`has_more`"),
        (format!(r#"{{"page":2,"total_pages":3,"data":{own}}}"#), "`total_pages`"),
        (format!(r#"{{"body":{{"links":{{"next":"https://a"}},"data":{own}}}}}"#), "`next`"),
        (format!("[{}]", massive(&massive_rows(), true)), "`next_url`"),
        (format!(r#"{{"page":3,"total_pages":3,"data":{own}}}"#), "earlier pages"),
        (
            format!(r#"{{"page":1,"pages":3,"data":{own}}}{{"page":3,"pages":3,"data":[]}}"#),
            "`pages`",
        ),
        (format!(r#"{{"previous":"https://a","next":null,"data":{own}}}"#), "`previous`"),
    ] {
        assert_refused(&text, "", words);
        let read = read(&text, "--allow-partial");
        read.assert_is_spx();
        assert!(read.warnings.contains(words), "{}", read.warnings);
    }
    let both = format!(r#"{{"page":1,"pages":2,"data":{own}}}{{"page":2,"pages":2,"data":[]}}"#);
    read(both, "--strict").assert_is_spx();
    read(format!(r#"{{"page":1,"total_pages":1,"data":{own}}}"#), "--strict").assert_is_spx();
}
