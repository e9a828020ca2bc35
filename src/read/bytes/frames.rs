//! Reads a recording one zstd frame at a time, so that a damaged frame costs only its snapshot.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::ops::Range;
use std::sync::Mutex;

use super::unpack::{Damaged, damaged};
use super::{Backing, Cursor, Input};
use crate::base::text;
use crate::read::limits::MEGABYTE;
use crate::read::warnings::Warnings;
use crate::render::quotes::HEADER;

/// The first bytes of every zstd frame.
pub(crate) const MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
/// A larger frame is a whole file rather than a snapshot. It is passed on as it is unpacked, before
/// its checksum is known.
const LARGEST_SNAPSHOT: u64 = 16 * MEGABYTE as u64;
const SEARCH_BYTES: u64 = 64 << 10;
const LONGEST_LINE: u64 = 4096;
/// The largest window that zstd can be told to use, with `zstd --long=31`.
const LARGEST_WINDOW_LOG: u32 = 31;

type ZstdDecoder<'a> = zstd::Decoder<'static, BufReader<Cursor<'a>>>;

/// Whether four bytes start a zstd frame, or one of the skippable frames that `pzstd` writes.
pub(super) fn is_zstd(magic: &[u8]) -> bool {
    magic == MAGIC || matches!(magic, [0x50..=0x5f, 0x2a, 0x4d, 0x18])
}

pub(super) fn decoder<'a>(input: &'a Input, position: u64) -> io::Result<ZstdDecoder<'a>> {
    let packed = BufReader::with_capacity(32 << 10, input.reader_at(position));
    let mut decoder = zstd::Decoder::with_buffer(packed)?;
    decoder.window_log_max(LARGEST_WINDOW_LOG)?;
    Ok(decoder)
}

/// A recording is known by its header, or by its name if the frame with the header is lost.
pub(super) fn is_recording(input: &Input, magic: &[u8]) -> bool {
    let is_named = input.has_recording_name();
    if !is_zstd(magic) {
        return is_named;
    }
    let mut start = vec![0; HEADER.trim_end().len()];
    match decoder(input, 0).and_then(|mut text| text.read_exact(&mut start)) {
        Ok(()) if HEADER.as_bytes().starts_with(&start) => true,
        Ok(()) => is_named && frame_at(input, 0).is_err(),
        Err(error) => is_named || error.kind() != io::ErrorKind::UnexpectedEof,
    }
}

/// Gives the text of a recording's sound frames, and warns of those that it skips.
pub(super) struct RecordingReader<'a> {
    input: &'a Input<'a>,
    warnings: &'a Warnings,
    position: u64,
    ready: io::Cursor<Vec<u8>>,
    /// The rest of a frame too large to hold.
    unchecked: Option<ZstdDecoder<'a>>,
    /// The first byte of each stretch that could not be read.
    damaged_at: Vec<u64>,
    is_mid_line: bool,
}

impl<'a> RecordingReader<'a> {
    pub(super) fn new(input: &'a Input, warnings: &'a Warnings) -> Self {
        let (ready, damaged_at) = (io::Cursor::default(), Vec::new());
        Self {
            input,
            warnings,
            position: 0,
            ready,
            unchecked: None,
            damaged_at,
            is_mid_line: false,
        }
    }

    fn advance(&mut self) -> io::Result<()> {
        match frame_at(self.input, self.position) {
            Ok((text, decoder)) => {
                self.is_mid_line = text.last().is_some_and(|byte| *byte != b'\n');
                self.ready = io::Cursor::new(text);
                self.unchecked = Some(decoder);
            }
            Err(error) if self.is_mid_line => return Err(damaged(error)),
            Err(_) => {
                self.damaged_at.push(self.position);
                self.position = next_magic(self.input, self.position + 1)?;
            }
        }
        Ok(())
    }
}

impl Read for RecordingReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let mut count = self.ready.read(out)?;
            if let Some(decoder) = self.unchecked.as_mut().filter(|_| count == 0) {
                count = Damaged(&mut *decoder).read(out)?;
                self.position = decoder.get_mut().stream_position()?;
            }
            if count > 0 || out.is_empty() {
                return Ok(count);
            }
            self.unchecked = None;
            if self.position < self.input.size {
                self.advance()?;
                continue;
            }
            if let Some(first) = self.damaged_at.first() {
                let frames = text::count(self.damaged_at.len(), "torn or corrupt frame");
                let name = &self.input.name;
                self.warnings.add(format!(
                    "{name}: skipped {frames}, from byte {first}; a frame is one snapshot"
                ));
            }
            return Ok(0);
        }
    }
}

/// Unpacks the frame at `position` and verifies its checksum. Of a very large frame it returns only
/// the start, with the decoder that has the rest.
fn frame_at<'a>(input: &'a Input, position: u64) -> io::Result<(Vec<u8>, ZstdDecoder<'a>)> {
    let mut decoder = decoder(input, position)?.single_frame();
    let mut text = Vec::new();
    decoder.by_ref().take(LARGEST_SNAPSHOT).read_to_end(&mut text)?;
    Ok((text, decoder))
}

/// Where the next frame may start, or else the end of the input.
fn next_magic(input: &Input, mut from: u64) -> io::Result<u64> {
    let mut window = Vec::new();
    while from < input.size {
        window.clear();
        input.reader_at(from).take(SEARCH_BYTES + MAGIC.len() as u64).read_to_end(&mut window)?;
        if let Some(found) = memchr::memmem::find(&window, MAGIC) {
            return Ok(from + found as u64);
        }
        from += SEARCH_BYTES;
    }
    Ok(input.size)
}

/// The first and last line of a whole frame, and where in the file the frame ends.
pub(crate) struct FrameEdges {
    pub(crate) first_line: Vec<u8>,
    pub(crate) last_line: Vec<u8>,
    pub(crate) end: u64,
}

impl FrameEdges {
    /// The last whole frame of `file` that starts within `starts`. It moves the file's cursor.
    pub(crate) fn last_within(file: &File, starts: Range<u64>) -> io::Result<Option<Self>> {
        let backing = Backing::File(Mutex::new(file.try_clone()?));
        let (input, mut bytes) = (Input::new("", file.metadata()?.len(), backing), Vec::new());
        let length = starts.end.saturating_sub(starts.start) + MAGIC.len() as u64 - 1;
        input.reader_at(starts.start).take(length).read_to_end(&mut bytes)?;
        let mut offsets = memchr::memmem::rfind_iter(&bytes, MAGIC);
        Ok(offsets.find_map(|offset| Self::at(&input, starts.start + offset as u64).ok()))
    }

    /// Fails unless the frame is whole and its checksum holds.
    fn at(input: &Input, position: u64) -> io::Result<Self> {
        let mut text = BufReader::new(decoder(input, position)?.single_frame());
        let (mut first_line, mut last_line, mut line) = (None, Vec::new(), Vec::new());
        while text.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? > 0 {
            first_line.get_or_insert_with(|| line.clone());
            std::mem::swap(&mut last_line, &mut line);
            line.clear();
        }
        let end = text.into_inner().finish().stream_position()?;
        Ok(Self { first_line: first_line.ok_or(io::ErrorKind::UnexpectedEof)?, last_line, end })
    }
}
