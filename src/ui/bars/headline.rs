//! The headline: the chosen index, the firm level, the bid-ask band, and whether to believe it.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use super::{BarItem, item, place, text_item};
use crate::base::text::wrap;
use crate::ui::state::{Command, Target};
use crate::ui::style::{Canvas, GlyphSet, colour_of, put_large};
use crate::ui::view::View;

/// A sound index that stands this share away from the firm level says why, lest it look wrong.
const NOTABLE_GAP: f64 = 0.015;

/// Whether the level can be believed.
pub(crate) struct Assessment {
    pub(crate) mark: &'static str,
    pub(crate) style: Style,
    /// A word or two.
    pub(crate) verdict: String,
    /// The reason, which may be empty.
    pub(crate) reason: String,
    /// When the distortion began, like "since 03:15".
    since: Option<String>,
}

impl Assessment {
    /// `None` if there is nothing to judge the level by.
    pub(crate) fn of(view: &View<'_>) -> Option<Self> {
        let (state, value) = (view.state, view.value(view.charted));
        let warning = |verdict: &str, reason: &str| {
            let (verdict, reason) = (verdict.into(), reason.into());
            Some(Self { mark: "!", style: view.theme.warning, verdict, reason, since: None })
        };
        if let Err(why) = view.value(state.chosen).level {
            let mut verdict = format!("no {}", state.index().label);
            if view.charted != state.chosen {
                verdict += &format!(", so {} is shown", view.index().label);
            }
            return warning(&verdict, why.text());
        }
        let gap = view.reading.gap(&value.id);
        let distortion = view.entry.distortion(&value.id).filter(|found| found.until.is_none());
        if let Some((gap, distortion)) = gap.zip(distortion) {
            // A distortion ends only after its gap has been under half the threshold for a while.
            if gap.total().abs() < 0.5 * state.distortion_threshold {
                return warning("settling", "the gap to firm has just closed");
            }
            let (verdict, style) = view.theme.distortion(gap.cause());
            let reason = view.detail().map_or("", |detail| detail.gap_summary(gap, view.index()));
            let since = format!("since {}", view.earlier_clock(distortion.start));
            return Some(Self {
                mark: "✗",
                style,
                verdict: verdict.into(),
                reason: reason.into(),
                since: Some(since),
            });
        }
        if let Some((note, reason)) = view.caveat() {
            return warning(&note.code().replace('-', " "), reason);
        }
        let gap = gap?;
        let usual = gap.level - gap.firm - gap.points();
        let reason = if gap.band.is_none() {
            "judged by trades alone".into()
        } else if usual.abs() >= NOTABLE_GAP * gap.level {
            let side = if usual < 0.0 { "below" } else { "above" };
            format!("{:.1} {side} firm by design", usual.abs())
        } else {
            String::new()
        };
        let (mark, style) = ("✓", view.theme.genuine);
        Some(Self { mark, style, verdict: "sound".into(), reason, since: None })
    }
}

/// How many rows the headline takes in a window of this size.
pub(crate) fn rows(width: u16, height: u16, glyphs: GlyphSet) -> u16 {
    match (width, height) {
        (170.., 54..) => 5,
        // The three-row digits need half blocks.
        (120.., 40..) if glyphs != GlyphSet::Ascii => 3,
        _ => 1,
    }
}

pub(crate) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) {
    canvas.on_click(Target::Command(Command::Gap));
    if view.state.on_headline {
        (0..canvas.height()).for_each(|y| canvas.put_char(0, y, '▌', view.theme.focus));
    }
    if canvas.height() >= 3 {
        return draw_large(view, canvas);
    }
    for (x, item) in place(items(view), canvas.width()) {
        canvas.spans(x, 0, &item.spans);
    }
}

/// The headline as one line, for a window that is not tall.
pub(super) fn items(view: &View<'_>) -> Vec<BarItem> {
    let theme = view.theme;
    let figure = |rank, name: &str, value: String, style: Style| {
        item(
            rank,
            [Span::styled(format!("{name} "), theme.text), Span::styled(value, style.bold())],
        )
    };
    let level = view.value(view.charted).level.map_or("n/a".into(), |level| format!("{level:.2}"));
    let mut items = vec![figure(1, &view.index().label, level, theme.index)];
    items.extend(view.day_change_of(view.charted).map(|change| item(7, [view.change(change)])));
    items.extend(
        view.firm(view.entry).map(|firm| figure(3, "firm", format!("{firm:.2}"), theme.firm)),
    );
    items.extend(band(view).map(|words| text_item(5, words, theme.faint)));
    if let Some(Assessment { mark, style, verdict, reason, since }) = Assessment::of(view) {
        items.push(text_item(2, format!("{mark} {verdict}"), style));
        items.extend((!reason.is_empty()).then(|| text_item(4, reason, theme.text)));
        items.extend(since.map(|since| text_item(6, since, theme.text)));
    }
    items
}

/// The band in words, like "bid–ask 41.0–84.3".
fn band(view: &View<'_>) -> Option<String> {
    view.band(view.entry).map(|[bid, ask]| format!("bid–ask {bid:.1}–{ask:.1}"))
}

fn draw_large(view: &View<'_>, canvas: &mut Canvas<'_>) {
    let theme = view.theme;
    let middle = canvas.height() / 2;
    let level = view.value(view.charted).level.map_or("--".into(), |level| format!("{level:.2}"));
    let label_end = canvas.put(1, middle, &view.index().label, theme.index.bold());
    let change = view.day_change_of(view.charted).map(|change| view.change(change));
    canvas.spans(1, middle + 1, change.as_slice());
    let mut x = put_large(canvas, label_end.max(7) + 2, &level, colour_of(theme.index)) + 3;
    if let Some(firm) = view.firm(view.entry) {
        x = canvas.put(x, middle, "firm", theme.firm.bold()) + 2;
        x = put_large(canvas, x, &format!("{firm:.2}"), colour_of(theme.firm)) + 3;
    }

    let mut lines = Vec::new();
    if let Some(Assessment { mark, style, verdict, reason, since }) = Assessment::of(view) {
        x = put_large(canvas, x, mark, colour_of(style)) + 1;
        let room = canvas.width().saturating_sub(x + 1);
        let heading = [verdict.to_uppercase()].into_iter().chain(since).collect::<Vec<_>>();
        lines.push((heading.join(" "), style));
        let reason = wrap(&reason, room.into()).into_iter().filter(|line| !line.is_empty());
        lines.extend(reason.map(|line| (line, theme.text)));
    }
    lines.extend(band(view).map(|words| (words, theme.faint)));
    let top = (canvas.height() + 1).saturating_sub(lines.len() as u16) / 2;
    let mut words = canvas.part(Rect::new(x, top, canvas.width(), canvas.height()));
    for (y, (line, style)) in (0..).zip(&lines) {
        words.put(0, y, line, *style);
    }
}
