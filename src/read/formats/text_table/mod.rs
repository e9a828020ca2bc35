//! A table of text cells. Every format can be read as one, so that cells are understood in one place.

pub(crate) mod chunks;
mod header;
pub(crate) mod split;
mod typed_sample;

use std::io::{self, Read};
use std::ops::ControlFlow;

use super::typed::{CHUNK_ROWS, ColumnType, PrintedRows, TypedTable};
use super::{Converted, ConvertedRows, cell};
use crate::base::error::{Error, Result};
use crate::read::bytes::Input;
use crate::read::layouts::{self, Layout};
use crate::read::warnings::{self, Warnings};
use crate::read::{formats, limits};
use chunks::Chunks;
use header::Header;
use split::{Cells, Splitter, count_lines};
use typed_sample::TypedSample;

const SAMPLE_ROWS: usize = 100;

pub(crate) struct TextTable<'a> {
    input: &'a Input<'a>,
    warnings: &'a Warnings,
    /// The rows of a format that is not delimited text.
    converted: Option<ConvertedRows<'a>>,
    /// The layout, where the format has already told it.
    pub(crate) layout: Option<&'static Layout>,
    /// The words in which a reply says that it holds only part of the chain.
    pub(crate) partial: Option<String>,
    pub(crate) delimiter: u8,
    /// The rows above the header.
    pub(crate) titles: Vec<Vec<String>>,
    pub(crate) names: Vec<String>,
    /// The names as [`cell::key`] spells them.
    pub(crate) keys: Vec<String>,
    /// The first rows, from which columns and dialects are recognised.
    sample: Vec<Vec<String>>,
    /// Takes the place of `sample` in a typed table.
    typed_sample: Option<TypedSample>,
    body_start: u64,
    /// Whether the table is too small to be worth decoding on several threads.
    pub(crate) is_one_chunk: bool,
    /// The number of the first line below the header.
    pub(crate) first_line: u64,
}

impl<'a> TextTable<'a> {
    /// Finds the header and reads the first rows. `is_known` says whether a key is that of a known
    /// column, which tells the header from the titles above it.
    pub(crate) fn open(
        input: &'a Input,
        warnings: &'a Warnings,
        is_known: &dyn Fn(&str) -> bool,
    ) -> Result<Self> {
        let converted = formats::convert(input, warnings)?;
        let mut table = Self {
            input,
            warnings,
            converted: None,
            layout: None,
            partial: None,
            delimiter: b',',
            titles: Vec::new(),
            names: Vec::new(),
            keys: Vec::new(),
            sample: Vec::new(),
            typed_sample: None,
            body_start: 0,
            is_one_chunk: false,
            first_line: 1,
        };
        if let Some(Converted { rows, names, layout, partial }) = converted {
            (table.converted, table.names) = (Some(rows), names);
            (table.layout, table.partial) = (layout, partial);
            table.check_width()?;
        }
        match table.typed() {
            Some(typed) => {
                let sample =
                    TypedSample::take(typed, SAMPLE_ROWS).map_err(|e| input.io_error(&e))?;
                table.is_one_chunk = sample.rows < SAMPLE_ROWS;
                table.typed_sample = Some(sample);
            }
            None => table.read_first_chunk(is_known)?,
        }
        table.keys = table.names.iter().map(|name| cell::key(name)).collect();
        Ok(table)
    }

    fn read_first_chunk(&mut self, is_known: &dyn Fn(&str) -> bool) -> Result<()> {
        let (mut chunks, mut buffer) = (self.chunks(&[])?, Vec::new());
        let text = chunks.next(&mut buffer).map_err(|error| self.io_error(&error))?;
        let (text, is_one_chunk) = (text.unwrap_or_default(), chunks.has_ended());
        drop(chunks);
        self.is_one_chunk = is_one_chunk;
        if self.converted.is_none() {
            self.find_header(text, is_known)?;
            self.check_width()?;
        }
        self.take_sample(&text[self.body_start as usize..]);
        Ok(())
    }

    fn check_width(&self) -> Result<()> {
        if self.names.len() > limits::COLUMNS {
            return Err(
                self.error(format!("over {} columns, the limit; keep fewer", limits::COLUMNS))
            );
        }
        Ok(())
    }

    fn find_header(&mut self, text: &[u8], is_known: &dyn Fn(&str) -> bool) -> Result<()> {
        let Some(Header { delimiter, titles, names, span }) = Header::find(text, is_known) else {
            let text = String::from_utf8_lossy(text);
            return Err(self.error(match text.trim().lines().next() {
                None => "the file is empty; it should hold a header and rows of quotes".into(),
                Some(line) => format!(
                    "this is not a table with commas, semicolons or tabs; it starts `{}`",
                    warnings::shortened(line, 160)
                ),
            }));
        };
        let implied = layouts::names_for(&names);
        let is_crlf = text[..span.end].ends_with(b"\r") && text.get(span.end) == Some(&b'\n');
        let start = if implied.is_some() { span.start } else { span.end + usize::from(is_crlf) };
        (self.delimiter, self.titles, self.names) = (delimiter, titles, implied.unwrap_or(names));
        (self.body_start, self.first_line) = (start as u64, count_lines(&text[..start]) + 1);
        Ok(())
    }

