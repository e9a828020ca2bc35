//! The screen of a live run.

use std::time::Instant;

use super::*;
use crate::live::update::{FeedState, FeedStatus, Official};

#[test]
fn live_markets_show_their_feeds_and_can_be_scrolled_back() {
    let mut state = loaded(&["btc", "eth"], 90);
    (state.live, state.loading) = (true, true);
    let live = FeedStatus {
        name: "Deribit".into(),
        state: FeedState::Live,
        recording: true,
        recorded_bytes: 1_200_000_000,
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
    insta::assert_snapshot!("tall overview", screen(&mut state, 120, 36));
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

#[test]
fn a_restart_shows_its_progress_and_then_the_size_of_the_recordings() {
    let shown_with = |minutes, status| {
        let mut state = loaded(&["btc"], minutes);
        (state.live, state.loading) = (true, true);
        state.receive(ArchivedUpdate::Other(Update::Feed("btc".into(), status)));
        screen(&mut state, 80, 24)
    };
    let restarting = shown_with(0, FeedStatus { reloading: Some(40), ..FeedStatus::default() });
    assert!(restarting.contains("RELOADING 40%") && !restarting.contains("CONNECTING"));
    let stopped = FeedStatus { recorded_bytes: 160_000_000, ..FeedStatus::default() };
    let running = FeedStatus { recording: true, ..stopped.clone() };
    assert!(shown_with(1, running).contains(" recording, 160 MB on disk"));
    assert!(shown_with(1, stopped).contains("NOT RECORDING, 160 MB"));
}
