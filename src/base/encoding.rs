//! Turns the bytes of a text file into UTF-8, however it was saved.

use std::borrow::Cow;
use std::io::{self, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, Encoding, GBK, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Words that mark a table as Chinese. A table has too few Chinese characters for a statistical
/// guess to work.
const CHINESE_WORDS: [&str; 6] = ["认购", "认沽", "行权", "日期", "到期", "收盘"];
const GUESS_FROM_BYTES: usize = 64 << 10;
const BLOCK_BYTES: usize = 64 << 10;

/// The text of a whole file, without its byte-order mark.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    detect(bytes, true).decode(bytes).0
}

/// The encoding of a file that starts with `head`, which is all of it if `is_whole`.
pub(crate) fn detect(head: &[u8], is_whole: bool) -> &'static Encoding {
    if let Some(marked) = Encoding::for_bom(head).map(|found| found.0).or(unmarked_utf16(head)) {
        return marked;
    }
    let valid = Encoding::utf8_valid_up_to(head);
    let rest = &head[valid..];
    let is_cut_short = || std::str::from_utf8(rest).is_err_and(|e| e.error_len().is_none());
    if rest.is_empty() || (!is_whole && is_cut_short()) {
        return UTF_8;
    }
    legacy(&head[valid.saturating_sub(64)..head.len().min(valid + GUESS_FROM_BYTES)])
}

/// Recognises UTF-16 with no byte-order mark: every other byte of ASCII text is zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let pairs: &[[u8; 2]] = head.get(..16)?.as_chunks().0;
    let has_letters_at = |at: usize| pairs.iter().all(|pair| pair[at] != 0 && pair[1 - at] == 0);
    has_letters_at(0).then_some(UTF_16LE).or(has_letters_at(1).then_some(UTF_16BE))
}

/// Guesses the code page of text that is not Unicode.
fn legacy(bytes: &[u8]) -> &'static Encoding {
    if !bytes.windows(2).any(|pair| !pair[0].is_ascii() && !pair[1].is_ascii()) {
        return WINDOWS_1252;
    }
    let as_chinese = GBK.decode_without_bom_handling(bytes).0;
    if CHINESE_WORDS.iter().any(|word| as_chinese.contains(word)) {
        return GBK;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, false);
    detector.guess(None, Utf8Detection::Deny)
}

/// Reads a stream in another encoding as UTF-8.
pub(crate) struct Transcoder<R> {
    source: R,
    /// `None` once the source has ended.
    decoder: Option<Decoder>,
    ready: io::Cursor<String>,
}

impl<R: Read> Transcoder<R> {
    pub(crate) fn new(source: R, encoding: &'static Encoding) -> Self {
        Self { source, decoder: Some(encoding.new_decoder()), ready: io::Cursor::default() }
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.ready.read(out)?;
            let Some(decoder) = self.decoder.as_mut().filter(|_| count == 0 && !out.is_empty())
            else {
                return Ok(count);
            };
            let mut block = Vec::with_capacity(BLOCK_BYTES);
            self.source.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut block)?;
            let room = decoder.max_utf8_buffer_length(block.len()).unwrap_or_default();
            let mut text = String::with_capacity(room);
            let _ = decoder.decode_to_string(&block, &mut text, block.is_empty());
            self.ready = io::Cursor::new(text);
            if block.is_empty() {
                self.decoder = None;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str) -> Vec<u8> {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }

    #[test]
    fn marks_and_code_pages_are_recognised() {
        assert_eq!(decode(b"\xef\xbb\xbfbid"), "bid");
        assert_eq!(decode(&utf16("\u{feff}é,bid")), "é,bid");
        assert_eq!(decode(&utf16("time,expiry")), "time,expiry");
        assert_eq!(decode(b"Soci\xe9t\xe9;1\xa0234"), "Société;1\u{a0}234");
        assert_eq!(decode(b"C,\xc8\xcf\xb9\xba"), "C,认购");
    }

    #[test]
    fn a_head_that_ends_inside_a_character_is_still_utf8() {
        assert_eq!(detect(&"a€".as_bytes()[..3], false), UTF_8);
    }

    #[test]
    fn a_stream_is_transcoded_across_blocks() {
        let text = "a😀é,".repeat(30_000);
        let mut read = String::new();
        Transcoder::new(&utf16(&text)[..], UTF_16LE).read_to_string(&mut read).unwrap();
        assert_eq!(read, text);
    }
}
