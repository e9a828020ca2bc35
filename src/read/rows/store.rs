//! Holds decoded rows by slot of time, so that files in any order come out in order of time.
//! Beyond a fixed amount of memory the rows wait in a temporary file.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;

use super::pattern::RowPattern;
use super::row::{Shape, Word};
use crate::base::units::Span;
use crate::read::bytes::spill::SpillFile;
use crate::read::layouts::Units;
use crate::read::limits::{MEGABYTE, SLOT_BYTES};

const WORD_BYTES: usize = size_of::<Word>();
/// A day of one-minute SPX quotes near the money fits.
const MEMORY_BYTES: usize = 20 * MEGABYTE;

/// The rows of one chunk of a file, with those of each slot together and in the file's order.
#[derive(Default)]
pub(crate) struct Block {
    pub(crate) words: Vec<Word>,
    pub(crate) slots: Vec<(i64, Range<usize>)>,
}

/// The rows of one file.
pub(crate) struct FileRows {
    pub(crate) name: String,
    pub(crate) shape: Shape,
    pub(crate) units: Units,
    pub(crate) pattern: RowPattern,
    pub(crate) has_interval_volume: bool,
    /// The interval at which the vendor sampled its ticks, if it did.
    pub(crate) step: Option<Span>,
    /// The forward of each series, where premiums are in coin and no column gives its price.
    pub(crate) implied_forwards: BTreeMap<u32, f64>,
    by_slot: BTreeMap<i64, SlotRows>,
}

/// Where one file's rows of one time slot are: first in the spill file, then in blocks in memory.
#[derive(Default)]
struct SlotRows {
    spilled: Vec<Range<u64>>,
    held: Vec<(usize, Range<usize>)>,
}

impl FileRows {
    pub(crate) fn new(name: &str, shape: Shape, has_interval_volume: bool) -> Self {
        let (name, pattern, by_slot) = (name.to_owned(), RowPattern::Snapshots, BTreeMap::new());
        Self {
            name,
            shape,
            units: Units::Plain,
            pattern,
            has_interval_volume,
            step: None,
            implied_forwards: BTreeMap::new(),
            by_slot,
        }
    }

    /// The price of the coin for the rows of `series` that give none, or NaN.
    pub(crate) fn coin_price(&self, series: u32) -> f64 {
        self.implied_forwards.get(&series).copied().unwrap_or(f64::NAN)
    }

    pub(crate) fn slots(&self) -> impl Iterator<Item = i64> {
        self.by_slot.keys().copied()
    }
}

/// The rows of every file that has been read.
#[derive(Default)]
pub(crate) struct RowStore {
    pub(crate) files: Vec<FileRows>,
    blocks: Vec<Vec<Word>>,
    /// The number of the file, and the time slot, of each `SlotRows` that has rows in `blocks`.
    unspilled: Vec<(usize, i64)>,
    held_bytes: usize,
    file: Option<SpillFile>,
    spilled_words: u64,
}

impl RowStore {
    /// Adds a block of rows to the last file.
    pub(crate) fn add(&mut self, block: Block) -> io::Result<()> {
        let number = self.files.len().saturating_sub(1);
        let Some(file_rows) = self.files.last_mut() else { return Ok(()) };
        self.held_bytes += block.words.len() * WORD_BYTES + size_of_val(&block.slots[..]);
        for (slot, range) in block.slots {
            let rows = file_rows.by_slot.entry(slot).or_default();
            if rows.held.is_empty() {
                self.unspilled.push((number, slot));
            }
            rows.held.push((self.blocks.len(), range));
        }
        self.blocks.push(block.words);
        if self.held_bytes > MEMORY_BYTES { self.spill() } else { Ok(()) }
    }

    fn spill(&mut self) -> io::Result<()> {
        self.file = self.file.take().or_else(|| SpillFile::new().ok());
        let Some(file) = &self.file else {
            // With nowhere to write, the rows have to stay in memory.
            self.held_bytes = 0;
            return Ok(());
        };
        let mut parts = Vec::new();
        for (number, slot) in self.unspilled.drain(..) {
            let file_rows = self.files.get_mut(number);
            let Some(rows) = file_rows.and_then(|file| file.by_slot.get_mut(&slot)) else {
                continue;
            };
            let start = self.spilled_words;
            for (block, range) in std::mem::take(&mut rows.held) {
                self.spilled_words += range.len() as u64;
                parts.push(self.blocks[block][range].as_flattened());
            }
            rows.spilled.push(start..self.spilled_words);
        }
        file.append(parts)?;
        self.blocks.clear();
        self.held_bytes = 0;
        Ok(())
    }

    /// Appends one file's rows of one time slot to `out`, in the file's order.
    pub(crate) fn load(
        &self,
        file_rows: &FileRows,
        slot: i64,
        out: &mut Vec<Word>,
    ) -> io::Result<()> {
        let Some(rows) = file_rows.by_slot.get(&slot) else { return Ok(()) };
        let spilled: u64 = rows.spilled.iter().map(|range| range.end - range.start).sum();
        let words = spilled + rows.held.iter().map(|(_, range)| range.len() as u64).sum::<u64>();
        if (out.len() as u64 + words) * WORD_BYTES as u64 > SLOT_BYTES as u64 {
            return Err(io::Error::other(format!(
                "the rows of five minutes take over {} MB, the limit; keep fewer of them",
                SLOT_BYTES / MEGABYTE
            )));
        }
        // Growing by doubling could take twice the limit.
        out.reserve_exact(words as usize);
        if let Some(file) = &self.file {
            for range in &rows.spilled {
                let start = out.len();
                out.resize(start + (range.end - range.start) as usize, Word::default());
                file.read_at(range.start * WORD_BYTES as u64, out[start..].as_flattened_mut())?;
            }
        }
        for (block, range) in &rows.held {
            out.extend_from_slice(&self.blocks[*block][range.clone()]);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_keep_their_order_through_the_temporary_file() {
        let mut store = RowStore::default();
        store.files.push(FileRows::new("quotes", Shape::default(), false));
        for number in 0..50_u64 {
            let words = vec![number.to_ne_bytes(), (100 + number).to_ne_bytes()];
            store.add(Block { words, slots: vec![(7, 0..1), (3, 1..2)] }).unwrap();
            if number % 7 == 3 {
                store.spill().unwrap();
            }
        }
        assert!(store.file.is_some() && !store.blocks.is_empty());
        let mut words = Vec::new();
        for slot in store.files[0].slots() {
            store.load(&store.files[0], slot, &mut words).unwrap();
        }
        assert!(words.into_iter().map(u64::from_ne_bytes).eq((100..150).chain(0..50)));
    }
}
