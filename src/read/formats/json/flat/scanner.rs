//! Rewrites flat JSON records as lines of CSV, by copying their values out 16 bytes at a time.

use wide::u8x16;

use crate::read::formats::complaint;
use crate::read::formats::json::records::is_key_column;
use crate::read::formats::record_writer::push_cell;
use crate::read::limits;

const LANE: usize = 16;
/// Python writes the last three although JSON has no such words.
const WORDS: [&[u8]; 6] = [b"null", b"true", b"false", b"NaN", b"Infinity", b"-Infinity"];

#[derive(Clone)]
pub(super) struct Column {
    pub(super) name: String,
    /// The name in its quotes.
    quoted: Vec<u8>,
    /// The start of `quoted`, and a bit for each byte of it that counts.
    lanes: [u8x16; 2],
    mask: u32,
    /// Whether it shows that a record is a quote or a level.
    is_key: bool,
}

impl Column {
    fn new(name: String, quoted: &[u8]) -> Self {
        let (lanes, mask) =
            (two_lanes(quoted), u32::MAX >> (2 * LANE).saturating_sub(quoted.len()));
        Self { is_key: is_key_column(&name), name, quoted: quoted.to_vec(), lanes, mask }
    }

    /// The text after this column's key, if it starts with that.
    #[inline(always)]
    fn strip<'a>(&self, text: &'a [u8]) -> Option<&'a [u8]> {
        if self.quoted.len() > 2 * LANE {
            return text.strip_prefix(&self.quoted[..]);
        }
        let ([low, high], [own_low, own_high]) = (two_lanes(text), self.lanes);
        let same = low.simd_eq(own_low).to_bitmask() | high.simd_eq(own_high).to_bitmask() << LANE;
        text.get(self.quoted.len()..).filter(|_| same & self.mask == self.mask)
    }
}

/// Lines of CSV, and how many there are.
pub(super) struct Lines {
    pub(super) text: Vec<u8>,
    pub(super) count: u64,
}

/// Rewrites a run of whole records, and adds the columns that they are the first to have. In an
/// array each record has a comma after it. Returns `None` at anything that it does not expect.
pub(super) fn rewrite(json: &[u8], columns: &mut Vec<Column>, is_array: bool) -> Option<Lines> {
    if !json.is_ascii() {
        std::str::from_utf8(json).ok()?;
    }
    let (mut scanner, mut values) = (Scanner { rest: json }, Vec::new());
    let mut lines = Lines { text: Vec::with_capacity(json.len() / 2), count: 0 };
    while let Some(first) = scanner.token() {
        values.clear();
        values.resize(columns.len(), Value::default());
        (first == b'{').then(|| scanner.record(columns, &mut values))??;
        for value in &values {
            value.write(&mut lines.text)?;
            lines.text.push(b',');
        }
        *lines.text.last_mut()? = b'\n';
        lines.count += 1;
        if is_array && scanner.token()? != b',' {
            return None;
        }
    }
    Some(lines)
}

/// A number, a word or a string. A string has its quotes only if it cannot be copied as it is.
#[derive(Clone, Copy, Default)]
struct Value<'a> {
    /// The value with the text after it.
    onwards: &'a [u8],
    length: usize,
}

impl Value<'_> {
    #[inline(always)]
    fn write(self, csv: &mut Vec<u8>) -> Option<()> {
        let (text, start) = (&self.onwards[..self.length], csv.len());
        match (text, self.onwards.first_chunk::<{ 2 * LANE }>()) {
            ([b'"', ..], _) => {
                push_cell(csv, serde_json::from_slice::<String>(text).ok()?.as_bytes())
            }
            // A copy of fixed length needs no call.
            (_, Some(block)) if text.len() <= block.len() => {
                csv.extend_from_slice(block);
                csv.truncate(start + text.len());
            }
            _ => csv.extend_from_slice(text),
        }
        Some(())
    }
}

/// Walks through JSON text. Each method returns `None` at anything that it does not expect.
struct Scanner<'a> {
    rest: &'a [u8],
}

impl<'a> Scanner<'a> {
    #[inline(always)]
    fn skip_space(&mut self) {
        if self.rest.first().is_some_and(|byte| *byte <= b' ') {
            self.rest = self.rest.trim_ascii_start();
        }
    }

    /// Takes the next byte that is not space.
    #[inline(always)]
    fn token(&mut self) -> Option<u8> {
        self.skip_space();
        self.rest.split_off_first().copied()
    }

