//! The headline, distortions and the factors of a move.

use super::*;

/// Volatility never changes. Put asks creep up from minute 20 to 60, and are normal again from 70.
fn creeping_asks(playhead: i64) -> State {
    let mut state = loaded_with(&["generic"], 90, |_, n| {
        let mut snapshot = Smile::default().at(60 * n);
        let creep = if n < 70 { (n - 20).clamp(0, 40) as f64 / 40.0 } else { 0.0 };
        for row in snapshot.chains.iter_mut().flat_map(|chain| &mut chain.strikes) {
            if row.strike < 980.0 {
                row.put.ask = row.put.ask.get().map(|ask| ask * (1.0 + 1.2 * creep)).into();
            }
        }
        Snapshot { simulated: true, ..snapshot }
    });
    state.playback.playhead = Playhead::At(minute(playhead));
    state
}

fn line_with(state: &mut State, words: &str) -> String {
    let shown = screen(state, 120, 36);
    let line = shown.lines().find(|line| line.contains(words));
    line.unwrap_or_else(|| panic!("no `{words}` in\n{shown}")).to_owned()
}

#[test]
fn the_headline_follows_a_slow_distortion_from_start_to_end() {
    let mut state = creeping_asks(10);
    assert!(line_with(&mut state, " firm ").ends_with("✓ sound"));
    press(&mut state, "g15:35\n");
    let headline = line_with(&mut state, "✗ unconfirmed");
    assert!(headline.contains("points rest on wide put asks  since 15:0"), "{headline}");
    assert!(line_with(&mut state, "■ DISTORTION").contains(" ongoing "));
    insta::assert_snapshot!("distorted 80x24", screen(&mut state, 80, 24));
    insta::assert_snapshot!("distorted 160x45", screen(&mut state, 160, 45));
    press(&mut state, "f");
    insta::assert_snapshot!("gap", screen(&mut state, 100, 30));
    press(&mut state, "\x1bg15:42\n");
    line_with(&mut state, "! settling");
    press(&mut state, "g15:50\n");
    line_with(&mut state, "✓ sound");
    assert!(line_with(&mut state, "■ DISTORTION").contains(" for 3"));
}

#[test]
fn a_past_distortion_opens_at_its_peak_and_stays_on_the_timeline() {
    let mut state = creeping_asks(85);
    assert!(line_with(&mut state, " 14:30 ━").contains("━■■■■■■■■■■"));
    click(&mut state, "■ DISTORTION");
    press(&mut state, "\n");
    line_with(&mut state, "against firm, at its peak, 15:3");
    line_with(&mut state, "wide put asks, unconfirmed");
}

#[test]
fn the_gap_in_points_is_the_sum_of_its_parts() {
    let mut state = creeping_asks(65);
    press(&mut state, "f");
    let mut figure_after = |word: &str| {
        let line = line_with(&mut state, word);
        let (_, rest) = line.split_once(word).unwrap();
        rest.split_whitespace().next().unwrap().parse::<f64>().unwrap()
    };
    let parts =
        ["│ spreads ", "│ range ", "│ forward  ", "│ quote ", "│ normal "].map(&mut figure_after);
    // Each of the six figures is rounded to two decimals.
    assert!((parts.iter().sum::<f64>() - figure_after("   gap ")).abs() <= 0.03);
    assert!(parts[0] > 2.0, "{parts:?}");
}

#[test]
fn the_move_is_measured_from_the_mark_or_else_from_the_last_close() {
    // Two days of three hourly snapshots. Volatility rises by one point in each hour.
    let mut state = loaded_with(&["generic"], 6, |_, n| {
        let smile = Smile {
            vol: 0.2 + 0.01 * n as f64,
            skew: 0.0,
            strikes: (100..=300).map(|k| f64::from(k) * 5.0).collect(),
            ..Smile::default()
        };
        smile.at(3600 * (24 * (n / 3) + n % 3))
    });
    line_with(&mut state, "Why it moved +3.00 since the last close");
    assert!(line_with(&mut state, "shift").contains("+3.00"));
    press(&mut state, ",s.");
    line_with(&mut state, "Why it moved +1.00 since the mark");
    press(&mut state, ",,");
    line_with(&mut state, "Why it moved +1.00 since the last close");
    press(&mut state, "s,");
    line_with(&mut state, "Why it moved +2.00 since the day's start");
}

/// A flat smile with an expiry near each horizon of Cboe's family. Volatility falls with the term.
fn whole_curve() -> State {
    loaded_with(&["generic"], 2, |_, n| {
        let chain = |(days, vol): (f64, f64)| {
            let strikes = (20..=300).map(|k| f64::from(k) * 10.0).collect();
            let smile =
                Smile { vol, skew: 0.0, expiry_days: vec![days], strikes, ..Smile::default() };
            smile.at(60 * n).chains
        };
        let curve =
            [(7.0, 0.3), (14.0, 0.3), (25.0, 0.25), (32.0, 0.25), (80.0, 0.2), (110.0, 0.2)];
        Snapshot {
            chains: curve.into_iter().flat_map(chain).collect(),
            ..Smile::default().at(60 * n)
        }
    })
}

#[test]
fn the_term_structure_lists_cboes_family_where_the_expiries_reach() {
    let mut state = whole_curve();
    press(&mut state, "7");
    let shown = screen(&mut state, 120, 36);
    let mut lines = shown.lines().skip_while(|line| !line.contains("VIX9D"));
    let mut words =
        || lines.next().unwrap().trim_matches('│').split_whitespace().collect::<Vec<_>>();
    assert_eq!(words(), ["VIX9D", "VIX", "VIX3M", "SKEW"], "{shown}");
    // A flat smile's index is its volatility, and it has no skewness.
    for (figure, expected) in words().into_iter().zip([30.0, 25.0, 20.0, 100.0]) {
        assert!((figure.parse::<f64>().unwrap() - expected).abs() < 0.3, "{shown}");
    }
    assert!(shown.contains("Term structure INVERTED"));
}

#[test]
fn skew_shares_an_axis_with_no_volatility() {
    let mut state = whole_curve();
    state.chosen = state.find("skew").unwrap();
    let shown = screen(&mut state, 200, 60);
    assert!(shown.contains("2 SKEW ─") && shown.contains("─ SKEW by expiry ─"), "{shown}");
    assert!(!shown.contains(" firm  █") && !shown.contains("at the money"), "{shown}");
    assert!(!shown.contains("Why it moved"), "{shown}");
}

#[test]
fn a_level_with_a_grave_note_is_not_called_sound() {
    let far = Smile { expiry_days: vec![14.0, 19.0], ..Smile::default() };
    let mut state = loaded_with(&["generic"], 2, |_, n| far.at(60 * n));
    line_with(&mut state, "! extrapolated");
}

#[test]
fn an_index_that_leaves_out_the_tails_says_why_it_is_below_firm() {
    let mut state = at(30);
    state.chosen = state.find("cx2").unwrap();
    assert!(line_with(&mut state, "✓ sound").ends_with(" below firm by design"));
}
