//! Where the data comes from, how old it is, and the facts that all indices share.

use chrono::TimeDelta;
use ratatui::style::Modifier;
use ratatui::text::Span;

use super::{BarItem, headline, item, place, text_item};
use crate::analytics::engine::{Reading, TermSummary};
use crate::base::text::{self, fit};
use crate::base::time::Time;
use crate::base::units;
use crate::live::update::{FeedState, FeedStatus};
use crate::ui::state::{MarketHistory, Playhead, State};
use crate::ui::style::{Canvas, Theme, shortened};
use crate::ui::view::View;

/// A fault stays in the header for this long after the feed recovers.
const ERROR_LINGERS: TimeDelta = TimeDelta::minutes(5);

pub(crate) fn draw(state: &State, view: Option<View<'_>>, canvas: &mut Canvas<'_>, wall: Time) {
    let mut first = identity(state, view, wall);
    let has_feed = state.live && !state.overview;
    let mut second = Vec::from_iter(feed_item(state, canvas.width(), wall).filter(|_| has_feed));
    second.extend(view.filter(|_| !state.overview).map(|view| facts(&view)).unwrap_or_default());
    let recording = recording_state(&state.history().feed, state.theme()).filter(|_| has_feed);
    second.extend(recording.map(|words| item(5, [words])));
    if canvas.height() < 2 {
        first.append(&mut second);
    }
    let urgent = first.iter().filter(|item| item.rank <= 6);
    let taken: usize = urgent.map(|item| item.width() + super::GAP).sum();
    first.extend(source(state, usize::from(canvas.width()).saturating_sub(taken + 1)));
    put_line(canvas, 0, first);
    put_line(canvas, 1, second);
}

/// Draws the whole screen for a window of three lines or fewer.
pub(crate) fn draw_summary(
    state: &State,
    view: Option<View<'_>>,
    canvas: &mut Canvas<'_>,
    wall: Time,
) {
    let theme = state.theme();
    let mut items = identity(state, view, wall);
    items.extend(source(state, 0));
    items.iter_mut().for_each(|item| item.rank = if item.rank == 0 { 0 } else { item.rank + 2 });
    let mut levels = Vec::new();
    if let Some(view) = view {
        levels = headline::items(&view);
        for at in state.shown_indices().filter(|at| *at != view.charted) {
            let level =
                view.value(at).level.map_or_else(|_| "n/a".into(), |level| format!("{level:.2}"));
            let spans = [
                Span::styled(format!("{} ", state.indices[at].label), theme.faint),
                Span::styled(level, theme.strong()),
            ];
            levels.push(item(9, spans));
        }
        levels.extend(state.past_jumps(view.history).next().map(|group| {
            let jump = group.lead(&state.index().id);
            let (mark, style) = theme.verdict(jump.verdict);
            text_item(
                2,
                format!("{mark} {} {}", view.clock(jump.time, "%R"), jump.verdict()),
                style,
            )
        }));
    }
    if canvas.height() < 2 {
        items.append(&mut levels);
    }
    put_line(canvas, 0, items);
    put_line(canvas, 1, levels);
}

fn put_line(canvas: &mut Canvas<'_>, y: u16, items: Vec<BarItem>) {
    for (x, item) in place(items, canvas.width()) {
        canvas.spans(x, y, &item.spans);
    }
}

fn identity(state: &State, view: Option<View<'_>>, wall: Time) -> Vec<BarItem> {
    let (theme, history) = (state.theme(), state.history());
    let name = if state.overview {
        text::count(state.markets.len(), "market")
    } else {
        history.market.name.clone()
    };
    let mut items = vec![
        text_item(9, "voltop", theme.focus.add_modifier(Modifier::BOLD)),
        text_item(1, name, theme.strong()),
    ];
    if state.source.simulated || view.is_some_and(|view| view.reading.simulated) {
        items.push(text_item(0, " SIMULATED ", theme.simulated));
    }
    items.push(item(2, [play_state(state, wall)]));
    // The live overview shows the real time, since each of its markets has a time of its own.
    let shows_wall = state.live && state.overview && state.playback.playhead == Playhead::Latest;
    if let Some(view) = view.filter(|_| !shows_wall) {
        let time = view.reading.time;
        let zone = Span::styled(view.clock(time, " %Z"), theme.faint);
        items.push(text_item(6, view.clock(time, "%F"), theme.text));
        items.push(item(2, [Span::styled(view.clock(time, "%T"), theme.strong()), zone]));
        if state.live {
            items.push(text_item(3, format!("{} old", units::roughly(wall - time)), theme.text));
        }
    }
    items
}

/// The name of the file or feed, shortened towards `room` columns, and what else is known of it.
fn source(state: &State, room: usize) -> Vec<BarItem> {
    let (theme, history) = (state.theme(), state.history());
    let names_feed = !history.feed.name.is_empty() && !state.overview;
    let source = if names_feed { &history.feed.name } else { &state.source.name };
    let mut items = vec![text_item(4, shortened(source, room.max(16)), theme.faint)];
    if !state.live && !state.source.simulated {
        items.push(text_item(10, format!("read as {}", state.source.layout), theme.faint));
    }
    items
}

