//! Finds the rows and cells of delimited text, 64 bytes at a time.

use std::ops::Range;
use std::sync::LazyLock;

use wide::{u8x16, u32x8};

use crate::read::formats::cell;

/// A quote that is not closed within this distance is an ordinary character.
pub(super) const LONGEST_QUOTED: usize = 32 << 10;

/// For each pattern of eight bits, the position after each set bit, and the number of set bits.
static BIT_POSITIONS: LazyLock<[(u32x8, u8); 256]> = LazyLock::new(|| {
    std::array::from_fn(|bits| {
        let mut set = (0..8).filter(|bit| bits >> bit & 1 == 1);
        let positions = std::array::from_fn(|_| set.next().map_or(0, |bit| bit + 1));
        (u32x8::from_array(positions), bits.count_ones() as u8)
    })
});
/// A block has at most 64 cells, and eight positions are written at a time.
const ROOM_FOR_BLOCK: usize = 72;

/// A cell with the text after it, so that it can be read a whole word at a time.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    onwards: &'a [u8],
    len: usize,
}

impl<'a> Cell<'a> {
    pub(crate) fn of(bytes: &'a [u8]) -> Self {
        Self { onwards: bytes, len: bytes.len() }
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn bytes(self) -> &'a [u8] {
        &self.onwards[..self.len]
    }

    /// Eight bytes from `at`, the first lowest. Those past the cell's end may be anything.
    #[inline(always)]
    pub(crate) fn word(self, at: usize) -> u64 {
        let bytes = self.onwards.get(at..).unwrap_or_default();
        bytes.first_chunk().map_or_else(|| short_word(bytes), |word| u64::from_le_bytes(*word))
    }
}

#[cold]
fn short_word(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |word, byte| word << 8 | u64::from(*byte))
}

/// The cells of one row, with their quotes and padding.
#[derive(Clone, Copy)]
pub(crate) struct Cells<'a> {
    text: &'a [u8],
    /// Where each cell starts, and then where the next row does.
    starts: &'a [u32],
}

impl<'a> Cells<'a> {
    pub(crate) fn new(text: &'a [u8], starts: &'a [u32]) -> Self {
        Self { text, starts }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Empty beyond the end of the row.
    #[inline(always)]
    pub(crate) fn cell(&self, column: usize) -> Cell<'a> {
        match self.starts.get(column..column + 2) {
            Some(&[start, next]) => {
                Cell { onwards: &self.text[start as usize..], len: (next - start - 1) as usize }
            }
            _ => Cell::of(&[]),
        }
    }

    #[inline]
    pub(crate) fn get(&self, column: usize) -> &'a [u8] {
        self.cell(column).bytes()
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.len()).map(move |column| self.get(column))
    }

    /// Where the row lies in the text, with its line end.
    pub(crate) fn span(&self) -> Range<usize> {
        self.starts[0] as usize..self.starts[self.len()] as usize
    }

    /// Whether the row is a comment or holds nothing.
    pub(crate) fn is_void(&self) -> bool {
        let first = cell::text(self.get(0));
        let is_remark = first.starts_with("```") || first.starts_with("# ") || first == "#";
        is_remark || self.iter().all(|raw| cell::text(raw).is_empty())
    }
}

/// Splits text into rows of cells. It keeps its buffers from one chunk to the next.
#[derive(Default)]
pub(crate) struct Splitter {
    starts: Vec<u32>,
    /// For each row, the place in `starts` of the row after it.
    row_ends: Vec<u32>,
    /// The text with its quoted cells blanked out.
    masked: Vec<u8>,
    /// Whether the last text had no quotes and no carriage returns.
    is_plain: bool,
}

impl Splitter {
    /// The rows of `text`, which ends with a line end. Empty lines are passed over.
    pub(crate) fn rows<'a>(
        &'a mut self,
        text: &'a [u8],
        delimiter: u8,
    ) -> impl Iterator<Item = Cells<'a>> {
        let mut masked = std::mem::take(&mut self.masked);
        masked.clear();
        // One search spares most chunks the passes for quotes and for line ends.
        self.is_plain = memchr::memchr2(b'"', b'\r', text).is_none();
        let searched = if self.is_plain { &[] } else { text };
        for span in quoted_cells(searched, delimiter).filter_map(Result::ok) {
            if masked.is_empty() {
                masked.extend_from_slice(text);
            }
            masked[span].fill(b'"');
        }
        self.scan(if masked.is_empty() { text } else { &masked }, delimiter);
        self.masked = masked;
        let (starts, mut first) = (&self.starts, 0);
        let rows = self.row_ends.iter().map(move |end| {
            let start = std::mem::replace(&mut first, *end as usize);
            Cells { text, starts: &starts[start..=*end as usize] }
        });
        rows.filter(|cells| cells.span().len() > 1)
    }

    /// How many lines there are in `text`, which was the last to be split.
    pub(crate) fn lines(&self, text: &[u8]) -> u64 {
        if self.is_plain { self.row_ends.len() as u64 } else { count_lines(text) }
    }

    /// Fills `starts` and `row_ends`. Entries of `starts` beyond the last row are left over from
    /// earlier chunks.
    fn scan(&mut self, text: &[u8], delimiter: u8) {
        let (positions, mut count) = (&*BIT_POSITIONS, 1);
        let (blocks, rest) = text.as_chunks::<64>();
        let mut last = [0; 64];
        last[..rest.len()].copy_from_slice(rest);
        self.row_ends.clear();
        let mut base = u32x8::splat(0);
        for block in blocks.iter().chain([&last]) {
            let (delimiters, mut line_ends) = masks(block, delimiter);
            let ends = delimiters | line_ends;
            while line_ends != 0 {
                let before = (ends & (line_ends - 1) & !line_ends).count_ones();
                self.row_ends.push(count as u32 + before);
                line_ends &= line_ends - 1;
            }
            if self.starts.len() < count + ROOM_FOR_BLOCK {
                self.starts.resize(count + 64 * ROOM_FOR_BLOCK, 0);
            }
            let (room, mut used) = (&mut self.starts[count..count + ROOM_FOR_BLOCK], 0);
            for byte in 0..8 {
                let (within, set) = positions[usize::from((ends >> (8 * byte)) as u8)];
                // `used` is below 64 here. The remainder lets the compiler drop the bounds check.
                room[used % 64..][..8].copy_from_slice(&(base + within).to_array());
                used += usize::from(set);
                base += u32x8::splat(8);
            }
            count += used;
        }
    }
}

