//! What the terminal's font can draw. Panels draw in Unicode; for ASCII the finished frame
//! is converted.

use ratatui::buffer::Buffer;
use serde::Deserialize;

/// Each run of characters, and the ASCII one that stands for them.
const TO_ASCII: [(&str, char); 23] = [
    ("╭╮╰╯┤├┬┴", '+'),
    ("─—–", '-'),
    ("━", '='),
    ("│┃‖", '|'),
    ("█▇▉▊▋", '#'),
    ("▓", '+'),
    ("▀", '"'),
    ("░·…", '.'),
    ("▁▂", '_'),
    ("▃▄▌▐▍▎▏", '-'),
    ("▅▆", '='),
    ("▲↑", '^'),
    ("▼↓", 'v'),
    ("▶▸→", '>'),
    ("←◀", '<'),
    ("●", 'o'),
    ("○◆", '*'),
    ("■", '#'),
    ("✓", 'G'),
    ("✗", 'X'),
    ("σ", 's'),
    ("×", 'x'),
    ("┊", ':'),
];

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum GlyphSet {
    #[default]
    Braille,
    Block,
    Ascii,
}

impl GlyphSet {
    pub(crate) fn next(self) -> Self {
        match self {
            Self::Braille => Self::Block,
            Self::Block => Self::Ascii,
            Self::Ascii => Self::Braille,
        }
    }

    /// How many dots of a chart fit across and down a cell.
    pub(super) fn dots(self) -> (u16, u16) {
        if self == Self::Braille { (2, 4) } else { (1, 2) }
    }

    /// The bit of a cell's pattern for one dot.
    pub(super) fn bit(self, across: u16, down: u16) -> u8 {
        const BRAILLE: [[u8; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];
        if self == Self::Braille {
            BRAILLE[usize::from(across)][usize::from(down)]
        } else {
            1 << down
        }
    }

    pub(super) fn cell(self, pattern: u8) -> char {
        match self {
            Self::Braille => char::from_u32(0x2800 + u32::from(pattern)).unwrap_or(' '),
            Self::Block => [' ', '▀', '▄', '█'][usize::from(pattern & 3)],
            Self::Ascii => [' ', '\'', '.', ':'][usize::from(pattern & 3)],
        }
    }

    pub(crate) fn reduce(self, buffer: &mut Buffer) {
        if self != Self::Ascii {
            return;
        }
        for cell in buffer.content.iter_mut().filter(|cell| !cell.symbol().is_ascii()) {
            let found = TO_ASCII.iter().find(|(run, _)| run.contains(cell.symbol()));
            cell.set_char(found.map_or('?', |(_, ascii)| *ascii));
        }
    }
}