    /// Reads a record after its opening brace, and puts each value in the place of its column.
    #[inline(always)]
    fn record(&mut self, columns: &mut Vec<Column>, values: &mut Vec<Value<'a>>) -> Option<()> {
        let (mut column, mut fields, mut has_key) = (0, 0, false);
        loop {
            self.skip_space();
            // Keys nearly always come in the same order, so the next is tried first.
            match columns.get(column).and_then(|next| next.strip(self.rest)) {
                Some(rest) => self.rest = rest,
                None => {
                    let quoted = self.rest.split_off(..quoted_length(self.rest)?)?;
                    column = find_or_add(columns, quoted)?;
                    values.resize(columns.len(), Value::default());
                }
            }
            self.token().filter(|byte| *byte == b':')?;
            values[column] = self.value()?;
            has_key |= columns[column].is_key;
            (column, fields) = (column + 1, fields + 1);
            match self.token()? {
                b',' => {}
                b'}' if has_key && fields > 1 => return Some(()),
                _ => return None,
            }
        }
    }

    #[inline(always)]
    fn value(&mut self) -> Option<Value<'a>> {
        self.skip_space();
        let onwards = self.rest;
        let length = match onwards {
            [b'"', inner @ ..] => {
                let length = run_length(inner, ends_plain_string);
                if let [b'"', rest @ ..] = &inner[length..] {
                    self.rest = rest;
                    return Some(Value { onwards: inner, length });
                }
                quoted_length(onwards)?
            }
            [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => run_length(onwards, ends_number),
            _ => WORDS.iter().find(|word| onwards.starts_with(word))?.len(),
        };
        self.rest = &onwards[length..];
        Some(Value { onwards, length })
    }
}

/// The first bytes of `text`, with zeros after its end.
#[inline(always)]
fn lane(text: &[u8]) -> u8x16 {
    u8x16::from_array(text.first_chunk().copied().unwrap_or_else(|| padded(text)))
}

#[cold]
fn padded(text: &[u8]) -> [u8; LANE] {
    std::array::from_fn(|at| text.get(at).copied().unwrap_or(0))
}

#[inline(always)]
fn two_lanes(text: &[u8]) -> [u8x16; 2] {
    [lane(text), lane(text.get(LANE..).unwrap_or_default())]
}

/// How many bytes come before the first that `ends` marks. It must mark a zero.
#[inline(always)]
fn run_length(text: &[u8], ends: impl Fn(u8x16) -> u32) -> usize {
    let mut length = 0;
    loop {
        match ends(lane(&text[length..])) {
            0 => length += LANE,
            marks => return length + marks.trailing_zeros() as usize,
        }
    }
}

/// Marks the closing quote, and what cannot be copied into a cell as it is.
#[inline(always)]
fn ends_plain_string(lane: u8x16) -> u32 {
    let is = |byte: u8| lane.simd_eq(u8x16::splat(byte));
    (is(b'"') | is(b',') | is(b'\\') | is_at_most(lane, b' ' - 1)).to_bitmask()
}

#[inline(always)]
fn ends_number(lane: u8x16) -> u32 {
    let is = |byte: u8| lane.simd_eq(u8x16::splat(byte));
    let is_digit = is_at_most(lane ^ u8x16::splat(b'0'), 9);
    (is_digit | is(b'.') | is(b'-') | is(b'+') | is(b'e') | is(b'E')).to_bitmask() ^ 0xffff
}

#[inline(always)]
fn is_at_most(lane: u8x16, most: u8) -> u8x16 {
    lane.min(u8x16::splat(most)).simd_eq(lane)
}

/// The length, with its quotes, of the string that `text` starts with.
fn quoted_length(text: &[u8]) -> Option<usize> {
    text.first().filter(|byte| **byte == b'"')?;
    let mut at = 1;
    while *text.get(at)? != b'"' {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    Some(at + 1)
}

/// The number of a key's column. A key that could report an error is left to the general reader.
fn find_or_add(columns: &mut Vec<Column>, quoted: &[u8]) -> Option<usize> {
    if let Some(known) = columns.iter().position(|column| column.quoted == quoted) {
        return Some(known);
    }
    let name: String = serde_json::from_slice(quoted).ok()?;
    let is_respelled = columns.iter().any(|column| column.name == name);
    if is_respelled || complaint::may_report(&name) || columns.len() >= limits::COLUMNS {
        return None;
    }
    columns.push(Column::new(name, quoted));
    Some(columns.len() - 1)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn keys_and_values_of_any_length_come_out_as_they_went_in(
            keys in prop::collection::btree_set("x{0,40}y?", 1..4),
            texts in prop::collection::vec("[a-z é{}:\\\\]{0,40}", 3),
            number in "-?[1-9][0-9]{0,35}(\\.[0-9]{1,9})?([eE][+-]?[0-9])?",
        ) {
            let field = |(key, text): (&String, &String)| {
                format!("\"{key}\":{},", serde_json::to_string(text).unwrap())
            };
            let fields: String = keys.iter().zip(&texts).map(field).collect();
            let json = format!("{{{fields}\"bid\":{number}}}\n").repeat(3);
            let lines = rewrite(json.trim_end().as_bytes(), &mut Vec::new(), false).unwrap();
            let expected = format!("{},{number}\n", texts[..keys.len()].join(",")).repeat(3);
            prop_assert_eq!(String::from_utf8(lines.text).unwrap(), expected);
        }
    }
}
