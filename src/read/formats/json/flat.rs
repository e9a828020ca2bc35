//! The fast path for JSON Lines, or one array, of records that hold only plain values.
//!
//! The text is cut into pieces between records, and every core rewrites pieces as CSV by copying
//! the values out. At the first thing that it does not expect it gives up, and the general reader
//! starts again from the top, so that errors are explained in one place.

use std::io::{self, Read};

use rayon::prelude::*;

use super::records::is_key_column;
use super::{ReplyKind, RowWriter};
use crate::base::error::Result;
use crate::read::bytes::Input;
use crate::read::bytes::unpack::ByteStream;
use crate::read::formats::row_writer::push_cell;
use crate::read::formats::{Converted, ConvertedRows, complaint};
use crate::read::limits;
use crate::read::warnings::Warnings;

const PIECE_BYTES: usize = 256 << 10;
const PIECES_FOR_EACH_THREAD: usize = 4;
/// Python writes the last three although JSON has no such words.
const WORDS: [&[u8]; 6] = [b"null", b"true", b"false", b"NaN", b"Infinity", b"-Infinity"];

/// Returns `None` if the input is anything but plain records.
pub(super) fn convert(input: &Input, warnings: &Warnings) -> Result<Option<Converted<'static>>> {
    let failed = |error: io::Error| input.io_error(&error);
    let mut cutter = Cutter::new(input.text(warnings).map_err(failed)?);
    let (mut columns, mut rows) = (Vec::new(), RowWriter::new(input));
    let mut pieces = vec![Piece::default()];
    while !cutter.has_ended {
        let mut count = 0;
        while count < pieces.len() && !cutter.has_ended {
            if !cutter.next(&mut pieces[count].json).map_err(failed)? {
                return Ok(None);
            }
            count += 1;
        }
        let is_vendors = rows.count == 0 && ReplyKind::of(&pieces[0].json).is_some();
        if is_vendors || rewrite(&mut pieces[..count], &mut columns, cutter.is_array).is_none() {
            return Ok(None);
        }
        pieces[..count].iter().for_each(|piece| rows.add_lines(&piece.csv, piece.rows));
        pieces.resize(PIECES_FOR_EACH_THREAD * rayon::current_num_threads(), Piece::default());
    }
    if rows.count == 0 {
        return Ok(None);
    }
    let names = columns.into_iter().map(|column| column.name).collect();
    let rows = ConvertedRows::Text(rows.finish(input)?);
    Ok(Some(Converted { rows, names, layout: None, partial: None }))
}

/// Rewrites every piece, and adds the columns that they are the first to have.
fn rewrite(pieces: &mut [Piece], columns: &mut Vec<Column>, is_array: bool) -> Option<()> {
    let are_done: Vec<_> = match pieces {
        [_] => vec![false],
        _ => pieces
            .par_iter_mut()
            .map(|p| p.rewrite(&mut columns.clone(), is_array) == Some(columns.len()))
            .collect(),
    };
    // A piece with a new key is done again here, so that the columns are numbered in the file's order.
    let mut undone = pieces.iter_mut().zip(are_done).filter(|(_, is_done)| !is_done);
    undone.try_for_each(|(piece, _)| piece.rewrite(columns, is_array).map(drop))
}

/// Cuts the text into runs of whole records, without the brackets of an array.
struct Cutter<'a> {
    text: ByteStream<'a>,
    /// The start of the next piece.
    rest: Vec<u8>,
    is_first: bool,
    is_array: bool,
    has_ended: bool,
}

impl<'a> Cutter<'a> {
    fn new(text: ByteStream<'a>) -> Self {
        Self { text, rest: Vec::new(), is_first: true, is_array: false, has_ended: false }
    }

