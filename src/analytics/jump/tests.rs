//! Sources that are sparse, daily, repeated or about to expire, and how their steps are scored.

use super::{Coverage, Unscored};
use crate::analytics::engine::Reading;
use crate::analytics::index::Note;
use crate::model::market::Markets;
use crate::model::{OptionalNumber, Side, Snapshot};
use crate::testing::{Smile, engine, option};

const MINUTE: i64 = 60;
const DAY: i64 = 86_400;

/// The `nth` state of an SPX market whose volatility wobbles by 0.2%. Time 0 is a Monday's open.
fn calm(nth: i64) -> Smile {
    Smile {
        vol: 0.2 * (1.0 + 0.002 * (nth as f64 * 1.7).sin()),
        market: Markets::built_in().get("spx").unwrap(),
        expiry_days: vec![25.0, 32.0, 39.0, 46.0, 53.0, 60.0, 67.0, 74.0],
        strikes: (35..=62).map(|k| f64::from(k) * 20.0).collect(),
        ..Smile::default()
    }
}

fn lifted(smile: Smile, factor: f64) -> Smile {
    Smile { vol: smile.vol * factor, ..smile }
}

/// The quotes of `snapshot`, served at another time.
fn copy_at(snapshot: &Snapshot, seconds: i64) -> Snapshot {
    Snapshot { time: calm(0).at(seconds).time, ..snapshot.clone() }
}

fn run(snapshots: impl IntoIterator<Item = Snapshot>) -> Vec<Reading> {
    let mut engine = engine("vix");
    snapshots.into_iter().map(|snapshot| engine.push(snapshot)).collect()
}

/// The position, verdict and cause of every alert.
fn alerts(readings: &[Reading]) -> Vec<String> {
    let jumps = readings.iter().enumerate().flat_map(|(n, r)| r.jumps.iter().map(move |j| (n, j)));
    let alerts = jumps.filter(|(_, jump)| jump.is_alert());
    alerts.map(|(n, jump)| format!("{n} {} {}", jump.verdict(), jump.cause().unwrap())).collect()
}

fn coverage(readings: &[Reading]) -> String {
    let mut tally = Coverage::default();
    readings.iter().for_each(|r| tally.add(r.values[0].z, r.values[0].unscored));
    tally.sentence()
}

fn repeated(readings: &[Reading]) -> Vec<usize> {
    (0..readings.len()).filter(|n| readings[*n].values[0].notes.has(Note::Repeated)).collect()
}

#[test]
fn hourly_snapshots_are_scored_against_the_days_before() {
    let at =
        |n: i64| lifted(calm(n), if n >= 29 { 1.2 } else { 1.0 }).at(n / 7 * DAY + n % 7 * 3600);
    let readings = run((0..31).map(at));
    assert_eq!(alerts(&readings), ["29 genuine prices"]);
    assert_eq!(
        coverage(&readings),
        "6 of 30 steps scored; unscored: 20 before the scale had 20 changes, 4 across a session break"
    );
}

#[test]
fn daily_closes_are_scored_and_a_weekend_is_one_step() {
    // Good Friday, the 25th day, is a holiday.
    let days = (0..33).filter(|day| day % 7 < 5 && *day != 25);
    let close =
        |day: i64| lifted(calm(day), if day == 32 { 1.2 } else { 1.0 }).at(day * DAY + 5 * 3600);
    let readings = run(days.map(close));
    assert!(readings[1..].iter().all(|reading| reading.step.unwrap().stretch == 1.0));
    assert_eq!(alerts(&readings), ["23 genuine prices"]);
}

#[test]
fn one_close_before_an_intraday_session_is_no_daily_step() {
    let readings =
        run([(0, 405 * MINUTE), (1, DAY), (2, DAY + MINUTE)].map(|(n, at)| calm(n).at(at)));
    let reasons: Vec<_> = readings.iter().map(|reading| reading.values[0].unscored).collect();
    assert_eq!(reasons, [None, Some(Unscored::SessionBreak), Some(Unscored::WarmingUp)]);
}

#[test]
fn an_old_copy_is_noted_is_artificial_and_stays_out_of_the_scale() {
    let old = lifted(calm(0), 1.3).at(0);
    let at = |n: i64| match n {
        0 => old.clone(),
        25..=60 if n % 3 != 0 => copy_at(&old, n * MINUTE),
        _ => lifted(calm(n), if n == 62 { 1.05 } else { 1.0 }).at(n * MINUTE),
    };
    let readings = run((0..=62).map(at));
    assert_eq!(repeated(&readings), (25..60).filter(|n| n % 3 != 0).collect::<Vec<_>>());
    // Had the copies widened the scale, the last true rise of 5% would be no alert.
    let mut found = alerts(&readings);
    assert_eq!(found.pop().unwrap(), "62 genuine prices");
    assert_eq!(found.len(), 24);
    assert!(found.iter().all(|alert| alert.ends_with("artificial feed")), "{found:?}");
    assert!(readings[25].jumps[0].evidence.starts_with("the source served an old copy;"));
}

#[test]
fn quotes_that_outlast_a_close_are_a_copy_for_three_trading_days() {
    let friday = calm(0).at(4 * DAY + 3600);
    let then = |seconds: i64| repeated(&run([friday.clone(), copy_at(&friday, seconds)]));
    let (sunday_night, wednesday, thursday) = (6 * DAY + 12 * 3600, 9 * DAY, 10 * DAY);
    assert_eq!([then(sunday_night), then(wednesday)], [[1], [1]]);
    assert!(then(thursday).is_empty());
    // Within the session they are only stale.
    assert!(then(4 * DAY + 7200).is_empty());
}

#[test]
fn one_flickering_quote_is_no_old_copy() {
    let usual = calm(0).at(0);
    let mut flickered = copy_at(&usual, 15);
    option(&mut flickered, 0, 960.0, Side::Put).ask = OptionalNumber::new(9.0);
    assert!(repeated(&run([usual.clone(), flickered, copy_at(&usual, 30)])).is_empty());
}

#[test]
fn the_last_day_of_the_only_expiry_raises_no_alerts() {
    let day = |days_left: f64| {
        let strikes: Vec<_> = (940..=1060).step_by(2).map(f64::from).collect();
        let smile = |n| Smile { expiry_days: vec![days_left], strikes: strikes.clone(), ..calm(n) };
        run((0..=30).map(|n| lifted(smile(n), if n == 30 { 1.3 } else { 1.0 }).at(n * MINUTE)))
    };
    assert_eq!(alerts(&day(1.5)), ["30 genuine prices"]);
    let last_day = day(0.25);
    assert!(alerts(&last_day).is_empty());
    assert_eq!(
        coverage(&last_day),
        "0 of 30 steps scored; unscored: 30 on the last day of the only expiry"
    );
}
