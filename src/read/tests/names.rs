//! What is not in the rows: in the file's name, in a flag, or in a second table.

use super::*;

const MORNING: &str = "2024-01-22T10:30:00-05:00";

fn without_dates() -> String {
    table("strike,type,bid,ask", "{K},{T},{B},{A}")
}

fn refusal(files: &[(&str, &str)], flags: &str) -> String {
    try_folder(files, flags).unwrap_err().to_string()
}

#[test]
fn the_symbol_time_and_expiry_may_be_in_the_names() {
    for (name, time) in [
        ("spx_2024-01-22_2024-02-16.csv", CLOSE),
        ("SPX/2024-01-22/16-Feb-2024.csv", CLOSE),
        ("spx-exp-20240216-saved-20240122T153000Z.csv", MORNING),
        ("spx/2024-01-22_10-30/expiry=2024-02-16.csv", MORNING),
    ] {
        let read = try_folder(&[(name, &without_dates())], "").unwrap();
        read.assert_is("spx", time, SETTLES);
        assert!(read.warnings.contains("the expiry is taken from the file's name"), "{name}");
    }
}

#[test]
fn flags_supply_what_is_nowhere_and_beat_the_name() {
    let text = without_dates();
    assert_refused(&text, "--time|2024-01-22", "pass --expiry");
    read(&text, "--time|2024-01-22|--expiry|2024-02-16|--market|spx").assert_is_spx();
    let files = [("spx_2024-01-19_2024-03-15.csv", text.as_str())];
    try_folder(&files, "--time|2024-01-22|--expiry|2024-02-16").unwrap().assert_is_spx();
    assert!(read(own(), "--expiry|2024-03-15").warnings.contains("--expiry is not used"));
}

#[test]
fn a_date_that_may_be_the_expiry_is_not_taken_for_the_time() {
    let text = table("contract,bid,ask", "{OSI},{B},{A}");
    assert!(refusal(&[("2024-02-16.csv", &text)], "").contains("pass --time"));
    assert!(refusal(&[("01-02-2024.csv", &text)], "").contains("--date-order"));
    try_folder(&[("2024-01-22.csv", &text)], "").unwrap().assert_is_spx();
    let timed = table("date,strike,type,bid,ask", "2024-01-22,{K},{T},{B},{A}");
    assert!(refusal(&[("2024-01-22.csv", &timed)], "").contains("pass --expiry"));
}

#[test]
fn a_name_gives_the_day_of_a_clock_and_the_clock_of_a_day() {
    for (name, time) in [("2024-01-22.csv", "10:30"), ("2024-01-22_1030.csv", "2024-01-22")] {
        let text = table("time,contract,bid,ask", &format!("{time},{{OSI}},{{B}},{{A}}"));
        try_folder(&[(name, &text)], "").unwrap().assert_is("spx", MORNING, SETTLES);
    }
}

#[test]
fn calls_and_puts_saved_a_minute_apart_are_one_snapshot() {
    let side = |letter: &str| {
        let rows = rows("{T}{K},{B},{A}").into_iter();
        let rows: Vec<_> =
            rows.filter_map(|row| Some(row.strip_prefix(letter)?.to_owned())).collect();
        format!("strike,bid,ask\n{}", rows.join("\n"))
    };
    let (calls, puts) = (side("C"), side("P"));
    let files = [("spx_calls_20240122_1029.csv", &*calls), ("spx_puts_20240122_1030.csv", &*puts)];
    try_folder(&files, "--expiry|2024-02-16").unwrap().assert_is("spx", MORNING, SETTLES);
    let in_folders = [("calls/spx.csv", &*calls), ("spxPuts.csv", &*puts)];
    try_folder(&in_folders, "--expiry|2024-02-16|--time|2024-01-22").unwrap().assert_is_spx();
    let files = [files[0], ("spx_puts_20240122_1130.csv", &puts)];
    assert_eq!(try_folder(&files, "--expiry|2024-02-16").unwrap().snapshots.len(), 2);
}

#[test]
fn a_contract_month_is_the_markets_monthly_expiry() {
    for month in ["202402", "2024-02", "Feb 2024"] {
        let row = format!("2024-01-22,{month},{{K}},{{T}},{{B}},{{A}}");
        let text = table("date,contract_month,strike,type,bid,ask", &row);
        read(&text, "--market|spx").assert_is_spx();
        assert_eq!(read(&text, "--market|nikkei").chain().settles, at("2024-02-09T09:00:00+09:00"));
        assert_refused(&text, "", "pass --market");
    }
}

