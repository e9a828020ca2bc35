//! Keys, the mouse and playing.

use std::time::{Duration, Instant};

use super::*;

#[test]
fn keys_step_seek_and_visit_the_jumps() {
    let mut state = at(0);
    let mut after = |keys: &str| {
        press(&mut state, keys);
        state.position().unwrap()
    };
    assert_eq!(
        ["n", "n", "n", "n", "p", ".", ",,", "h", "l", "g14:35\n"].map(&mut after),
        [40, 60, 70, 70, 60, 61, 59, 54, 59, 5]
    );
}

#[test]
fn playing_keeps_to_its_speed_and_stops_at_the_end() {
    let (mut state, began) = (at(0), Instant::now());
    let mut after = |seconds: f64| {
        state.play(began + Duration::from_secs_f64(seconds));
        state.position().unwrap()
    };
    assert_eq!([0.0, 0.9, 1.0, 10.5, 500.0].map(&mut after), [0, 0, 1, 10, 89]);
    assert!(screen(&mut state, 80, 24).contains("■ end"));
}

#[test]
fn the_mouse_chooses_seeks_and_opens() {
    let mut state = at(80);
    click(&mut state, " AVIX  ");
    assert_eq!(&*state.index().id, "avix");
    click(&mut state, "GENUINE");
    click(&mut state, "GENUINE");
    assert!(screen(&mut state, 120, 36).contains("GENUINE: prices"));
    press(&mut state, "\x1b");
    click(&mut state, "✓");
    assert_eq!(state.position(), Some(40));
    press(&mut state, "m");
    click(&mut state, " RX3  ");
    assert_eq!(&*state.index().id, "avix");
}

#[test]
fn a_hidden_index_is_one_key_away() {
    let mut state = at(60);
    assert!(!screen(&mut state, 120, 36).contains("VSTOXX"));
    let steps = "j".repeat(state.find("vstoxx").unwrap());
    press(&mut state, &format!("i{steps}\n"));
    assert!(screen(&mut state, 120, 36).contains("2 VSTOXX"));
}

#[test]
fn enter_on_the_headline_opens_the_gap() {
    // The up arrow from the top index and Tab from the last panel both reach the headline.
    for keys in ["k\n", "\t\t\t\t\t\t\n", "f"] {
        let mut state = at(50);
        screen(&mut state, 120, 36);
        press(&mut state, keys);
        assert!(screen(&mut state, 120, 36).contains("VIX against firm, at 15:20"), "{keys:?}");
    }
    let mut state = at(50);
    click(&mut state, "✓ sound");
    assert!(screen(&mut state, 120, 36).contains("VIX against firm"));
}

#[test]
fn a_key_adds_the_rescaled_corridor_to_the_chart() {
    let mut state = at(50);
    assert!(screen(&mut state, 120, 36).contains("2 VIX and firm, with the bid–ask band"));
    press(&mut state, "c");
    assert!(screen(&mut state, 120, 36).contains("2 VIX, firm and CX2*"));
}

#[test]
fn a_time_that_is_not_loaded_yet_is_waited_for() {
    let mut state = loaded(&["generic"], 10);
    press(&mut state, "g15:20\n");
    assert!(screen(&mut state, 80, 24).contains("15:20 is after the last snapshot"));
    state.loading = true;
    press(&mut state, "g15:20\n");
    assert_eq!(state.playback.playhead, Playhead::At(minute(50)));
}
