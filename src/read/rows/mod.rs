//! Decodes a table's chunks on every core, and shelves them in the file's order.

mod agree;
pub(crate) mod bad_rows;
mod chunk;
mod columnwise;
mod decoder;
pub(crate) mod interner;
pub(crate) mod levels;
mod memo;
pub(crate) mod profile;
pub(crate) mod quotes;
pub(crate) mod row;
mod series;
pub(crate) mod store;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::Mutex;

use super::formats::text_table::chunks::Chunks;
use super::layouts::schema::TableSchema;
use super::warnings::lock;
use crate::base::error::Result;
use crate::base::time::Time;
use bad_rows::Faults;
use chunk::Decoder;
use interner::SeriesInterner;
use store::{Block, FileRows, RowStore};

/// One thread reads at a time, and can feed about this many.
const MOST_THREADS: usize = 8;

/// What a chunk or a whole table held, besides its rows.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) faults: Faults,
    /// Every underlying, including those that were not wanted.
    pub(super) underlyings: BTreeSet<String>,
    /// A download's stamp outside trading hours, and the close that it was taken for.
    pub(super) restamped: Option<(Time, Time)>,
    lines: u64,
}

type Decoded = io::Result<(Block, Findings)>;

/// Hands out chunks with their numbers, until it is closed.
struct Supply<'a> {
    chunks: Option<Chunks<'a>>,
    next: u64,
}

/// Takes chunks back in any order and passes them on in the file's.
struct Collector<'a> {
    store: &'a mut RowStore,
    early: BTreeMap<u64, Decoded>,
    next: u64,
    findings: Findings,
    failure: Option<io::Error>,
    is_strict: bool,
}

/// Adds the table's rows to the shelf as a new stock.
pub(super) fn decode(
    plan: &TableSchema,
    interner: &SeriesInterner,
    store: &mut RowStore,
) -> Result<Findings> {
    let (sheet, is_strict) = (plan.sheet, plan.request.options.args.strict);
    store.stocks.push(FileRows::new(sheet.name(), plan.shape(), plan.layout.has_interval_volume));
    let supply = Mutex::new(Supply { chunks: Some(sheet.chunks()?), next: 0 });
    let findings = Findings { lines: sheet.first_line, ..Findings::default() };
    let early = BTreeMap::new();
    let collector =
        Mutex::new(Collector { store, early, next: 0, findings, failure: None, is_strict });
    let work = || {
        let (mut decoder, mut buffer) = (Decoder::new(plan, interner), Vec::new());
        while let Some((number, text)) = take(&supply, &mut buffer) {
            let decoded = text.map(|text| decoder.chunk(text));
            if !lock(&collector).accept(number, decoded) {
                lock(&supply).chunks = None;
            }
        }
    };
    if sheet.is_one_chunk {
        work();
    } else {
        rayon::in_place_scope(|scope| {
            (1..rayon::current_num_threads().min(MOST_THREADS))
                .for_each(|_| scope.spawn(|_| work()));
            work();
        });
    }
    let mut collector = lock(&collector);
    match collector.failure.take() {
        Some(error) => Err(sheet.io_error(&error)),
        None => Ok(std::mem::take(&mut collector.findings)),
    }
}

fn take<'b>(
    supply: &Mutex<Supply>,
    buffer: &'b mut Vec<u8>,
) -> Option<(u64, io::Result<&'b [u8]>)> {
    let mut supply = lock(supply);
    let text = supply.chunks.as_mut()?.next(buffer).transpose()?;
    if text.is_err() {
        supply.chunks = None;
    }
    supply.next += 1;
    Some((supply.next - 1, text))
}

impl Collector<'_> {
    /// Returns whether to go on.
    fn accept(&mut self, number: u64, decoded: Decoded) -> bool {
        self.early.insert(number, decoded);
        while self.failure.is_none() && !self.findings.faults.is_hopeless(self.is_strict) {
            let Some(decoded) = self.early.remove(&self.next) else { return true };
            self.next += 1;
            self.failure = decoded.and_then(|(block, found)| self.keep(block, found)).err();
        }
        false
    }

    fn keep(&mut self, block: Block, found: Findings) -> io::Result<()> {
        let all = &mut self.findings;
        all.faults.append(found.faults, all.lines);
        all.underlyings.extend(found.underlyings);
        all.restamped = all.restamped.max(found.restamped);
        all.lines += found.lines;
        self.store.add(block)
    }
}
