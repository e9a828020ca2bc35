//! The engine's alerts on `vix`, scored against everything that the simulator planted.

use std::collections::BTreeMap;

use statrs::statistics::Statistics;

use crate::score::{Bands, Score};
use crate::support::{Desk, Row, rows};

/// True sizes are in standard deviations for jumps, and are log gaps for distortions.
const JUMP_BANDS: Bands =
    &[(0.0, "Under 4σ"), (4.0, "4σ to 6σ"), (6.0, "6σ to 8σ"), (8.0, "8σ or more")];
const GAP_BANDS: Bands = &[(0.0, "Under 2.5%"), (0.025, "2.5% to 5%"), (0.05, "5% or more")];
/// The causes that a distortion can have.
const GAP_CAUSES: [&str; 4] = ["spreads", "range", "forward", "quote"];

fn simulate(scenario: &str, days: u32) -> (Desk, Vec<Row>) {
    let desk = Desk::new();
    desk.run(&format!("simulate {scenario} --days {days} --out q.csv.zst --truth truth.csv"));
    let truth = rows(&desk.read("truth.csv"));
    (desk, truth)
}

/// The standard deviation of the true volatility's log change in a minute with no event.
fn quiet_sigma(truth: &[Row]) -> f64 {
    let is_quiet =
        |pair: &&[Row]| pair[1].text("kind").is_empty() && pair[1].minutes_since(&pair[0]) == 1.0;
    let change = |pair: &[Row]| (pair[1].number("volatility") / pair[0].number("volatility")).ln();
    truth.windows(2).filter(is_quiet).map(change).std_dev()
}

/// The σ of the jump score at each step, worked out from the simulator's own VIX formula. It is the
/// spread from the 5th to the 95th percentile of the last 390 changes, over that of a normal law.
fn recent_sigmas(truth: &[Row]) -> Vec<f64> {
    let level =
        |row: &Row| Some(row.number("volatility").ln() + row.text("gap").parse::<f64>().ok()?);
    let mut changes = Vec::new();
    let sigma = |[before, after]: &[Row; 2]| {
        let mut recent = changes[changes.len().saturating_sub(390)..].to_vec();
        recent.sort_by(f64::total_cmp);
        let percentile = |share: f64| recent.get((share * recent.len() as f64) as usize);
        let spread = percentile(0.95).zip(percentile(0.05)).map_or(f64::NAN, |(a, b)| a - b);
        let minutes = after.minutes_since(before);
        let ends = level(before).zip(level(after)).filter(|_| minutes <= 5.0);
        changes.extend(ends.map(|(was, is)| (is - was) / minutes.sqrt()));
        spread / 3.2898
    };
    truth.array_windows().map(sigma).collect()
}

/// Each start and each end of a sudden event counts as one planted jump, and so does each minute
/// in which a slow event grows or fades. `sigmas` has one σ for each step.
fn score_jumps(alerts: &[Row], truth: &[Row], sigmas: impl IntoIterator<Item = f64>) -> Score {
    let (mut score, mut by_time) = (Score::new(JUMP_BANDS), BTreeMap::<_, Vec<_>>::new());
    for alert in alerts {
        by_time.entry(alert.text("time")).or_default().push(alert);
    }
    for ([before, event], sigma) in truth.array_windows().zip(sigmas) {
        let found = by_time.remove(event.text("time")).unwrap_or_default();
        let is_fooled = event.text("verdict") == "artificial"
            && found.iter().any(|alert| alert.text("verdict") == "genuine");
        assert!(!is_fooled, "{event:?} was taken for {found:?}");
        let alert = found.iter().find(|alert| alert.text("index") == "vix");
        if event.text("size").is_empty() {
            score.false_alarms.extend(alert.map(|alert| format!("{alert:?} at {event:?}")));
            continue;
        }
        let size = event.number("size").abs() / (sigma * event.minutes_since(before).sqrt());
        let is_right = alert.map(|alert| alert.finding() == event.finding());
        score.add(size, event.text("kind"), is_right, || format!("{event:?} gave {alert:?}"));
    }
    score
}

/// A fault counts once, at its largest gap, and is caught by the distortion that spans that time.
fn score_distortions(desk: &Desk, truth: &[Row]) -> Score {
    let found = desk.table("distortions q.csv.zst --index vix");
    let (mut score, mut unexplained) = (Score::new(GAP_BANDS), Vec::from_iter(&found));
    let gap = |row: &Row| row.text("gap").parse().map_or(0.0, f64::abs);
    let goes_on =
        |a: &Row, b: &Row| a.text("kind") == b.text("kind") && !a.text("event").starts_with("end");
    for event in truth.chunk_by(goes_on) {
        let peak = event.iter().max_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap();
        if gap(peak) == 0.0 {
            continue;
        }
        unexplained.retain(|other| event.iter().all(|row| row.text("time") != other.text("time")));
        let cause = event[0].text("cause");
        if !GAP_CAUSES.contains(&cause) {
            continue;
        }
        let spanning = found.iter().find(|distortion| {
            let [from, until] = ["time", "until"].map(|end| distortion.text(end));
            from <= peak.text("time") && (until.is_empty() || peak.text("time") <= until)
        });
        let is_right = spanning.map(|distortion| distortion.text("cause") == cause);
        score.add(gap(peak), peak.text("kind"), is_right, || format!("{peak:?} gave {spanning:?}"));
    }
    score.false_alarms = unexplained.iter().map(|distortion| format!("{distortion:?}")).collect();
    score
}

fn check_calm(days: u32) {
    let (desk, _) = simulate("calm", days);
    let (alerts, distortions) =
        (desk.table("jumps q.csv.zst"), desk.table("distortions q.csv.zst"));
    assert!(alerts.is_empty() && distortions.is_empty(), "{alerts:?} {distortions:?}");
}

#[test]
fn large_planted_events_are_caught_with_their_verdicts_and_causes() {
    let (desk, truth) = simulate("planted", 2);
    let jumps = score_jumps(&desk.table("jumps q.csv.zst"), &truth, recent_sigmas(&truth));
    for (score, least) in [(jumps, 10), (score_distortions(&desk, &truth), 4)] {
        let large = score.largest();
        assert!(large.caught >= least && large.caught == large.planted(), "{score:?}");
        assert!(score.false_alarms.is_empty(), "{score:?}");
    }
}

#[test]
fn a_calm_day_raises_no_alert_and_no_distortion() {
    check_calm(1);
}

#[test]
#[ignore = "too slow without --release"]
fn slow_run_fifty_calm_days_raise_no_alert_and_no_distortion() {
    check_calm(50);
}

#[test]
#[ignore = "too slow without --release"]
fn slow_run_the_documented_score_is_the_measured_one() {
    let (desk, truth) = simulate("planted", 50);
    let alerts = desk.table("jumps q.csv.zst");
    let scores =
        [score_jumps(&alerts, &truth, recent_sigmas(&truth)), score_distortions(&desk, &truth)];
    let strict = score_jumps(&alerts, &truth, std::iter::repeat(quiet_sigma(&truth))).largest();
    let strict = format!("{} of {} are caught", strict.caught, strict.planted());
    for score in &scores {
        println!("{}\n{}", score.failures.join("\n"), score.false_alarms.join("\n"));
    }
    let figures = [scores[0].table(), strict, scores[1].table()];
    println!("{}", figures.join("\n\n"));
    assert!(scores.iter().map(Score::largest).all(|all| 100 * all.caught >= 99 * all.planted()));
    let page = include_str!("../../docs/score.md");
    assert!(figures.iter().all(|text| page.contains(text)), "docs/score.md has other figures");
}
