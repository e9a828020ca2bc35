//! Databento's binary format, DBN, as a typed table with the columns of its CSV.
//!
//! A file is metadata, which maps numbers to option symbols by date, and then records of fixed
//! size. Every schema with a best bid and offer is read: cbbo, cmbp-1, tcbbo, bbo, mbp-1 and tbbo.

use std::io::{self, Read};
use std::sync::{Arc, Mutex};

use dbn::decode::dbn::fsm::{DbnFsm, ProcessResult};
use dbn::{BboMsg, CbboMsg, Cmbp1Msg, Mbp1Msg, Metadata, RecordRef, Schema, TsSymbolMap};
use rustc_hash::FxHashMap;

use super::typed::{ColumnType, Dictionary, NULL, TypedChunk, TypedChunks, TypedTable};
use super::{Converted, ConvertedRows};
use crate::base::error::Result;
use crate::base::sync::lock;
use crate::read::bytes::Input;
use crate::read::bytes::unpack::ByteStream;
use crate::read::layouts::databento;
use crate::read::limits::{MEGABYTE, TABLE_BYTES};
use crate::read::warnings::Warnings;

const NAMES: [&str; 5] = ["symbol", "ts_recv", "rtype", "bid_px_00", "ask_px_00"];
const TYPES: [ColumnType; 5] = [
    ColumnType::Text,
    ColumnType::Instant { tick: 1 },
    ColumnType::Integer,
    ColumnType::Float,
    ColumnType::Float,
];
const QUOTE_SCHEMAS: [Schema; 8] = [
    Schema::Cbbo1M,
    Schema::Cbbo1S,
    Schema::Cmbp1,
    Schema::Tcbbo,
    Schema::Bbo1M,
    Schema::Bbo1S,
    Schema::Mbp1,
    Schema::Tbbo,
];
const NANOS_IN_DAY: u64 = 86_400_000_000_000;

struct DbnTable<'a> {
    input: &'a Input<'a>,
    warnings: &'a Warnings,
    version: u8,
    /// Where the first record starts.
    body_start: u64,
    symbols: TsSymbolMap,
}

pub(super) fn open<'a>(input: &'a Input, warnings: &'a Warnings) -> Result<Converted<'a>> {
    let read = input.unpacked(warnings).and_then(read_metadata);
    let (metadata, version, body_start) = read.map_err(|error| input.io_error(&error))?;
    if let Some(schema) = metadata.schema.filter(|schema| !QUOTE_SCHEMAS.contains(schema)) {
        let remedy = "ask Databento for cbbo-1m, cbbo-1s or cmbp-1";
        return Err(input.error(format!("its schema, {schema}, has no bids and asks; {remedy}")));
    }
    // A recording of the live feed has no mappings here. They come as records instead.
    let symbols = match metadata.mappings.is_empty() {
        true => TsSymbolMap::new(),
        false => metadata.symbol_map().map_err(|error| input.io_error(&unreadable(error)))?,
    };
    let table = DbnTable { input, warnings, version, body_start, symbols };
    let (rows, names) = (ConvertedRows::Typed(Box::new(table)), NAMES.map(String::from).into());
    Ok(Converted { rows, names, layout: Some(&databento::LAYOUT), partial: None })
}

/// Returns the metadata, the file's version, and the position of its first record.
fn read_metadata(mut stream: ByteStream) -> io::Result<(Metadata, u8, u64)> {
    let mut prelude = [0; 8];
    stream.read_exact(&mut prelude).map_err(|_| cut_short())?;
    let [_, _, _, version, length @ ..] = prelude;
    if version > dbn::DBN_VERSION {
        return Err(unreadable(format!("it is of version {version}, and only 1 to 3 are read")));
    }
    let length = u32::from_le_bytes(length);
    if length as usize > TABLE_BYTES {
        let limit = TABLE_BYTES / MEGABYTE;
        return Err(unreadable(format!("its metadata is over the limit of {limit} MB")));
    }
    let mut bytes = prelude.to_vec();
    if stream.take(length.into()).read_to_end(&mut bytes)? < length as usize {
        return Err(cut_short());
    }
    let metadata = dbn::decode::dbn::MetadataDecoder::new(&bytes[..]).decode();
    Ok((metadata.map_err(unreadable)?, version, bytes.len() as u64))
}

fn unreadable(cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("the DBN file cannot be read ({cause}); fetch it again, or as CSV"))
}

fn cut_short() -> io::Error {
    unreadable("it is cut short")
}

impl TypedTable for DbnTable<'_> {
    fn types(&self) -> &[ColumnType] {
        &TYPES
    }

    /// A record holds every column, so all are read.
    fn read(&self, _: &[usize], chunk_rows: usize) -> io::Result<Box<dyn TypedChunks + '_>> {
        let mut stream = self.input.unpacked(self.warnings)?;
        io::copy(&mut stream.by_ref().take(self.body_start), &mut io::sink())?;
        let builder = DbnFsm::builder().skip_metadata(true).input_dbn_version(Some(self.version));
        let parser = builder.and_then(|builder| builder.build()).map_err(unreadable)?;
        let symbols = Symbols::new(&self.symbols);
        let records = Records { stream, parser, symbols, chunk_rows, next: 0, has_ended: false };
        Ok(Box::new(Mutex::new(records)))
    }
}

