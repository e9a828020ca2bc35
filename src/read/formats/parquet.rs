//! Rewrites a Parquet file's flat columns as rows of text.

use std::borrow::Cow;
use std::io::Write;
use std::panic::{self, AssertUnwindSafe};

use bytes::Bytes;
use chrono::DateTime;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::{Converted, RowWriter};
use crate::base::error::Result;
use crate::read::bytes::Input;
use crate::read::bytes::spill::Spool;
use crate::read::warnings::Warnings;

const BATCH_ROWS: usize = 8192;

/// One column's reader, and its cells in the current batch.
struct ColumnCursor {
    reader: ColumnReader,
    descriptor: ColumnDescPtr,
    cells: CellTexts,
}

#[derive(Default)]
struct CellTexts {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

pub(super) fn to_rows(input: &Input, warnings: &Warnings) -> Result<Converted> {
    let failed = |error: std::io::Error| input.io_error(&error);
    let unpack = || Spool::copy(&input.name, input.unpacked(warnings).map_err(failed)?);
    let unpacked = input.is_packed().then(unpack).transpose()?;
    let plain = unpacked.as_ref().unwrap_or(input);
    let file = plain.file().transpose().map_err(failed)?;
    let mut rows = RowWriter::new(plain);
    let read = || match file {
        Some(file) => copy_rows(&SerializedFileReader::new(file)?, &mut rows),
        None => {
            let bytes = Bytes::copy_from_slice(plain.in_memory().unwrap_or_default());
            copy_rows(&SerializedFileReader::new(bytes)?, &mut rows)
        }
    };
    // The library does not check every length in a damaged page.
    let cause = match panic::catch_unwind(AssertUnwindSafe(read)) {
        Ok(Ok(names)) => return rows.finish(input, names, None),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "a page is damaged".into(),
    };
    Err(input
        .error(format!("the Parquet file cannot be read ({cause}); export it again, or as CSV")))
}

fn uneven() -> ParquetError {
    ParquetError::General("its columns differ in length".into())
}

/// Writes every row, and returns the names of the columns.
fn copy_rows(file: &dyn FileReader, rows: &mut RowWriter) -> ParquetResult<Vec<String>> {
    let all = file.metadata().file_metadata().schema_descr().columns();
    let flat = || all.iter().enumerate().filter(|(_, descriptor)| descriptor.max_rep_level() == 0);
    for number in 0..file.num_row_groups() {
        let group = file.get_row_group(number)?;
        let open = |(at, descriptor): (usize, &ColumnDescPtr)| {
            Ok(ColumnCursor {
                reader: group.get_column_reader(at)?,
                descriptor: descriptor.clone(),
                cells: CellTexts::default(),
            })
        };
        let mut columns: Vec<ColumnCursor> = flat().map(open).collect::<ParquetResult<_>>()?;
        while rows.failure.is_none() {
            columns.iter_mut().try_for_each(ColumnCursor::read_batch)?;
            let count = columns.first().map_or(0, |column| column.cells.ends.len());
            if columns.iter().any(|column| column.cells.ends.len() != count) {
                return Err(uneven());
            } else if count == 0 {
                break;
            }
            (0..count).for_each(|row| rows.add(columns.iter().map(|c| c.cells.get(row))));
        }
    }
    Ok(flat().map(|(_, descriptor)| descriptor.path().parts().join("_")).collect())
}

impl ColumnCursor {
    fn read_batch(&mut self) -> ParquetResult<()> {
        let Self { reader, descriptor, cells } = self;
        match reader {
            ColumnReader::BoolColumnReader(r) => cells.fill(r, descriptor, write_json),
            ColumnReader::FloatColumnReader(r) => cells.fill(r, descriptor, write_json),
            ColumnReader::DoubleColumnReader(r) => cells.fill(r, descriptor, write_json),
            ColumnReader::Int32ColumnReader(r) => {
                cells.fill(r, descriptor, |v, out| write_integer(i64::from(*v), descriptor, out))
            }
            ColumnReader::Int64ColumnReader(r) => {
                cells.fill(r, descriptor, |v, out| write_integer(*v, descriptor, out))
            }
            ColumnReader::Int96ColumnReader(r) => {
                cells.fill(r, descriptor, |v, out| write_json(&v.to_nanos(), out))
            }
            ColumnReader::ByteArrayColumnReader(r) => {
                cells.fill(r, descriptor, |v, out| write_bytes(v.data(), descriptor, out))
            }
            ColumnReader::FixedLenByteArrayColumnReader(r) => {
                cells.fill(r, descriptor, |v, out| write_bytes(v.data(), descriptor, out))
            }
        }
    }
}

impl CellTexts {
    fn fill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        descriptor: &ColumnDescriptor,
        write: impl Fn(&T::T, &mut Vec<u8>),
    ) -> ParquetResult<()> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        let (count, ..) = reader.read_records(BATCH_ROWS, Some(&mut levels), None, &mut values)?;
        let mut values = values.iter();
        self.bytes.clear();
        self.ends.clear();
        for row in 0..count {
            if levels.get(row).is_none_or(|level| *level == descriptor.max_def_level()) {
                write(values.next().ok_or_else(uneven)?, &mut self.bytes);
            }
            self.ends.push(self.bytes.len());
        }
        Ok(())
    }

    fn get(&self, row: usize) -> Cow<'_, str> {
        let start = row.checked_sub(1).map_or(0, |before| self.ends[before]);
        String::from_utf8_lossy(&self.bytes[start..self.ends[row]])
    }
}

/// The shortest text that reads back as the same number. Writing to memory cannot fail.
fn write_json(value: &impl serde::Serialize, out: &mut Vec<u8>) {
    let _ = serde_json::to_writer(out, value);
}

fn write_integer(value: i64, descriptor: &ColumnDescriptor, out: &mut Vec<u8>) {
    let at = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => DateTime::from_timestamp_millis(value),
        TimeUnit::MICROS => DateTime::from_timestamp_micros(value),
        TimeUnit::NANOS => Some(DateTime::from_timestamp_nanos(value)),
    };
    let written = match (descriptor.logical_type_ref(), descriptor.converted_type()) {
        (Some(LogicalType::Timestamp(kind)), _) if !kind.is_adjusted_to_u_t_c => {
            at(&kind.unit).map(|time| write!(out, "{}", time.naive_utc()))
        }
        (Some(LogicalType::Time(kind)), _) => {
            at(&kind.unit).map(|time| write!(out, "{}", time.time()))
        }
        (_, ConvertedType::DATE) => DateTime::from_timestamp(value.saturating_mul(86_400), 0)
            .map(|day| write!(out, "{}", day.date_naive())),
        (_, ConvertedType::DECIMAL) => Some(write!(out, "{value}e-{}", descriptor.type_scale())),
        _ => None,
    };
    // An instant is written as its count since 1970. The time parser tells the unit by the size.
    if written.is_none() {
        write_json(&value, out);
    }
}

fn write_bytes(bytes: &[u8], descriptor: &ColumnDescriptor, out: &mut Vec<u8>) {
    if descriptor.converted_type() != ConvertedType::DECIMAL {
        return out.extend_from_slice(bytes);
    }
    let sign: i128 = if bytes.first().is_some_and(|byte| *byte >= 0x80) { -1 } else { 0 };
    let value = bytes.iter().fold(sign, |sum, byte| sum << 8 | i128::from(*byte));
    let _ = write!(out, "{value}e-{}", descriptor.type_scale());
}
