//! The engine's alerts on `vix`, scored against everything that the simulator planted.

use std::collections::BTreeMap;
use std::fmt::Write;

use statrs::statistics::Statistics;

use crate::support::{Desk, Row, rows};

/// The lower ends of the bands of true size: in standard deviations for jumps, and as log gaps for
/// distortions.
const JUMP_BANDS: [(f64, &str); 4] =
    [(0.0, "under 4σ"), (4.0, "4σ to 6σ"), (6.0, "6σ to 8σ"), (8.0, "8σ or more")];
const GAP_BANDS: [(f64, &str); 3] =
    [(0.0, "under 2.5%"), (0.025, "2.5% to 5%"), (0.05, "5% or more")];
/// The causes that a distortion can have.
const GAP_CAUSES: [&str; 4] = ["spreads", "range", "forward", "quote"];

#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Tally {
    caught: u32,
    wrong: u32,
    missed: u32,
}

/// Tallies by band of true size and by kind, and the alerts that nothing planted accounts for.
#[derive(Debug)]
struct Score {
    bands: &'static [(f64, &'static str)],
    tallies: BTreeMap<(usize, String), Tally>,
    false_alarms: Vec<String>,
}

impl Tally {
    fn planted(self) -> u32 {
        self.caught + self.wrong + self.missed
    }
}

impl Score {
    fn new(bands: &'static [(f64, &'static str)]) -> Self {
        Self { bands, tallies: BTreeMap::new(), false_alarms: Vec::new() }
    }

    /// `is_right` is `None` if there was no alert.
    fn add(&mut self, size: f64, kind: &str, is_right: Option<bool>) {
        let band = self.bands.iter().rposition(|(least, _)| size >= *least).unwrap();
        let tally = self.tallies.entry((band, kind.to_owned())).or_default();
        match is_right {
            Some(true) => tally.caught += 1,
            Some(false) => tally.wrong += 1,
            None => tally.missed += 1,
        }
    }

    fn total(&self, band: usize) -> Tally {
        let in_band = self.tallies.iter().filter(|((other, _), _)| *other == band);
        in_band.fold(Tally::default(), |sum, (_, tally)| Tally {
            caught: sum.caught + tally.caught,
            wrong: sum.wrong + tally.wrong,
            missed: sum.missed + tally.missed,
        })
    }

    /// The rows of the table in docs/simulator.md: each band, and then the top band by kind.
    fn table(&self) -> String {
        let (bands, top) = (self.bands, self.bands.len() - 1);
        let by_band = (0..=top).map(|band| (format!("All, {}", bands[band].1), self.total(band)));
        let kinds = self.tallies.iter().filter(|((band, _), _)| *band == top);
        let by_kind =
            kinds.map(|((_, kind), tally)| (format!("`{kind}`, {}", bands[top].1), *tally));
        let mut text = String::new();
        for (name, tally @ Tally { caught, wrong, missed }) in by_band.chain(by_kind) {
            writeln!(text, "| {name} | {} | {caught} | {wrong} | {missed} |", tally.planted())
                .unwrap();
        }
        format!("{text}\nFalse alarms: {}.", self.false_alarms.len())
    }
}

fn simulate(scenario: &str, days: u32) -> (Desk, Vec<Row>) {
    let desk = Desk::new();
    desk.run(&format!("simulate {scenario} --days {days} --out q.csv.zst --truth truth.csv"));
    let truth = rows(&desk.read("truth.csv"));
    (desk, truth)
}

/// The standard deviation of the true volatility's log change in a minute with no event.
fn true_sigma(truth: &[Row]) -> f64 {
    let is_quiet =
        |pair: &&[Row]| pair[1].text("kind").is_empty() && pair[1].minutes_since(&pair[0]) == 1.0;
    let change = |pair: &[Row]| (pair[1].number("volatility") / pair[0].number("volatility")).ln();
    truth.windows(2).filter(is_quiet).map(change).std_dev()
}

