//! Whole screens, on a made-up morning with one genuine and two artificial jumps.

use std::time::{Duration, Instant};

use chrono::TimeDelta;
use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::ScreenOptions;
use super::state::{Archive, ArchivedUpdate, Playhead, State};
use super::style::{Colours, GlyphSet, Themes};
use crate::base::time::Time;
use crate::live::update::{FeedState, FeedStatus, Official, Update};
use crate::model::market::Markets;
use crate::model::snapshots::SourceInfo;
use crate::model::{OptionalNumber, Side, Snapshot};
use crate::testing::{Smile, context, option, start};

fn minute(n: i64) -> Time {
    start() + TimeDelta::minutes(n)
}

/// Volatility steps up at minute 40, and two put bids are missing from minute 60 to 69.
fn snapshot(market: &str, n: i64) -> Snapshot {
    let t = n as f64;
    let vol =
        if n < 40 { 0.2 } else { 0.21 } * (1.0 + 0.002 * (1.7 * t).sin() + 0.01 * (t / 15.0).sin());
    let market = Markets::built_in().get(market).unwrap();
    let smile = Smile {
        vol,
        forward: 1002.0 - 150.0 * (vol - 0.2),
        expiry_days: vec![25.0, 32.0, 60.0],
        market,
        ..Smile::default()
    };
    let mut snapshot = smile.at(60 * n);
    for strike in [930.0, 920.0].into_iter().filter(|_| (60..70).contains(&n)) {
        option(&mut snapshot, 1, strike, Side::Put).bid = OptionalNumber::new(0.0);
    }
    Snapshot { simulated: true, ..snapshot }
}

fn loaded(markets: &[&str], minutes: i64) -> State {
    loaded_with(markets, minutes, snapshot)
}

fn loaded_with(markets: &[&str], minutes: i64, snapshot: impl Fn(&str, i64) -> Snapshot) -> State {
    let context = context(|_| ());
    let ids = markets.iter().map(|id| context.markets.get(id).unwrap()).collect();
    let source = SourceInfo {
        name: "test morning".into(),
        markets: ids,
        simulated: true,
        ..SourceInfo::default()
    };
    let shown = context.indices(&source).unwrap();
    let mut engine = context.engine(context.with_the_rest(&shown, &source), &source).unwrap();
    let options = ScreenOptions {
        source,
        indices: engine.indices().to_vec(),
        shown: shown.len(),
        zone: None,
        screening: context.catalog.screening,
        theme: "dark".into(),
        themes_folder: None,
        colours: Colours::True,
        glyphs: GlyphSet::Braille,
        mouse: true,
    };
    let mut state = State::new(options, Themes::built_in(Colours::True).unwrap());
    let mut archive = Archive::new(1 << 20);
    for (n, market) in (0..minutes).flat_map(|n| markets.iter().map(move |market| (n, market))) {
        let update = Update::Computed(Box::new(engine.compute(snapshot(market, n))));
        state.receive(ArchivedUpdate::new(update, &mut archive));
    }
    state.receive(ArchivedUpdate::Other(Update::Ended(None)));
    state
}

fn at(n: i64) -> State {
    let mut state = loaded(&["generic"], 90);
    state.playback.playhead = Playhead::At(minute(n));
    state
}

fn screen(state: &mut State, width: u16, height: u16) -> String {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    super::frame::draw(state, &mut buffer, minute(90));
    let rows = buffer.content.chunks(usize::from(width.max(1)));
    let lines: Vec<String> = rows
        .map(|row| row.iter().map(|cell| cell.symbol()).collect::<String>().trim_end().to_owned())
        .collect();
    lines.join("\n")
}

fn press(state: &mut State, keys: &str) {
    for key in keys.chars() {
        let code = match key {
            '\n' => KeyCode::Enter,
            '\t' => KeyCode::Tab,
            '\x1b' => KeyCode::Esc,
            other => KeyCode::Char(other),
        };
        state.handle(&Event::Key(KeyEvent::new(code, KeyModifiers::NONE)));
    }
}

