//! Tables as people's own scripts save them, and the flags that their refusals offer.

use super::*;

const MORNING: &str = "2024-01-22T10:30:00-05:00";

/// Reads a table with the flags that its refusal offers, from the first `pass` to the end of that
/// clause.
#[track_caller]
fn read_as_advised(text: &str, flags: &str) -> Read {
    let message = try_read(text, flags).unwrap_err().to_string();
    let advice = message.split_once("pass ").unwrap().1.replace("as in --time ", "");
    let advice = advice.replace("--time, ", "--time ").replace('"', "");
    let advice = advice.split(", ").next().unwrap().split(". ").next().unwrap();
    read(text, &format!("{flags}|{}", advice.replace(' ', "|")))
}

#[test]
fn names_are_found_among_prefixes_units_and_qualifiers() {
    let row = "2024-01-22,SPX,2024-02-16,{K},{T},{B},{A}";
    for text in [
        table("FH_DATE,FH_SYMBOL,FH_EXPIRY_DT,FH_STRIKE_PRICE,FH_TYPE,FH_BID,FH_ASK", row),
        table("dtTrade,ticker,dtExpiry,K,kind,quotes.best_bid,best_offer_price", row),
        table("日期,标的,到期日,行权价(元),类型,买价(元),卖价(元)", row),
        table(",name,EXE_ENDDATE,EXE_PRICE,EXE_MODE,Bid (USD),Ask (USD)", row),
        wide_table(
            "date,symbol,expiry,strike,call_options.market_data.bid,call_options.market_data.ask,\
             put_options.market_data.bid,put_options.market_data.ask",
            "2024-01-22,SPX Index,2024-02-16,{K},{B},{A}",
            "{B},{A}",
        ),
    ] {
        read(&text, "").assert_is_spx();
    }
    let prices = wide_table("date,expiry,strike,Call,Put", "2024-01-22,2024-02-16,{K},{B}", "{B}");
    assert_eq!(read(prices, "").chain().strikes[0].put.last.get(), Some(10.5));
}

#[test]
fn calls_joined_to_puts_are_one_chain_where_a_side_is_missing() {
    let side = |side| {
        ["strike", "expiry", "underlying", "bid", "ask"].map(|name| format!("{side}.{name}"))
    };
    let header = [side("CE"), side("PE")].concat().join(",");
    let leg = "{K},2024-01-25,NIFTY,{B},{A}";
    let text = wide_table(&header, leg, leg) + ",,,,,1400,2024-01-25,NIFTY,1,2\n";
    let read = read(text, "--time|2024-01-22");
    let [chain] = &read.snapshots[0].chains[..] else { panic!("{read:?}") };
    assert_eq!(
        (read.snapshots[0].market(), chain.strikes.len(), &*read.warnings),
        ("nifty", 4, "")
    );
}

#[test]
fn the_time_left_or_a_day_without_a_year_gives_the_expiry() {
    for (name, cell, remark) in [
        ("dte", "25", "calendar days"),
        ("days_to_expiration", "24.96", "calendar days"),
        ("Maturity", "0.0685", "calendar years"),
        ("T", "0.06725", "calendar years"),
        ("expiry", "Feb 16", "the next such day"),
        ("expiry", "2024-02-16:25", ""),
    ] {
        let row = format!("2024-01-22 10:30,SPX,{cell},{{K}},{{T}},{{B}},{{A}}");
        let read = read(table(&format!("ts,symbol,{name},strike,type,bid,ask"), &row), "");
        read.assert_is("spx", MORNING, SETTLES);
        assert!(read.warnings.contains(remark), "{}", read.warnings);
    }
    let day = |row: &str| {
        table("date,dte,strike,type,bid,ask", &format!("{row},{{K}},{{T}},{{B}},{{A}}"))
    };
    let read = read(day("2024-01-22,25") + &day("2024-01-29,25"), "--market|generic");
    let settles = read.snapshots.iter().map(|snapshot| snapshot.chains[0].settles);
    assert!(settles.eq([at("2024-02-16T16:00:00Z"), at("2024-02-23T16:00:00Z")]));
}

#[test]
fn an_expiry_of_six_digits_needs_its_order() {
    let text = own().replace("2024-02-16", "160224");
    assert_refused(&text, "", "pass --date-order");
    read(text, "--date-order|dmy").assert_is_spx();
}

#[test]
fn the_prices_show_what_the_codes_of_the_sides_mean() {
    for (name, call, put) in
        [("type", "0", "1"), ("cp_flag", "1", "-1"), ("is_call", "True", "False")]
    {
        let text = own().replace("type", name).replace(",C,", &format!(",{call},"));
        let read = read(text.replace(",P,", &format!(",{put},")), "");
        read.assert_is_spx();
        assert!(read.warnings.contains(&format!("`{call}` is a call and `{put}` a put")));
    }
    let unrelated = own().replace(",C,", ",1,").replace(",P,", ",1,").replace("1500,1", "1500,2");
    assert_refused(unrelated, "", "is neither call nor put");
}

