//! Tests of whole screens. Most use a made-up morning with one genuine and two artificial
//! jumps.

mod keys;
mod level;
mod live;
mod screens;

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
use crate::live::update::Update;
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
    let mut engine =
        context.engine_with_bands(context.with_the_rest(&shown, &source), &source).unwrap();
    let options = ScreenOptions {
        source,
        indices: engine.indices().to_vec(),
        shown: shown.len(),
        zone: None,
        screening: context.catalog.screening,
        distortion_threshold: context.config.distortion_threshold,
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
