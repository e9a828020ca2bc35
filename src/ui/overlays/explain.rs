//! What `voltop explain` prints, for the chosen index at the cursor.

use ratatui::style::Style;
use ratatui::text::Span;

use super::{draw_scrolled, window};
use crate::base::text::wrap;
use crate::render::Format;
use crate::render::explanation::Explained;
use crate::ui::scene::Scene;
use crate::ui::style::Surface;

const WIDTH: u16 = 96;

pub(super) fn draw(scene: &Scene<'_>, body: &mut Surface<'_>) -> usize {
    let (theme, index) = (scene.theme, scene.state.index());
    let text = scene.detail().map_or_else(str::to_owned, |detail| {
        let explained = Explained {
            index,
            priced: &detail.priced,
            explanation: detail.explanation(index),
            zone: scene.history.zone,
        };
        let mut bytes: Vec<u8> = Vec::new();
        explained.write(&mut bytes, Format::Table).map_or_else(
            |error| error.to_string(),
            |()| String::from_utf8_lossy(&bytes).into_owned(),
        )
    });
    let mut surface = window(
        body,
        (WIDTH, u16::MAX),
        "Explain",
        "↑↓ pgup pgdn scroll  , . step in time  esc close",
        theme,
    );
    let mut lines: Vec<Vec<Span<'_>>> = Vec::new();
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
            if is_table { vec![line.to_owned()] } else { wrap(line, surface.width().into()) };
        lines.extend(pieces.into_iter().map(|piece| vec![Span::styled(piece, style)]));
    }
    draw_scrolled(&mut surface, &lines, scene.state.scroll)
}
