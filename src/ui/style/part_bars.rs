//! The parts of a whole as bars to the left and right of zero.

use ratatui::style::Style;

use super::{Canvas, Theme, colour_of};

/// The columns for a part's name and figure, and for its meaning.
pub(crate) const LABEL_WIDTH: u16 = 17;
pub(crate) const MEANING_WIDTH: u16 = 26;

pub(crate) struct PartBar {
    pub(crate) name: &'static str,
    pub(crate) figure: String,
    /// The signed length, in any unit that the bars share.
    pub(crate) length: f64,
    pub(crate) style: Style,
    pub(crate) meaning: &'static str,
}

/// Draws a row for each part, and returns how many rows that took. A narrow canvas leaves out the
/// meanings.
pub(crate) fn draw_parts(canvas: &mut Canvas<'_>, parts: &[PartBar], theme: &Theme) -> u16 {
    let right = if canvas.width() >= LABEL_WIDTH + MEANING_WIDTH + 12 { MEANING_WIDTH } else { 0 };
    let width = canvas.width().saturating_sub(LABEL_WIDTH + right);
    let lengths = || parts.iter().map(|part| part.length);
    let (least, most) = (lengths().fold(0.0, f64::min), lengths().fold(0.0, f64::max));
    let cells_each = f64::from(width.saturating_sub(1)) / (most - least).max(1e-12);
    let cells = |length: f64| (length.abs() * cells_each).round() as u16;
    let zero = LABEL_WIDTH + cells(least);
    for (y, part) in (0..).zip(parts) {
        let count = cells(part.length);
        let words = if count > 0 { theme.text } else { theme.faint };
        canvas.put(0, y, part.name, words);
        canvas.put_before(LABEL_WIDTH - 1, y, &part.figure, words);
        let start = if part.length < 0.0 { zero - count } else { zero + 1 };
        canvas.put(start, y, &"■".repeat(count.into()), colour_of(part.style));
        canvas.put_char(zero, y, '│', theme.border);
        canvas.put(LABEL_WIDTH + width + 3, y, part.meaning, theme.faint);
    }
    parts.len() as u16
}
