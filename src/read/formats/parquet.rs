//! Rewrites a Parquet file's flat columns as rows of text.

use std::borrow::Cow;
use std::io::Write;
use std::panic::{self, AssertUnwindSafe};

use bytes::Bytes;
use chrono::DateTime;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::Result as ParquetResult;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::{Converted, Records};
use crate::base::error::Result;
use crate::read::bytes::Input;
use crate::read::bytes::spill::Spool;
use crate::read::warnings::Warnings;

const BATCH_ROWS: usize = 8192;

/// One column's reader, and its cells in the current batch.
struct Column {
    reader: ColumnReader,
    about: ColumnDescPtr,
    cells: Texts,
}

#[derive(Default)]
struct Texts {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

pub(super) fn to_rows(input: &Input, notes: &Warnings) -> Result<Converted> {
    let failed = |error: std::io::Error| input.io_error(&error);
    let unpack = || Spool::copy(&input.name, input.unpacked(notes).map_err(failed)?);
    let unpacked = input.is_packed().then(unpack).transpose()?;
    let plain = unpacked.as_ref().unwrap_or(input);
    let file = plain.file().transpose().map_err(failed)?;
    let mut rows = Records::new(plain);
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

/// Returns the names of the columns.
fn copy_rows(file: &dyn FileReader, rows: &mut Records) -> ParquetResult<Vec<String>> {
    let all = file.metadata().file_metadata().schema_descr().columns();
    let flat = || all.iter().enumerate().filter(|(_, about)| about.max_rep_level() == 0);
    for number in 0..file.num_row_groups() {
        let group = file.get_row_group(number)?;
        let open = |(at, about): (usize, &ColumnDescPtr)| {
            Ok(Column {
                reader: group.get_column_reader(at)?,
                about: about.clone(),
                cells: Texts::default(),
            })
        };
        let mut columns: Vec<Column> = flat().map(open).collect::<ParquetResult<_>>()?;
        while rows.failure.is_none() {
            columns.iter_mut().try_for_each(Column::read_batch)?;
            let counts = columns.iter().map(|column| column.cells.ends.len());
            match (counts.clone().min(), counts.max()) {
                (None, _) | (_, Some(0)) => break,
                (Some(count), most) if most == Some(count) => {
                    (0..count).for_each(|row| {
                        rows.add(columns.iter().map(|column| column.cells.get(row)))
                    });
                }
                _ => {
                    return Err(parquet::errors::ParquetError::General(
                        "its columns differ in length".into(),
                    ));
                }
            }
        }
    }
    Ok(flat().map(|(_, about)| about.path().parts().join("_")).collect())
}

impl Column {
    fn read_batch(&mut self) -> ParquetResult<()> {
        let Self { reader, about, cells } = self;
        match reader {
            ColumnReader::BoolColumnReader(r) => cells.fill(r, about, write_json),
            ColumnReader::FloatColumnReader(r) => cells.fill(r, about, write_json),
            ColumnReader::DoubleColumnReader(r) => cells.fill(r, about, write_json),
            ColumnReader::Int32ColumnReader(r) => {
                cells.fill(r, about, |v, out| write_integer(i64::from(*v), about, out))
            }
            ColumnReader::Int64ColumnReader(r) => {
                cells.fill(r, about, |v, out| write_integer(*v, about, out))
            }
            ColumnReader::Int96ColumnReader(r) => {
                cells.fill(r, about, |v, out| write_json(&v.to_nanos(), out))
            }
            ColumnReader::ByteArrayColumnReader(r) => {
                cells.fill(r, about, |v, out| write_bytes(v.data(), about, out))
            }
            ColumnReader::FixedLenByteArrayColumnReader(r) => {
                cells.fill(r, about, |v, out| write_bytes(v.data(), about, out))
            }
        }
    }
}

impl Texts {
    fn fill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        about: &ColumnDescriptor,
        write: impl Fn(&T::T, &mut Vec<u8>),
    ) -> ParquetResult<()> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        let (count, ..) = reader.read_records(BATCH_ROWS, Some(&mut levels), None, &mut values)?;
        let mut values = values.iter();
        self.bytes.clear();
        self.ends.clear();
        for row in 0..count {
            if levels.get(row).is_none_or(|level| *level == about.max_def_level()) {
                values.next().into_iter().for_each(|value| write(value, &mut self.bytes));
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

fn write_integer(value: i64, about: &ColumnDescriptor, out: &mut Vec<u8>) {
    let at = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => DateTime::from_timestamp_millis(value),
        TimeUnit::MICROS => DateTime::from_timestamp_micros(value),
        TimeUnit::NANOS => Some(DateTime::from_timestamp_nanos(value)),
    };
    let written = match (about.logical_type_ref(), about.converted_type()) {
        (Some(LogicalType::Timestamp(kind)), _) if !kind.is_adjusted_to_u_t_c => {
            at(&kind.unit).map(|time| write!(out, "{}", time.naive_utc()))
        }
        (Some(LogicalType::Time(kind)), _) => {
            at(&kind.unit).map(|time| write!(out, "{}", time.time()))
        }
        (_, ConvertedType::DATE) => DateTime::from_timestamp(value.saturating_mul(86_400), 0)
            .map(|day| write!(out, "{}", day.date_naive())),
        (_, ConvertedType::DECIMAL) => Some(write!(out, "{value}e-{}", about.type_scale())),
        _ => None,
    };
    // An instant stays a count since 1970, whose length tells its unit.
    if written.is_none() {
        write_json(&value, out);
    }
}

fn write_bytes(bytes: &[u8], about: &ColumnDescriptor, out: &mut Vec<u8>) {
    if about.converted_type() != ConvertedType::DECIMAL {
        return out.extend_from_slice(bytes);
    }
    let sign: i128 = if bytes.first().is_some_and(|byte| *byte >= 0x80) { -1 } else { 0 };
    let value = bytes.iter().fold(sign, |sum, byte| sum << 8 | i128::from(*byte));
    let _ = write!(out, "{value}e-{}", about.type_scale());
}
