//! Digits and marks in block characters, large enough to read from across a desk.

use ratatui::style::Style;

use super::Canvas;

/// Each character as five rows of pixels.
const FONT: [(char, [&str; 5]); 15] = [
    ('0', ["###", "# #", "# #", "# #", "###"]),
    ('1', [" # ", "## ", " # ", " # ", "###"]),
    ('2', ["###", "  #", "###", "#  ", "###"]),
    ('3', ["###", "  #", " ##", "  #", "###"]),
    ('4', ["# #", "# #", "###", "  #", "  #"]),
    ('5', ["###", "#  ", "###", "  #", "###"]),
    ('6', ["###", "#  ", "###", "# #", "###"]),
    ('7', ["###", "  #", "  #", "  #", "  #"]),
    ('8', ["###", "# #", "###", "# #", "###"]),
    ('9', ["###", "# #", "###", "  #", "###"]),
    ('.', [" ", " ", " ", " ", "#"]),
    ('-', ["   ", "   ", "###", "   ", "   "]),
    ('✓', ["     ", "    #", "   # ", "# #  ", " #   "]),
    ('✗', ["#   #", " # # ", "  #  ", " # # ", "#   #"]),
    ('!', ["  #  ", "  #  ", "  #  ", "     ", "  #  "]),
];

/// Draws `text` from column `x`, and returns the column after it. On five rows or more a pixel is
/// two whole cells. On three it is half a cell, and the top half-row is left blank.
pub(crate) fn put_large(canvas: &mut Canvas<'_>, mut x: u16, text: &str, style: Style) -> u16 {
    let is_double = canvas.height() >= 5;
    for (_, rows) in text.chars().filter_map(|c| FONT.iter().find(|(known, _)| *known == c)) {
        for column in 0..rows[0].len() {
            let is_set = |row: usize| rows[row].as_bytes()[column] == b'#';
            if is_double {
                for row in (0..5).filter(|row| is_set(*row)) {
                    canvas.put(x, row as u16, "██", style);
                }
            } else {
                for y in 0..3 {
                    let (upper, lower) = (y > 0 && is_set(2 * y - 1), is_set(2 * y));
                    let glyph = [' ', '▀', '▄', '█'][usize::from(upper) + 2 * usize::from(lower)];
                    canvas.put_char(x, y as u16, glyph, style);
                }
            }
            x += 1 + u16::from(is_double);
        }
        x += 1;
    }
    x
}
