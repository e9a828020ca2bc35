//! Reads a recording one zstd frame at a time, so that a damaged frame costs only its snapshot.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use zstd::zstd_safe::{DCtx, DParameter, InBuffer, OutBuffer, ResetDirective};

use super::unpack::damaged;
use super::{Backing, Cursor, Input};
use crate::base::text;
use crate::read::limits::MEGABYTE;
use crate::read::warnings::Warnings;
use crate::render::quotes::HEADER;

/// The first bytes of every zstd frame.
pub(crate) const MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
/// A larger frame is a whole file rather than a snapshot. It is passed on as it is unpacked, before
/// its checksum is known.
const LARGEST_SNAPSHOT: usize = 16 * MEGABYTE;
const PIECE_BYTES: usize = 256 << 10;
const PACKED_BUFFER_BYTES: usize = 128 << 10;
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
    let packed = BufReader::with_capacity(PACKED_BUFFER_BYTES, input.reader_at(position));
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
        Ok(()) => is_named && !starts_soundly(input),
        Err(error) => is_named || error.kind() != io::ErrorKind::UnexpectedEof,
    }
}

/// Gives the text of a recording's sound frames, and warns of those that it skips.
pub(super) struct RecordingReader<'a> {
    input: &'a Input<'a>,
    warnings: &'a Warnings,
    /// Kept from frame to frame, since making one costs about as much as unpacking a snapshot.
    context: DCtx<'static>,
    packed: BufReader<Cursor<'a>>,
    /// The text of the last frame, once its checksum has held.
    ready: io::Cursor<Vec<u8>>,
    /// Whether `ready` is only a piece of a frame that is too large to hold.
    is_mid_frame: bool,
    is_mid_line: bool,
    has_read_any: bool,
    /// The first byte of each stretch that could not be read.
    damaged_at: Vec<u64>,
}

impl<'a> RecordingReader<'a> {
    pub(super) fn new(input: &'a Input, warnings: &'a Warnings) -> Self {
        let mut context = DCtx::create();
        // It fails only for a value that is out of range.
        let _ = context.set_parameter(DParameter::WindowLogMax(LARGEST_WINDOW_LOG));
        Self {
            input,
            warnings,
            context,
            packed: BufReader::with_capacity(PACKED_BUFFER_BYTES, input.reader_at(0)),
            ready: io::Cursor::default(),
            is_mid_frame: false,
            is_mid_line: false,
            has_read_any: false,
            damaged_at: Vec::new(),
        }
    }

    /// Makes the next frame ready, or skips it if it is damaged. Returns false at the end.
    fn advance(&mut self) -> io::Result<bool> {
        let position = self.packed.stream_position()?;
        if position >= self.input.size && !self.is_mid_frame {
            return Ok(false);
        }
        match self.unpack() {
            Ok(()) => {
                let last = self.ready.get_ref().last();
                self.is_mid_line = last.map_or(self.is_mid_line, |byte| *byte != b'\n');
                self.has_read_any = true;
            }
            Err(error) if self.is_mid_line || self.is_mid_frame => return Err(damaged(error)),
            Err(error) => {
                let next = next_magic(self.input, position + 1)?;
                if next == self.input.size && !self.has_read_any {
                    return Err(damaged(error));
                }
                self.damaged_at.push(position);
                self.ready.get_mut().clear();
                self.packed.seek(SeekFrom::Start(next))?;
                self.context.reset(ResetDirective::SessionOnly).map_err(zstd_error)?;
            }
        }
        Ok(true)
    }

    /// Fills `ready` with the rest of a frame, or with the next piece of a very large one.
    fn unpack(&mut self) -> io::Result<()> {
        let most = if self.is_mid_frame { PIECE_BYTES } else { LARGEST_SNAPSHOT };
        self.ready.set_position(0);
        let text = self.ready.get_mut();
        text.clear();
        while text.len() < most {
            text.reserve(PIECE_BYTES);
            let before = text.len();
            let mut from = InBuffer::around(self.packed.fill_buf()?);
            let mut to = OutBuffer::around_pos(text, before);
            let wanted = self.context.decompress_stream(&mut to, &mut from).map_err(zstd_error)?;
            let used = from.pos();
            self.packed.consume(used);
            if wanted == 0 {
                self.is_mid_frame = false;
                return Ok(());
            } else if used == 0 && text.len() == before {
                return Err(io::Error::other("incomplete frame"));
            }
        }
        self.is_mid_frame = true;
        Ok(())
    }
}

impl Read for RecordingReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.ready.read(out)?;
            if count > 0 || out.is_empty() {
                return Ok(count);
            } else if !self.advance()? {
                break;
            }
        }
        if let Some(first) = self.damaged_at.first() {
            let frames = text::count(self.damaged_at.len(), "torn or corrupt frame");
            let name = &self.input.name;
            self.warnings.add(format!(
                "{name}: skipped {frames}, from byte {first}; a frame is one snapshot"
            ));
        }
        Ok(0)
    }
}

fn zstd_error(code: usize) -> io::Error {
    io::Error::other(zstd::zstd_safe::get_error_name(code))
}

/// Whether the first frame is whole, or at least too large to be a snapshot.
fn starts_soundly(input: &Input) -> bool {
    let unpack = |text: ZstdDecoder| {
        io::copy(&mut text.single_frame().take(LARGEST_SNAPSHOT as u64), &mut io::sink())
    };
    decoder(input, 0).and_then(unpack).is_ok()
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
    /// The last whole frame of `file` that starts within `starts`.
    pub(crate) fn last_within(file: &File, starts: Range<u64>) -> io::Result<Option<Self>> {
        let backing = Backing::File(file.try_clone()?);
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