    fn take_sample(&mut self, body: &[u8]) {
        let end = memchr::memchr2_iter(b'\n', b'\r', body).nth(4 * SAMPLE_ROWS);
        let mut splitter = Splitter::default();
        let rows = splitter.rows(end.map_or(body, |end| &body[..=end]), self.delimiter);
        let rows = rows.filter(|cells| !cells.is_void()).map(header::texts);
        self.sample = rows.filter(|row| *row != self.names).take(SAMPLE_ROWS).collect();
        // R writes a number before each row, and no name above the numbers.
        let is_numbered = |row: &Vec<String>| {
            row.len() == self.names.len() + 1
                && row[0].parse::<u32>().is_ok_and(|number| number < 10_000_000)
                && row.last().is_some_and(|last| !last.is_empty())
        };
        if !self.sample.is_empty() && self.sample.iter().all(is_numbered) {
            self.names.insert(0, String::new());
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.input.name
    }

    pub(crate) fn note(&self, note: impl std::fmt::Display) {
        self.warnings.add(format!("{}: {note}", self.name()));
    }

    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.input.error(cause)
    }

    pub(crate) fn io_error(&self, error: &io::Error) -> Error {
        self.input.io_error(error)
    }

    /// What a row is called in messages.
    pub(crate) fn row_noun(&self) -> &'static str {
        if self.converted.is_some() { "record" } else { "line" }
    }

    pub(crate) fn has_rows(&self) -> bool {
        !self.sample.is_empty() || self.typed_sample.as_ref().is_some_and(|sample| sample.rows > 0)
    }

    pub(crate) fn find(&self, key: &str) -> Option<usize> {
        self.keys.iter().position(|own| own == key)
    }

    /// A column's cells in the first rows.
    pub(crate) fn sample(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        let typed = self.typed_sample.as_ref().zip(self.typed());
        let typed = typed.map(|(sample, table)| sample.column(table, column)).unwrap_or_default();
        let text = self.sample.iter().map(move |row| row.get(column).map_or("", String::as_str));
        text.chain(typed.iter().map(String::as_str))
    }

    /// Whether a column's first cells that are not blank mostly pass `test`.
    pub(crate) fn mostly(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        let filled = self.sample(column).filter(|text| !cell::is_blank(text));
        filled.clone().filter(|text| test(text)).count() * 2 > filled.count()
    }

    pub(crate) fn starts_blank(&self, column: usize) -> bool {
        self.sample(column).all(cell::is_blank)
    }

    /// The fewest cells in a sound row. Some programs leave out the empty cells at the end.
    pub(crate) fn least_width(&self) -> usize {
        let named = self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |n| n + 1);
        let short = self.sample.iter().filter(|row| row.len() < named).count();
        let is_ragged = short > 1 && short * 5 > self.sample.len();
        if is_ragged || self.converted.is_some() { 0 } else { named }
    }

    /// The table's typed columns, if its format has types.
    pub(crate) fn typed(&self) -> Option<&dyn TypedTable> {
        match &self.converted {
            Some(ConvertedRows::Typed(table)) => Some(&**table),
            _ => None,
        }
    }

    /// False for a column whose type is not text. A search by content should pass over such a
    /// column, since its sample has to be read from the file.
    pub(crate) fn may_hold_text(&self, column: usize) -> bool {
        self.typed().is_none_or(|table| table.types()[column] == ColumnType::Text)
    }

    pub(crate) fn text_columns(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.names.len()).filter(|column| self.may_hold_text(*column))
    }

    /// The text below the header. Of a typed table, cells outside `columns` may be left empty.
    pub(crate) fn chunks(&self, columns: &[usize]) -> Result<Chunks<'_>> {
        let open = || {
            let mut text = match &self.converted {
                None => self.input.text(self.warnings)?,
                Some(ConvertedRows::Text(rows)) => Box::new(rows.reader_at(0)),
                Some(ConvertedRows::Typed(table)) => {
                    Box::new(PrintedRows::new(&**table, columns, CHUNK_ROWS)?)
                }
            };
            io::copy(&mut text.by_ref().take(self.body_start), &mut io::sink())?;
            Ok(Chunks::new(text, self.delimiter))
        };
        open().map_err(|error| self.io_error(&error))
    }

    /// Hands each row and the number of its line to `visit`, until that breaks.
    pub(crate) fn each_row(&self, visit: impl FnMut(Cells, u64) -> ControlFlow<()>) -> Result<()> {
        self.each_row_of(&Vec::from_iter(0..self.names.len()), visit)
    }

    /// The same, for a `visit` that looks only at `columns`. On a typed table this is much faster.
    pub(crate) fn each_row_of(
        &self,
        columns: &[usize],
        mut visit: impl FnMut(Cells, u64) -> ControlFlow<()>,
    ) -> Result<()> {
        let (mut chunks, mut line) = (self.chunks(columns)?, self.first_line);
        let (mut buffer, mut splitter) = (Vec::new(), Splitter::default());
        while let Some(text) = chunks.next(&mut buffer).map_err(|error| self.io_error(&error))? {
            let mut counted = 0;
            for cells in splitter.rows(text, self.delimiter).filter(|cells| !cells.is_void()) {
                line += count_lines(&text[counted..cells.span().start]);
                counted = cells.span().start;
                if visit(cells, line).is_break() {
                    return Ok(());
                }
            }
            line += count_lines(&text[counted..]);
        }
        Ok(())
    }

    /// Whether a cell of `column` passes `test`. A cell that repeats the one above is not tested.
    pub(crate) fn any_cell(
        &self,
        column: usize,
        mut test: impl FnMut(&str) -> bool,
    ) -> Result<bool> {
        let (mut is_found, mut last) = (false, Vec::new());
        self.each_row_of(&[column], |cells, _| {
            if last != cells.get(column) {
                last = cells.get(column).to_vec();
                is_found = test(&cell::text(&last));
            }
            if is_found { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        Ok(is_found)
    }

    /// Whether a row repeats the header, as where files were joined.
    pub(crate) fn is_header(&self, cells: Cells) -> bool {
        let mut keys = self.keys.iter().enumerate();
        keys.all(|(column, key)| cell::key(&cell::text(cells.get(column))) == *key)
    }
}
