//! The first step of reading: getting at the bytes.
//!
//! [`walk`] finds the files that the user's paths stand for. Each file, reply or archive member
//! becomes an [`Input`], which can be read any number of times. [`unpack`] undoes its compression
//! and its text encoding, with [`frames`] for recordings. A workbook is treated as an archive
//! whose members are its sheets, as CSV. [`spill`] has the temporary files.

pub(super) mod frames;
pub(super) mod spill;
pub(super) mod unpack;
pub(super) mod walk;
#[cfg(feature = "workbooks")]
mod workbook;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use spill::Spool;

/// The bytes of one file, reply or archive member.
pub(super) struct Input<'a> {
    pub(super) name: String,
    pub(super) size: u64,
    backing: Backing<'a>,
    /// Receives the progress of reading, for the progress bar.
    diagnostics: Option<&'a Diagnostics>,
    furthest: AtomicU64,
}

enum Backing<'a> {
    File(File),
    Memory(Cow<'a, [u8]>),
}

impl<'a> Input<'a> {
    /// Opens a file, a pipe, or `-` for standard input.
    pub(super) fn open(path: &Path, diagnostics: Option<&'a Diagnostics>) -> Result<Self> {
        if path == Path::new("-") {
            return Spool::copy("standard input", io::stdin().lock());
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| Error::file(path, &error))?;
        match file.metadata().ok().filter(|about| about.is_file()) {
            Some(about) => {
                let mut input = Self::new(&name, about.len(), Backing::File(file));
                input.diagnostics = diagnostics;
                Ok(input)
            }
            None => Spool::copy(&name, file),
        }
    }

    pub(super) fn memory(name: &str, bytes: impl Into<Cow<'a, [u8]>>) -> Self {
        let bytes = bytes.into();
        Self::new(name, bytes.len() as u64, Backing::Memory(bytes))
    }

    fn new(name: &str, size: u64, backing: Backing<'a>) -> Self {
        Self {
            name: name.to_owned(),
            size,
            backing,
            diagnostics: None,
            furthest: AtomicU64::new(0),
        }
    }

    /// Whether the name ends like `2024-01-05.csv.zst`.
    pub(super) fn has_recording_name(&self) -> bool {
        let stem = self.name.strip_suffix(".csv.zst");
        let day = stem.and_then(|stem| stem.get(stem.len().checked_sub(10)?..));
        day.is_some_and(|day| day.parse::<chrono::NaiveDate>().is_ok())
    }

    pub(super) fn in_memory(&self) -> Option<&[u8]> {
        match &self.backing {
            Backing::Memory(bytes) => Some(bytes),
            Backing::File(_) => None,
        }
    }

    /// The same bytes, for a library that must own its input.
    #[cfg(feature = "parquet")]
    pub(super) fn to_owned(&self) -> io::Result<Input<'static>> {
        let backing = match &self.backing {
            Backing::File(file) => Backing::File(file.try_clone()?),
            Backing::Memory(bytes) => Backing::Memory(bytes.to_vec().into()),
        };
        Ok(Input::new(&self.name, self.size, backing))
    }

    pub(super) fn reader_at(&self, position: u64) -> Cursor<'_> {
        Cursor { input: self, position }
    }

    pub(super) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::data(format!("{}: {cause}", self.name))
    }

    pub(super) fn io_error(&self, error: &io::Error) -> Error {
        Error::file(Path::new(&self.name), error)
    }

    fn report_progress(&self, position: u64) {
        if let Some(diagnostics) = self.diagnostics {
            let before = self.furthest.fetch_max(position, Ordering::Relaxed);
            diagnostics.advance(position.saturating_sub(before));
        }
    }
}

impl Drop for Input<'_> {
    fn drop(&mut self) {
        self.report_progress(self.size);
    }
}

/// Reads an [`Input`]. It stops at the size that the file had when it was opened, so that every
/// pass over a growing file sees the same bytes.
#[derive(Clone)]
pub(super) struct Cursor<'a> {
    input: &'a Input<'a>,
    position: u64,
}

impl Read for Cursor<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let left = self.input.size.saturating_sub(self.position);
        let wanted = left.min(out.len() as u64) as usize;
        let count = match &self.input.backing {
            _ if wanted == 0 => 0,
            Backing::Memory(bytes) => (&bytes[self.position as usize..]).read(out)?,
            Backing::File(file) => read_file_at(file, self.position, &mut out[..wanted])?,
        };
        self.position += count as u64;
        self.input.report_progress(self.position.min(self.input.size));
        Ok(count)
    }
}

impl Seek for Cursor<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.input.size.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// Reads at a position in one call, so that several threads can read one file at once.
fn read_file_at(file: &File, position: u64, out: &mut [u8]) -> io::Result<usize> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_at(file, out, position);
    #[cfg(windows)]
    return std::os::windows::fs::FileExt::seek_read(file, out, position);
}
