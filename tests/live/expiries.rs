//! Which expiries a feed that serves one at a time is asked for.

use std::collections::BTreeSet;

use chrono::{DateTime, Datelike, NaiveDate, TimeDelta, Utc, Weekday};
use chrono_tz::America::New_York;
use serde_json::json;

use crate::desk::{Desk, Run};
use crate::quotes::{EXPIRIES, at};
use crate::server::{Server, ok};

/// A Tradier that lists `dates`, and whose quotes start at `time`. Every expiry has the same prices.
fn tradier(dates: Vec<NaiveDate>, time: DateTime<Utc>) -> Server {
    Server::start(move |request, n| {
        let Ok(date) = request.field("expiration").parse::<NaiveDate>() else {
            return ok(json!({ "expirations": { "date": dates } }).to_string());
        };
        let stamps = [at(0, 0.2).time, time + TimeDelta::seconds(n as i64)];
        let [old, new] = stamps.map(|time| time.timestamp_millis().to_string());
        let reply = at(0, 0.2).tradier(EXPIRIES[0]).replace(EXPIRIES[0], &date.to_string());
        ok(reply.replace("W240405", &date.format("W%y%m%d").to_string()).replace(&old, &new))
    })
}

/// The expiries that were asked for at least `times` times, in a run of that many snapshots.
fn asked(server: &Server, index: &str, times: usize) -> Vec<NaiveDate> {
    let desk = Desk::new("");
    let arguments =
        format!("--feed tradier --index {index} --every 5ms --count {times} --no-record");
    Run::whole(desk.live(server, &arguments).env("TRADIER_TOKEN", "key-0123456789"));
    let all: Vec<NaiveDate> =
        server.requests().iter().filter_map(|r| r.field("expiration").parse().ok()).collect();
    let is_often = |date: &&NaiveDate| all.iter().filter(|other| other == date).count() >= times;
    all.iter().filter(is_often).copied().collect::<BTreeSet<_>>().into_iter().collect()
}

#[test]
fn each_index_is_given_its_own_terms_and_no_others() {
    let listed = "2024-03-13 2024-03-14 2024-03-15 2024-03-22 2024-04-05 2024-04-10 2024-04-12 \
                  2024-04-19 2024-05-31 2024-06-07 2024-06-21 2024-12-20 2025-01-17 2025-03-21";
    let dates = |text: &str| text.split(' ').map(|date| date.parse().unwrap()).collect::<Vec<_>>();
    // The quotes are of 12 March 2024, which only the first reply can show.
    for (index, terms) in [
        ("vix", "2024-04-05 2024-04-12"),
        ("vix9d,vix3m", "2024-03-15 2024-03-22 2024-05-31 2024-06-21"),
        ("vix1y", "2024-12-20 2025-03-21"),
    ] {
        assert_eq!(asked(&tradier(dates(listed), at(0, 0.2).time), index, 2), dates(terms));
    }
}

#[test]
fn quotes_of_an_earlier_day_are_given_that_days_terms_too() {
    let today = Utc::now().with_timezone(&New_York).date_naive();
    let days = today.iter_days().take(120);
    let fridays: Vec<_> = days.filter(|day| day.weekday() == Weekday::Fri).collect();
    let fresh = asked(&tradier(fridays.clone(), Utc::now()), "vix", 1);
    // A holiday may leave a week with no eligible Friday.
    let is_near_30_days = |date: &NaiveDate| (14..=52).contains(&(*date - today).num_days());
    assert!(matches!(fresh.len(), 2 | 3) && fresh.iter().all(is_near_30_days), "{fresh:?}");

    let old = asked(&tradier(fridays, Utc::now() - TimeDelta::days(21)), "vix", 1);
    assert!(old[0] < fresh[0] && old.len() <= 6, "{old:?}");
}
