//! The fast path for JSON Lines, or one array, of records that hold only plain values.
//!
//! The text is cut into pieces between records, and on every core a [`scanner`] rewrites pieces as
//! CSV. At the first thing that it does not expect it gives up, and the general reader starts again
//! from the top, so that errors are explained in one place.

mod scanner;

use std::io::Read;
use std::sync::Mutex;

use super::{RecordWriter, ReplyKind};
use crate::base::error::Result;
use crate::base::sync::lock;
use crate::read::bytes::Input;
use crate::read::bytes::unpack::ByteStream;
use crate::read::formats::{Converted, ConvertedRows};
use crate::read::parallel::{InOrder, on_each_thread};
use crate::read::warnings::Warnings;
use scanner::{Column, Lines};

const PIECE_BYTES: usize = 256 << 10;

/// Returns `None` if the input is anything but plain records.
pub(super) fn convert(input: &Input, warnings: &Warnings) -> Result<Option<Converted<'static>>> {
    let text = input.text(warnings).map_err(|error| input.io_error(&error))?;
    let Some(Table { columns, rows, .. }) = rewrite(Cutter::new(text), RecordWriter::new(input))
    else {
        return Ok(None);
    };
    let names = columns.into_iter().map(|column| column.name).collect();
    let rows = ConvertedRows::Text(rows.finish(input)?);
    Ok(Some(Converted { rows, names, layout: None, partial: None }))
}

fn rewrite(mut cutter: Cutter, rows: RecordWriter) -> Option<Table> {
    let mut first = Vec::new();
    cutter.next(&mut first)?;
    if ReplyKind::of(&first).is_some() {
        return None;
    }
    let (is_array, pieces) = (cutter.is_array, InOrder::default());
    let mut table = Table { columns: Vec::new(), rows, pieces, is_array, is_plain: true };
    table.accept(0, Piece::Json(first))?;
    if !cutter.has_ended {
        let (cutter, table) = (Mutex::new(cutter), Mutex::new(&mut table));
        on_each_thread(|| {
            if drain(&cutter, &table, is_array).is_none() {
                lock(&table).is_plain = false;
            }
        });
    }
    (table.is_plain && table.rows.count > 0).then_some(table)
}

/// Rewrites pieces until there are no more. Several threads may do this at once.
fn drain(cutter: &Mutex<Cutter>, table: &Mutex<&mut Table>, is_array: bool) -> Option<()> {
    let (mut json, mut columns) = (Vec::new(), lock(table).columns.clone());
    loop {
        let number = match &mut *lock(cutter) {
            cutter if cutter.has_ended => return Some(()),
            cutter => cutter.next(&mut json)?,
        };
        let known = columns.len();
        let lines = scanner::rewrite(&json, &mut columns, is_array)?;
        let piece = match columns.len() == known {
            true => Piece::Rewritten(lines),
            false => Piece::Json(std::mem::take(&mut json)),
        };
        let mut table = lock(table);
        table.accept(number, piece)?;
        columns.truncate(known);
        columns.extend_from_slice(&table.columns[known..]);
    }
}

enum Piece {
    Rewritten(Lines),
    /// A piece with a new key waits for its turn, so that the columns are in the file's order.
    Json(Vec<u8>),
}

/// The rows so far, and the pieces that were finished before an earlier one.
struct Table {
    columns: Vec<Column>,
    rows: RecordWriter,
    pieces: InOrder<Piece>,
    is_array: bool,
    /// False once any thread has given up.
    is_plain: bool,
}

impl Table {
    fn accept(&mut self, number: u64, piece: Piece) -> Option<()> {
        self.pieces.insert(number, piece);
        while let Some(piece) = self.pieces.pop() {
            let lines = match piece {
                Piece::Rewritten(lines) => lines,
                Piece::Json(json) => scanner::rewrite(&json, &mut self.columns, self.is_array)?,
            };
            self.rows.add_lines(&lines.text, lines.count);
        }
        self.is_plain.then_some(())
    }
}

/// Cuts the text into runs of whole records, without the brackets of an array.
struct Cutter<'a> {
    text: ByteStream<'a>,
    /// The start of the next piece.
    rest: Vec<u8>,
    count: u64,
    is_array: bool,
    has_ended: bool,
}

impl<'a> Cutter<'a> {
    fn new(text: ByteStream<'a>) -> Self {
        Self { text, rest: Vec::new(), count: 0, is_array: false, has_ended: false }
    }

    /// Fills `piece` and returns its number, or `None` if the text cannot be read or cut. A cut
    /// inside a string is found out later, when the piece before it ends with an open quote.
    fn next(&mut self, piece: &mut Vec<u8>) -> Option<u64> {
        let number = self.count;
        self.count += 1;
        let mut filled = self.rest.len();
        piece.resize(filled + PIECE_BYTES, 0);
        piece[..filled].copy_from_slice(&self.rest);
        while filled < piece.len() && !self.has_ended {
            let count = self.text.read(&mut piece[filled..]).ok()?;
            (filled, self.has_ended) = (filled + count, count == 0);
        }
        piece.truncate(filled);
        if number == 0 && piece.trim_ascii_start().starts_with(b"[") {
            piece.drain(..=piece.len() - piece.trim_ascii_start().len());
            self.is_array = true;
        }
        if self.has_ended {
            // With a comma for its closing bracket, an array's last record is like the others.
            piece.truncate(piece.trim_ascii_end().len());
            let is_whole = !self.is_array || piece.pop() == Some(b']');
            piece.extend(self.is_array.then_some(b','));
            return is_whole.then_some(number);
        }
        let follows_record = |at: &usize| {
            let before = piece[..*at].trim_ascii_end();
            before.strip_suffix(b",").unwrap_or(before).trim_ascii_end().ends_with(b"}")
        };
        let cut = memchr::memrchr_iter(b'{', piece).find(follows_record)?;
        self.rest = piece.split_off(cut);
        Some(number)
    }
}
