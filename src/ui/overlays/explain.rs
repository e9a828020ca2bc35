//! What `voltop explain` prints, for the chosen index at the playhead.

use ratatui::text::Span;

use super::{draw_scrolled, window};
use crate::base::text::wrap;
use crate::render::Format;
use crate::render::explanation::Explained;
use crate::ui::style::Canvas;
use crate::ui::view::View;

const WIDTH: u16 = 96;

pub(super) fn draw(view: &View<'_>, body: &mut Canvas<'_>) -> usize {
    let (theme, index) = (view.theme, view.state.index());
    let text = view.detail().map_or_else(str::to_owned, |detail| {
        let explained = Explained {
            index,
            priced: &detail.priced,
            explanation: detail.explanation(index),
            zone: view.history.zone,
        };
        let mut bytes = Vec::new();
        explained.write(&mut bytes, Format::Table).map_or_else(
            |error| error.to_string(),
            |()| String::from_utf8_lossy(&bytes).into_owned(),
        )
    });
    let footnote = "↑↓ pgup pgdn scroll  , . step in time  esc close";
    let mut canvas = window(body, (WIDTH, u16::MAX), "Explain", footnote, theme);
    let mut lines = Vec::new();
    for (nth, line) in text.lines().enumerate() {
        let is_table = line.starts_with(' ');
        let is_left_out = is_table
            && line.contains(" -  ")
            && line.ends_with(|c: char| c.is_alphabetic())
            && !line.trim_start().starts_with('-');
        let style = match line.split([' ', ',', ':']).next() {
            _ if nth == 0 => theme.index.bold(),
            Some("Term" | "Strikes") => theme.strong(),
            Some("Note") => theme.warning,
            _ if is_left_out => theme.faint,
            _ => theme.text,
        };
        let pieces =
            if is_table { vec![line.to_owned()] } else { wrap(line, canvas.width().into()) };
        lines.extend(pieces.into_iter().map(|piece| vec![Span::styled(piece, style)]));
    }
    draw_scrolled(&mut canvas, &lines, view.state.scroll)
}
