//! Tables whose columns have types, as in Parquet and DBN.
//!
//! A [`TypedTable`] is read as a series of [`TypedChunk`]s, which hold only the columns asked for.
//! Every value is one `u64`, so numbers need no parsing and repeated times and symbols compare in
//! one step. A row can still be printed, for the rules that work on the text of a cell.

use std::io::{self, Read, Write};
use std::sync::Arc;

use chrono::DateTime;

use super::cell::number;
use super::record_writer::push_cell;
use super::text_table::split::Cells;
use crate::read::options::Decimal;

/// A missing value. As a float it is a NaN, and as a time it lies beyond the year 2200.
pub(crate) const NULL: u64 = 0x7ff8_0000_0bad_f00d;
/// A chunk of this many rows stays in the second-level cache.
pub(crate) const CHUNK_ROWS: usize = 4096;
const NANOS_IN_SECOND: i64 = 1_000_000_000;

pub(crate) trait TypedTable: Sync {
    fn types(&self) -> &[ColumnType];

    /// Starts to read `columns` from the first row, in chunks of at most `chunk_rows`.
    fn read(&self, columns: &[usize], chunk_rows: usize) -> io::Result<Box<dyn TypedChunks + '_>>;
}

/// One pass over a table. Any number of threads may take chunks from it.
pub(crate) trait TypedChunks: Send + Sync {
    /// Fills `chunk` with the next rows, and returns its number. Returns `None` at the end.
    fn next(&self, chunk: &mut TypedChunk) -> Option<(u64, io::Result<()>)>;
}

/// What the 64 bits of a value mean. A time's `tick` is its unit, in nanoseconds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ColumnType {
    Float,
    /// The bits of an `f32`, which stands for its shortest decimal: 0.1 and not 0.10000000149.
    SmallFloat,
    Integer,
    /// An integer with so many decimal places.
    Scaled {
        places: i32,
    },
    Bool,
    /// Days since 1970.
    Date,
    Instant {
        tick: i64,
    },
    LocalTime {
        tick: i64,
    },
    TimeOfDay {
        tick: i64,
    },
    /// A position in the column's dictionary.
    Text,
}

impl ColumnType {
    pub(crate) fn tick(self) -> Option<i64> {
        match self {
            Self::Instant { tick } | Self::LocalTime { tick } | Self::TimeOfDay { tick } => {
                Some(tick)
            }
            _ => None,
        }
    }
}

/// The distinct texts of a column, by position.
#[derive(Clone, Default)]
pub(crate) struct Dictionary {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Dictionary {
    pub(super) fn len(&self) -> u64 {
        self.ends.len() as u64
    }

    pub(super) fn push(&mut self, text: &[u8]) {
        self.bytes.extend_from_slice(text);
        self.ends.push(self.bytes.len());
    }

    fn get(&self, position: usize) -> &[u8] {
        let start = position.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start..self.ends[position]]
    }
}

pub(crate) struct TypedColumn {
    pub(crate) of_type: ColumnType,
    /// Empty if the column was not asked for.
    pub(crate) values: Vec<u64>,
    pub(super) dictionary: Arc<Dictionary>,
    /// Within one edition of the dictionary, a position always means the same text.
    pub(crate) edition: u64,
}

impl TypedColumn {
    /// Replaces `out` with the values as numbers: NaN for a blank, and −1 for what is no number.
    pub(crate) fn numbers(&self, decimal: Decimal, out: &mut Vec<f64>) {
        let values = self.values.iter().copied();
        out.clear();
        match self.of_type {
            ColumnType::Float => {
                let finite = |number: f64| if number.is_finite() { number } else { f64::NAN };
                out.extend(values.map(f64::from_bits).map(finite));
            }
            ColumnType::Integer => {
                out.extend(
                    values.map(|value| if value == NULL { f64::NAN } else { value as i64 as f64 }),
                );
            }
            _ => {
                let mut text = Vec::new();
                out.extend(values.map(|value| {
                    text.clear();
                    self.print(value, &mut text);
                    number::parse(&text, decimal).unwrap_or(-1.0)
                }));
            }
        }
    }

