//! What one cell of a table means: text, a number, a time, a side or a contract.

pub(crate) mod contract;
pub(crate) mod description;
pub(crate) mod number;
pub(crate) mod timestamp;
mod words;

use std::borrow::Cow;

use crate::base::encoding;
use crate::model::Side;

const BLANKS: [&str; 15] = [
    "", "-", "--", "—", "–", ".", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none",
    "<empty>",
];
const CALLS: [&str; 12] =
    ["c", "call", "calls", "ce", "ca", "认购", "看涨", "购", "买权", "買權", "コール", "콜"];
const PUTS: [&str; 12] =
    ["p", "put", "puts", "pe", "pa", "认沽", "看跌", "沽", "卖权", "賣權", "プット", "풋"];
const FUTURES: [&str; 4] = ["fut", "future", "futures", "xx"];

/// A cell without its quotes and padding, and with full-width letters made plain.
pub(crate) fn text(raw: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(raw) {
        Ok(plain) if plain.is_ascii() && !plain.contains('"') => Cow::Borrowed(trim(plain)),
        Ok(other) => Cow::Owned(tidy(other)),
        Err(_) => Cow::Owned(tidy(&encoding::decode(raw))),
    }
}

fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || c == '\0' || c == '\u{feff}')
}

fn tidy(text: &str) -> String {
    let text = trim(text);
    // Spreadsheets keep text such as a date from being converted by writing ="...".
    let quoted = text.strip_prefix('=').unwrap_or(text).strip_prefix('"');
    let inner = quoted.and_then(|rest| rest.strip_suffix('"')).map_or(text, trim);
    let plain = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        '\u{2212}' => '-',
        _ if c.is_whitespace() => ' ',
        _ => c,
    };
    inner.replace("\"\"", "\"").chars().map(plain).collect()
}

/// Whether text is one of the ways to write that there is no value.
pub(crate) fn is_blank(text: &str) -> bool {
    is_among(text, &BLANKS)
}

/// A column's name without case, spaces or punctuation.
pub(crate) fn key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The words of a name, in lower case: `lastTradeDate` and `LAST_TRADE_DATE` have the same three.
pub(crate) fn name_words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut last = ' ';
    for next in name.chars().map(|c| if c.is_alphanumeric() { c } else { ' ' }) {
        if (last.is_lowercase() && next.is_uppercase()) || last.is_numeric() != next.is_numeric() {
            spaced.push(' ');
        }
        spaced.push(next);
        last = next;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// Whether `word` is in a list that is parted by spaces.
pub(crate) fn is_listed(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|own| own == word)
}

/// Whether `key` has in it any part from a list that is parted by spaces.
pub(crate) fn has_part(key: &str, parts: &str) -> bool {
    parts.split_whitespace().any(|part| key.contains(part))
}

#[inline]
pub(crate) fn side(raw: &[u8]) -> Option<Side> {
    match raw {
        [b'C' | b'c'] => Some(Side::Call),
        [b'P' | b'p'] => Some(Side::Put),
        _ => side_word(text(raw).trim_end_matches('.')),
    }
}

fn side_word(word: &str) -> Option<Side> {
    let word = word.trim_end_matches("期权").trim_end_matches("合约");
    let call = is_among(word, &CALLS).then_some(Side::Call);
    call.or_else(|| is_among(word, &PUTS).then_some(Side::Put))
}

/// Whether a type, such as NSE's `XX`, marks a future among the options.
pub(crate) fn is_future_type(text: &str) -> bool {
    is_among(text, &FUTURES)
}

fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_lose_their_wrapping() {
        assert_eq!(text(b" \"a \"\"b\"\"\" "), "a \"b\"");
        assert_eq!(text(b"=\"2024-01-05\""), "2024-01-05");
        assert_eq!(text("ＳＰＸ\u{a0}".as_bytes()), "SPX");
        assert_eq!(key(" [C_Bid] "), "cbid");
        assert_eq!(side(b"\"Put\""), Some(Side::Put));
        assert_eq!(side(b"XX"), None);
    }
}
