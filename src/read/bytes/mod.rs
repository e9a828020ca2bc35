//! The bytes of one file, reply or archive member, which can be read any number of times.

mod frames;
pub(super) mod unpack;
pub(super) mod walk;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use super::limits::MEGABYTE;
use super::warnings::lock;
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};

const SPOOLED_IN_MEMORY: usize = 8 * MEGABYTE;

pub(super) struct Input<'a> {
    pub(super) name: String,
    pub(super) size: u64,
    store: Store<'a>,
    /// Told how far reading has got.
    diagnostics: Option<&'a Diagnostics>,
    furthest: AtomicU64,
}

enum Store<'a> {
    File(Mutex<File>),
    Memory(Cow<'a, [u8]>),
}

impl<'a> Input<'a> {
    /// A file, a pipe, or `-` for standard input.
    pub(super) fn open(path: &Path, diagnostics: Option<&'a Diagnostics>) -> Result<Self> {
        if path == Path::new("-") {
            return Spool::copy("standard input", io::stdin().lock());
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| Error::file(path, &error))?;
        match file.metadata().ok().filter(|about| about.is_file()) {
            Some(about) => {
                let mut input = Self::new(name, about.len(), Store::File(Mutex::new(file)));
                input.diagnostics = diagnostics;
                Ok(input)
            }
            None => Spool::copy(&name, file),
        }
    }

    pub(super) fn memory(name: &str, bytes: impl Into<Cow<'a, [u8]>>) -> Self {
        let bytes: Cow<[u8]> = bytes.into();
        Self::new(name.to_owned(), bytes.len() as u64, Store::Memory(bytes))
    }

    fn new(name: String, size: u64, store: Store<'a>) -> Self {
        Self { name, size, store, diagnostics: None, furthest: AtomicU64::new(0) }
    }

    /// Whether the name ends like `2024-01-05.csv.zst`.
    pub(super) fn has_recording_name(&self) -> bool {
        let stem = self.name.strip_suffix(".csv.zst");
        let day = stem.and_then(|stem| stem.get(stem.len().checked_sub(10)?..));
        day.is_some_and(|day| day.parse::<chrono::NaiveDate>().is_ok())
    }

    pub(super) fn in_memory(&self) -> Option<&[u8]> {
        match &self.store {
            Store::Memory(bytes) => Some(bytes),
            Store::File(_) => None,
        }
    }

    #[cfg(feature = "parquet")]
    pub(super) fn file(&self) -> Option<io::Result<File>> {
        match &self.store {
            Store::File(file) => Some(lock(file).try_clone()),
            Store::Memory(_) => None,
        }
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

    fn reach(&self, position: u64) {
        if let Some(diagnostics) = self.diagnostics {
            let before = self.furthest.fetch_max(position, Ordering::Relaxed);
            diagnostics.advance(position.saturating_sub(before));
        }
    }
}

impl Drop for Input<'_> {
    fn drop(&mut self) {
        self.reach(self.size);
    }
}

/// Reads no further than the size at opening, so every pass over a growing file sees the same.
pub(super) struct Cursor<'a> {
    input: &'a Input<'a>,
    position: u64,
}

impl Read for Cursor<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let left = self.input.size.saturating_sub(self.position);
        let wanted = left.min(out.len() as u64) as usize;
        let count: usize = match &self.input.store {
            _ if wanted == 0 => 0,
            Store::Memory(bytes) => (&bytes[self.position as usize..]).read(out)?,
            Store::File(file) => {
                let mut file = lock(file);
                file.seek(SeekFrom::Start(self.position))?;
                file.read(&mut out[..wanted])?
            }
        };
        self.position += count as u64;
        self.input.reach(self.position.min(self.input.size));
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

/// Makes an input of what is written to it: in memory while small, then in a temporary file.
#[derive(Default)]
pub(super) struct Spool {
    memory: Vec<u8>,
    file: Option<BufWriter<File>>,
    size: u64,
}

impl Spool {
    pub(super) fn copy(name: &str, mut source: impl Read) -> Result<Input<'static>> {
        let mut spool = Self::default();
        let copied = io::copy(&mut source, &mut spool).and_then(|_| spool.finish(name));
        copied.map_err(|error| Error::file(Path::new(name), &error))
    }

    pub(super) fn finish(self, name: &str) -> io::Result<Input<'static>> {
        let Some(file) = self.file else { return Ok(Input::memory(name, self.memory)) };
        let file = file.into_inner().map_err(|error| no_room(error.into_error()))?;
        Ok(Input::new(name.to_owned(), self.size, Store::File(Mutex::new(file))))
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.file.is_none() && self.memory.len() + bytes.len() > SPOOLED_IN_MEMORY {
            let mut file = BufWriter::with_capacity(MEGABYTE / 4, temporary_file()?);
            file.write_all(&std::mem::take(&mut self.memory)).map_err(no_room)?;
            self.file = Some(file);
        }
        match &mut self.file {
            Some(file) => file.write_all(bytes).map_err(no_room)?,
            None => self.memory.extend_from_slice(bytes),
        }
        self.size += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A file with no name, which the system removes however the program ends.
pub(super) fn temporary_file() -> io::Result<File> {
    tempfile::tempfile().map_err(no_room)
}

pub(super) fn no_room(error: io::Error) -> io::Error {
    let folder = std::env::temp_dir();
    io::Error::other(format!(
        "cannot write a temporary file in {} ({}); set TMPDIR to a folder with room",
        folder.display(),
        error.kind()
    ))
}
