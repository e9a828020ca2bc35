//! Reads one Parquet column, a chunk of rows at a time.

use std::sync::Arc;

use parquet::basic::{ConvertedType, Encoding, Type};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::RowGroupReader;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};
use rustc_hash::FxHashMap;

use crate::read::formats::typed::{Dictionary, NULL, TypedColumn};

#[derive(Default)]
pub(super) struct ColumnCursor {
    /// `None` until a row group is started.
    group: Option<GroupColumn>,
    /// Goes up whenever the positions of texts take new meanings.
    edition: u64,
}

/// The part of a column that lies in one row group.
struct GroupColumn {
    descriptor: ColumnDescPtr,
    /// Reads the whole column or, for text, its current page.
    reader: Option<ColumnReader>,
    /// The later pages of a column of text.
    pages: Option<Box<dyn PageReader>>,
    dictionary: Arc<Dictionary>,
    /// A stand-in for the dictionary page, in which each entry is its own position.
    positions: Option<Page>,
}

impl ColumnCursor {
    pub(super) fn start(&mut self, group: &dyn RowGroupReader, leaf: usize) -> Result<()> {
        let descriptor = group.metadata().column(leaf).column_descr_ptr();
        let (reader, pages) = match descriptor.physical_type() {
            Type::BYTE_ARRAY => {
                self.edition += 1;
                (None, Some(group.get_column_page_reader(leaf)?))
            }
            _ => (Some(group.get_column_reader(leaf)?), None),
        };
        let dictionary = Arc::default();
        self.group = Some(GroupColumn { descriptor, reader, pages, dictionary, positions: None });
        Ok(())
    }

    /// Replaces the values of `out` with those of the next `rows` rows.
    pub(super) fn read(&mut self, rows: usize, out: &mut TypedColumn) -> Result<()> {
        let too_short = || ParquetError::General("its columns differ in length".into());
        let group = self.group.as_mut().ok_or_else(too_short)?;
        // Texts that are not in the file's dictionary, each with its position after that of those.
        let mut others = FxHashMap::default();
        out.values.clear();
        loop {
            group.read_values(rows - out.values.len(), &mut others, &mut out.values)?;
            if out.values.len() == rows {
                break;
            } else if !group.turn_page()? {
                return Err(too_short());
            }
        }
        out.dictionary = Arc::clone(&group.dictionary);
        if !others.is_empty() {
            let mut others: Vec<_> = others.into_iter().collect();
            others.sort_unstable_by_key(|(_, position)| *position);
            let dictionary = Arc::make_mut(&mut out.dictionary);
            others.iter().for_each(|(text, _)| push_text(dictionary, text, &group.descriptor));
            self.edition += 1;
        }
        out.edition = self.edition;
        Ok(())
    }
}

impl GroupColumn {
    /// Appends up to `rows` values.
    fn read_values(
        &mut self,
        rows: usize,
        others: &mut FxHashMap<Vec<u8>, u64>,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        let known = self.dictionary.len();
        let mut position = |text: &[u8]| match others.get(text) {
            Some(position) => *position,
            None => {
                let position = known + others.len() as u64;
                others.insert(text.to_vec(), position);
                position
            }
        };
        let sink = Sink { rows, present: self.descriptor.max_def_level(), out };
        let Some(reader) = &mut self.reader else { return Ok(()) };
        match reader {
            ColumnReader::BoolColumnReader(r) => sink.fill(r, |v| u64::from(*v)),
            ColumnReader::Int32ColumnReader(r) => sink.fill(r, |v| i64::from(*v) as u64),
            ColumnReader::Int64ColumnReader(r) => sink.fill(r, |v| *v as u64),
            ColumnReader::Int96ColumnReader(r) => sink.fill(r, |v| v.to_nanos() as u64),
            ColumnReader::FloatColumnReader(r) => sink.fill(r, |v| v.to_bits().into()),
            ColumnReader::DoubleColumnReader(r) => sink.fill(r, |v| v.to_bits()),
            ColumnReader::ByteArrayColumnReader(r) => sink.fill(r, |v| position(v.data())),
            ColumnReader::FixedLenByteArrayColumnReader(r) => sink.fill(r, |v| position(v.data())),
        }
    }