    /// Appends a value as a cell of CSV.
    fn print(&self, value: u64, out: &mut Vec<u8>) {
        let integer = value as i64;
        let time = |tick: i64| {
            let per_second = NANOS_IN_SECOND / tick;
            let nanos = integer.rem_euclid(per_second) * tick;
            DateTime::from_timestamp(integer.div_euclid(per_second), nanos as u32)
        };
        // Writing to memory cannot fail. JSON gives the shortest text that reads back the same.
        let printed = match self.of_type {
            _ if value == NULL => return,
            ColumnType::Text => return push_cell(out, self.dictionary.get(value as usize)),
            ColumnType::Float => serde_json::to_writer(&mut *out, &f64::from_bits(value)).ok(),
            ColumnType::SmallFloat => {
                serde_json::to_writer(&mut *out, &f32::from_bits(value as u32)).ok()
            }
            ColumnType::Scaled { places } => write!(out, "{integer}e-{places}").ok(),
            ColumnType::Bool => write!(out, "{}", value != 0).ok(),
            ColumnType::Date => DateTime::from_timestamp(integer.saturating_mul(86_400), 0)
                .and_then(|day| write!(out, "{}", day.date_naive()).ok()),
            ColumnType::LocalTime { tick } => {
                time(tick).and_then(|time| write!(out, "{}", time.naive_utc()).ok())
            }
            ColumnType::TimeOfDay { tick } => {
                time(tick).and_then(|time| write!(out, "{}", time.time()).ok())
            }
            // The time parser tells an instant's unit by its number of digits.
            ColumnType::Integer | ColumnType::Instant { .. } => None,
        };
        if printed.is_none() {
            let _ = serde_json::to_writer(out, &integer);
        }
    }
}

/// Consecutive rows of a table, by column.
pub(crate) struct TypedChunk {
    pub(crate) rows: usize,
    /// One for each column of the table.
    pub(crate) columns: Vec<TypedColumn>,
}

impl TypedChunk {
    pub(crate) fn new(table: &dyn TypedTable) -> Self {
        let empty = |of_type: &ColumnType| {
            let (values, dictionary, edition) = Default::default();
            TypedColumn { of_type: *of_type, values, dictionary, edition }
        };
        Self { rows: 0, columns: table.types().iter().map(empty).collect() }
    }
}

/// Prints one row at a time as cells of text.
#[derive(Default)]
pub(crate) struct RowPrinter {
    line: Vec<u8>,
    starts: Vec<u32>,
}

impl RowPrinter {
    /// The cells of columns that were not asked for are empty.
    pub(crate) fn print(&mut self, chunk: &TypedChunk, row: usize) -> Cells<'_> {
        self.line.clear();
        self.starts.clear();
        for column in &chunk.columns {
            self.starts.push(self.line.len() as u32);
            column.print(column.values.get(row).copied().unwrap_or(NULL), &mut self.line);
            self.line.push(b',');
        }
        self.line.pop();
        self.line.push(b'\n');
        self.starts.push(self.line.len() as u32);
        Cells::new(&self.line, &self.starts)
    }
}

/// Reads some columns of a typed table as comma-separated text.
pub(super) struct PrintedRows<'a> {
    chunks: Box<dyn TypedChunks + 'a>,
    chunk: TypedChunk,
    next_row: usize,
    printer: RowPrinter,
    /// How much of the printer's line has been read.
    taken: usize,
}

impl<'a> PrintedRows<'a> {
    pub(super) fn new(
        table: &'a dyn TypedTable,
        columns: &[usize],
        chunk_rows: usize,
    ) -> io::Result<Self> {
        let (chunks, chunk) = (table.read(columns, chunk_rows)?, TypedChunk::new(table));
        Ok(Self { chunks, chunk, next_row: 0, printer: RowPrinter::default(), taken: 0 })
    }

    pub(super) fn next_row(&mut self) -> io::Result<Option<Cells<'_>>> {
        while self.next_row == self.chunk.rows {
            let Some((_, filled)) = self.chunks.next(&mut self.chunk) else { return Ok(None) };
            self.next_row = 0;
            filled?;
        }
        (self.next_row, self.taken) = (self.next_row + 1, 0);
        Ok(Some(self.printer.print(&self.chunk, self.next_row - 1)))
    }
}

impl Read for PrintedRows<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.taken == self.printer.line.len() && self.next_row()?.is_none() {
            return Ok(0);
        }
        let count = (&self.printer.line[self.taken..]).read(out)?;
        self.taken += count;
        Ok(count)
    }
}
