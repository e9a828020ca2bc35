//! Expected dates are the exchanges' published calendars.

use std::sync::Arc;

use chrono::{Datelike, NaiveDate};

use super::*;
use crate::model::Chain;

fn market(id: &str) -> Arc<Market> {
    Markets::built_in().get(id).unwrap()
}

fn time(text: &str) -> Time {
    text.parse().unwrap()
}

fn date(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

fn eligible(id: &str, now: &str, listed: &[(&str, &str)]) -> Vec<String> {
    let market = market(id);
    let chain = |(root, day): &(&str, &str)| {
        Chain::new((*root).into(), market.settlement(root, date(day)), vec![])
    };
    let chains: Vec<Chain> = listed.iter().map(chain).collect();
    let kept = market.eligible(time(now), &chains, None);
    kept.into_iter().map(|i| format!("{} {}", listed[i].0, listed[i].1)).collect()
}

#[test]
fn us_holidays_of_2027_are_cboes() {
    let spx = market("spx");
    let closed: Vec<String> = date("2027-01-01")
        .iter_days()
        .take(365)
        .filter(|day| Calendar::Weekdays.is_open(*day) && !spx.is_trading_day(*day))
        .map(|day| day.format("%m-%d").to_string())
        .collect();
    assert_eq!(closed.join(" "), "01-01 01-18 02-15 03-26 05-31 06-18 07-05 09-06 11-25 12-24");
    assert_eq!(spx.close_on(date("2027-11-26")), time("2027-11-26T13:15:00-05:00"));
}

#[test]
fn good_friday_follows_easter() {
    for day in ["2008-03-21", "2011-04-22", "2019-04-19", "2024-03-29", "2038-04-23"] {
        assert!(!market("eurostoxx").is_trading_day(date(day)), "{day}");
    }
}

#[test]
fn settlement_goes_by_root_and_date() {
    let spx = market("spx");
    let settles = |root, day| spx.settlement(root, date(day));
    assert_eq!(settles("SPX", "2022-10-21"), time("2022-10-21T09:30:00-04:00"));
    assert_eq!(settles("SPXW", "2022-10-21"), time("2022-10-21T16:00:00-04:00"));
    assert_eq!(settles("", "2022-10-21"), time("2022-10-21T09:30:00-04:00"));
    assert_eq!(settles("", "2022-10-28"), time("2022-10-28T16:00:00-04:00"));
    assert_eq!(settles("SPX", "2011-09-17"), time("2011-09-16T09:30:00-04:00"));
    assert_eq!(settles("SPX", "2008-03-22"), time("2008-03-20T09:30:00-04:00"));
    assert_eq!(settles("SPXW", "2026-12-24"), time("2026-12-24T13:00:00-05:00"));
}

#[test]
fn spx_takes_ends_of_weeks_and_prefers_the_morning_root() {
    let listed = [
        ("SPXO", "2026-12-11"),
        ("SPXW", "2026-12-16"),
        ("SPX", "2026-12-18"),
        ("SPXW", "2026-12-18"),
        ("SPXW", "2026-12-24"),
        ("SPXW", "2026-12-31"),
        ("SPX7", "2027-01-08"),
    ];
    let kept = eligible("spx", "2026-12-01T15:00:00Z", &listed);
    assert_eq!(kept, ["SPX 2026-12-18", "SPXW 2026-12-24", "SPXW 2026-12-31"]);
}

#[test]
fn spx_before_2014_takes_monthlies_with_a_week_left() {
    let listed = [("SPX", "2011-09-17"), ("SPXW", "2011-09-23"), ("SPX", "2011-10-22")];
    assert_eq!(eligible("spx", "2011-09-15T15:00:00Z", &listed), ["SPX 2011-10-22"]);
}

#[test]
fn nifty_rolls_with_three_trading_days_left() {
    let listed = [("", "2025-11-18"), ("", "2025-11-25"), ("", "2025-12-30"), ("", "2029-12-24")];
    assert_eq!(eligible("nifty", "2025-11-19T05:00:00Z", &listed).len(), 3);
    assert_eq!(eligible("nifty", "2025-11-20T05:00:00Z", &listed), [" 2025-12-30", " 2029-12-24"]);
}

#[test]
fn a_download_out_of_hours_holds_the_last_close() {
    let spx = market("spx");
    assert_eq!(
        spx.quotes_time(time("2024-01-07T10:52:00-05:00")),
        time("2024-01-05T16:15:00-05:00")
    );
    assert_eq!(
        spx.quotes_time(time("2020-04-06T20:19:00-04:00")),
        time("2020-04-06T16:15:00-04:00")
    );
    let overnight = time("2024-01-07T21:00:00-05:00");
    assert_eq!(spx.quotes_time(overnight), overnight);
    assert_eq!(spx.session_at(overnight).date, date("2024-01-08"));
    assert_eq!(
        spx.next_open(time("2024-01-06T12:00:00Z")),
        Some(time("2024-01-07T20:15:00-05:00"))
    );
}

#[test]
fn lunch_is_a_break_but_a_crypto_midnight_is_not() {
    let (before, after) = (time("2015-08-24T11:30:00+08:00"), time("2015-08-24T13:01:00+08:00"));
    assert!(!market("sse50").is_unbroken(before, after));
    assert_eq!(market("sse50").session_at(before), market("sse50").session_at(after));
    assert!(market("btc").is_unbroken(time("2023-04-12T23:59:00Z"), time("2023-04-13T00:01:00Z")));
}

#[test]
fn a_users_market_builds_on_another() {
    let specs = toml::from_str(
        "[xsp]\nlike = 'spx'\nsymbols = ['XSP']\nroots = []\nholidays = ['2027-01-04']",
    );
    let markets = Markets::new(&specs.unwrap()).unwrap();
    let xsp = markets.for_symbol("^xsp").unwrap();
    assert_eq!((&*xsp.id, xsp.zone), ("xsp", chrono_tz::America::New_York));
    assert!(!xsp.is_trading_day(date("2027-01-04")));
    assert!(Markets::new(&toml::from_str("a.like = 'b'\nb.like = 'a'").unwrap()).is_err());
}

#[test]
fn spx_has_a_curb_session_since_2022_and_had_an_early_one_before() {
    let spx = market("spx");
    let stood =
        |stamp: &str| spx.local(spx.quotes_time(spx.at(stamp.parse().unwrap()))).to_string();
    assert_eq!(stood("2026-11-24T16:40:00"), "2026-11-24 16:40:00");
    assert_eq!(stood("2022-04-22T16:40:00"), "2022-04-22 16:15:00");
    assert_eq!(stood("2026-11-27T16:40:00"), "2026-11-27 13:15:00");
    assert_eq!(stood("2020-03-16T04:00:00"), "2020-03-16 04:00:00");
    assert_eq!(stood("2014-03-18T04:00:00"), "2014-03-17 16:15:00");
    assert!(spx.session_at(time("2026-11-24T16:15:00-05:00")).is_regular());
    assert!(!spx.session_at(time("2026-11-24T16:16:00-05:00")).is_regular());
}

#[test]
fn the_minutes_before_the_open_belong_to_the_overnight_session() {
    let (spx, pause) = (market("spx"), time("2026-11-25T09:27:00-05:00"));
    assert_eq!(spx.quotes_time(pause), pause);
    assert_eq!(spx.session_at(pause), spx.session_at(time("2026-11-25T09:00:00-05:00")));
    assert!(!spx.is_unbroken(pause, time("2026-11-25T09:30:00-05:00")));
    assert!(!spx.is_open(time("2026-11-24T17:05:00-05:00")));
}

#[test]
fn banknifty_and_qqq_are_found_by_their_symbols() {
    let found = |symbol| Markets::built_in().for_symbol(symbol).unwrap();
    assert_eq!((&*found("QQQ").id, found("QQQ").rate), ("qqq", Some(0.04)));
    assert_eq!(found("BANKNIFTY").zone, chrono_tz::Asia::Kolkata);
    let listed = [("", "2024-06-19"), ("", "2024-06-26"), ("", "2024-07-31")];
    assert_eq!(
        eligible("banknifty", "2024-06-04T05:00:00Z", &listed),
        [" 2024-06-26", " 2024-07-31"]
    );
}

#[test]
fn a_contract_month_has_its_markets_expiry_day() {
    let ids = ["spx", "sse50", "btc", "nikkei", "generic"];
    let days = ids.map(|id| market(id).monthly_expiry(date("2024-06-01")).map(|day| day.day()));
    assert_eq!(days, [Some(21), Some(26), Some(28), Some(14), None]);
}

#[test]
fn a_users_table_replaces_a_later_market_unless_it_is_like_it() {
    let defined = |id: &str, keys: &str| {
        let specs = toml::from_str(&format!("{id} = {{ {keys} }}")).unwrap();
        Market::clone(&Markets::new(&specs).unwrap().get(id).unwrap())
    };
    for id in ["qqq", "banknifty"] {
        for keys in ["zone = 'Asia/Tokyo'", "like = 'spx', symbols = ['X']"] {
            let under_another_name = defined("mine", keys);
            let expected = Market { id: id.into(), name: id.to_uppercase(), ..under_another_name };
            assert_eq!(defined(id, keys), expected);
        }
        let changed = defined(id, &format!("like = '{id}', holidays = ['2027-01-26']"));
        assert_eq!(
            changed,
            Market { holidays: vec![date("2027-01-26")], ..Market::clone(&market(id)) }
        );
    }
    assert_eq!(defined("nifty", "rate = '5%'").zone, chrono_tz::Asia::Kolkata);
}