    /// Moves a column of text on to its next page, and returns whether it has one.
    ///
    /// The library would look each row's text up in the dictionary, which costs more than all the
    /// rest of decoding. Given a dictionary of positions instead, it returns the positions.
    fn turn_page(&mut self) -> Result<bool> {
        let Some(page) = self.pages.as_mut().and_then(Iterator::next).transpose()? else {
            return Ok(false);
        };
        let descriptor = Arc::clone(&self.descriptor);
        self.reader = match page.encoding() {
            _ if page.is_dictionary_page() => {
                self.read_dictionary(&page)?;
                None
            }
            Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY => {
                let pages = Pages([self.positions.clone(), Some(page)]);
                let reader = ColumnReaderImpl::new(descriptor, Box::new(pages));
                Some(ColumnReader::Int32ColumnReader(reader))
            }
            _ => Some(get_column_reader(descriptor, Box::new(Pages([None, Some(page)])))),
        };
        Ok(true)
    }

    /// Each entry of a dictionary page is four bytes of length and then the text.
    fn read_dictionary(&mut self, page: &Page) -> Result<()> {
        let damaged = || ParquetError::General("a dictionary is damaged".into());
        if self.reader.is_some() || self.positions.is_some() {
            return Err(damaged());
        }
        let (mut rest, num_values) = (&page.buffer()[..], page.num_values());
        let dictionary = Arc::make_mut(&mut self.dictionary);
        for _ in 0..num_values {
            let (length, entry) = rest.split_first_chunk().ok_or_else(damaged)?;
            let length = u32::from_le_bytes(*length) as usize;
            push_text(dictionary, entry.get(..length).ok_or_else(damaged)?, &self.descriptor);
            rest = &entry[length..];
        }
        let buf = (0..num_values).flat_map(u32::to_le_bytes).collect();
        let encoding = Encoding::PLAIN;
        self.positions = Some(Page::DictionaryPage { buf, num_values, encoding, is_sorted: false });
        Ok(())
    }
}

/// A long decimal is stored as bytes: a signed integer, with its highest byte first.
fn push_text(dictionary: &mut Dictionary, bytes: &[u8], column: &ColumnDescriptor) {
    if column.converted_type() != ConvertedType::DECIMAL {
        return dictionary.push(String::from_utf8_lossy(bytes).as_bytes());
    }
    let sign: i128 = if bytes.first().is_some_and(|byte| *byte >= 0x80) { -1 } else { 0 };
    let value = bytes.iter().fold(sign, |sum, byte| sum << 8 | i128::from(*byte));
    dictionary.push(format!("{value}e-{}", column.type_scale()).as_bytes());
}

/// Takes up to `rows` values of any type from the library's reader.
struct Sink<'a> {
    rows: usize,
    /// The definition level of a value that is not null.
    present: i16,
    out: &'a mut Vec<u64>,
}

impl Sink<'_> {
    fn fill<T: DataType>(
        self,
        reader: &mut ColumnReaderImpl<T>,
        to_bits: impl FnMut(&T::T) -> u64,
    ) -> Result<()> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        let (rows, ..) = reader.read_records(self.rows, Some(&mut levels), None, &mut values)?;
        let mut bits = values.iter().map(to_bits);
        if values.len() == rows {
            self.out.extend(bits);
        } else {
            let next = |level: &i16| if *level == self.present { bits.next() } else { None };
            self.out.extend(levels.iter().map(next).map(|bits| bits.unwrap_or(NULL)));
        }
        Ok(())
    }
}

/// One data page, after the dictionary page that it needs.
struct Pages([Option<Page>; 2]);

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.0.iter_mut().find_map(Option::take).map(Ok)
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        self.next().transpose()
    }

    /// The library looks ahead only to skip rows, or to find the end of a repeated value.
    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        Ok(None)
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.get_next_page().map(drop)
    }
}
