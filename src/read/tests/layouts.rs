//! Vendors' tables.

use super::*;

const DATASHOP: &str = "underlying_symbol,quote_datetime,root,expiration,strike,option_type,close,trade_volume,bid,ask,underlying_bid,underlying_ask";
/// Three lines for each sample: the layout's name, its header, and a template for [`rows`].
const VENDORS: &str = include_str!("vendors.txt");
const CBOE_TITLES: [&str; 3] = [
    "^SPX (Standard & Poors 500 Index),1499,1.5\nJan 22 2024 @ 18:00 ET,Bid,1498,Ask,1500,Size,1x1,Vol,",
    "\nS&P 500 INDEX,Last: 1499,Change:  1.5\n\"Date: January 22, 2024 at 3:30 PM PST\",Bid: 1498",
    "\nS&P 500 INDEX,Last: 1499,Change:  1.5\nDate: 23 de enero de 2024, 0:30 CET,Bid: 1498",
];

/// Files that hold [`QUOTES`] for SPX at [`CLOSE`], each with the name of its layout.
pub(super) fn samples() -> Vec<(&'static str, String)> {
    let long = VENDORS.lines().collect::<Vec<_>>();
    let long = long.chunks(3).map(|lines| (lines[0], table(lines[1], lines[2])));
    let old_cboe = wide_table(
        "SPX (S&P 500 INDEX),1499,+1.5,\nJan 22 2024 @ 19:03 ET,\n\
         Calls,Last Sale,Net,Bid,Ask,Vol,Open Int,Puts,Last Sale,Net,Bid,Ask,Vol,Open Int,",
        "24 Feb {K}.00 (SPX2417B{K}-E),0,0,{B},{A},1,2",
        "24 Feb {K}.00 (SPX2417N{K}-E),0,0,{B},{A},1,2,",
    );
    let header = "Expiration Date,Calls,Last Sale,Bid,Ask,Volume,Open Interest,Strike,Puts,Last Sale,Bid,Ask,Volume,Open Interest";
    let (call, put) = ("Fri Feb 16 2024,{OSI},0,{B},{A},1,2,{K}", "{OSI},0,{B},{A},1,2");
    let new_cboe = CBOE_TITLES.map(|title| wide_table(&format!("{title}\n{header}"), call, put));
    let cboe = new_cboe.into_iter().chain([old_cboe]).map(|text| ("Cboe quote table", text));
    let headless = rows("SPX,1499,*,{OSI},,{type},02/16/2024,01/22/2024,{K},0,{B},{A},1,2");
    let others = [("voltop's own layout", own()), ("historicaloptiondata", headless.join("\r\n"))];
    long.chain(cboe).chain(others).collect()
}

#[test]
fn every_layout_gives_the_same_chain() {
    for (layout, text) in samples() {
        let read = read(&text, "");
        assert_eq!(read.source.layout, layout);
        let underlying = read.assert_is_spx().underlying;
        assert_eq!(underlying, text.contains("149").then_some(1499.0), "{text}");
    }
}

#[test]
fn datashop_volume_is_summed_through_each_day_in_any_row_order() {
    let row = |time: &str, volume: u32| {
        format!("^SPX,2024-01-{time}:00,SPXW,2024-02-16,1500,C,0,{volume},1,2,0,0\n")
    };
    let text =
        [row("22 09:45", 7), row("23 09:31", 1), row("22 09:31", 5), row("22 09:32", 0)].concat();
    let read = read(format!("{DATASHOP}\n{text}"), "");
    let volumes = read.snapshots.iter().map(|s| s.chains[0].strikes[0].call.volume.get().unwrap());
    assert!(volumes.eq([5.0, 5.0, 12.0, 1.0]));
    assert_eq!(read.chain().settles, at("2024-02-16T16:00:00-05:00"));
}

#[test]
fn end_of_day_files_with_only_early_quotes_take_their_time() {
    let header = "underlying_symbol,quote_date,expiration,strike,option_type,bid_1545,ask_1545";
    read(table(header, "^SPX,2024-01-22,2024-02-16,{K},{T},{B},{A}"), "").assert_is(
        "spx",
        "2024-01-22T15:45:00-05:00",
        SETTLES,
    );
}

