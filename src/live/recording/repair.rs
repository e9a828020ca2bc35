//! Finds where a recording's last whole frame ends, so that a torn one can be cut off.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use crate::base::time::Time;
use crate::render::quotes::HEADER;

const MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
/// More than this is not one torn snapshot, and is never cut off.
const LARGEST_TEAR: u64 = 8 << 20;
const FIRST_LOOK: u64 = 256 << 10;
const LONGEST_LINE: u64 = 4096;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tail {
    pub(super) length: u64,
    /// The time of the last snapshot.
    pub(super) last: Option<Time>,
}

/// Fails, and so leaves the file alone, if it is something other than a recording.
pub(super) fn whole_part(file: &mut File, length: u64) -> io::Result<Tail> {
    let foreign = || io::Error::other("this is not a recording that can go on; move it away");
    let mut start: Vec<u8> = Vec::new();
    file.take(MAGIC.len() as u64).read_to_end(&mut start)?;
    // After a power cut a file may hold zeros where its data should be.
    if !MAGIC.starts_with(&start) && start.iter().any(|byte| *byte != 0) {
        return Err(foreign());
    }
    let first = frame_at(file, 0).ok();
    if first.as_ref().is_some_and(|lines| lines.first != HEADER.as_bytes()) {
        return Err(foreign());
    }
    let last = match last_frame(file, length, FIRST_LOOK)? {
        None => last_frame(file, length, 2 * LARGEST_TEAR)?.or(first),
        found => found,
    };
    let tail = last.map_or_else(Tail::default, |lines| {
        let time = String::from_utf8_lossy(&lines.last).split(',').next().map(str::parse);
        Tail { length: lines.end, last: time.and_then(Result::ok) }
    });
    if length.saturating_sub(tail.length) > LARGEST_TEAR { Err(foreign()) } else { Ok(tail) }
}

/// The last whole frame that starts within `reach` of the end.
fn last_frame(file: &mut File, length: u64, reach: u64) -> io::Result<Option<Lines>> {
    let (from, mut bytes) = (length.saturating_sub(reach), Vec::<u8>::new());
    file.seek(SeekFrom::Start(from))?;
    file.take(length - from).read_to_end(&mut bytes)?;
    let mut starts = memchr::memmem::rfind_iter(&bytes, MAGIC);
    Ok(starts.find_map(|at| frame_at(file, from + at as u64).ok()))
}

/// The first and last line of a frame, and where in the file it ends.
struct Lines {
    first: Vec<u8>,
    last: Vec<u8>,
    end: u64,
}

/// Fails unless the frame is whole and its checksum holds.
fn frame_at(file: &mut File, position: u64) -> io::Result<Lines> {
    file.seek(SeekFrom::Start(position))?;
    let mut text = BufReader::new(zstd::Decoder::new(file)?.single_frame());
    let (mut first, mut last, mut line) = (None::<Vec<u8>>, Vec::new(), Vec::new());
    while text.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? > 0 {
        first.get_or_insert_with(|| line.clone());
        std::mem::swap(&mut last, &mut line);
        line.clear();
    }
    let end = text.into_inner().finish().stream_position()?;
    Ok(Lines { first: first.ok_or(io::ErrorKind::UnexpectedEof)?, last, end })
}
