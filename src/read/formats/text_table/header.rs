//! Finds the delimiter and the row of column names, below any title rows.

use super::split::{Cells, Splitter};
use crate::read::formats::cell::{self, number};
use crate::read::options::Decimal;

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
const MOST_TITLE_ROWS: usize = 40;

pub(super) struct Header {
    pub(super) delimiter: u8,
    pub(super) titles: Vec<Vec<String>>,
    pub(super) names: Vec<String>,
    /// Where the row starts and ends in the text.
    pub(super) span: std::ops::Range<usize>,
}

impl Header {
    /// Picks the row with the most names that `is_known` accepts. A tie goes to the most words.
    pub(super) fn find(text: &[u8], is_known: &dyn Fn(&str) -> bool) -> Option<Self> {
        let mut splitter = Splitter::default();
        let mut best: Option<((usize, usize), Self)> = None;
        let text = first_lines(text);
        for delimiter in DELIMITERS.into_iter().filter(|byte| text.contains(byte)) {
            let mut titles = Vec::new();
            for cells in splitter.rows(text, delimiter).take(MOST_TITLE_ROWS) {
                let names = texts(cells);
                let words: Vec<_> = names.iter().filter(|name| is_word(name)).collect();
                let known = words.iter().filter(|word| is_known(&cell::key(word))).count();
                let is_data = words.len() < names.iter().filter(|n| !n.is_empty()).count();
                // Rows of data all score zero, so a table with no header starts at the first.
                let score = if is_data && known < 3 { (0, 0) } else { (known, words.len()) };
                if names.len() > 1 && best.as_ref().is_none_or(|(most, _)| score > *most) {
                    let (titles, names) = (titles.clone(), names.clone());
                    best = Some((score, Self { delimiter, titles, names, span: cells.span() }));
                }
                titles.push(names);
            }
        }
        best.map(|(_, header)| header)
    }
}

fn first_lines(text: &[u8]) -> &[u8] {
    let end = memchr::memchr2_iter(b'\n', b'\r', text).nth(2 * MOST_TITLE_ROWS);
    end.map_or(text, |end| &text[..=end])
}

pub(super) fn texts(cells: Cells) -> Vec<String> {
    cells.iter().map(|raw| cell::text(raw).into_owned()).collect()
}

fn is_word(text: &str) -> bool {
    let is_number = || number::parse(text.as_bytes(), Decimal::Point).is_some();
    text.chars().any(char::is_alphabetic) && !is_number()
}