#[test]
fn roots_from_before_2010_are_one_chain_that_settles_on_friday_morning() {
    let header = "date,exdate,cp_flag,strike_price,best_bid,best_offer,root,ticker";
    let text =
        table(header, "20070122,20070217,{T},{KKK},{B},{A},SXZ,SPX").replacen("SXZ", "SXM", 2);
    let read = read(text, "");
    let snapshot = read.assert_is("spx", "2007-01-22T16:15:00-05:00", "2007-02-16T09:30:00-05:00");
    assert_eq!(&*snapshot.chains[0].root, "SPX");
}

#[test]
fn yfinance_needs_the_time() {
    let text = table(
        ",contractSymbol,lastTradeDate,strike,bid,ask",
        "0,{OSI},2024-01-19 15:00:00+00:00,{K},{B},{A}",
    );
    assert_refused(&text, "", "pass --time");
    read(&text, "--time|2024-01-22").assert_is_spx();
}

#[test]
fn a_bhavcopy_gives_closes_settlements_and_futures_but_no_quotes() {
    let old = "INSTRUMENT,SYMBOL,EXPIRY_DT,STRIKE_PR,OPTION_TYP,CLOSE,SETTLE_PR,CONTRACTS,OPEN_INT,TIMESTAMP,\n\
               FUTIDX,NIFTY,25-Jan-2024,0,XX,1502,1502,9,9,22-JAN-2024,\n\
               OPTIDX,NIFTY,25-Jan-2024,1500,CE,31,31,4,9,22-JAN-2024,\n\
               OPTIDX,NIFTY,25-Jan-2024,1500,PE,77,29,0,9,22-JAN-2024,\n\
               OPTSTK,ACME,25-Jan-2024,90,PE,3,3,1,9,22-JAN-2024,\n";
    let new = "TradDt,TckrSymb,XpryDt,StrkPric,OptnTp,ClsPric,SttlmPric,OpnIntrst,TtlTradgVol\n\
               2024-01-22,NIFTY,2024-01-25,,,1502,1502,9,9\n\
               2024-01-22,NIFTY,2024-01-25,1500,CE,31,31,9,4\n\
               2024-01-22,NIFTY,2024-01-25,1500,PE,77,29,9,0\n\
               2024-01-22,ACME,2024-01-25,90,PE,3,3,9,1\n";
    for text in [old, new] {
        assert_refused(text, "", "--symbol: ACME, NIFTY");
        assert_refused(text, "--symbol|NFTY", "no options on NFTY");
        assert_eq!(read(text, "--symbol|acme").snapshots[0].market.zone, chrono_tz::Asia::Kolkata);
        let snapshot = &read(text, "--symbol|nifty").snapshots[0];
        assert_eq!(*snapshot, read(text, "--market|nifty").snapshots[0]);
        let (chain, row) = (&snapshot.chains[0], snapshot.chains[0].strikes[0]);
        assert_eq!((snapshot.time, chain.future), (at("2024-01-22T15:30:00+05:30"), Some(1502.0)));
        assert_eq!(
            [row.call.last, row.put.last, row.put.settlement].map(|m| m.get()),
            [Some(31.0), None, Some(29.0)]
        );
        assert!(!snapshot.has_quotes());
    }
}

#[test]
fn tardis_premiums_become_dollars() {
    let text = "exchange,symbol,timestamp,local_timestamp,type,strike_price,expiration,bid_price,ask_price,underlying_price\n\
                deribit,BTC-26JAN24-40000-P,1705939201000000,1705939201000900,put,40000,1706256000000000,0.03125,0.0625,40960\n";
    let snapshot = &read(text, "").snapshots[0];
    let (chain, put) = (&snapshot.chains[0], snapshot.chains[0].strikes[0].put);
    assert_eq!((snapshot.market(), snapshot.time), ("btc", at("2024-01-22T16:00:15Z")));
    assert_eq!((chain.settles, chain.future), (at("2024-01-26T08:00:00Z"), Some(40960.0)));
    assert_eq!((put.bid.get(), put.ask.get()), (Some(1280.0), Some(2560.0)));
}
