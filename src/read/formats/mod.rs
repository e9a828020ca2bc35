//! The second step of reading: from bytes to a table of cells.
//!
//! [`convert`] tells the format from the first bytes. Delimited text is left as it is, [`json`] is
//! rewritten as rows of text, and Parquet and DBN become a [`TypedTable`], whose numbers are never
//! printed. Each is then opened as a [`text_table::TextTable`], which has the column names and a
//! sample of the cells. [`cell`] parses a cell as a number, a time or a contract.

pub(crate) mod cell;
pub(super) mod complaint;
#[cfg(feature = "dbn")]
mod dbn;
mod json;
#[cfg(feature = "parquet")]
mod parquet;
mod record_writer;
pub(crate) mod text_table;
#[cfg_attr(not(feature = "parquet"), expect(dead_code, reason = "only Parquet has every type"))]
pub(crate) mod typed;

use super::bytes::{Input, unpack};
use super::layouts::Layout;
use super::warnings::{Warnings, shortened};
use crate::base::encoding;
use crate::base::error::Result;
use typed::TypedTable;

const UNPACK: &str =
    "this kind of archive is not read; unpack it, or pack it with gzip, zstd or zip";
const REPACKED: &str = "this is a workbook or an archive that was compressed again; unpack it";
const XML_SPREADSHEET: &str =
    "this is a spreadsheet saved as XML or HTML; open it and save the quotes as .xlsx or CSV";
const EXPORT: &str = "this binary format is not read; export the quotes as CSV or Parquet";
/// The first bytes of formats that are not read, and what to do about them.
const REFUSED: [(&[u8], &str); 12] = [
    (b"\xd0\xcf\x11\xe0", REPACKED),
    (b"BZh9", UNPACK),
    (b"\xfd7zXZ", UNPACK),
    (b"7z\xbc\xaf", UNPACK),
    (b"Rar!", UNPACK),
    (b"PK\x03\x04", REPACKED),
    (b"\x1f\x8b", REPACKED),
    (b"ARROW1", EXPORT),
    (b"\x89HDF", EXPORT),
    (b"SQLite format", EXPORT),
    (b"%PDF", EXPORT),
    (b"\x80\x05\x95", EXPORT),
];
const TAR_MAGIC_OFFSET: usize = 257;

/// A file whose format is not delimited text.
pub(super) struct Converted<'a> {
    pub(super) rows: ConvertedRows<'a>,
    pub(super) names: Vec<String>,
    pub(super) layout: Option<&'static Layout>,
    /// The words in which a reply says that it holds only part of the chain.
    pub(super) partial: Option<String>,
}

pub(super) enum ConvertedRows<'a> {
    /// Comma-separated rows with no header.
    Text(Input<'static>),
    #[cfg_attr(not(any(feature = "dbn", feature = "parquet")), expect(dead_code))]
    Typed(Box<dyn TypedTable + 'a>),
}

/// Opens the input in its format. Returns `None` for delimited text, which needs no converting.
pub(super) fn convert<'a>(
    input: &'a Input,
    warnings: &'a Warnings,
) -> Result<Option<Converted<'a>>> {
    let head = input.unpacked(warnings).and_then(unpack::head);
    let head = head.map_err(|error| input.io_error(&error))?;
    if head.starts_with(unpack::PARQUET) {
        #[cfg(feature = "parquet")]
        return parquet::open(input, warnings).map(Some);
        #[cfg(not(feature = "parquet"))]
        return Err(input.lacks_feature("parquet"));
    }
    if unpack::is_dbn(&head) {
        #[cfg(feature = "dbn")]
        return dbn::open(input, warnings).map(Some);
        #[cfg(not(feature = "dbn"))]
        return Err(input.lacks_feature("dbn"));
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
        return json::convert(input, warnings).map(Some);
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
        return XML_SPREADSHEET.into();
    }
    let gist = complaint::in_markup(text);
    let gist = gist.map(|words| format!(" (`{}`)", shortened(words, 120))).unwrap_or_default();
    let is_page = ["<html", "<!doctype html", "<body"].iter().any(|tag| lower.contains(tag));
    let kind = if is_page { "an HTML page" } else { "XML" };
    format!(
        "this is {kind}{gist}, not quotes; check the address and the symbol, and fetch it again"
    )
}
