//! Verdicts held against the simulator's truth.

use std::collections::BTreeMap;

use crate::support::{Desk, Row, rows};

const CAUSES: [&str; 7] = ["forward", "prices", "quote", "range", "roll", "spreads", "stale"];

fn check_planted(days: u32) {
    let desk = Desk::new();
    desk.run(&format!("simulate planted --days {days} --out q.csv.zst --truth truth.csv"));
    let truth = rows(&desk.read("truth.csv"));
    let planted: BTreeMap<&str, &Row> = truth
        .iter()
        .filter(|row| !row.text("cause").is_empty())
        .map(|row| (row.text("time"), row))
        .collect();
    // By cause: how many `vix` alerts above 8 sigma were right, and how many there were.
    let mut marks: BTreeMap<&str, (u32, u32)> = BTreeMap::new();
    for alert in desk.table("jumps q.csv.zst") {
        let Some(event) = planted.get(alert.text("time")) else { continue };
        let is_fooled = event.text("verdict") == "artificial" && alert.text("verdict") == "genuine";
        assert!(!is_fooled, "{event:?} was taken for {alert:?}");
        if alert.text("index") == "vix" && alert.number("z").abs() > 8.0 {
            let (right, all) = marks.entry(event.text("cause")).or_default();
            *right += u32::from(alert.finding() == event.finding());
            *all += 1;
        }
    }
    println!("{marks:?}");
    assert!(marks.keys().eq(&CAUSES));
    let (right, all) = marks.values().fold((0, 0), |sum, mark| (sum.0 + mark.0, sum.1 + mark.1));
    assert!(100 * right >= 95 * all);
}

fn check_calm(days: usize) {
    let desk = Desk::new();
    desk.run(&format!("simulate calm --days {days} --out q.csv.zst"));
    let alerts = desk.table("jumps q.csv.zst --index vix");
    println!("{} alerts in {days} days", alerts.len());
    assert!(alerts.len() < days, "{alerts:?}");
}

#[test]
fn planted_events_get_their_verdicts_and_causes() {
    check_planted(2);
}

#[test]
fn calm_days_raise_under_one_alert_each() {
    check_calm(1);
}

#[test]
#[ignore = "too slow without --release"]
fn slow_run_both_hold_over_fifty_days() {
    check_planted(50);
    check_calm(50);
}
