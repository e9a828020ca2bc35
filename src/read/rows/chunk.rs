//! Decodes one chunk of a table, as text or as typed columns, into a block of packed rows.

use std::ops::Range;

use super::bad_rows::Fault;
use super::columnwise::{BATCH_ROWS, Columnwise};
use super::decoder::{LegColumns, RowDecoder};
use super::interner::SeriesInterner;
use super::row::{self, Key, Shape, Word};
use super::store::Block;
use super::typed::{Irregular, TypedCaches};
use super::{Findings, agree};
use crate::read::formats::cell;
use crate::read::formats::text_table::split::{Cells, Splitter, count_lines};
use crate::read::formats::typed::{RowPrinter, TypedChunk};
use crate::read::layouts::schema::TableSchema;

/// Decodes chunks on one thread, and keeps its buffers and caches from one to the next.
pub(super) struct ChunkDecoder<'a> {
    splitter: Splitter,
    legs: Vec<LegColumns<'a>>,
    columnwise: Option<Columnwise>,
    caches: TypedCaches,
    packer: Packer<'a>,
}

/// Collects the packed rows of one chunk.
struct Packer<'a> {
    schema: &'a TableSchema<'a>,
    rows: RowDecoder<'a>,
    shape: Shape,
    /// How many cells a sound row may have.
    widths: Range<usize>,
    words: Vec<Word>,
    /// The ranges of `words` that hold good rows, in the file's order, each with its time slot.
    runs: Vec<(i64, Range<usize>)>,
}

impl<'a> ChunkDecoder<'a> {
    pub(super) fn new(schema: &'a TableSchema, interner: &'a SeriesInterner) -> Self {
        let (shape, rows) = (Shape::of(schema), RowDecoder::new(schema, interner));
        let widths = schema.table.least_width()..schema.table.names.len() + 1;
        Self {
            splitter: Splitter::default(),
            legs: schema.columns.legs.iter().map(|leg| LegColumns::new(schema, leg)).collect(),
            columnwise: Columnwise::new(schema, &shape),
            caches: TypedCaches::default(),
            packer: Packer { schema, rows, shape, widths, words: Vec::new(), runs: Vec::new() },
        }
    }

    pub(super) fn chunk(&mut self, text: &[u8]) -> (Block, Findings) {
        let Self { splitter, legs, columnwise, packer, .. } = self;
        let mut rows = splitter.rows(text, packer.schema.table.delimiter);
        let mut batch = Vec::with_capacity(BATCH_ROWS);
        loop {
            batch.clear();
            batch.extend(rows.by_ref().take(BATCH_ROWS));
            match columnwise {
                _ if batch.is_empty() => break,
                Some(columnwise) => packer.add_batch(columnwise, &batch, legs, text),
                None => batch.iter().for_each(|cells| packer.add_text_row(*cells, legs, text)),
            }
        }
        drop(rows);
        packer.finish(splitter.lines(text))
    }

    pub(super) fn typed_chunk(&mut self, chunk: &TypedChunk) -> (Block, Findings) {
        let Self { legs, caches, packer, .. } = self;
        let (mut typed, mut printer) =
            (caches.rows(packer.schema, legs, chunk), RowPrinter::default());
        for row in 0..chunk.rows {
            let Packer { rows, shape, words, .. } = packer;
            let start = words.len();
            match typed.as_mut().map_or(Err(Irregular), |typed| typed.pack(row, rows, shape, words))
            {
                Ok(slot) => packer.keep(slot, start..packer.words.len()),
                Err(Irregular) => packer.add_row(printer.print(chunk, row), legs, || row as u64),
            }
        }
        packer.finish(chunk.rows as u64)
    }
}

