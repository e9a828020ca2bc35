//! Reads what is new in a file that may have grown or been written afresh.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use super::last_reply::digest;

const LARGEST_READ: u64 = 1 << 30;
const FINGERPRINT_BYTES: u64 = 4096;

pub(super) struct Unread {
    pub(super) bytes: Vec<u8>,
    /// Whether they follow the bytes that were read before. Otherwise they start the file.
    pub(super) are_appended: bool,
    /// Identifies the file up to their end.
    pub(super) fingerprint: u64,
}

/// The file up to `size`, without the first `known` bytes if those still have their
/// `fingerprint`. Returns `None` if the file is being written afresh at this moment.
pub(super) fn unread(
    path: &Path,
    size: u64,
    (known, fingerprint): (u64, u64),
) -> io::Result<Option<Unread>> {
    let mut file = File::open(path)?;
    let before = fingerprint_of(&mut file, size)?;
    let are_appended =
        0 < known && known < size && fingerprint_of(&mut file, known)? == fingerprint;
    let start = if are_appended { known } else { 0 };
    if size - start > LARGEST_READ {
        return Err(io::Error::other("it is over 1 GB; use `voltop replay` for a file so large"));
    }
    let bytes = read_at(&mut file, start, size - start)?;
    let is_intact =
        bytes.len() as u64 == size - start && fingerprint_of(&mut file, size)? == before;
    Ok(is_intact.then_some(Unread { bytes, are_appended, fingerprint: before }))
}

/// A digest of the start of the file and of the bytes before `end`.
fn fingerprint_of(file: &mut File, end: u64) -> io::Result<u64> {
    let length = FINGERPRINT_BYTES.min(end);
    Ok(digest(&[read_at(file, 0, length)?, read_at(file, end - length, length)?].concat()))
}

fn read_at(file: &mut File, start: u64, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length as usize);
    file.seek(SeekFrom::Start(start))?;
    file.take(length).read_to_end(&mut bytes)?;
    Ok(bytes)
}
