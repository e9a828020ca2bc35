//! Reads what is new in a file that may have grown.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use super::digest;

const LARGEST_READ: u64 = 1 << 30;
const MARK_BYTES: u64 = 4096;

/// Where the last reading of a table ended, with a digest of what came before.
pub(super) type Mark = (u64, u64);

/// Rows of text, which unlike one JSON document or a packed file can be cut short and still read.
pub(super) fn is_rows(bytes: &[u8]) -> bool {
    let is_document = is_json(bytes) && memchr::memmem::find(bytes, b"}\n{").is_none();
    !is_document && !crate::read::is_container(bytes)
}

fn is_json(bytes: &[u8]) -> bool {
    matches!(bytes.trim_ascii_start().first(), Some(b'{' | b'['))
}

/// The first `size` bytes, or of a table that has only grown since `mark`, its header and its new
/// rows; and the new mark.
pub(super) fn unread(
    path: &Path,
    size: u64,
    mark: Option<Mark>,
) -> io::Result<(Vec<u8>, Option<Mark>)> {
    let mut file = BufReader::new(File::open(path)?);
    let start: u64 = match mark {
        Some((end, before)) if end < size && digest_before(&mut file, end)? == before => end,
        _ => 0,
    };
    if size - start > LARGEST_READ {
        return Err(io::Error::other("it is over 1 GB; use `voltop replay` for a file so large"));
    }
    let mut bytes: Vec<u8> = Vec::new();
    if start > 0 {
        file.rewind()?;
        file.read_until(b'\n', &mut bytes)?;
    }
    file.seek(SeekFrom::Start(start))?;
    file.by_ref().take(size - start).read_to_end(&mut bytes)?;
    let can_grow = !is_json(&bytes) && is_rows(&bytes) && bytes.ends_with(b"\n");
    let before = digest_before(&mut file, size).ok().filter(|_| can_grow);
    Ok((bytes, before.map(|before| (size, before))))
}

/// Of the start of the file and the bytes before `end`: a file written afresh differs there.
fn digest_before(file: &mut BufReader<File>, end: u64) -> io::Result<u64> {
    let mut bytes: Vec<u8> = Vec::new();
    for from in [0, end.saturating_sub(MARK_BYTES)] {
        file.seek(SeekFrom::Start(from))?;
        file.by_ref().take(MARK_BYTES.min(end)).read_to_end(&mut bytes)?;
    }
    Ok(digest(&bytes))
}
