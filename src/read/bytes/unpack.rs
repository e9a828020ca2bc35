//! Undoes compression, archives and text encodings, each known by its first bytes.

use std::io::{self, Read};

use encoding_rs::UTF_8;
use flate2::read::MultiGzDecoder;

use super::frames::{self, RecordingReader};
use super::spill::Spool;
use super::{Input, walk};
use crate::base::encoding::{self, Transcoder};
use crate::base::error::Result;
use crate::read::limits;
use crate::read::warnings::Warnings;

pub(crate) type ByteStream<'a> = Box<dyn Read + Send + 'a>;

const HEAD_BYTES: u64 = 64 << 10;
const GZIP: &[u8] = b"\x1f\x8b";
const ZIPS: [&[u8]; 2] = [b"PK\x03\x04", b"PK\x05\x06"];
pub(crate) const PARQUET: &[u8] = b"PAR1";
const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
/// The first bytes of the compound files that Excel wrote before 2007.
const XLS: &[u8] = b"\xd0\xcf\x11\xe0";

/// Reads the first bytes of a stream.
pub(crate) fn head(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::with_capacity(HEAD_BYTES as usize);
    reader.take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok(head)
}

/// Whether bytes start as a compressed or binary file does. Unlike rows of text, part of such a
/// file cannot be read.
pub(crate) fn is_container(bytes: &[u8]) -> bool {
    let magics = [GZIP, frames::MAGIC, ZIPS[0], XLS, PARQUET];
    magics.iter().any(|magic| bytes.starts_with(magic)) || is_dbn(bytes)
}

/// Whether bytes start as Databento's binary format does: with its name and a small version.
pub(crate) fn is_dbn(bytes: &[u8]) -> bool {
    matches!(bytes, [b'D', b'B', b'N', 1..=8, ..])
}

impl Input<'_> {
    fn magic(&self) -> io::Result<Vec<u8>> {
        let mut magic = Vec::new();
        self.reader_at(0).take(4).read_to_end(&mut magic)?;
        Ok(magic)
    }

    pub(crate) fn is_packed(&self) -> bool {
        self.magic().is_ok_and(|magic| magic.starts_with(GZIP) || frames::is_zstd(&magic))
    }

    /// Whether this is a zip archive or a workbook, which is read as an archive of its sheets.
    pub(crate) fn is_archive(&self) -> bool {
        self.magic().is_ok_and(|magic| ZIPS.contains(&magic.as_slice()) || magic == XLS)
    }

    /// The bytes, decompressed if they are compressed.
    pub(crate) fn unpacked<'a>(&'a self, warnings: &'a Warnings) -> io::Result<ByteStream<'a>> {
        let magic = self.magic()?;
        let packed: ByteStream = if magic.starts_with(GZIP) {
            Box::new(Damaged(MultiGzDecoder::new(self.reader_at(0))))
        } else if frames::is_recording(self, &magic) {
            Box::new(RecordingReader::new(self, warnings))
        } else if frames::is_zstd(&magic) {
            Box::new(Damaged(frames::decoder(self, 0)?))
        } else {
            return Ok(Box::new(self.reader_at(0)));
        };
        Ok(Box::new(Limited { source: packed, left: limits::unpacked_bytes(self.size) }))
    }

    /// The text as UTF-8, with no byte-order mark.
    pub(crate) fn text<'a>(&'a self, warnings: &'a Warnings) -> io::Result<ByteStream<'a>> {
        let mut rest = self.unpacked(warnings)?;
        let mut start = head(&mut rest)?;
        let encoding = encoding::detect(&start, (start.len() as u64) < HEAD_BYTES);
        if start.starts_with(UTF8_MARK) {
            start.drain(..UTF8_MARK.len());
        }
        let whole = io::Cursor::new(start).chain(rest);
        Ok(if encoding == UTF_8 {
            Box::new(whole)
        } else {
            Box::new(Transcoder::new(whole, encoding))
        })
    }

    /// Hands `visit` each file of a zip archive in order of name, or each sheet of a workbook.
    pub(crate) fn each_member(&self, mut visit: impl FnMut(&Input) -> Result<()>) -> Result<()> {
        if self.magic().is_ok_and(|magic| magic == XLS) {
            return self.each_sheet(visit);
        }
        let unreadable = |error: zip::result::ZipError| {
            self.error(format!("the zip archive cannot be read ({error}); unpack it yourself"))
        };
        let mut archive = zip::ZipArchive::new(self.reader_at(0)).map_err(unreadable)?;
        let names = archive.file_names().map(|name| name.unwrap_or_default().into_owned());
        let mut members: Vec<_> = names.zip(0..).collect();
        if members.iter().any(|(name, _)| name.starts_with("xl/") || name == "content.xml") {
            let size = archive.decompressed_size().unwrap_or_default();
            if size > u128::from(limits::unpacked_bytes(self.size)) {
                return Err(self.io_error(&too_large()));
            }
            return self.each_sheet(visit);
        }
        let is_scratch = |part: &str| !matches!(part, "." | "..") && walk::is_scratch(part);
        members.retain(|(name, _)| !name.ends_with('/') && !name.split('/').any(is_scratch));
        members.sort();
        let mut left = limits::unpacked_bytes(self.size);
        for (name, position) in members {
            let source = Damaged(archive.by_index(position).map_err(unreadable)?);
            let member = Spool::copy(&format!("{}/{name}", self.name), Limited { source, left })?;
            left -= member.size;
            visit(&member)?;
        }
        Ok(())
    }

    #[cfg(not(feature = "workbooks"))]
    fn each_sheet(&self, _: impl FnMut(&Input) -> Result<()>) -> Result<()> {
        Err(self.lacks_feature("workbooks"))
    }

    /// The refusal of a format whose Cargo feature is off.
    #[cfg(not(all(feature = "dbn", feature = "parquet", feature = "workbooks")))]
    pub(crate) fn lacks_feature(&self, feature: &str) -> crate::base::error::Error {
        self.error(format!(
            "voltop was built without the `{feature}` feature that reads this file; build it with \
             that, or save the quotes as CSV"
        ))
    }
}

/// Wraps a decompressor, so that its errors tell the user what to do.
pub(super) struct Damaged<R>(pub(super) R);

impl<R: Read> Read for Damaged<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).map_err(damaged)
    }
}

pub(super) fn damaged(error: io::Error) -> io::Error {
    let cause = "the compressed data is damaged or cut short";
    io::Error::other(format!("{cause} ({error}); fetch the file again"))
}

/// Fails once more than `left` bytes have been read.
struct Limited<R> {
    source: R,
    left: u64,
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(out)?;
        self.left = self.left.checked_sub(count as u64).ok_or_else(too_large)?;
        Ok(count)
    }
}

pub(crate) fn too_large() -> io::Error {
    io::Error::other(format!(
        "it unpacks to over {} times its size, which is the limit; if it really holds quotes, \
         unpack it yourself",
        limits::UNPACKING_RATIO
    ))
}