/// One pass over the records.
struct Records<'a> {
    stream: ByteStream<'a>,
    parser: DbnFsm,
    symbols: Symbols<'a>,
    chunk_rows: usize,
    next: u64,
    has_ended: bool,
}

impl TypedChunks for Mutex<Records<'_>> {
    fn next(&self, chunk: &mut TypedChunk) -> Option<(u64, io::Result<()>)> {
        let mut records = Some(lock(self)).filter(|records| !records.has_ended)?;
        let filled = records.fill(chunk);
        records.has_ended |= filled.is_err();
        records.next += 1;
        Some((records.next - 1, filled))
    }
}

impl Records<'_> {
    fn fill(&mut self, chunk: &mut TypedChunk) -> io::Result<()> {
        chunk.rows = 0;
        chunk.columns.iter_mut().for_each(|column| column.values.clear());
        // With this chunk's reference gone, the dictionary can often grow without being copied.
        chunk.columns[0].dictionary = Arc::default();
        while chunk.rows < self.chunk_rows && self.advance()? {
            let Some(record) = self.parser.last_record() else { continue };
            let Some((time, prices)) = best_quote(record) else {
                self.symbols.note_mapping(record)?;
                continue;
            };
            let header = record.header();
            let symbol = self.symbols.position(header.instrument_id, time);
            let [bid, ask] = prices.map(|price| match price {
                dbn::UNDEF_PRICE => NULL,
                _ => (price as f64 / databento::PRICE_SCALE).to_bits(),
            });
            let values = [symbol, time, header.rtype.into(), bid, ask];
            chunk
                .columns
                .iter_mut()
                .zip(values)
                .for_each(|(column, value)| column.values.push(value));
            chunk.rows += 1;
        }
        chunk.columns[0].dictionary = Arc::clone(&self.symbols.dictionary);
        Ok(())
    }

    /// Moves to the next record, and returns whether there is one.
    fn advance(&mut self) -> io::Result<bool> {
        while !self.has_ended {
            match self.parser.process() {
                ProcessResult::ReadMore(_) => match self.stream.read(self.parser.space())? {
                    0 if self.parser.data().is_empty() => self.has_ended = true,
                    0 => return Err(cut_short()),
                    count => self.parser.fill(count),
                },
                ProcessResult::Err(error) => return Err(unreadable(error)),
                ProcessResult::Record(()) => return Ok(true),
                ProcessResult::Metadata(_) => {}
            }
        }
        Ok(false)
    }
}

/// A record's time, and its bid and ask, if it is a quote. The time is `ts_recv`: in a sampled
/// schema that is the end of the interval, while `ts_event` is the time of the last trade.
fn best_quote(record: RecordRef) -> Option<(u64, [i64; 2])> {
    macro_rules! quote_in {
        ($kind:ty) => {
            let quote = record.has::<$kind>().then(|| record.try_get::<$kind>());
            if let Some(Ok(quote)) = quote {
                return Some((quote.ts_recv, [quote.levels[0].bid_px, quote.levels[0].ask_px]));
            }
        };
    }
    quote_in!(CbboMsg);
    quote_in!(Cmbp1Msg);
    quote_in!(BboMsg);
    quote_in!(Mbp1Msg);
    None
}

/// Gives each instrument's symbol a position in a dictionary that only grows.
struct Symbols<'a> {
    from_metadata: &'a TsSymbolMap,
    from_records: TsSymbolMap,
    dictionary: Arc<Dictionary>,
    /// By instrument: the day on which it was last looked up, and its position then. An instrument
    /// keeps its symbol for a whole day in UTC.
    positions: FxHashMap<u32, (u64, u64)>,
}

impl<'a> Symbols<'a> {
    fn new(from_metadata: &'a TsSymbolMap) -> Self {
        let (from_records, dictionary, positions) = Default::default();
        Self { from_metadata, from_records, dictionary, positions }
    }

    fn note_mapping(&mut self, record: RecordRef) -> io::Result<()> {
        self.positions.remove(&record.header().instrument_id);
        self.from_records.on_record(record).map_err(unreadable)
    }

    fn position(&mut self, instrument: u32, time: u64) -> u64 {
        let day = time / NANOS_IN_DAY;
        if let Some((_, position)) = self.positions.get(&instrument).filter(|seen| seen.0 == day) {
            return *position;
        }
        let maps = [&self.from_records, self.from_metadata];
        let Some(symbol) = maps.iter().find_map(|map| map.get_for_ts(time, instrument)) else {
            return NULL;
        };
        let position = self.dictionary.len();
        Arc::make_mut(&mut self.dictionary).push(symbol.as_bytes());
        self.positions.insert(instrument, (day, position));
        position
    }
}
