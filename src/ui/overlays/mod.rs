//! Windows that open over the panels.

mod explain;
mod gap;
mod help;
mod picker;
mod why;

use ratatui::layout::Rect;
use ratatui::text::Span;

use super::state::{Command, Overlay, State, Target};
use super::style::{Canvas, Theme};
use super::view::View;

/// Returns how far the overlay is scrolled, which is no further than its end.
pub(super) fn draw(state: &State, view: Option<View<'_>>, body: &mut Canvas<'_>) -> Option<usize> {
    match state.overlay.as_ref()? {
        Overlay::Help => return Some(help::draw(state, body)),
        Overlay::Explain => return Some(explain::draw(&view?, body)),
        Overlay::Gap => return gap::draw(&view?, None, body),
        Overlay::PastGap { time, index } => return gap::draw(&view?, Some((*time, index)), body),
        Overlay::Picker(at) => picker::draw(state, view, *at, body),
        Overlay::Why { .. } => why::draw(&view?, body)?,
        Overlay::GoTo(_) => {}
    }
    None
}

/// The width that is sure to be free for text in a window that asks for `wanted`.
fn text_width(body: &Canvas<'_>, wanted: u16) -> u16 {
    wanted.min(body.width().saturating_sub(4))
}

/// A cleared, framed window in the middle of `body`, with room for about `size` inside. A click
/// outside it closes it.
fn window<'a>(
    body: &'a mut Canvas<'_>,
    size: (u16, u16),
    title: &str,
    footnote: &str,
    theme: &Theme,
) -> Canvas<'a> {
    // A sliver of the panels around a window would only be clutter.
    let extent = |wanted: u16, room: u16, sliver: u16| {
        if wanted.saturating_add(sliver) > room { room } else { wanted }
    };
    let (width, height) = (
        extent(size.0.saturating_add(4), body.width(), 12),
        extent(size.1.saturating_add(2), body.height(), 4),
    );
    let rect = Rect::new((body.width() - width) / 2, (body.height() - height) / 2, width, height);
    body.fade(theme.border);
    body.on_click(Target::Command(Command::Back));
    let mut window = body.part(rect);
    window.clear();
    window.on_click(Target::Nothing);
    let title = Span::styled(title, theme.strong());
    window.frame(theme.focus, &[title], &[Span::styled(footnote, theme.faint)]);
    body.part(Rect::new(rect.x + 2, rect.y + 1, width.saturating_sub(4), height.saturating_sub(2)))
}

/// Draws the lines from `scroll` on, but leaves no room empty at the end. Returns the position of
/// the first line drawn.
fn draw_scrolled(canvas: &mut Canvas<'_>, lines: &[Vec<Span<'_>>], scroll: usize) -> usize {
    let first = scroll.min(lines.len().saturating_sub(usize::from(canvas.height())));
    for (y, line) in (0..canvas.height()).zip(&lines[first..]) {
        canvas.spans(0, y, line);
    }
    first
}
