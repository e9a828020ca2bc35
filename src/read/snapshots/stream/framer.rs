//! Finds where the whole lines or JSON documents of a growing input end. It parses nothing.

use std::borrow::Cow;

use crate::read::is_container;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
/// A JSON object with no nesting and this many commas is a row of JSON Lines, not a reply.
const COMMAS_IN_ROW: usize = 3;

#[derive(Debug, PartialEq)]
pub(super) enum Frame {
    /// More whole lines of a table.
    Lines(Vec<u8>),
    /// One JSON document, which is read on its own.
    Document(Vec<u8>),
    /// More bytes of a format that can only be read from its start, such as gzip or UTF-16.
    Binary(Vec<u8>),
    BlankLine,
    /// The table's first line has come again.
    Header,
}

#[derive(Default)]
pub(super) struct Framer {
    format: Option<Format>,
    /// The line or document that is still coming in.
    open: Vec<u8>,
}

enum Format {
    Table { header: Option<Vec<u8>> },
    Json(Nesting),
    Binary,
}

#[derive(Default)]
struct Nesting {
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
    /// Whether the document is a list, whose items may each start a line.
    is_array: bool,
    expects_item: bool,
}

impl Framer {
    /// The bytes that are held back because their line or document has not ended.
    pub(super) fn open(&self) -> &[u8] {
        self.open.trim_ascii_start()
    }

    pub(super) fn take_open(&mut self) -> Vec<u8> {
        if let Some(Format::Json(nesting)) = &mut self.format {
            *nesting = Nesting::default();
        }
        std::mem::take(&mut self.open)
    }

    pub(super) fn push(&mut self, bytes: &[u8]) -> Vec<Frame> {
        if self.format.is_some() {
            return self.frames_in(bytes);
        }
        let start: Cow<[u8]> = match std::mem::take(&mut self.open) {
            earlier if earlier.is_empty() => bytes.into(),
            earlier => [&earlier, bytes].concat().into(),
        };
        self.format = Format::of(&start);
        if self.format.is_none() {
            self.open = start.into_owned();
            return Vec::new();
        }
        self.frames_in(start.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&start))
    }

    fn frames_in(&mut self, bytes: &[u8]) -> Vec<Frame> {
        let (mut frames, mut bytes) = (Vec::new(), bytes);
        while !bytes.is_empty() {
            let end = match &mut self.format {
                Some(Format::Table { .. }) => memchr::memchr(b'\n', bytes).map(|at| at + 1),
                Some(Format::Json(nesting)) => nesting.end_in(bytes, self.open.last().copied()),
                _ => return vec![Frame::Binary(bytes.to_vec())],
            };
            let (part, rest) = bytes.split_at(end.unwrap_or(bytes.len()));
            match end {
                None => self.open.extend_from_slice(part),
                Some(_) => match self.take_open() {
                    start if start.is_empty() => self.close(part, &mut frames),
                    start => self.close(&[&start, part].concat(), &mut frames),
                },
            }
            bytes = rest;
        }
        frames
    }

    /// Frames one whole line or document.
    fn close(&mut self, text: &[u8], frames: &mut Vec<Frame>) {
        if let Some(Format::Table { header }) = &mut self.format {
            let line = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
            match header {
                None if line.trim_ascii().is_empty() => {}
                Some(_) if line.trim_ascii().is_empty() => frames.push(Frame::BlankLine),
                Some(header) if line == *header => frames.push(Frame::Header),
                _ => {
                    header.get_or_insert_with(|| line.to_vec());
                    add_line(frames, line);
                }
            }
            return;
        }
        match text.trim_ascii() {
            [] => {}
            row if is_row(row) => add_line(frames, &[row, b"\n"].concat()),
            document => frames.push(Frame::Document(document.to_vec())),
        }
    }
}