/// Playing, paused or at the end; for a live run at the present, the state of its feed.
fn play_state(state: &State, wall: Time) -> Span<'static> {
    let theme = state.theme();
    let (words, style) = match state.playback.playhead {
        Playhead::Latest if state.live && state.overview => {
            (format!("{} UTC", wall.format("%T")), theme.strong())
        }
        Playhead::Latest if state.live => return feed_state(&state.history().feed, theme),
        _ if state.is_at_end() && !state.live => ("■ end".into(), theme.strong()),
        _ if !state.playback.playing => ("‖ paused".into(), theme.warning),
        _ if state.playback.speed.is_infinite() => ("▶ max".into(), theme.focus),
        _ => (format!("▶ {}x", text::plain(state.playback.speed)), theme.focus),
    };
    let is_behind = state.live && state.playback.playhead != Playhead::Latest;
    Span::styled(if is_behind { format!("{words} (end: now)") } else { words }, style)
}

pub(crate) fn feed_state(feed: &FeedStatus, theme: &Theme) -> Span<'static> {
    if let Some(percent) = feed.reloading {
        return Span::styled(format!("RELOADING {percent}%"), theme.focus);
    }
    match feed.state {
        FeedState::Connecting => Span::styled("CONNECTING", theme.faint),
        FeedState::Live => Span::styled("● LIVE", theme.genuine),
        FeedState::Stale => Span::styled("! STALE", theme.warning),
        FeedState::Failing => Span::styled("✗ FAILING", theme.artificial),
        FeedState::Closed { .. } => Span::styled("CLOSED", theme.strong()),
        FeedState::Ended => Span::styled("■ ENDED", theme.warning),
    }
}

/// The size of a market's recordings, and whether they are still being written.
pub(crate) fn recording_state(feed: &FeedStatus, theme: &Theme) -> Option<Span<'static>> {
    let size = text::bytes(feed.recorded_bytes);
    match (feed.recording, feed.recorded_bytes) {
        (true, 0) => Some(Span::styled("recording", theme.faint)),
        (true, _) => Some(Span::styled(format!("recording, {size} on disk"), theme.faint)),
        (false, 0) => None,
        (false, _) => Some(Span::styled(format!("NOT RECORDING, {size} on disk"), theme.warning)),
    }
}

/// When a closed market opens, or the feed's last fault and next try. The flag is true while the
/// fault lasts.
pub(crate) fn feed_news(history: &MarketHistory, wall: Time) -> Option<(String, bool)> {
    let feed = &history.feed;
    let clock = |time, pattern| history.clock(time, pattern);
    let wait = feed.next_try.map(|at| units::roughly(at - wall + TimeDelta::milliseconds(999)));
    let next_try = wait.map(|wait| format!("next try in {wait}: ")).unwrap_or_default();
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

pub(crate) fn waiting_words(state: &State, wall: Time) -> String {
    if let Some(percent) = state.history().feed.reloading {
        return format!(
            "Reading back the recording of {}: {percent}%",
            state.history().market.name
        );
    }
    let news =
        feed_news(state.history(), wall).map(|(news, _)| format!(" ({news})")).unwrap_or_default();
    format!("Waiting for the first quotes of {}{news}", state.history().market.name)
}

fn feed_item(state: &State, width: u16, wall: Time) -> Option<BarItem> {
    let (news, is_fault) = feed_news(state.history(), wall)?;
    let theme = state.theme();
    let (rank, room, style) =
        if is_fault { (0, width, theme.warning) } else { (5, width / 2, theme.faint) };
    Some(text_item(rank, fit(&news, room.saturating_sub(2).into()), style))
}

fn facts(view: &View<'_>) -> Vec<BarItem> {
    let View { theme, reading, .. } = *view;
    let fact = |rank: u8, name: &str, value: String| {
        item(rank, [Span::styled(format!("{name} "), theme.faint), Span::styled(value, theme.text)])
    };
    let mut items = Vec::new();
    if let Some(forward) = reading.forward() {
        let mut shown = fact(4, "fwd", format!("{} ", text::level(forward)));
        let near = reading.terms.first().map(|term| term.settles);
        let same_expiry =
            |r: &Reading| r.terms.iter().find(|term| Some(term.settles) == near)?.forward;
        shown.spans.extend(view.day_change(same_expiry).map(|change| view.change(change)));
        items.push(shown);
    }
    if let Some(near) = reading.terms.first() {
        let days: Vec<_> = reading.terms.iter().map(|term| text::days(term.days)).collect();
        items.push(fact(8, "terms", days.join(" ")));
        let rate = format!("{:.2}% {}", 100.0 * near.rate, near.rate_origin.text());
        items.push(fact(7, "rate", rate));
    }
    items.extend(official(view).map(|(name, words)| fact(3, &name, words)));
    let any = |test: fn(&TermSummary) -> bool| reading.terms.iter().any(test);
    let flags =
        [(any(|term| term.stale), "STALE QUOTES"), (any(|term| term.repaired), "quotes repaired")];
    let raised = flags.into_iter().filter(|(raised, _)| *raised);
    items.extend(raised.map(|(_, words)| text_item(3, words, theme.warning)));
    items
}

/// The name of the exchange's own index, and its level with our difference from it. It is shown
/// only at the present.
pub(crate) fn official(view: &View<'_>) -> Option<(String, String)> {
    let is_present = view.state.playback.playhead == Playhead::Latest;
    let official = view.history.official.as_ref().filter(|_| is_present)?;
    let mut words = format!("{:.2}", official.level);
    let behind = view.reading.time - official.time;
    if behind > ERROR_LINGERS {
        words += &format!(" ({} older)", units::roughly(behind));
    }
    if let Some(ours) = view.reading.level(&official.index) {
        words += &format!(", ours {:+.2}", ours - official.level);
    }
    Some((format!("official {}", view.state.label(&official.index)), words))
}