    /// Returns false if the text cannot be cut. A cut inside a string is found out later, when the
    /// piece before it ends with an open quote.
    fn next(&mut self, piece: &mut Vec<u8>) -> io::Result<bool> {
        let mut filled = self.rest.len();
        piece.resize(filled + PIECE_BYTES, 0);
        piece[..filled].copy_from_slice(&self.rest);
        while filled < piece.len() && !self.has_ended {
            let count = self.text.read(&mut piece[filled..])?;
            (filled, self.has_ended) = (filled + count, count == 0);
        }
        piece.truncate(filled);
        if std::mem::take(&mut self.is_first) && piece.trim_ascii_start().starts_with(b"[") {
            piece.drain(..=piece.len() - piece.trim_ascii_start().len());
            self.is_array = true;
        }
        if self.has_ended {
            // With a comma for its closing bracket, an array's last record is like the others.
            piece.truncate(piece.trim_ascii_end().len());
            let is_whole = !self.is_array || piece.pop() == Some(b']');
            piece.extend(self.is_array.then_some(b','));
            return Ok(is_whole);
        }
        let follows_record = |at: &usize| {
            let before = piece[..*at].trim_ascii_end();
            before.strip_suffix(b",").unwrap_or(before).trim_ascii_end().ends_with(b"}")
        };
        let Some(cut) = memchr::memrchr_iter(b'{', piece).find(follows_record) else {
            return Ok(false);
        };
        self.rest = piece.split_off(cut);
        Ok(true)
    }
}

#[derive(Clone)]
struct Column {
    name: String,
    /// The name in its quotes.
    quoted: Vec<u8>,
    /// Whether it shows that a record is a quote or a level.
    is_key: bool,
}

#[derive(Clone, Default)]
struct Piece {
    json: Vec<u8>,
    csv: Vec<u8>,
    rows: u64,
}

impl Piece {
    /// Fills `csv`, and returns how many columns there are now.
    fn rewrite(&mut self, columns: &mut Vec<Column>, is_array: bool) -> Option<usize> {
        std::str::from_utf8(&self.json).ok()?;
        let mut scanner = Scanner { rest: &self.json };
        let mut values = Vec::new();
        self.csv.clear();
        self.rows = 0;
        while let Some(first) = scanner.token() {
            values.clear();
            values.resize(columns.len(), &[][..]);
            (first == b'{').then(|| scanner.record(columns, &mut values))??;
            for value in &values {
                push_value(&mut self.csv, value)?;
                self.csv.push(b',');
            }
            *self.csv.last_mut()? = b'\n';
            self.rows += 1;
            if is_array && scanner.token()? != b',' {
                return None;
            }
        }
        Some(columns.len())
    }
}

/// Appends a value, given as its JSON text, as a cell.
#[inline]
fn push_value(csv: &mut Vec<u8>, value: &[u8]) -> Option<()> {
    match value {
        [b'"', inner @ .., _] if !inner.contains(&b'\\') => push_cell(csv, inner),
        [b'"', ..] => push_cell(csv, serde_json::from_slice::<String>(value).ok()?.as_bytes()),
        b"null" => {}
        _ => csv.extend_from_slice(value),
    }
    Some(())
}

/// Walks through JSON text. Each method returns `None` at anything that it does not expect.
struct Scanner<'a> {
    rest: &'a [u8],
}

impl<'a> Scanner<'a> {
    /// Takes the next byte that is not space.
    #[inline]
    fn token(&mut self) -> Option<u8> {
        let (first, rest) = self.rest.trim_ascii_start().split_first()?;
        self.rest = rest;
        Some(*first)
    }

    /// Reads a record after its opening brace, and puts each value in the place of its column.
    #[inline]
    fn record(&mut self, columns: &mut Vec<Column>, values: &mut Vec<&'a [u8]>) -> Option<()> {
        let (mut column, mut fields, mut has_key) = (0, 0, false);
        loop {
            self.rest = self.rest.trim_ascii_start();
            // Keys nearly always come in the same order, so the next is tried first.
            match columns.get(column).and_then(|next| self.rest.strip_prefix(&next.quoted[..])) {
                Some(rest) => self.rest = rest,
                None => {
                    column = find_or_add(columns, self.value()?)?;
                    values.resize(columns.len(), &[]);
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

    /// Takes a string with its quotes, a number or a word.
    #[inline]
    fn value(&mut self) -> Option<&'a [u8]> {
        let text = self.rest.trim_ascii_start();
        let is_of_number =
            |byte: &u8| matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'+' | b'e' | b'E');
        let length = match text {
            [b'"', ..] => string_length(text)?,
            [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => {
                text.iter().position(|b| !is_of_number(b))?
            }
            _ => WORDS.iter().find(|word| text.starts_with(word))?.len(),
        };
        self.rest = &text[length..];
        Some(&text[..length])
    }
}

/// The length, with its quotes, of the string that `text` starts with.
#[inline]
fn string_length(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match *text.get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            ..b' ' => return None,
            _ => at += 1,
        }
    }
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
    columns.push(Column { is_key: is_key_column(&name), name, quoted: quoted.to_vec() });
    Some(columns.len() - 1)
}