#[test]
fn the_names_of_the_options_supply_what_no_column_has() {
    for name in ["SPX Feb 16 2024 {K} {type}", "SPX240216{T}{K}", "SPX US 02/16/24 {T}{K} Index"] {
        let text = table("date,symbol,bid,ask", &format!("2024-01-22,{name},{{B}},{{A}}"));
        read(text, "").assert_is_spx();
    }
    let header = "Ticker,Bid,Ask,Ticker,Bid,Ask\n16-Feb-24 (25d),,,,,";
    let read =
        read(wide_table(header, "SPX2416B{K},{B},{A}", "SPX2416N{K},{B},{A}"), "--time|2024-01-22");
    read.assert_is_spx();
    assert!(!read.warnings.contains("skipped"), "{}", read.warnings);
    let chinese = table("date,symbol,bid,ask", "2024-01-22,IO2402{T}{K},{B},{A}");
    assert_refused(chinese, "", "no column found for expiry, strike, type");
}

#[test]
fn futures_among_the_options_are_not_bad_rows() {
    read(own() + "2024-01-22,2024-02-16,0,FUT,1499,1501,SPX\n", "--strict").assert_is_spx();
    let text = table(
        "date,name,underlying,bid,ask",
        "2024-01-22,ETH-16FEB24-{K}-{T},SYN.ETH-16FEB24,{B},{A}",
    );
    let read = read(text + "2024-01-22,ETH-PERPETUAL,,1499,1501\n", "--strict");
    assert_eq!((read.snapshots[0].market(), &*read.warnings), ("eth", ""));
}

/// A chain with a last column or two, whose cells `extra` makes from the row's number.
fn chain_with(names: &str, extra: impl Fn(usize) -> String) -> String {
    let rows = black_quotes(1000.0).into_iter().enumerate();
    let rows = rows.map(|(n, (k, side, bid, ask))| {
        format!("SPX,2024-02-16,{k},{side},{bid},{ask},{}\n", extra(n))
    });
    format!("symbol,expiry,strike,type,bid,ask,{names}\n{}", rows.collect::<String>())
}

#[test]
fn columns_that_only_have_the_name_of_a_field_are_not_used() {
    let text = chain_with("date,close,vol", |_| "2024-01-22,1000,0.3".into());
    let quote = read(text, "").chain().strikes[0].call;
    assert_eq!((quote.last.get(), quote.volume.get()), (None, None));
    read(table("date,id,exchange,bid,ask", "2024-01-22,{OSI},C,{B},{A}"), "").assert_is_spx();
}

#[test]
fn times_of_trades_and_listings_are_not_taken_for_the_quotes() {
    let day = |row: usize| format!("2024-01-{}", [18, 19, 22][row % 3]);
    for name in ["trade_date", "last_trade"] {
        assert_eq!(read_as_advised(&chain_with(name, day), "").times(), [at(CLOSE)]);
    }
    let text = chain_with("created_at,updated_at", |row| {
        format!("2023-12-01T00:30Z,2024-01-22T15:29:{:02}Z", row + 18)
    });
    assert_eq!(read(text, "").times(), [at("2024-01-22T15:29:59Z")]);
}

#[test]
fn bare_times_that_fit_only_in_utc_are_pointed_out() {
    let text = |time: &'static str| chain_with("timestamp", move |_| format!("2024-01-22 {time}"));
    assert!(read(text("20:00"), "").warnings.contains("if they are in UTC, pass --file-tz UTC"));
    assert_eq!(
        read(text("20:00"), "--file-tz|UTC").warnings + &read(text("15:00"), "").warnings,
        ""
    );
}

#[test]
fn a_refusal_offers_the_columns_that_look_right() {
    let text =
        table("date,root,until,strike,type,PBid,PAsk", "2024-01-22,SPX,2024-02-16,{K},{T},{B},{A}");
    read_as_advised(&text, "").assert_is_spx();
    let text = table("date,id,bid,ask,volume", "2024-01-22,{OSI},{B},{A},1.2K");
    assert_refused(&text, "", "--column volume= ignores the column");
    read(text, "--column|volume=").assert_is_spx();
}

#[test]
fn a_table_without_a_header_keeps_its_first_row() {
    let text = rows("2024-01-22,2024-02-16,{K},{T},{B},{A}").join("\n");
    assert_refused(&text, "", "Its columns are #1, #2");
    let flags = ["date=#1", "expiry=#2", "strike=#3", "bid=#5", "ask=#6"]
        .map(|flag| format!("--column|{flag}|"));
    read(text, &(flags.concat() + "--market|spx")).assert_is_spx();
}
