//! Temporary files, for data that is too large to keep in memory.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::{Backing, Input};
use crate::base::error::{Error, Result};
use crate::base::sync::lock;
use crate::read::limits::MEGABYTE;

const WRITE_BUFFER_BYTES: usize = MEGABYTE / 4;
const SPOOLED_IN_MEMORY: usize = 8 * MEGABYTE;

/// A file with no name, which the system removes however the program ends. Any thread may append
/// to it or read from it.
#[derive(Debug)]
pub(crate) struct SpillFile(Mutex<File>);

impl SpillFile {
    pub(crate) fn new() -> io::Result<Self> {
        Ok(Self(Mutex::new(tempfile::tempfile().map_err(no_room)?)))
    }

    /// Writes `parts` one after another at the end, and returns where they lie.
    pub(crate) fn append<'a>(
        &self,
        parts: impl IntoIterator<Item = &'a [u8]>,
    ) -> io::Result<Range<u64>> {
        let mut file = lock(&self.0);
        let start = file.seek(SeekFrom::End(0))?;
        let mut end = start;
        let mut out = BufWriter::with_capacity(WRITE_BUFFER_BYTES, &mut *file);
        for part in parts {
            out.write_all(part).map_err(no_room)?;
            end += part.len() as u64;
        }
        out.flush().map_err(no_room)?;
        Ok(start..end)
    }

    /// Fills `out` with the bytes from `offset` on.
    pub(crate) fn read_at(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        let mut file = lock(&self.0);
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(out)
    }
}

/// Makes an [`Input`] of what is written to it: in memory while small, then in a temporary file.
#[derive(Default)]
pub(crate) struct Spool {
    /// The bytes that are not in the file.
    memory: Vec<u8>,
    file: Option<SpillFile>,
}

impl Spool {
    pub(crate) fn copy(name: &str, mut source: impl Read) -> Result<Input<'static>> {
        let mut spool = Self::default();
        let copied = io::copy(&mut source, &mut spool).and_then(|_| spool.finish(name));
        copied.map_err(|error| Error::file(name.as_ref(), &error))
    }

    pub(crate) fn finish(self, name: &str) -> io::Result<Input<'static>> {
        let Some(file) = self.file else { return Ok(Input::memory(name, self.memory)) };
        let size = file.append([&self.memory[..]])?.end;
        let file = file.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(Input::new(name, size, Backing::File(file)))
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let most = if self.file.is_some() { WRITE_BUFFER_BYTES } else { SPOOLED_IN_MEMORY };
        if self.memory.len() + bytes.len() <= most {
            self.memory.extend_from_slice(bytes);
            return Ok(bytes.len());
        }
        let file = self.file.take().map_or_else(SpillFile::new, Ok)?;
        self.file.insert(file).append([&std::mem::take(&mut self.memory)[..], bytes])?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn no_room(error: io::Error) -> io::Error {
    io::Error::other(format!(
        "cannot write a temporary file in {} ({}); set TMPDIR to a folder with room",
        std::env::temp_dir().display(),
        error.kind()
    ))
}
