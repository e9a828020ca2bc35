//! Decodes one chunk of text into a block of packed rows.

use std::ops::Range;

use super::bad_rows::Fault;
use super::columnwise::{BATCH_ROWS, Columnwise};
use super::decoder::{Reading, Rows};
use super::interner::SeriesInterner;
use super::row::{self, Key, Shape, Word};
use super::store::Block;
use super::{Findings, agree};
use crate::read::formats::cell;
use crate::read::formats::text_table::split::{Cells, Splitter, count_lines};
use crate::read::layouts::schema::TableSchema;

/// One thread's means to decode chunks.
pub(super) struct Decoder<'a> {
    splitter: Splitter,
    readings: Vec<Reading<'a>>,
    columnwise: Option<Columnwise>,
    packer: Packer<'a>,
}

struct Packer<'a> {
    plan: &'a TableSchema<'a>,
    rows: Rows<'a>,
    shape: Shape,
    widths: Range<usize>,
    words: Vec<Word>,
    /// The stretches of `words` to keep, in the file's order, each within one slot.
    runs: Vec<(i64, Range<usize>)>,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(plan: &'a TableSchema, interner: &'a SeriesInterner) -> Self {
        let (shape, rows) = (plan.shape(), Rows::new(plan, interner));
        let widths = plan.sheet.least_width()..plan.sheet.names.len() + 1;
        Self {
            splitter: Splitter::default(),
            readings: plan.columns.legs.iter().map(|leg| Reading::new(plan, leg)).collect(),
            columnwise: Columnwise::new(plan, &shape),
            packer: Packer { plan, rows, shape, widths, words: Vec::new(), runs: Vec::new() },
        }
    }

    pub(super) fn chunk(&mut self, text: &[u8]) -> (Block, Findings) {
        let Self { splitter, readings, columnwise, packer } = self;
        let mut rows = splitter.rows(text, packer.plan.sheet.delimiter);
        let mut batch: Vec<Cells> = Vec::with_capacity(BATCH_ROWS);
        loop {
            batch.clear();
            batch.extend(rows.by_ref().take(BATCH_ROWS));
            match columnwise {
                _ if batch.is_empty() => break,
                Some(columnwise) => packer.add_batch(columnwise, &batch, readings, text),
                None => batch.iter().for_each(|cells| packer.add_row(*cells, readings, text)),
            }
        }
        packer.rows.findings.lines = count_lines(text);
        (packer.take_block(), std::mem::take(&mut packer.rows.findings))
    }
}

impl Packer<'_> {
    fn add_batch(
        &mut self,
        columnwise: &Columnwise,
        batch: &[Cells],
        readings: &[Reading],
        text: &[u8],
    ) {
        let (mut start, length) = (self.words.len(), self.shape.words());
        let mut odd = columnwise.read(batch, &mut self.words);
        for cells in batch.iter().copied() {
            let is_plain = odd & 1 == 0 && self.widths.contains(&cells.len());
            match is_plain.then(|| self.key(cells, &readings[0], columnwise.side, start)).flatten()
            {
                Some(key) => {
                    self.words[start] = key.head();
                    self.keep(Some(row::slot(key.time)), start..start + length);
                }
                None => self.add_row(cells, readings, text),
            }
            (start, odd) = (start + length, odd >> 1);
        }
    }

    /// The key of the row whose numbers are packed at `start`, if it is sound and wanted.
    #[inline(always)]
    fn key(&mut self, cells: Cells, reading: &Reading, side: usize, start: usize) -> Option<Key> {
        let strike = Some(Key::strike(&self.words[start..])).filter(|strike| *strike > 0.0)?;
        let side = Some(cell::side(cells.get(side))?);
        let series = self.rows.series(cells, reading, None).ok()??;
        Some(Key { time: self.rows.time(cells, reading).ok()?.0, series, side, strike })
    }

    #[inline(never)]
    fn add_row(&mut self, cells: Cells, readings: &[Reading], text: &[u8]) {
        let start = self.words.len();
        match self.pack(cells, readings) {
            Ok(slot) => self.keep(slot, start..self.words.len()),
            Err(fault) => {
                if let Some(fault) = agree::real_fault(fault, cells, self.plan.sheet) {
                    let line = || count_lines(&text[..cells.span().start]);
                    self.rows.findings.faults.add(fault, line);
                }
            }
        }
    }

    /// Returns the row's slot, if it added any words.
    fn pack(&mut self, cells: Cells, readings: &[Reading]) -> Result<Option<i64>, Fault> {
        if !self.widths.contains(&cells.len()) {
            agree::width(cells, &self.widths)?;
        }
        let mut slot: Option<i64> = None;
        for reading in readings {
            if let Some(key) = self.rows.leg(cells, reading)? {
                self.shape.pack(key, &self.rows.values, &mut self.words);
                slot = Some(row::slot(key.time));
            }
        }
        for twin in self.plan.columns.twins.iter().filter(|_| slot.is_some()) {
            agree::twins(self.plan, cells, twin)?;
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

    fn take_block(&mut self) -> Block {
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
        block
    }
}
