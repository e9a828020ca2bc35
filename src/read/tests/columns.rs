//! Tables of no known layout.

use super::*;

#[test]
fn common_names_and_symbols_in_any_column_are_understood() {
    for text in [
        table(
            "Quote Date,Ticker,Expiration Date,Strike Price,Put/Call,Best Bid,Offer",
            "2024-01-22,$SPX.X,2024-02-16,{K},{type},{B},{A}",
        ),
        table("id,date,time,bid,ask", "{OSI},2024-01-22,16:15,{B},{A}"),
        table(
            "date,underlying,exp,strike,type,kind,bid,ask",
            "2024-01-22 00:00:00,SPX,2024-02-16 00:00:00,{K},European,{T},{B},{A}",
        ),
        table(
            "date,symbol,root,expiry,strike,right,bid,ask",
            "2024-01-22,X{K}{T}-0001,SPX,2024-02-16,{K},{T},{B},{A}",
        ),
        table(
            "日期,标的,到期日,行权价,类型,买价,卖价",
            "2024年1月22日,SPX,2024/2/16,{K},{T},{B},{A}",
        ),
        wide_table(
            "[QUOTE_DATE], [SYMBOL], [EXPIRE_DATE], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK]",
            "2024-01-22, SPX, 2024-02-16, {B}, {A}",
            "{K}, {B}, {A}",
        ),
        wide_table(
            "date,symbol,expiry,Bid,Ask,strike,Bid.1,Ask.1",
            "2024-01-22,SPX,2024-02-16,{B},{A},{K}",
            "{B},{A}",
        ),
    ] {
        read(&text, "").assert_is_spx();
    }
}

#[test]
fn named_sides_may_come_in_either_order() {
    let text =
        "date,expiry,P_BID,P_ASK,strike,C_BID,C_ASK\n2024-01-22,2024-02-16,10,11,1450,60,61\n";
    assert_eq!(read(text, "").chain().strikes[0].call.bid.get(), Some(60.0));
}

#[test]
fn flags_and_the_config_map_the_rest() {
    let text = table("when,T,X,w,lo,hi", "2024-01-22,2024-02-16,{K},{T},{B},{A}");
    assert_refused(&text, "--column|time=when", "no column found for expiry, strike, bid, ask");
    assert_refused(&text, "--column|strike=Q", "no column `Q`");
    let misspelt = try_read(&text, "--column|strik=X").unwrap_err();
    assert!(misspelt.to_string().contains("did you mean `strike`"));
    let mut options = options("--market|spx|--column|strike=X|--column|ask=#6");
    let named =
        [("time", "when"), ("expiry", "T"), ("bid", "lo"), ("strike", "hi"), ("volume", "absent")];
    options.config.columns = named.map(|(field, name)| (field.into(), name.into())).into();
    let folder = tempfile::tempdir().unwrap();
    read_paths(&[save(folder.path(), "quotes", text)], &options).unwrap().assert_is_spx();
}

#[test]
fn two_columns_for_one_field_must_agree() {
    let header = "date,symbol,expiry,strike,strike_price,type,bid,ask";
    let text = table(header, "2024-01-22,SPX,2024-02-16,{K},{K}.00,{T},{B},{A}");
    read(&text, "").assert_is_spx();
    let text = text.replace("1550.00,P", "1555.00,P");
    assert_refused(
        &text,
        "",
        "line 7: the columns `strike` and `strike_price` could both be the strike",
    );
    read(&text, "--column|strike=strike").assert_is_spx();
}

#[test]
fn sides_taken_from_the_order_of_columns_are_checked_by_parity() {
    let text = "date,expiry,bid,ask,strike,bid,ask\n2024-01-22,2024-02-16,10,11,1450,60,61\n2024-01-22,2024-02-16,60,61,1550,10,11\n";
    assert_refused(text, "", "the calls are priced like puts");
}

#[test]
fn parity_shows_strikes_in_hundredths_and_thousandths() {
    let in_cents = read(own().replace(",C,", "00,C,").replace(",P,", "00,P,"), "");
    in_cents.assert_is_spx();
    assert!(in_cents.warnings.contains("hundredths"));
    let read = read(
        table(
            "date,symbol,expiry,strike,type,bid,ask",
            "2024-01-22,SPX,2024-02-16,{KKK},{T},{B},{A}",
        ),
        "",
    );
    read.assert_is_spx();
    assert!(read.warnings.contains("thousandths"));
}

#[test]
fn parity_shows_premiums_in_coin() {
    let text = "time,name,bid,ask,spot\n\
                2024-01-22T12:00Z,ETH-26JAN24-1984-C,0.0625,0.0625,2048\n\
                2024-01-22T12:00Z,ETH-26JAN24-1984-P,0.03125,0.03125,2048\n\
                2024-01-22T12:00Z,ETH-26JAN24-2112-C,0.03125,0.03125,2048\n\
                2024-01-22T12:00Z,ETH-26JAN24-2112-P,0.0625,0.0625,2048\n";
    assert_eq!(read(text, "").chain().strikes[0].call.bid.get(), Some(128.0));
    // Parity gives the coin's price too, but only for a single download.
    let implied = read(text, "--column|underlying=");
    assert_eq!(implied.chain().strikes[0].call.bid.get(), Some(128.0));
    assert!(implied.warnings.contains("implied by put-call parity"));
    let twice = text.to_owned() + &text.replace("T12:00", "T13:00");
    assert_refused(twice, "--column|underlying=", "the premiums are in coin");
}

#[test]
fn a_contract_with_two_quotes_is_reported_and_settled_the_same_in_any_order() {
    let extra = "2024-01-22,2024-02-16,1500,C,29,33,SPX\n";
    let (header, body) = own().split_once('\n').map(|(h, b)| (h.to_owned(), b.to_owned())).unwrap();
    for text in [format!("{header}\n{extra}{body}"), format!("{header}\n{body}{extra}")] {
        let read = read(&text, "");
        read.assert_is_spx();
        assert!(read.warnings.contains("the 1500 call of 2024-02-16 has two different quotes"));
        assert_refused(&text, "--strict", "two different quotes");
    }
    assert_eq!(read(own() + &own(), "").warnings, "");
}

#[test]
fn a_vendors_rate_is_not_taken_and_a_percentage_is_not_a_decimal() {
    let with = |name: &str, rate: &str| {
        table(
            &format!("time,expiry,strike,type,bid,ask,{name}"),
            &format!("2024-01-22,2024-02-16,{{K}},{{T}},{{B}},{{A}},{rate}"),
        )
    };
    assert_eq!(read(with("interest_rate", "4.25"), "").chain().rate, None);
    assert_eq!(read(with("rate", "4.25%"), "").chain().rate, Some(0.0425));
    assert_refused(with("rate", "4.25"), "", "the rate `4.25` is not a decimal");
}
