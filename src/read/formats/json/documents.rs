//! The values of a JSON or JSON Lines file, read a buffer at a time.

use std::borrow::Cow;
use std::io::{BufRead, BufReader, Read};

use memchr::memmem;
use serde_json::error::Category;

use crate::base::encoding;
use crate::base::error::{Error, Result};
use crate::read::bytes::Input;
use crate::read::bytes::unpack::ByteStream;
use crate::read::formats::text_table::split::count_lines;
use crate::read::limits::{JSON_BYTES, JSON_DEPTH, MEGABYTE};
use crate::read::warnings::Warnings;

const BUFFER_BYTES: usize = 32 * MEGABYTE;
/// Python writes these although JSON has no such words. They are put in quotes before parsing.
const BARE_WORDS: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

pub(super) struct Documents<'a> {
    input: &'a Input<'a>,
    /// The part of the file not yet in `text`, or `None` once all has been read.
    rest: Option<BufReader<ByteStream<'a>>>,
    text: Cow<'a, str>,
    lines_before: u64,
}

impl<'a> Documents<'a> {
    pub(super) fn open(input: &'a Input, warnings: &'a Warnings) -> Result<Self> {
        let mut documents = Self { input, rest: None, text: Cow::Borrowed(""), lines_before: 0 };
        match input.in_memory().filter(|bytes| !input.is_packed() && bytes.len() <= JSON_BYTES) {
            Some(bytes) => documents.text = with_words_quoted(encoding::decode(bytes)),
            None => {
                let text = input.text(warnings).map_err(|error| input.io_error(&error))?;
                documents.rest = Some(BufReader::new(text));
                documents.read_more(0)?;
            }
        }
        Ok(documents)
    }

    /// The start of the file, or all of it.
    pub(super) fn text(&self) -> &str {
        &self.text
    }

    /// Calls `read` at the start of each value. It must parse that value and return its length.
    pub(super) fn each(
        &mut self,
        mut read: impl FnMut(&str) -> serde_json::Result<usize>,
    ) -> Result<()> {
        let mut start = 0;
        loop {
            let text = without_remarks(&self.text[start..]);
            start = self.text.len() - text.len();
            match (!text.is_empty()).then(|| read(text)) {
                Some(Ok(length)) => start += length,
                Some(Err(error)) if !error.is_eof() || self.rest.is_none() => {
                    return Err(self.explain(&error, start));
                }
                None if self.rest.is_none() => return Ok(()),
                _ => self.read_more(std::mem::take(&mut start))?,
            }
        }
    }

    /// Drops the first `done` bytes, and reads on to the end of a line or else to the limit.
    fn read_more(&mut self, done: usize) -> Result<()> {
        self.lines_before += count_lines(&self.text.as_bytes()[..done]);
        let mut bytes = self.text.as_bytes()[done..].to_vec();
        let wanted = BUFFER_BYTES.max(bytes.len());
        bytes.reserve(wanted.min(self.input.size as usize) + 1);
        if let Some(rest) = &mut self.rest {
            let mut rest = rest.take((JSON_BYTES + 1).saturating_sub(bytes.len()) as u64);
            let mut read = || {
                let count = rest.by_ref().take(wanted as u64).read_to_end(&mut bytes)?;
                rest.read_until(b'\n', &mut bytes).map(|_| count < wanted)
            };
            if read().map_err(|error| self.input.io_error(&error))? {
                self.rest = None;
            }
        }
        if bytes.len() > JSON_BYTES {
            return Err(self.input.error(format!(
                "a JSON value is larger than the limit of {} MB; save it as JSON Lines or CSV",
                JSON_BYTES / MEGABYTE
            )));
        }
        let text = String::from_utf8(bytes);
        let text = text.unwrap_or_else(|bad| String::from_utf8_lossy(bad.as_bytes()).into());
        self.text = with_words_quoted(Cow::Owned(text));
        Ok(())
    }

    fn explain(&self, error: &serde_json::Error, start: usize) -> Error {
        let before = self.lines_before + count_lines(&self.text.as_bytes()[..start]);
        let words = error.to_string();
        let words = words.rsplit_once(" at line ").map_or(&*words, |(words, _)| words);
        let cause = match error.classify() {
            Category::Eof => "the JSON is cut off; fetch or save it again".into(),
            _ if words.contains("recursion") => {
                format!("the JSON is nested deeper than the limit of {JSON_DEPTH}; is it quotes?")
            }
            Category::Data => format!("the JSON is not of the shape expected ({words})"),
            _ => format!("the JSON is malformed ({words}); mend it, or fetch it again"),
        };
        let (name, line) = (&self.input.name, before + error.line() as u64);
        Error::data(format!("{name}, line {line}, column {}: {cause}", error.column()))
    }
}

/// The text after any space, comment lines and code fences.
pub(crate) fn without_remarks(text: &str) -> &str {
    let mut text = text.trim_start();
    while text.starts_with("//") || text.starts_with("```") {
        text = text.trim_start_matches(|c| c != '\n' && c != '\r').trim_start();
    }
    text
}

fn with_words_quoted(text: Cow<str>) -> Cow<str> {
    if BARE_WORDS[..2].iter().all(|word| memmem::find(text.as_bytes(), word.as_bytes()).is_none()) {
        return text;
    }
    let (mut quoted, mut copied) = (String::with_capacity(text.len()), 0);
    let (mut is_quoted, mut is_escaped) = (false, false);
    for (at, byte) in text.bytes().enumerate() {
        is_quoted ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        if !is_quoted && at >= copied && matches!(byte, b'N' | b'I' | b'-') {
            let Some(word) = BARE_WORDS.iter().find(|word| text[at..].starts_with(**word)) else {
                continue;
            };
            quoted.extend([&text[copied..at], "\"", word, "\""]);
            copied = at + word.len();
        }
    }
    Cow::Owned(quoted + &text[copied..])
}
