//! Cuts a stream of text into runs of whole rows, small enough to stay in the processor's cache.

use std::io::{self, Read};

use super::split::{LONGEST_QUOTED, quoted_cells};
use crate::read::bytes::unpack::ByteStream;
use crate::read::limits::{LINE_BYTES, MEGABYTE};

pub(crate) const CHUNK_BYTES: usize = 256 << 10;

pub(crate) struct Chunks<'a> {
    reader: ByteStream<'a>,
    delimiter: u8,
    /// The start of a row that the last chunk could not hold.
    rest: Vec<u8>,
    has_ended: bool,
}

impl<'a> Chunks<'a> {
    pub(super) fn new(reader: ByteStream<'a>, delimiter: u8) -> Self {
        Self { reader, delimiter, rest: Vec::new(), has_ended: false }
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// The next rows, read into `buffer`. They end with a line end.
    pub(crate) fn next<'b>(&mut self, buffer: &'b mut Vec<u8>) -> io::Result<Option<&'b [u8]>> {
        if self.has_ended {
            return Ok(None);
        }
        let mut filled = self.rest.len();
        if buffer.len() <= filled + CHUNK_BYTES {
            *buffer = vec![0; filled + 2 * CHUNK_BYTES];
        }
        buffer[..filled].copy_from_slice(&self.rest);
        loop {
            filled += self.fill(&mut buffer[filled..filled + CHUNK_BYTES])?;
            if self.has_ended {
                buffer[filled] = b'\n';
                return Ok(Some(&buffer[..=filled]));
            }
            if let Some(end) = self.last_row_end(&buffer[..filled]) {
                self.rest.clear();
                self.rest.extend_from_slice(&buffer[end..filled]);
                return Ok(Some(&buffer[..end]));
            }
            if filled >= LINE_BYTES {
                return Err(io::Error::other(format!(
                    "a line is longer than the limit of {} MB; is this a table of quotes?",
                    LINE_BYTES / MEGABYTE
                )));
            }
            buffer.resize(buffer.len().max(filled + CHUNK_BYTES + 1), 0);
        }
    }

    fn fill(&mut self, space: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < space.len() && !self.has_ended {
            let count = self.reader.read(&mut space[filled..])?;
            self.has_ended = count == 0;
            filled += count;
        }
        Ok(filled)
    }

    /// The position after the last line end that is outside quotes and is not half of a CR LF.
    fn last_row_end(&self, text: &[u8]) -> Option<usize> {
        let text = text.strip_suffix(b"\r").unwrap_or(text);
        let (mut from, mut end) = (0, None);
        let mut search = |from: usize, to: usize| {
            end = memchr::memrchr2(b'\n', b'\r', &text[from..to]).map(|at| from + at + 1).or(end);
            end
        };
        for cell in quoted_cells(text, self.delimiter) {
            match cell {
                Ok(span) => {
                    search(from, span.start);
                    from = span.end;
                }
                Err(open) if open + LONGEST_QUOTED >= text.len() => return search(from, open),
                Err(_) => {}
            }
        }
        search(from, text.len())
    }
}