#[test]
fn prices_are_joined_to_their_contracts_in_either_order() {
    let prices = table("code,date,bid,ask", "X{T}{K},2024-01-22,{B},{A}") + "X999,2024-01-22,1,2\n";
    let contracts = table(
        "id,name,listed,call_put,exercise_price,maturity_date",
        "X{T}{K},S&P 500,2023-05-01,{T},{K},2024-02-16",
    );
    for name in ["a.csv", "z.csv"] {
        let read = try_folder(&[("m.csv", &prices), (name, &contracts)], "").unwrap();
        read.assert_is_spx();
        assert!(read.warnings.contains("skipped 1 row whose code is not in"), "{}", read.warnings);
    }
    assert_refused(prices, "", "add the file that lists the contracts");
}

#[test]
fn barchart_takes_its_time_from_the_footer_and_the_rest_from_the_name() {
    let footer = "\"Downloaded from Barchart.com as of 01-22-2024 09:30am CST\"\n";
    let stacked =
        table("Strike,Bid,Ask,Open Int,IV,Type,Time", "{K},{B},{A},5,20%,{type},01/19/24");
    let wide = wide_table(
        "Type,Bid,Ask,Open Int,IV,Strike,Type,Bid,Ask,Open Int,IV",
        "Call,{B},{A},5,20%,{K}",
        "Put,{B},{A},5,20%",
    );
    for (text, kind, settles) in
        [(stacked, "monthly", SETTLES), (wide, "weekly", "2024-02-16T21:00:00Z")]
    {
        let name = format!("$spx-options-exp-2024-02-16-{kind}-show-all-01-22-2024.csv");
        let read = try_folder(&[(&name, &(text.clone() + footer))], "").unwrap();
        read.assert_is("spx", MORNING, settles);
        assert!(read.source.layout == "Barchart" && !read.warnings.contains("skipped"));
        let annotated = try_folder(&[(&name, &(text + footer + "Checked\n"))], "").unwrap();
        annotated.assert_is("spx", MORNING, settles);
    }
}

#[test]
fn thinkorswim_is_read_section_by_section() {
    let section = |heading: &str| {
        let header = format!("\n{heading}\n,,BID,BX,ASK,AX,Exp,Strike,BID,BX,ASK,AX,Volume,,");
        wide_table(&header, ",,{B},C,{A},C,16 FEB 24,{K}", "{B},C,{A},C,<empty>,,")
    };
    let title = "Stock quote and option quote for SPX on 1/2/24 10:30:00\n\nUNDERLYING\nLAST,LX,BID\n1,P,1\n";
    let sections = [
        "9 FEB 24  (8)  10 (Mini)",
        "16 FEB 24  (15)  100",
        "16 FEB 24  (15)  100 (Weeklys)",
        "16 FEB 24  (15)  10 (Mini)",
    ];
    let read = read(title.to_owned() + &sections.map(section).concat(), "");
    assert_eq!((read.times(), &*read.warnings), (vec![at("2024-02-01T10:30:00-05:00")], ""));
    let chains = read.snapshots[0].chains.iter().map(|chain| (&*chain.root, chain.strikes.len()));
    assert!(chains.eq([("SPX", 3), ("SPXW", 3)]));
}

#[test]
fn nse_web_optionsdx_and_orats_are_known() {
    let nse = wide_table(
        "CALLS,,PUTS\n,OI,CHNG IN OI,LTP,BID QTY,BID,ASK,ASK QTY,STRIKE,BID QTY,BID,ASK,ASK QTY,LTP,CHNG IN OI,OI,",
        ",5,-,-,75,{B},{A},75,{K}",
        "75,{B},{A},75,-,-,5,",
    );
    let files = [("option-chain-ED-NIFTY-25-Jan-2024.csv", nse.as_str())];
    assert!(refusal(&files, "").contains("pass --time"));
    let read = try_folder(&files, "--time|2024-01-22 12:00").unwrap();
    read.assert_is("nifty", "2024-01-22T12:00:00+05:30", "2024-01-25T15:30:00+05:30");
    let optionsdx = wide_table(
        "[QUOTE_UNIXTIME], [QUOTE_READTIME], [EXPIRE_DATE], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK]",
        "1705937400, 2024-01-22 10:30, 2024-02-16, {B}, {A}, {K}",
        "{B}, {A}",
    );
    try_folder(&[("spx_eod_202401.txt", &optionsdx)], "")
        .unwrap()
        .assert_is("spx", MORNING, SETTLES);
    let orats = wide_table(
        "ticker,stkPx,expirDate,strike,cBidPx,cAskPx,pBidPx,pAskPx,trade_date",
        "SPX,1500,2/16/2024,{K},{B},{A}",
        "{B},{A},1/22/2024",
    );
    for text in [orats.replacen("SPX", "SPX.", 1), orats] {
        super::read(text, "").assert_is("spx", "2024-01-22T15:46:00-05:00", SETTLES);
    }
}
