//! Finds where a recording's last whole frame ends, so that a torn one can be cut off.

use std::fs::File;
use std::io::{self, Read};

use crate::base::time::Time;
use crate::read::{FrameEdges, ZSTD_MAGIC};
use crate::render::quotes::HEADER;

/// More damage than this cannot be one torn snapshot, and is never cut off.
const LARGEST_TEAR: u64 = 8 << 20;
/// The last frame usually starts this near the end, so the search begins there.
const FIRST_LOOK: u64 = 256 << 10;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct FileEnd {
    pub(super) length: u64,
    /// The time of the last snapshot.
    pub(super) last: Option<Time>,
}

/// Fails, and so leaves the file alone, if it is something other than a recording.
pub(super) fn whole_part(file: &mut File, length: u64) -> io::Result<FileEnd> {
    let foreign = || io::Error::other("this is not a recording that can go on; move it away");
    let mut start = Vec::new();
    file.take(ZSTD_MAGIC.len() as u64).read_to_end(&mut start)?;
    // After a power cut a file may hold zeros where its data should be.
    if !ZSTD_MAGIC.starts_with(&start) && start.iter().any(|byte| *byte != 0) {
        return Err(foreign());
    }
    let first = FrameEdges::last_within(file, 0..1)?;
    if first.as_ref().is_some_and(|frame| frame.first_line != HEADER.as_bytes()) {
        return Err(foreign());
    }
    let last_frame = |reach| FrameEdges::last_within(file, length.saturating_sub(reach)..length);
    let last = match last_frame(FIRST_LOOK)? {
        None => last_frame(2 * LARGEST_TEAR)?.or(first),
        found => found,
    };
    let end =
        last.map(|frame| FileEnd { length: frame.end, last: time_of(&frame) }).unwrap_or_default();
    if length.saturating_sub(end.length) > LARGEST_TEAR { Err(foreign()) } else { Ok(end) }
}

/// The time of a frame's snapshot.
pub(super) fn time_of(frame: &FrameEdges) -> Option<Time> {
    String::from_utf8_lossy(&frame.last_line).split(',').next()?.parse().ok()
}