/// Two masks of a block's bytes: its delimiters, and its line ends.
#[inline]
fn masks(block: &[u8; 64], delimiter: u8) -> (u64, u64) {
    let (mut delimiters, mut line_ends) = (0, 0);
    for (number, lane) in block.as_chunks::<16>().0.iter().enumerate() {
        let is = |byte: u8| u8x16::from_array(*lane).simd_eq(u8x16::splat(byte));
        delimiters |= u64::from(is(delimiter).to_bitmask()) << (16 * number);
        line_ends |= u64::from((is(b'\n') | is(b'\r')).to_bitmask()) << (16 * number);
    }
    (delimiters, line_ends)
}

/// Gives the span of each quoted cell, or `Err` with the start of one that is not closed. A quote
/// counts only at the edge of a cell, so that a stray one cannot swallow the rows after it.
pub(super) fn quoted_cells(
    text: &[u8],
    delimiter: u8,
) -> impl Iterator<Item = Result<Range<usize>, usize>> {
    let is_edge =
        move |byte: Option<&u8>| byte.is_none_or(|b| [delimiter, b'\n', b'\r'].contains(b));
    let mut from = 0;
    std::iter::from_fn(move || {
        loop {
            let open = from + memchr::memchr(b'"', &text[from..])?;
            from = open + 1;
            if !is_edge(text[..open].iter().rfind(|byte| **byte != b' ')) {
                continue;
            }
            let reach = &text[..text.len().min(open + LONGEST_QUOTED)];
            let Some(close) = closing_quote(reach, from) else { return Some(Err(open)) };
            if is_edge(text[close + 1..].iter().find(|byte| **byte != b' ')) {
                from = close + 1;
                return Some(Ok(open..from));
            }
        }
    })
}

fn closing_quote(text: &[u8], mut from: usize) -> Option<usize> {
    loop {
        let quote = from + memchr::memchr(b'"', &text[from..])?;
        if text.get(quote + 1) != Some(&b'"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}

/// How many lines end in `text`, whichever way they end.
pub(crate) fn count_lines(text: &[u8]) -> u64 {
    let lone_returns =
        memchr::memchr_iter(b'\r', text).filter(|at| text.get(at + 1) != Some(&b'\n'));
    (memchr::memchr_iter(b'\n', text).count() + lone_returns.count()) as u64
}

#[cfg(test)]
mod tests {
    use csv::{QuoteStyle, Terminator};
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn split(text: &str) -> Vec<Vec<String>> {
        let cell = |raw: &[u8]| String::from_utf8(raw.to_vec()).unwrap();
        let mut splitter = Splitter::default();
        splitter.rows(text.as_bytes(), b',').map(|row| row.iter().map(cell).collect()).collect()
    }

    #[test]
    fn a_stray_quote_swallows_nothing() {
        assert_eq!(split("5\" disk,\"open\nb,\"c\"\n"), [["5\" disk", "\"open"], ["b", "\"c\""]]);
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn cells_come_back_as_written(
            rows in prop::collection::vec(
                prop::collection::vec("[a-z0-9 ]{0,40}|\"([a,\n\r]|\"\"){0,9}\"", 2..9), 0..9),
            line_end in "\n|\r\n|\r",
        ) {
            let text: String = rows.iter().map(|row| row.join(",") + &line_end).collect();
            prop_assert_eq!(split(&text), rows);
        }

        #[test]
        fn what_the_csv_crate_writes_is_split_as_it_reads_it(
            rows in prop::collection::vec(prop::collection::vec("[a-c ,;\"\n\r]{0,30}", 2..9), 0..9),
            style in prop::sample::select(&[QuoteStyle::Necessary, QuoteStyle::Always]),
            terminator in prop::sample::select(&[Terminator::CRLF, Terminator::Any(b'\n')]),
        ) {
            let mut writer = csv::WriterBuilder::new();
            writer.flexible(true).quote_style(style).terminator(terminator);
            let mut writer = writer.from_writer(Vec::new());
            rows.iter().try_for_each(|row| writer.write_record(row)).unwrap();
            let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
            let mut reader = csv::ReaderBuilder::new();
            let reader = reader.flexible(true).has_headers(false).from_reader(text.as_bytes());
            let expected: Vec<Vec<String>> = reader.into_deserialize().map(Result::unwrap).collect();
            let unquote = |raw: &String| match raw.strip_prefix('"') {
                Some(rest) => rest[..rest.len() - 1].replace("\"\"", "\""),
                None => raw.clone(),
            };
            let ours = split(&text).into_iter().map(|row| row.iter().map(unquote).collect());
            prop_assert_eq!(ours.collect::<Vec<Vec<_>>>(), expected);
        }
    }
}