/// Clicks the last place on a 120x36 screen where `text` stands.
fn click(state: &mut State, text: &str) {
    let shown = screen(state, 120, 36);
    let (row, line) =
        shown.lines().enumerate().filter(|(_, line)| line.contains(text)).last().unwrap();
    let column = line[..line.rfind(text).unwrap()].chars().count() as u16;
    let kind = MouseEventKind::Down(MouseButton::Left);
    state.handle(&Event::Mouse(MouseEvent {
        kind,
        column,
        row: row as u16,
        modifiers: KeyModifiers::NONE,
    }));
}

#[test]
fn whole_screens() {
    let mut state = at(60);
    for (width, height) in [(80, 24), (120, 36), (160, 45), (200, 60), (60, 12), (80, 1)] {
        insta::assert_snapshot!(format!("{width}x{height}"), screen(&mut state, width, height));
    }
    for (name, key) in [("why", "\n"), ("help", "?"), ("explain", "e"), ("picker", "i")] {
        press(&mut state, key);
        insta::assert_snapshot!(name, screen(&mut state, 80, 24));
        press(&mut state, "\x1b");
    }
}

#[test]
fn no_size_panics_in_any_view() {
    let sizes: Vec<(u16, u16)> = [0, 1, 2, 3, 5, 9, 14, 22, 41, 72, 151]
        .into_iter()
        .flat_map(|w| [0, 1, 2, 3, 4, 5, 7, 9, 12, 17, 23, 46].map(|h| (w, h)))
        .collect();
    let mut state = at(60);
    for keys in ["", "1", "2", "3", "4", "5", "6", "7", "z\n", "?", "i", "g", "\x1bo", "oe"] {
        press(&mut state, keys);
        for (width, height) in &sizes {
            assert!(screen(&mut state, *width, *height).lines().count() <= usize::from(*height));
        }
    }
    let mut waiting = loaded(&["generic"], 0);
    for keys in ["", "np,.\n\tx lhj[]", "e", "i", "g1\n", "o"] {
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
    assert!(screen(&mut state, 120, 36).contains("VSTOXX and CX2*"));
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
    assert!(shown.contains("▲3") && shown.contains("20.4┤"), "{shown}");
}

#[test]
fn plainer_glyph_sets_draw_no_braille() {
    let mut state = at(60);
    for keys in ["", "\n", "?", "e", "i"] {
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
fn live_markets_show_their_feeds_and_can_be_scrolled_back() {
    let mut state = loaded(&["btc", "eth"], 90);
    (state.live, state.loading) = (true, true);
    let live = FeedStatus {
        name: "Deribit".into(),
        state: FeedState::Live,
        recording: true,
        ..FeedStatus::default()
    };
    let last_error = Some((minute(89), "HTTP 429: too many requests".into()));
    let failing = FeedStatus {
        state: FeedState::Failing,
        last_error,
        next_try: Some(minute(91)),
        ..live.clone()
    };
    let official = Official { index: "dvol".into(), time: minute(89), level: 20.0 };
    for update in [
        Update::Feed("btc".into(), live),
        Update::Feed("eth".into(), failing),
        Update::Official("btc".into(), official),
    ] {
        state.receive(ArchivedUpdate::Other(update));
    }
    insta::assert_snapshot!("overview", screen(&mut state, 100, 24));
    press(&mut state, "j\n");
    let header = screen(&mut state, 100, 24);
    assert!(
        ["FAILING", "1m old", "next try in 1m: HTTP 429"].iter().all(|part| header.contains(part)),
        "{header}"
    );
    press(&mut state, "h");
    assert_eq!((state.position(), state.playback.playing), (Some(84), false));
    state.handle(&Event::Key(KeyEvent::new(KeyCode::End, KeyModifiers::NONE)));
    state.play(Instant::now());
    assert_eq!(state.playback.playhead, Playhead::Latest);
}

#[test]
fn a_live_history_keeps_two_days() {
    let (mut state, mut engine) = (loaded(&["btc"], 0), crate::testing::engine("vix"));
    state.live = true;
    for hour in 0..24 * 7 {
        let update = Update::Computed(Box::new(engine.compute(snapshot("btc", 60 * hour))));
        state.receive(ArchivedUpdate::new(update, &mut Archive::new(usize::MAX)));
    }
    assert_eq!(state.history().entries.len(), 24 + 14);
}