/// Each start and each end of a sudden event counts as one planted jump. The second score is for
/// the minutes of slow events, each of which counts as one.
fn score_jumps(desk: &Desk, truth: &[Row]) -> [Score; 2] {
    let (sigma, mut scores) = (true_sigma(truth), [(); 2].map(|()| Score::new(&JUMP_BANDS)));
    let mut alerts: BTreeMap<String, Vec<Row>> = BTreeMap::new();
    for alert in desk.table("jumps q.csv.zst") {
        alerts.entry(alert.text("time").to_owned()).or_default().push(alert);
    }
    for [before, event] in truth.array_windows() {
        let found = alerts.remove(event.text("time")).unwrap_or_default();
        let is_fooled = |alert: &&Row| {
            event.text("verdict") == "artificial" && alert.text("verdict") == "genuine"
        };
        assert!(!found.iter().any(|alert| is_fooled(&alert)), "{event:?} was taken for {found:?}");
        let alert = found.iter().find(|alert| alert.text("index") == "vix");
        let score = &mut scores[usize::from(event.text("kind").starts_with("slow-"))];
        if event.text("size").is_empty() {
            score.false_alarms.extend(alert.map(|alert| format!("{alert:?} at {event:?}")));
            continue;
        }
        let size = event.number("size").abs() / (sigma * event.minutes_since(before).sqrt());
        let is_right = alert.map(|alert| alert.finding() == event.finding());
        if is_right == Some(false) || (size >= 8.0 && is_right.is_none()) {
            println!("{size:.1} sigma: {event:?} gave {alert:?}");
        }
        score.add(size, event.text("kind"), is_right);
    }
    scores
}

/// A fault counts once, at its largest gap, and is caught by the distortion that spans that time.
fn score_distortions(desk: &Desk, truth: &[Row]) -> Score {
    let (found, mut score) =
        (desk.table("distortions q.csv.zst --index vix"), Score::new(&GAP_BANDS));
    let mut is_explained = vec![false; found.len()];
    let gap = |row: &Row| row.text("gap").parse::<f64>().map_or(0.0, f64::abs);
    for event in truth
        .chunk_by(|a, b| a.text("kind") == b.text("kind") && !a.text("event").starts_with("end"))
    {
        let peak = event.iter().max_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap();
        if gap(peak) == 0.0 {
            continue;
        }
        let starts_within =
            |distortion: &Row| event.iter().any(|row| row.text("time") == distortion.text("time"));
        let spans_peak = |d: &Row| {
            d.text("time") <= peak.text("time")
                && (d.text("until").is_empty() || peak.text("time") <= d.text("until"))
        };
        is_explained
            .iter_mut()
            .zip(&found)
            .for_each(|(explained, d)| *explained |= starts_within(d));
        let cause = event[0].text("cause");
        if GAP_CAUSES.contains(&cause) {
            let distortion = found.iter().find(|d| spans_peak(d));
            let is_right = distortion.map(|distortion| distortion.text("cause") == cause);
            if is_right == Some(false) || (gap(peak) >= 0.05 && is_right.is_none()) {
                println!("{peak:?} gave {distortion:?}");
            }
            score.add(gap(peak), peak.text("kind"), is_right);
        }
    }
    let unexplained = found.iter().zip(is_explained).filter(|(_, is_explained)| !is_explained);
    score.false_alarms = unexplained.map(|(distortion, _)| format!("{distortion:?}")).collect();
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
    let [sudden, _] = score_jumps(&desk, &truth);
    for (score, least) in [(sudden, 10), (score_distortions(&desk, &truth), 4)] {
        let large = score.total(score.bands.len() - 1);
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
    let (desk, truth) = simulate("planted", 100);
    let [sudden, slow] = score_jumps(&desk, &truth);
    let scores = [sudden, slow, score_distortions(&desk, &truth)];
    for score in &scores {
        println!("{}\n{}", score.table(), score.false_alarms.join("\n"));
    }
    let large = scores[0].total(JUMP_BANDS.len() - 1);
    assert!(100 * large.caught >= 99 * large.planted());
    let page = include_str!("../../docs/simulator.md");
    assert!(scores.iter().all(|score| page.contains(&score.table())), "the page's tables differ");
}
