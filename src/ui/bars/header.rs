//! Where the data comes from, how old it is, and the facts that all indices share.

use chrono::TimeDelta;
use ratatui::style::{Modifier, Style};
use ratatui::text::Span;

use super::{Item, item, place};
use crate::analytics::engine::{Reading, TermSummary};
use crate::analytics::index::Note;
use crate::base::text::{self, fit};
use crate::base::time::Time;
use crate::base::units;
use crate::live::update::{FeedState, FeedStatus};
use crate::ui::scene::Scene;
use crate::ui::state::{Cursor, History, State};
use crate::ui::style::{Surface, Theme};

/// A fault stays in the header for this long after the feed recovers.
const ERROR_LINGERS: TimeDelta = TimeDelta::minutes(5);

pub(in crate::ui) fn draw(
    state: &State,
    scene: Option<Scene<'_>>,
    surface: &mut Surface<'_>,
    wall: Time,
) {
    let mut first = identity(state, scene, surface.width(), wall);
    let mut second = if state.live && !state.overview {
        trouble(state, surface.width(), wall)
    } else {
        Vec::new()
    };
    second.extend(scene.filter(|_| !state.overview).map(|scene| facts(&scene)).unwrap_or_default());
    if surface.height() < 2 {
        first.append(&mut second);
    }
    put_line(surface, 0, first);
    put_line(surface, 1, second);
}

/// All that fits in a window of three lines or fewer.
pub(in crate::ui) fn draw_summary(
    state: &State,
    scene: Option<Scene<'_>>,
    surface: &mut Surface<'_>,
    wall: Time,
) {
    let theme = state.themes.current();
    let mut items = identity(state, scene, 0, wall);
    items.iter_mut().for_each(|item| item.rank = if item.rank == 0 { 0 } else { item.rank + 2 });
    let mut levels: Vec<Item> = Vec::new();
    if let Some(scene) = scene {
        for at in state.shown_indices() {
            let level =
                scene.value(at).level.map_or_else(|_| "n/a".into(), |level| format!("{level:.2}"));
            let spans = [
                Span::styled(format!("{} ", state.indices[at].label), theme.faint),
                Span::styled(level, theme.strong()),
            ];
            levels.push(item(if at == state.chosen { 1 } else { 9 }, spans));
        }
        levels.extend(state.past_alerts(scene.history).next().map(|alert| {
            let jump = alert.lead(&state.index().id);
            let (mark, style) = theme.verdict(jump.verdict);
            item(
                2,
                [Span::styled(
                    format!("{mark} {} {}", scene.clock(jump.time, "%R"), jump.verdict()),
                    style,
                )],
            )
        }));
    }
    if surface.height() < 2 {
        items.append(&mut levels);
    }
    put_line(surface, 0, items);
    put_line(surface, 1, levels);
}

fn put_line(surface: &mut Surface<'_>, y: u16, items: Vec<Item>) {
    for (x, item) in place(items, surface.width()) {
        surface.spans(x, y, &item.spans);
    }
}

fn identity(state: &State, scene: Option<Scene<'_>>, width: u16, wall: Time) -> Vec<Item> {
    let (theme, history) = (state.themes.current(), state.history());
    let name = if state.overview {
        text::count(state.markets.len(), "market")
    } else {
        history.market.name.clone()
    };
    let mut items = vec![
        item(9, [Span::styled("voltop", theme.focus.add_modifier(Modifier::BOLD))]),
        item(1, [Span::styled(name, theme.strong())]),
    ];
    if state.origin.simulated || scene.is_some_and(|scene| scene.reading.simulated) {
        items.push(item(0, [Span::styled(" SIMULATED ", theme.simulated)]));
    }
    items.push(item(2, [transport(state, wall)]));
    if let Some(scene) =
        scene.filter(|_| !(state.live && state.overview && state.playback.cursor == Cursor::Latest))
    {
        let time = scene.reading.time;
        items.push(item(6, [Span::styled(scene.clock(time, "%F"), theme.text)]));
        items.push(item(
            2,
            [
                Span::styled(scene.clock(time, "%T"), theme.strong()),
                Span::styled(scene.clock(time, " %Z"), theme.faint),
            ],
        ));
        items.extend(state.live.then(|| {
            item(3, [Span::styled(format!("{} old", units::roughly(wall - time)), theme.text)])
        }));
    }
    let source = if history.feed.name.is_empty() || state.overview {
        &state.origin.name
    } else {
        &history.feed.name
    };
    let taken: usize = items.iter().map(|item| item.width() + super::GAP).sum();
    items.push(item(
        4,
        [Span::styled(
            fit(source, usize::from(width).saturating_sub(taken + 1).max(16)),
            theme.faint,
        )],
    ));
    items.extend(history.feed.recording.then(|| item(7, [Span::styled("recording", theme.faint)])));
    items.extend(
        (!state.live)
            .then(|| item(10, [Span::styled(state.origin.layout.clone(), theme.faint)]))
            .filter(|_| !state.origin.simulated),
    );
    items
}

fn transport(state: &State, wall: Time) -> Span<'static> {
    let theme = state.themes.current();
    let (words, style) = match state.playback.cursor {
        Cursor::Latest if state.live && state.overview => {
            (format!("{} UTC", wall.format("%T")), theme.strong())
        }
        Cursor::Latest if state.live => return feed_state(&state.history().feed, theme),
        _ if state.is_at_end() && !state.live => ("■ end".into(), theme.strong()),
        _ if !state.playback.playing => ("‖ paused".into(), theme.warning),
        _ if state.playback.speed.is_infinite() => ("▶ max".into(), theme.focus),
        _ => (format!("▶ {}x", text::plain(state.playback.speed)), theme.focus),
    };
    Span::styled(
        if state.live && state.playback.cursor != Cursor::Latest {
            format!("{words} (end: now)")
        } else {
            words
        },
        style,
    )
}

