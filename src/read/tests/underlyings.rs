//! Which underlying, market and prices a table holds.

use super::*;

/// A chain for each name and forward, with the name in a last column called `column`.
fn stocks(column: &str, stocks: &[(&str, f64)]) -> String {
    let mut text = format!("date,expiry,strike,type,bid,ask,{column}\n");
    for (name, forward) in stocks {
        for (strike, side, bid, ask) in black_quotes(*forward) {
            text += &format!("2024-01-22,2024-02-21,{strike},{side},{bid},{ask},{name}\n");
        }
    }
    text
}

#[test]
fn forwards_that_disagree_are_refused_with_the_flags_that_part_them() {
    let text = stocks("firm", &[("AAA", 100.0), ("BBB", 250.0)]);
    assert_refused(&text, "", "`firm` (AAA, BBB) tells them apart, pass --column \"symbol=firm\"");
    for flags in ["--symbol|BBB", "--column|symbol=firm|--symbol|BBB"] {
        let read = read(&text, flags);
        assert_eq!((read.chain().strikes.len(), read.chain().strikes[0].strike), (21, 200.0));
    }
    assert_refused(&text, "--symbol|CCC", "--symbol CCC is in no column");
    assert_eq!(read(&text, "--column|symbol=").chain().strikes.len(), 42);
}

#[test]
fn contracts_quoted_twice_are_refused_with_the_column_of_their_times() {
    let text = stocks("when", &[("10:00", 100.0)]);
    let later = text.replace("10:00", "11:00").replace(",C,", ",C,0").replace(",11:00", "1,11:00");
    assert_refused(text.clone() + &later, "", "pass --column \"time=when\"");
    assert_eq!(read(text + &later, "--column|time=when").snapshots.len(), 2);
}

#[test]
fn files_of_different_underlyings_are_not_merged() {
    let [aaa, bbb] = [100.0, 250.0].map(|forward| stocks("note", &[("", forward)]));
    let files = [("aaa.csv", &*aaa), ("bbb.csv", &*bbb)];
    let message = try_folder(&files, "").unwrap_err().to_string();
    assert!(message.contains("seem to hold different underlyings"), "{message}");
    assert_eq!(try_folder(&files, "--symbol|bbb").unwrap().chain().strikes[0].strike, 200.0);
}

#[test]
fn similar_roots_are_one_underlying_only_if_one_extends_the_other() {
    assert_refused(stocks("root", &[("TSLA", 100.0), ("TSLL", 100.0)]), "", "--symbol: TSLA, TSLL");
    assert_eq!(
        read(stocks("root", &[("ABC", 100.0), ("ABCW", 100.0)]), "").snapshots[0].chains.len(),
        2
    );
}

#[test]
fn the_market_is_found_in_any_column_and_spelling() {
    for (column, cell, market) in [
        ("symbol", "NIFTY50", "nifty"),
        ("index", "NSE:Nifty Bank", "banknifty"),
        ("code", "NIFTY24FEB100CE", "nifty"),
        ("product", "NK225E", "nikkei"),
        ("name", "华夏上证50ETF期权2402认购2.50", "sse50"),
    ] {
        let read = read(stocks(column, &[(cell, 100.0)]), "");
        assert_eq!((read.snapshots[0].market(), &*read.warnings), (market, ""));
    }
}

#[test]
fn a_guessed_clock_and_a_contradicted_market_are_pointed_out() {
    let unknown = stocks("symbol", &[("AAA", 100.0)]);
    assert!(read(&unknown, "").warnings.contains("clock of UTC; if that is wrong, pass --market"));
    assert!(read(unknown.replace(",C,", ",CE,"), "").warnings.contains("clock of Asia/Kolkata"));
    assert_eq!(read(&unknown, "--market|generic").warnings, "");
    assert!(read(own(), "--market|ndx").warnings.contains("on SPX, but --market ndx is believed"));
    assert_eq!(read(own(), "--market|spx").warnings, "");
}

#[test]
fn last_trades_never_stand_in_for_quotes_in_silence() {
    let with =
        |names: &str| table(&format!("date,contract,last,{names}"), "2024-01-22,{OSI},{B},{B},{A}");
    let flags = "--column \"bid=TopBuy\" --column \"ask=TopSell\"";
    assert_refused(with("TopBuy,TopSell"), "", flags);
    read(with("TopBuy,TopSell"), "--column|bid=TopBuy|--column|ask=TopSell").assert_is_spx();
    assert!(!read(with("TopBuy,TopSell"), "--column|bid=").snapshots[0].has_quotes());
    assert!(!read(with("bid,ask"), "--column|bid=").snapshots[0].has_quotes());
    for names in ["x,y", "bid_size,ask_size"] {
        assert!(read(with(names), "").warnings.contains("the last trades in `last` are used"));
    }
    read(with("bid1Price,ask1Price"), "").assert_is_spx();
}
