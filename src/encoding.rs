//! Turns the bytes of a text file into UTF-8, however it was saved.

use std::borrow::Cow;

/// The text of a whole file, without its byte-order mark.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let fallback = match std::str::from_utf8(bytes) {
        Ok(_) => encoding_rs::UTF_8,
        Err(_) => encoding_rs::WINDOWS_1252,
    };
    fallback.decode(bytes).0
}
