//! Windows that open over the panels.

mod explain;
mod help;
mod picker;
mod why;

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::scene::Scene;
use super::state::{Action, Overlay, State, Target};
use super::style::{Surface, Theme};

/// Returns how far the overlay is scrolled, which is no further than its end.
pub(super) fn draw(
    state: &State,
    scene: Option<Scene<'_>>,
    body: &mut Surface<'_>,
) -> Option<usize> {
    match state.overlay.as_ref()? {
        Overlay::Help => return Some(help::draw(state, body)),
        Overlay::Explain => return Some(explain::draw(&scene?, body)),
        Overlay::Picker(at) => picker::draw(state, scene, *at, body),
        Overlay::Why { .. } => why::draw(&scene?, body)?,
        Overlay::GoTo(_) => {}
    }
    None
}

/// A cleared, framed window in the middle of `body`, with room for about `size` inside. A click
/// outside it closes it.
fn window<'a>(
    body: &'a mut Surface<'_>,
    size: (u16, u16),
    title: &str,
    footnote: &str,
    theme: &Theme,
) -> Surface<'a> {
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
    body.on_click(Target::Action(Action::Back));
    let mut window = body.part(rect);
    window.clear();
    window.on_click(Target::Nothing);
    window.frame(
        theme.focus,
        &Line::from(Span::styled(title, theme.strong())),
        &Line::from(Span::styled(footnote, theme.faint)),
    );
    body.part(Rect::new(rect.x + 2, rect.y + 1, width.saturating_sub(4), height.saturating_sub(2)))
}

/// Draws lines from `scroll` on, or from as late as still fills the surface, and returns that.
fn draw_scrolled(surface: &mut Surface<'_>, lines: &[Vec<Span<'_>>], scroll: usize) -> usize {
    let first = scroll.min(lines.len().saturating_sub(usize::from(surface.height())));
    for (y, line) in (0..surface.height()).zip(&lines[first..]) {
        surface.spans(0, y, line);
    }
    first
}
