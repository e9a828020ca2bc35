//! Parquet, as a typed table of its flat columns.
//!
//! Each column has its own cursor behind its own lock, and a thread takes the next lock before it
//! gives up the last. So threads decode different columns of successive chunks at once, in the
//! file's order, however large its row groups are.

mod cursor;

use std::collections::BTreeSet;
use std::io::{self, BufReader, Read};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::typed::{ColumnType, TypedChunk, TypedChunks, TypedTable};
use super::{Converted, ConvertedRows};
use crate::base::error::Result;
use crate::base::sync::lock;
use crate::read::bytes::spill::Spool;
use crate::read::bytes::{Input, unpack};
use crate::read::limits;
use crate::read::warnings::Warnings;
use cursor::ColumnCursor;

/// What a row counts for against the limit on how far a file may unpack.
const ROW_BYTES: u64 = 32;

struct ParquetTable {
    file: SerializedFileReader<SharedInput>,
    /// For each flat column, its number among all the file's columns.
    leaves: Vec<usize>,
    types: Vec<ColumnType>,
    /// How many rows each row group has.
    group_rows: Vec<usize>,
}

pub(super) fn open(input: &Input, warnings: &Warnings) -> Result<Converted<'static>> {
    let failed = |error: io::Error| input.io_error(&error);
    let plain = match input.is_packed() {
        true => Spool::copy(&input.name, input.unpacked(warnings).map_err(failed)?)?,
        false => input.to_owned().map_err(failed)?,
    };
    let most_rows = limits::unpacked_bytes(plain.size) / ROW_BYTES;
    let file =
        guarded(|| SerializedFileReader::new(SharedInput(Arc::new(plain)))).map_err(failed)?;
    let groups = file.metadata().row_groups().iter();
    let group_rows: Vec<_> = groups.map(|group| group.num_rows() as usize).collect();
    if group_rows.iter().copied().fold(0, usize::saturating_add) as u64 > most_rows {
        return Err(failed(unpack::too_large()));
    }
    let all = file.metadata().file_metadata().schema_descr().columns();
    let leaves: Vec<_> = (0..all.len()).filter(|leaf| all[*leaf].max_rep_level() == 0).collect();
    let names = leaves.iter().map(|leaf| all[*leaf].path().parts().join("_")).collect();
    let types = leaves.iter().map(|leaf| column_type(&all[*leaf])).collect();
    let rows = ConvertedRows::Typed(Box::new(ParquetTable { file, leaves, types, group_rows }));
    Ok(Converted { rows, names, layout: None, partial: None })
}

fn column_type(column: &ColumnDescriptor) -> ColumnType {
    let tick = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => 1_000_000,
        TimeUnit::MICROS => 1000,
        TimeUnit::NANOS => 1,
    };
    match (column.physical_type(), column.logical_type_ref(), column.converted_type()) {
        (Type::BOOLEAN, ..) => ColumnType::Bool,
        (Type::FLOAT, ..) => ColumnType::SmallFloat,
        (Type::DOUBLE, ..) => ColumnType::Float,
        (Type::INT96, ..) => ColumnType::Instant { tick: 1 },
        (Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY, ..) => ColumnType::Text,
        (_, Some(LogicalType::Timestamp(kind)), _) if kind.is_adjusted_to_u_t_c => {
            ColumnType::Instant { tick: tick(&kind.unit) }
        }
        (_, Some(LogicalType::Timestamp(kind)), _) => {
            ColumnType::LocalTime { tick: tick(&kind.unit) }
        }
        (_, Some(LogicalType::Time(kind)), _) => ColumnType::TimeOfDay { tick: tick(&kind.unit) },
        (.., ConvertedType::DATE) => ColumnType::Date,
        (.., ConvertedType::DECIMAL) => ColumnType::Scaled { places: column.type_scale() },
        _ => ColumnType::Integer,
    }
}

/// Puts the library's errors into words, and its panics too: it does not check every length in a
/// damaged page.
fn guarded<T>(read: impl FnOnce() -> ParquetResult<T>) -> io::Result<T> {
    let cause = match panic::catch_unwind(AssertUnwindSafe(read)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "a page is damaged".into(),
    };
    let remedy = "export it again, or as CSV";
    Err(io::Error::other(format!("the Parquet file cannot be read ({cause}); {remedy}")))
}

impl TypedTable for ParquetTable {
    fn types(&self) -> &[ColumnType] {
        &self.types
    }

    fn read(&self, columns: &[usize], chunk_rows: usize) -> io::Result<Box<dyn TypedChunks + '_>> {
        let columns = BTreeSet::from_iter(columns);
        let cursors = columns.into_iter().map(|column| (*column, Mutex::default())).collect();
        Ok(Box::new(ParquetChunks { table: self, chunk_rows, position: Mutex::default(), cursors }))
    }
}

struct ParquetChunks<'a> {
    table: &'a ParquetTable,
    chunk_rows: usize,
    position: Mutex<Position>,
    /// Each column that is read, with its cursor.
    cursors: Vec<(usize, Mutex<ColumnCursor>)>,
}

/// Where a chunk starts. No chunk runs over the end of its row group.
#[derive(Clone, Copy, Default)]
struct Position {
    number: u64,
    group: usize,
    row: usize,
}

impl TypedChunks for ParquetChunks<'_> {
    fn next(&self, chunk: &mut TypedChunk) -> Option<(u64, io::Result<()>)> {
        let ParquetTable { file, leaves, group_rows, .. } = self.table;
        let mut position = lock(&self.position);
        while position.row == *group_rows.get(position.group)? {
            (position.group, position.row) = (position.group + 1, 0);
        }
        let Position { number, group, row } = *position;
        chunk.rows = self.chunk_rows.min(group_rows[group] - row);
        *position = Position { number: number + 1, group, row: row + chunk.rows };
        let read = guarded(|| {
            let (mut first_lock, mut last_lock) = (Some(position), None);
            for (column, cursor) in &self.cursors {
                let cursor = last_lock.insert(lock(cursor));
                drop(first_lock.take());
                if row == 0 {
                    cursor.start(&*file.get_row_group(group)?, leaves[*column])?;
                }
                cursor.read(chunk.rows, &mut chunk.columns[*column])?;
            }
            Ok(())
        });
        Some((number, read))
    }
}

/// An input in the form that the library needs. Its own reader of files cannot be shared by threads.
#[derive(Clone)]
struct SharedInput(Arc<Input<'static>>);

struct SharedCursor {
    input: SharedInput,
    position: u64,
}

impl Read for SharedCursor {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.input.0.reader_at(self.position).read(out)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Length for SharedInput {
    fn len(&self) -> u64 {
        self.0.size
    }
}

impl ChunkReader for SharedInput {
    type T = BufReader<SharedCursor>;

    fn get_read(&self, start: u64) -> ParquetResult<Self::T> {
        Ok(BufReader::with_capacity(1024, SharedCursor { input: self.clone(), position: start }))
    }

    fn get_bytes(&self, start: u64, length: usize) -> ParquetResult<Bytes> {
        if start.saturating_add(length as u64) > self.0.size {
            return Err(ParquetError::EOF("it is cut short".into()));
        }
        let mut bytes = vec![0; length];
        self.0.reader_at(start).read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}
