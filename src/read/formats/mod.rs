//! The second step of reading: from bytes to a table of cells.
//!
//! [`to_rows`] tells the format from the first bytes. Delimited text is left as it is, and
//! [`json`] and Parquet are rewritten as rows of text by a [`RowWriter`]. Either way the result is
//! a [`text_table::TextTable`], whose cells [`cell`] parses as numbers, times and contracts.

pub(crate) mod cell;
pub(super) mod complaint;
mod json;
#[cfg(feature = "parquet")]
mod parquet;
pub(crate) mod text_table;

use std::io::{self, Write};

use super::bytes::Input;
use super::bytes::spill::Spool;
use super::bytes::unpack::{self, SPREADSHEET};
use super::layouts::Layout;
use super::limits;
use super::warnings::{Warnings, shortened};
use crate::base::encoding;
use crate::base::error::Result;

const UNPACK: &str =
    "this kind of archive is not read; unpack it, or pack it with gzip, zstd or zip";
const EXPORT: &str = "this binary format is not read; export the quotes as CSV or Parquet";
/// The first bytes of formats that are not read, and what to do about them.
const REFUSED: [(&[u8], &str); 12] = [
    (b"\xd0\xcf\x11\xe0", SPREADSHEET),
    (b"BZh9", UNPACK),
    (b"\xfd7zXZ", UNPACK),
    (b"7z\xbc\xaf", UNPACK),
    (b"Rar!", UNPACK),
    (b"PK\x03\x04", UNPACK),
    (b"\x1f\x8b", UNPACK),
    (b"ARROW1", EXPORT),
    (b"\x89HDF", EXPORT),
    (b"SQLite format", EXPORT),
    (b"%PDF", EXPORT),
    (b"\x80\x05\x95", EXPORT),
];
const TAR_MAGIC_OFFSET: usize = 257;
/// A longer cell can only be a remark, so it is cut to this length.
const LONGEST_CELL: usize = 1000;

/// A file of another format, rewritten as comma-separated rows with no header.
pub(super) struct Converted {
    pub(super) rows: Input<'static>,
    pub(super) names: Vec<String>,
    pub(super) layout: Option<&'static Layout>,
}

/// Rewrites the input as rows. Returns `None` for delimited text, which needs no rewriting.
pub(super) fn to_rows(input: &Input, warnings: &Warnings) -> Result<Option<Converted>> {
    let head = input.unpacked(warnings).and_then(unpack::head);
    let head = head.map_err(|error| input.io_error(&error))?;
    if head.starts_with(unpack::PARQUET) {
        #[cfg(feature = "parquet")]
        return parquet::to_rows(input, warnings).map(Some);
        #[cfg(not(feature = "parquet"))]
        return Err(input.error(
            "this build reads no Parquet; build with the `parquet` feature, or export as CSV",
        ));
    }
    if let Some((_, advice)) = REFUSED.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(input.error(advice));
    }
    if head.get(TAR_MAGIC_OFFSET..).is_some_and(|rest| rest.starts_with(b"ustar")) {
        return Err(input.error(UNPACK));
    }
    let text = encoding::detect(&head, false).decode(&head[..head.len().min(8192)]).0;
    let start = json::without_remarks(&text);
    let is_array = |rest: &str| rest.trim_start().starts_with(['{', '[', ']']);
    if start.starts_with('{') || start.strip_prefix('[').is_some_and(is_array) {
        return json::to_rows(input, warnings).map(Some);
    }
    let controls = text.chars().filter(|c| c.is_control() && !c.is_whitespace()).count();
    // MetaStock's CSV header, `<DATE>,<CLOSE>`, also starts like markup.
    if start.starts_with('<') && !start.lines().next().is_some_and(|line| line.contains(">,<")) {
        return Err(input.error(describe_markup(start)));
    }
    if controls * 20 > text.len() { Err(input.error(EXPORT)) } else { Ok(None) }
}

/// Says what a web page or an XML error is about, since it usually tells why there are no quotes.
fn describe_markup(text: &str) -> String {
    let lower = text.to_ascii_lowercase();
    if lower.contains("urn:schemas-microsoft-com:office") {
        return SPREADSHEET.into();
    }
    let gist = complaint::in_markup(text);
    let gist = gist.map(|words| format!(" (`{}`)", shortened(words, 120))).unwrap_or_default();
    let is_page = ["<html", "<!doctype html", "<body"].iter().any(|tag| lower.contains(tag));
    let kind = if is_page { "an HTML page" } else { "XML" };
    format!(
        "this is {kind}{gist}, not quotes; check the address and the symbol, and fetch it again"
    )
}

/// Writes rows as comma-separated text. The first failure is kept until `finish`.
struct RowWriter {
    spool: Spool,
    line: Vec<u8>,
    count: u64,
    /// How many more bytes may be written, since a small file can describe a huge table.
    room: u64,
    failure: Option<io::Error>,
}

impl RowWriter {
    fn new(input: &Input) -> Self {
        let room = limits::unpacked_bytes(input.size);
        Self { spool: Spool::default(), line: Vec::new(), count: 0, room, failure: None }
    }

    fn add(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        if self.failure.is_some() {
            return;
        }
        self.line.clear();
        for cell in cells {
            self.add_cell(cell.as_ref().as_bytes());
        }
        self.line.pop();
        self.line.push(b'\n');
        self.count += 1;
        self.room = self.room.saturating_sub(self.line.len() as u64);
        let written =
            if self.room > 0 { self.spool.write_all(&self.line) } else { Err(unpack::too_large()) };
        self.failure = written.err();
    }

    /// Line ends become spaces, so that a row's line number is its record number.
    fn add_cell(&mut self, cell: &[u8]) {
        let is_special = |byte: &u8| matches!(byte, b',' | b'"' | b'\n' | b'\r');
        if cell.iter().fold(false, |any, byte| any | is_special(byte)) {
            let replace = |byte: &u8| if is_special(byte) && *byte != b',' { b' ' } else { *byte };
            self.line.push(b'"');
            self.line.extend(cell.iter().take(LONGEST_CELL).map(replace));
            self.line.push(b'"');
        } else {
            self.line.extend_from_slice(cell);
        }
        self.line.push(b',');
    }

    fn finish(
        self,
        input: &Input,
        names: Vec<String>,
        layout: Option<&'static Layout>,
    ) -> Result<Converted> {
        let rows = self.failure.map_or_else(|| self.spool.finish(&input.name), Err);
        Ok(Converted { rows: rows.map_err(|error| input.io_error(&error))?, names, layout })
    }
}
