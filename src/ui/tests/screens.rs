//! What is drawn, at many sizes.

use super::*;

#[test]
fn whole_screens() {
    let mut state = at(60);
    for (width, height) in [(80, 24), (120, 36), (160, 45), (200, 60), (60, 12), (80, 1)] {
        insta::assert_snapshot!(format!("{width}x{height}"), screen(&mut state, width, height));
    }
    for (name, key) in
        [("why", "\n"), ("help", "?"), ("explain", "e"), ("factors", "8"), ("picker", "i")]
    {
        press(&mut state, key);
        insta::assert_snapshot!(name, screen(&mut state, 80, 24));
        press(&mut state, "\x1b");
    }
    press(&mut state, "p\n");
    insta::assert_snapshot!("why genuine", screen(&mut state, 120, 45));
}

#[test]
fn no_size_panics_in_any_view() {
    let sizes: Vec<(u16, u16)> = [0, 1, 2, 3, 5, 9, 14, 22, 41, 72, 151]
        .into_iter()
        .flat_map(|w| [0, 1, 2, 3, 4, 5, 7, 9, 12, 17, 23, 46].map(|h| (w, h)))
        .collect();
    let mut state = at(60);
    for keys in
        ["", "1", "2", "3", "4", "5", "6", "7", "8", "z\n", "f", "?", "i", "g", "\x1bo", "oe"]
    {
        press(&mut state, keys);
        for (width, height) in &sizes {
            assert!(screen(&mut state, *width, *height).lines().count() <= usize::from(*height));
        }
    }
    let mut waiting = loaded(&["generic"], 0);
    for keys in ["", "np,.\n\tx lhj[]sc", "f", "e", "i", "g1\n", "o"] {
        press(&mut waiting, keys);
        sizes.iter().for_each(|(width, height)| drop(screen(&mut waiting, *width, *height)));
    }
}

#[test]
fn nothing_from_after_the_playhead_is_shown() {
    let mut whole = at(89);
    press(&mut whole, "g15:20\n");
    let mut cut_short = loaded(&["generic"], 51);
    (cut_short.loading, cut_short.playback.playing) = (true, false);
    let [whole, cut_short] = [&mut whole, &mut cut_short].map(|state| screen(state, 200, 60));
    // Only the timeline knows how long the source is.
    assert_eq!(
        whole.lines().take(58).collect::<Vec<_>>(),
        cut_short.lines().take(58).collect::<Vec<_>>()
    );
    assert!(!whole.contains('✗') && whole.contains("GENUINE"));
}

#[test]
fn an_index_with_no_value_all_day_gives_way_to_one_that_has() {
    // The forward is below every strike, as on the SSE 50 on 2015-08-24.
    let smile = Smile {
        forward: 990.0,
        strikes: (100..130).map(|k| f64::from(k) * 10.0).collect(),
        ..Smile::default()
    };
    let mut state = loaded_with(&["generic"], 30, |_, n| smile.at(60 * n));
    let shown = screen(&mut state, 120, 36);
    assert!(
        shown.contains("! no VIX, so Surface is shown") && shown.contains("2 Surface"),
        "{shown}"
    );
    press(&mut state, "e");
    assert!(screen(&mut state, 120, 36).contains("no strike below the forward"));
}

#[test]
fn an_expiry_in_its_last_hour_does_not_set_the_scale_of_the_term_structure() {
    let mut state = loaded_with(&["generic"], 1, |_, _| {
        let mut snapshot = snapshot("generic", 0);
        let expiring = Smile { vol: 3.0, expiry_days: vec![0.03], ..Smile::default() };
        snapshot.chains.splice(..0, expiring.at(0).chains);
        snapshot
    });
    press(&mut state, "7");
    let shown = screen(&mut state, 80, 24);
    assert!(shown.contains("1h: 3") && shown.contains("20.4┤"), "{shown}");
}

#[test]
fn plainer_glyph_sets_draw_no_braille() {
    let mut state = at(60);
    for keys in ["", "s\n", "?", "e", "f", "i"] {
        press(&mut state, keys);
        state.glyphs = GlyphSet::Block;
        assert!(!screen(&mut state, 200, 60).contains(|c| ('\u{2800}'..='\u{28ff}').contains(&c)));
        let marks = screen(&mut state, 200, 60).matches('?').count();
        state.glyphs = GlyphSet::Ascii;
        let ascii = screen(&mut state, 200, 60);
        assert!(ascii.is_ascii() && ascii.matches('?').count() == marks, "{ascii}");
    }
}

#[test]
fn the_jump_list_says_how_many_steps_have_no_score_and_why() {
    let shown = screen(&mut at(30), 120, 36);
    let words = "VIX: 10 of 30 steps scored; unscored: 20 before the scale had 20 changes";
    assert!(shown.contains(words), "{shown}");
}

#[test]
fn a_small_window_keeps_the_gauges_beside_a_long_table() {
    let mut state = at(60);
    state.shown[..9].fill(true);
    assert!(screen(&mut state, 80, 24).contains("3 Strike range"));
}