fn add_line(frames: &mut Vec<Frame>, line: &[u8]) {
    match frames.last_mut() {
        Some(Frame::Lines(lines)) => lines.extend_from_slice(line),
        _ => frames.push(Frame::Lines(line.to_vec())),
    }
}

fn is_row(json: &[u8]) -> bool {
    let [b'{', inside @ .., b'}'] = json else { return false };
    memchr::memchr3(b'{', b'[', b'\n', inside).is_none()
        && memchr::memchr_iter(b',', inside).count() >= COMMAS_IN_ROW
}

impl Format {
    /// `None` while there are too few bytes to tell.
    fn of(start: &[u8]) -> Option<Self> {
        let head = start.get(..8).map(|_| &start[..start.len().min(64)])?;
        if is_container(head) || head.contains(&0) {
            return Some(Self::Binary);
        }
        let text = start.strip_prefix(BYTE_ORDER_MARK).unwrap_or(start);
        let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
        // Some vendors put the names of a table's columns in square brackets.
        Some(match (marks.next()?, marks.next()?) {
            (b'{', _) | (b'[', b'{' | b'[' | b']') => Self::Json(Nesting::default()),
            _ => Self::Table { header: None },
        })
    }
}

impl Nesting {
    /// Where the document ends. A brace at the start of a line begins the next one, unless it
    /// is the next item of a list, so a document that was cut off costs only itself.
    fn end_in(&mut self, bytes: &[u8], mut previous: Option<u8>) -> Option<usize> {
        for (at, byte) in bytes.iter().enumerate() {
            let starts_line = previous.replace(*byte) == Some(b'\n');
            if starts_line && *byte == b'{' && (self.is_in_string || !self.expects_item) {
                return Some(at);
            }
            if !byte.is_ascii_whitespace() {
                self.expects_item = self.is_array && matches!(byte, b',' | b'[');
            }
            match byte {
                _ if self.is_escaped => self.is_escaped = false,
                b'\\' => self.is_escaped = true,
                b'"' => self.is_in_string = !self.is_in_string,
                _ if self.is_in_string => {}
                b'[' if self.depth == 0 => {
                    (self.depth, self.is_array, self.expects_item) = (1, true, true)
                }
                b'{' | b'[' => self.depth += 1,
                b'}' | b']' if self.depth <= 1 => return Some(at + 1),
                b'}' | b']' => self.depth -= 1,
                _ => {}
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The frames as text, with `|` for a blank line, `^` for a header and `$` after a document.
    fn framed(text: &str, size: usize) -> String {
        let mut framer = Framer::default();
        let frames = text.as_bytes().chunks(size).flat_map(|bytes| framer.push(bytes));
        let shown = frames.flat_map(|frame| match frame {
            Frame::Lines(bytes) | Frame::Binary(bytes) => bytes,
            Frame::Document(bytes) => [&bytes[..], b"$"].concat(),
            Frame::BlankLine => b"|".into(),
            Frame::Header => b"^".into(),
        });
        String::from_utf8(shown.collect()).unwrap()
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(32))]

        #[test]
        fn lines_are_framed_the_same_however_they_arrive(size in 1_usize..40) {
            let text = "\u{feff}\n[k];Time\n1;a\noops\n\r\n2;b\n[k];Time\n1;c\n2;";
            prop_assert_eq!(framed(text, size), "[k];Time\n1;a\noops\n|2;b\n^1;c\n");
        }

        #[test]
        fn documents_are_framed_the_same_however_they_arrive(size in 1_usize..40) {
            let row = r#"{"a":1,"b":2,"c":3,"d":4}"#;
            let [a, b, cut, list] = [r#"{"a":"}\"{"}"#, "{\n \"b\": [{}]\n}", "{\"c\":[1,", "[\n{},\n{}\n]"];
            let text = format!("{a}\n{b}{cut}\n{row}\n{list}\n{{");
            prop_assert_eq!(framed(&text, size), format!("{a}${b}${cut}${row}\n{list}$"));
        }
    }
}
