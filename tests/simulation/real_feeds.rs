//! Real sources that are sparse, daily or faulty, and the alerts that they must raise.

use crate::common::{self, real_data};
use crate::support::{Row, rows};

/// The alerts of `voltop jumps`, and what it says on standard error.
fn jumps(file: &str, flags: &[&str]) -> (Vec<Row>, String) {
    let mut command = common::voltop();
    let output =
        command.arg("jumps").arg(real_data(file)).args(flags).arg("--format=csv").output().unwrap();
    assert!(output.status.success(), "{}", common::stderr(&output));
    (rows(&output.stdout), common::stderr(&output))
}

fn finding_at<'a>(alerts: &'a [Row], time: &str) -> (&'a str, &'a str) {
    alerts.iter().find(|alert| alert.text("time").starts_with(time)).unwrap().finding()
}

#[test]
#[ignore = "needs real market data"]
fn half_hourly_nifty_quotes_show_the_true_rises_of_february_2019() {
    let (alerts, _) = jumps("nifty-2019/february.csv.zst", &["--index=vix", "--threshold=4"]);
    assert_eq!(finding_at(&alerts, "2019-02-15T11:30"), ("genuine", "prices"));
    assert_eq!(finding_at(&alerts, "2019-02-27T11:30"), ("genuine", "prices"));
    // The only expiry listed on that Thursday settled the same afternoon.
    assert!(!alerts.iter().any(|alert| alert.text("time").starts_with("2019-02-14")));
}

#[test]
#[ignore = "needs real market data"]
fn a_cached_nifty_page_raises_no_genuine_alert_once_it_has_been_seen() {
    let (alerts, _) = jumps("nifty-2019/july.csv.zst", &[]);
    assert_eq!(finding_at(&alerts, "2019-07-15T09:32"), ("artificial", "feed"));
    let later = alerts.iter().filter(|alert| alert.text("time") > "2019-07-15T09:31");
    assert!(
        later.clone().count() > 100
            && later.clone().all(|alert| alert.text("verdict") != "genuine")
    );
    assert!(!alerts.iter().any(|alert| alert.text("time").starts_with("2019-07-11")));
}

#[test]
#[ignore = "needs real market data"]
fn the_daily_closes_of_the_sse_50_are_scored() {
    let (alerts, said) = jumps("sse50/daily-2015.csv", &["--market=sse50", "--index=avix"]);
    // The fund fell through the lowest strike that day, whose put then stood for the whole wing.
    assert_eq!(finding_at(&alerts, "2015-08-24"), ("genuine", "prices"));
    // Of 232 steps, 20 make the first scale, and two span week-long holidays.
    assert!(said.contains("avix: 210 of 232 steps scored"), "{said}");
}
