//! Each scripted scenario, written to a file and read back, tells the story that it says it does.

use statrs::statistics::Statistics;

use crate::support::{Desk, Row, rows};

fn simulated(words: &str) -> Desk {
    let desk = Desk::new();
    desk.run(&format!("simulate {words} --out q.csv"));
    desk
}

fn peak<'a>(readings: &'a [Row], index: &str) -> &'a Row {
    readings.iter().max_by(|a, b| a.number(index).total_cmp(&b.number(index))).unwrap()
}

fn correlation_with_forward(readings: &[Row], index: &str) -> f64 {
    let [x, y] = [index, "forward"].map(|column| {
        let change = |pair: &[Row]| (pair[1].number(column) / pair[0].number(column)).ln();
        readings.windows(2).map(change).collect::<Vec<f64>>()
    });
    x.iter().covariance(y.iter()) / (x.iter().std_dev() * y.iter().std_dev())
}

fn between(row: &Row, from: &str, to: &str) -> bool {
    (from..=to).contains(&row.chicago().as_str())
}

fn check_flash_crash(seed: u64) {
    let desk = simulated(&format!("flash-crash --seed {seed}"));
    let readings = desk.table("compute q.csv --index vix,cx2");
    let (vix, cx2) = (peak(&readings, "vix"), peak(&readings, "cx2"));
    let late = &readings[readings.iter().position(|row| row.chicago() == "13:30").unwrap()..];
    let [with_vix, with_cx2] = ["vix", "cx2"].map(|index| correlation_with_forward(late, index));
    let alerts = desk.table("jumps q.csv --index vix");
    let in_crash = |row: &&Row| between(row, "13:42", "13:48") && row.text("verdict") == "genuine";
    let genuine = alerts.iter().filter(in_crash).count();
    let swings: Vec<String> = alerts
        .iter()
        .filter(|row| between(row, "14:05", "14:50") && row.finding() == ("artificial", "range"))
        .map(|row| format!("{}{}", if row.number("z") > 0.0 { '+' } else { '-' }, row.chicago()))
        .collect();
    let high = vix.number("vix");
    println!(
        "seed {seed}: cx2 peak {}, vix peak {high:.2} at {}, {genuine} genuine, {} artificial, \
         correlations {with_cx2:.2} and {with_vix:.2}",
        cx2.chicago(),
        vix.chicago(),
        swings.len(),
    );
    assert!(between(cx2, "13:43", "13:52"));
    assert!(between(vix, "14:06", "15:15") && (high - 40.7).abs() < 1.5);
    assert!(genuine >= 1);
    // The swings of the published index.
    assert_eq!(swings.join(" "), "+14:10 -14:14 +14:17 -14:20 +14:26 -14:42 -14:48");
    assert!(with_cx2 < -0.5 && with_vix > -0.35);
}

#[test]
fn the_flash_crash_has_a_genuine_break_and_then_artificial_swings() {
    [1, u64::MAX].into_iter().for_each(check_flash_crash);
}

#[test]
#[ignore = "too slow without --release"]
fn slow_run_the_flash_crash_holds_for_a_hundred_seeds() {
    (0..100).for_each(check_flash_crash);
}

fn findings(desk: &Desk, indices: &str) -> Vec<String> {
    let alerts = desk.table(&format!("jumps q.csv --index {indices}"));
    alerts.iter().map(|row| format!("{} {}", row.chicago(), row.text("cause"))).collect()
}

#[test]
fn a_flickering_range_moves_vix_but_not_the_corridor() {
    let desk = simulated("range-flicker");
    assert_eq!(findings(&desk, "vix"), ["10:57 range", "11:20 range", "11:24 range"]);
    assert!(findings(&desk, "rx3,cx2").is_empty());
    let lost_wing = &desk.table("jumps q.csv --index vix")[1];
    assert!(lost_wing.text("evidence").ends_with("away from firm"), "{lost_wing:?}");
    let open = &desk.table("compute q.csv --index vix,rx3")[0];
    assert!((open.number("vix") - 23.5).abs() < 0.1 && (open.number("rx3") - 24.0).abs() < 0.1);
}

#[test]
fn a_bad_forward_wrecks_vix_and_spares_the_robust_indices() {
    let desk = simulated("bad-forward");
    let found = findings(&desk, "vix");
    assert_eq!(found.first().unwrap(), "11:00 forward");
    assert_eq!(found.last().unwrap(), "12:30 forward");
    assert!(findings(&desk, "rx2,cx2").is_empty());
}

#[test]
fn at_the_limit_vix_is_unavailable_and_avix_goes_on() {
    let readings = simulated("limit-down --step 30m").table("compute q.csv --index vix,avix");
    let (open, close) = (&readings[0], readings.last().unwrap());
    assert!(open.number("vix") < open.number("avix"));
    assert!(close.number("forward") < 2.1 && close.text("vix").is_empty());
    assert!((close.number("avix") / 67.0 - 1.0).abs() < 0.1, "{close:?}");
}

#[test]
fn august_2024_passes_through_the_published_levels_of_vix() {
    let desk = simulated("august-2024 --step 15m --truth truth.csv");
    let (readings, truth) =
        (desk.table("compute q.csv --index vix"), rows(&desk.read("truth.csv")));
    let published =
        [("02T16:15", 23.39), ("05T03:15", 42.0), ("05T08:30", 65.73), ("05T16:15", 38.57)];
    for (time, level) in published {
        let reading = readings.iter().find(|row| row.text("time").contains(time)).unwrap();
        assert!((reading.number("vix") / level - 1.0).abs() < 0.015, "{reading:?}");
    }
    assert_eq!(peak(&readings, "vix").clock(), "08:30");
    // The simulator's own formula finds the gap that the engine's `vix` shows.
    for (reading, truth) in readings.iter().zip(&truth) {
        let gap = (reading.number("vix") / truth.number("volatility")).ln();
        assert!((gap - truth.number("gap")).abs() < 0.005, "{reading:?} {truth:?}");
    }
}