impl Packer<'_> {
    fn add_batch(
        &mut self,
        columnwise: &Columnwise,
        batch: &[Cells],
        legs: &[LegColumns],
        text: &[u8],
    ) {
        let (mut start, length) = (self.words.len(), self.shape.words());
        let mut irregular = columnwise.read(batch, &mut self.words);
        for cells in batch.iter().copied() {
            let is_plain = irregular & 1 == 0 && self.widths.contains(&cells.len());
            match is_plain.then(|| self.key(cells, &legs[0], columnwise.side, start)).flatten() {
                Some(key) => {
                    self.words[start] = key.head();
                    self.keep(Some(row::slot(key.time)), start..start + length);
                }
                None => self.add_text_row(cells, legs, text),
            }
            (start, irregular) = (start + length, irregular >> 1);
        }
    }

    /// The key of the row whose numbers are packed at `start`, if it is sound and wanted.
    #[inline(always)]
    fn key(&mut self, cells: Cells, leg: &LegColumns, side: usize, start: usize) -> Option<Key> {
        let strike = Some(Key::strike(&self.words[start..])).filter(|strike| *strike > 0.0)?;
        let side = Some(cell::side(cells.get(side))?);
        let series = self.rows.series(cells, leg, None).ok()??;
        Some(Key { time: self.rows.time(cells, leg).ok()?.0, series, side, strike })
    }

    fn add_text_row(&mut self, cells: Cells, legs: &[LegColumns], text: &[u8]) {
        self.add_row(cells, legs, || count_lines(&text[..cells.span().start]));
    }

    /// Decodes any row, or notes why it is bad. `line` counts the chunk's lines before it.
    #[inline(never)]
    fn add_row(&mut self, cells: Cells, legs: &[LegColumns], line: impl FnOnce() -> u64) {
        let start = self.words.len();
        match self.pack(cells, legs) {
            Ok(slot) => self.keep(slot, start..self.words.len()),
            Err(fault) => {
                if let Some(fault) = agree::real_fault(fault, cells, self.schema.table) {
                    self.rows.findings.faults.add(fault, line);
                }
            }
        }
    }

    /// Packs each option of a row. Returns the row's time slot, or `None` if none was wanted.
    fn pack(&mut self, cells: Cells, legs: &[LegColumns]) -> Result<Option<i64>, Fault> {
        if !self.widths.contains(&cells.len()) {
            agree::width(cells, &self.widths)?;
        }
        let mut slot = None;
        for leg in legs {
            if let Some(key) = self.rows.leg(cells, leg)? {
                self.shape.pack(key, &self.rows.values, &mut self.words);
                slot = Some(row::slot(key.time));
            }
        }
        for duplicate in self.schema.columns.duplicates.iter().filter(|_| slot.is_some()) {
            agree::duplicate(self.schema, cells, duplicate)?;
        }
        Ok(slot)
    }

    #[inline(always)]
    fn keep(&mut self, slot: Option<i64>, words: Range<usize>) {
        self.rows.findings.faults.good += 1;
        match (slot, self.runs.last_mut()) {
            (Some(slot), Some((last, run))) if *last == slot && run.end == words.start => {
                run.end = words.end
            }
            (Some(slot), _) => self.runs.push((slot, words)),
            (None, _) => {}
        }
    }

    /// Groups the packed rows by time slot, and makes ready for the next chunk.
    fn finish(&mut self, lines: u64) -> (Block, Findings) {
        let length: usize = self.runs.iter().map(|(_, run)| run.len()).sum();
        let mut block = Block { words: Vec::with_capacity(length), slots: Vec::new() };
        self.runs.sort_by_key(|(slot, _)| *slot);
        for runs in self.runs.chunk_by(|one, other| one.0 == other.0) {
            let start = block.words.len();
            runs.iter()
                .for_each(|(_, run)| block.words.extend_from_slice(&self.words[run.clone()]));
            block.slots.push((runs[0].0, start..block.words.len()));
        }
        self.words.clear();
        self.runs.clear();
        (block, Findings { lines, ..std::mem::take(&mut self.rows.findings) })
    }
}
