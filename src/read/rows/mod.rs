//! The fourth step of reading: from a table's cells to compact rows, sorted by time.
//!
//! [`decode`] cuts a table into chunks and hands them to every core. There a [`ChunkDecoder`] turns
//! each into a [`Block`] of packed rows ([`row`]), numbering each expiry's series through the
//! [`SeriesInterner`]. The blocks go to the [`RowStore`] in the file's order. [`quotes`] and
//! [`levels`] are the entry points for the two kinds of table.

mod agree;
pub(crate) mod bad_rows;
mod chunk;
mod columnwise;
mod decoder;
mod expiry;
pub(crate) mod interner;
pub(crate) mod levels;
mod memo;
pub(crate) mod pattern;
pub(crate) mod profile;
pub(crate) mod quotes;
pub(crate) mod row;
mod series;
mod source;
pub(crate) mod store;
mod typed;

use std::collections::BTreeSet;
use std::io;
use std::sync::Mutex;

use super::layouts::schema::TableSchema;
use super::parallel::{InOrder, on_each_thread};
use crate::base::error::Result;
use crate::base::sync::lock;
use crate::base::time::Time;
use bad_rows::Faults;
use chunk::ChunkDecoder;
use interner::SeriesInterner;
use row::Shape;
use source::Source;
use store::{Block, FileRows, RowStore};

/// What a chunk or a whole table held, besides its rows.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) faults: Faults,
    /// Every underlying, including those that were not wanted.
    pub(super) underlyings: BTreeSet<String>,
    /// The time of a download made outside trading hours, and the close that its quotes are given.
    pub(super) restamped: Option<(Time, Time)>,
    lines: u64,
}

type DecodedChunk = io::Result<(Block, Findings)>;

/// Takes chunks back in any order and passes them on in the file's.
struct Collector<'a> {
    store: &'a mut RowStore,
    chunks: InOrder<DecodedChunk>,
    findings: Findings,
    failure: Option<io::Error>,
    is_strict: bool,
}

/// Decodes a table and adds its rows to the store.
pub(super) fn decode(
    schema: &TableSchema,
    interner: &SeriesInterner,
    store: &mut RowStore,
) -> Result<Findings> {
    let (table, is_strict) = (schema.table, schema.request.options.args.strict);
    check_is_whole(schema)?;
    let mut file_rows =
        FileRows::new(table.name(), Shape::of(schema), schema.layout.has_interval_volume);
    file_rows.step = schema.layout.tick_step.and_then(|step| step(table));
    store.files.push(file_rows);
    let source = Source::open(schema)?;
    let findings = Findings { lines: table.first_line, ..Findings::default() };
    let chunks = InOrder::default();
    let collector = Mutex::new(Collector { store, chunks, findings, failure: None, is_strict });
    let work = || {
        let decoder = ChunkDecoder::new(schema, interner);
        source.drain(decoder, |number, decoded| lock(&collector).accept(number, decoded));
    };
    if table.is_one_chunk {
        work();
    } else {
        on_each_thread(work);
    }
    let mut collector = lock(&collector);
    match collector.failure.take() {
        Some(error) => Err(table.io_error(&error)),
        None => Ok(std::mem::take(&mut collector.findings)),
    }
}

/// Part of a chain gives a wrong index, so it is read only if the user insists.
fn check_is_whole(schema: &TableSchema) -> Result<()> {
    let Some(cause) = &schema.table.partial else { return Ok(()) };
    if !schema.request.options.args.allow_partial {
        return Err(schema.table.error(format!(
            "{cause}, so it holds only part of the chain; put all its pages in one file, in order, \
             or pass --allow-partial"
        )));
    }
    schema.table.note(format!("{cause}, so the indices rest on part of the chain"));
    Ok(())
}

impl Collector<'_> {
    /// Takes one decoded chunk, and returns whether decoding should go on.
    fn accept(&mut self, number: u64, decoded: DecodedChunk) -> bool {
        self.chunks.insert(number, decoded);
        while self.failure.is_none() && !self.findings.faults.is_hopeless(self.is_strict) {
            let Some(decoded) = self.chunks.pop() else { return true };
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