pub(in crate::ui) fn feed_state(feed: &FeedStatus, theme: &Theme) -> Span<'static> {
    match feed.state {
        FeedState::Connecting => Span::styled("CONNECTING", theme.faint),
        FeedState::Live => Span::styled("● LIVE", theme.genuine),
        FeedState::Stale => Span::styled("! STALE", theme.warning),
        FeedState::Failing => Span::styled("✗ FAILING", theme.artificial),
        FeedState::Closed { .. } => Span::styled("CLOSED", theme.strong()),
        FeedState::Ended => Span::styled("■ ENDED", theme.warning),
    }
}

/// When a closed market opens, or the feed's last fault and next try, and whether it still matters.
pub(in crate::ui) fn feed_news(history: &History, wall: Time) -> Option<(String, bool)> {
    let feed = &history.feed;
    let clock =
        |time: Time, pattern: &str| time.with_timezone(&history.zone).format(pattern).to_string();
    let next_try = feed
        .next_try
        .map(|at| {
            format!("next try in {}: ", units::roughly(at - wall + TimeDelta::milliseconds(999)))
        })
        .unwrap_or_default();
    match (feed.state, &feed.last_error) {
        (FeedState::Failing, Some((_, error))) => {
            Some((format!("{next_try}{}", text::printable(error)), true))
        }
        (FeedState::Closed { opens: Some(at) }, _) => Some((
            format!("opens {}, in {}", clock(at, "%a %R %Z"), units::roughly(at - wall)),
            false,
        )),
        (FeedState::Stale, _) => Some((format!("{next_try}the feed has nothing new"), true)),
        (_, Some((at, error))) if wall - *at < ERROR_LINGERS => {
            Some((format!("last error {}: {}", clock(*at, "%T"), text::printable(error)), false))
        }
        _ => None,
    }
}

pub(in crate::ui) fn waiting_words(state: &State, wall: Time) -> String {
    let news =
        feed_news(state.history(), wall).map(|(news, _)| format!(" ({news})")).unwrap_or_default();
    format!("Waiting for the first quotes of {}{news}", state.history().market.name)
}

fn trouble(state: &State, width: u16, wall: Time) -> Vec<Item> {
    let theme = state.themes.current();
    let line = |(news, grave): (String, bool)| {
        let room = usize::from(if grave { width } else { width / 2 }).saturating_sub(2);
        item(
            if grave { 0 } else { 5 },
            [Span::styled(fit(&news, room), if grave { theme.warning } else { theme.faint })],
        )
    };
    feed_news(state.history(), wall).map(line).into_iter().collect()
}

fn facts(scene: &Scene<'_>) -> Vec<Item> {
    let Scene { theme, reading, .. } = *scene;
    let fact = |rank: u8, name: &str, value: String| {
        item(rank, [Span::styled(format!("{name} "), theme.faint), Span::styled(value, theme.text)])
    };
    let mut items: Vec<Item> = Vec::new();
    if let Some(forward) = reading.forward() {
        let mut shown = fact(4, "fwd", format!("{} ", text::level(forward)));
        let near = reading.terms.first().map(|term| term.settles);
        let same_expiry =
            |r: &Reading| r.terms.iter().find(|term| Some(term.settles) == near)?.forward;
        shown.spans.extend(scene.day_change(same_expiry).map(|change| scene.change(change)));
        items.push(shown);
    }
    if let Some(near) = reading.terms.first() {
        let days: Vec<String> = reading.terms.iter().map(|term| text::days(term.days)).collect();
        items.push(fact(7, "terms", days.join(" ")));
        items.push(fact(
            6,
            "rate",
            format!("{:.2}% {}", 100.0 * near.rate, near.rate_origin.text()),
        ));
    }
    items.extend(official(scene).map(|(name, words)| fact(3, &name, words)));
    let any = |test: fn(&TermSummary) -> bool| reading.terms.iter().any(test);
    let flags = [
        (any(|term| term.stale), "STALE QUOTES"),
        (scene.value(scene.state.chosen).notes.has(Note::Narrow), "NARROW: strikes miss the tails"),
        (any(|term| term.repaired), "quotes repaired"),
    ];
    items.extend(
        flags
            .into_iter()
            .filter(|(raised, _)| *raised)
            .map(|(_, words)| item(3, [Span::styled(words, theme.warning)])),
    );
    items
}

/// The exchange's own index, and ours less it, while the cursor is on the present.
pub(in crate::ui) fn official(scene: &Scene<'_>) -> Option<(String, String)> {
    let official = scene
        .history
        .official
        .as_ref()
        .filter(|_| scene.state.playback.cursor == Cursor::Latest)?;
    let gap = scene
        .reading
        .level(&official.index)
        .map(|ours| format!(", ours {:+.2}", ours - official.level))
        .unwrap_or_default();
    let behind = scene.reading.time - official.time;
    let age = if behind > ERROR_LINGERS {
        format!(" ({} older)", units::roughly(behind))
    } else {
        String::new()
    };
    Some((
        format!("official {}", scene.state.label(&official.index)),
        format!("{:.2}{age}{gap}", official.level),
    ))
}
