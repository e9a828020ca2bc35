//! Numbers, with either decimal mark and any grouping of thousands.

use crate::read::formats::text_table::split::Cell;
use crate::read::options::Decimal;

/// A number of up to this many digits, and its power of ten, are exact in an `f64`. One division then rounds
/// correctly (Clinger, 1990).
const EXACT_DIGITS: usize = 15;
const POWERS: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
const CURRENCIES: [char; 6] = ['$', '€', '£', '¥', '₹', ' '];

impl Decimal {
    fn mark(self) -> u8 {
        match self {
            Self::Point => b'.',
            Self::Comma => b',',
        }
    }
}

/// The cell's number: NaN if it is blank, and `None` if it is something else.
pub(crate) fn parse(raw: &[u8], decimal: Decimal) -> Option<f64> {
    plain(Cell::of(raw), decimal).or_else(|| general(raw, decimal))
}

/// The number in a cell of a file whose decimal mark is not known yet.
pub(crate) fn with_either_mark(text: &str) -> Option<f64> {
    parse(text.as_bytes(), Decimal::Point).or_else(|| parse(text.as_bytes(), Decimal::Comma))
}

/// A number of only digits and a decimal mark, or NaN for an empty cell. This is the fast path,
/// which nearly every cell takes.
#[inline(always)]
pub(crate) fn plain(cell: Cell, decimal: Decimal) -> Option<f64> {
    let (len, mark) = (cell.len(), decimal.mark());
    let (digits, decimals) = match len {
        0 => return Some(f64::NAN),
        1..=8 => eight_bytes(cell.word(0), len, mark)?,
        9..=EXACT_DIGITS => match (
            eight_bytes(cell.word(0), len - 8, mark)?,
            eight_bytes(cell.word(len - 8), 8, mark)?,
        ) {
            ((high, None), (low, None)) => (high * 100_000_000 + low, None),
            ((high, None), (low, decimals)) => (high * 10_000_000 + low, decimals),
            ((high, Some(decimals)), (low, None)) => (high * 100_000_000 + low, Some(decimals + 8)),
            _ => return None,
        },
        _ => return None,
    };
    let is_bare_mark = len == 1 && decimals.is_some();
    (!is_bare_mark).then(|| digits as f64 / POWERS[decimals.unwrap_or(0) % POWERS.len()])
}

/// The digits in the first `len` bytes of `word`, and how many follow the mark if there is one.
/// All bytes are handled at once, since a loop would mispredict the length of every number.
#[inline(always)]
fn eight_bytes(word: u64, len: usize, mark: u8) -> Option<(i64, Option<usize>)> {
    let each = |byte: u8| u64::from_ne_bytes([byte; 8]);
    // A digit becomes its value, and the number moves up to end in the last byte.
    let values = (word ^ each(b'0')) << (64 - 8 * len);
    let others = (values.wrapping_add(each(0x76)) | values) & each(0x80);
    let first_other = (others & others.wrapping_neg()) >> 7;
    let marked = first_other.wrapping_mul(0xff);
    if others != first_other << 7 || (values ^ each(mark ^ b'0')) & marked != 0 {
        return None;
    }
    // The digits before the mark move up one byte, over it.
    let before = first_other.saturating_sub(1);
    let digits = (values & before) << 8 | values & !(before | marked);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    let number = fours.wrapping_mul(10_000 << 32 | 1) >> 32;
    Some((number as i64, (others != 0).then(|| others.leading_zeros() as usize / 8)))
}

#[inline(never)]
fn general(raw: &[u8], decimal: Decimal) -> Option<f64> {
    let finite = |text: &[u8]| fast_float2::parse(text).ok().filter(|n: &f64| n.is_finite());
    if let Some(number) = finite(raw).filter(|_| decimal == Decimal::Point) {
        return Some(number);
    }
    let text = super::text(raw);
    if super::is_blank(&text) {
        return Some(f64::NAN);
    }
    let (sign, text) = unsigned(text.trim_matches(CURRENCIES));
    let (text, scale) = text.strip_suffix('%').map_or((text, 1.0), |rest| (rest.trim(), 100.0));
    let (whole, fraction) = text.split_once(char::from(decimal.mark())).unwrap_or((text, ""));
    let point = if fraction.is_empty() { "" } else { "." };
    let digits = ungrouped(whole)? + point + fraction;
    finite(digits.as_bytes()).map(|number| sign * number / scale)
}

/// Accountants write a negative number in brackets, or with the sign last.
fn unsigned(text: &str) -> (f64, &str) {
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let negative = bracketed.or(text.strip_prefix('-')).or(text.strip_suffix('-'));
    negative.map_or((1.0, text), |rest| (-1.0, rest.trim_matches(CURRENCIES)))
}

/// Removes the thousands separators. Groups have three digits; in India all but the last have two.
fn ungrouped(whole: &str) -> Option<String> {
    let groups: Vec<_> = whole.split([',', '.', ' ', '\'', '’']).collect();
    let is_sound = match groups[..] {
        [first, ref middle @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && middle.iter().all(|group| matches!(group.len(), 2 | 3))
                && last.len() == 3
        }
        _ => true,
    };
    is_sound.then(|| groups.concat())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn numbers_are_read_as_people_write_them() {
        let point = |text: &str| parse(text.as_bytes(), Decimal::Point);
        let comma = |text: &str| parse(text.as_bytes(), Decimal::Comma);
        assert_eq!(point("\"1,234.5\""), Some(1234.5));
        assert_eq!(point("12,34,567"), Some(1_234_567.0));
        assert_eq!(point(" $1.5E+2"), Some(150.0));
        assert_eq!(point("(0.25)"), Some(-0.25));
        assert_eq!(point("4.5%"), Some(0.045));
        assert_eq!(comma("1.234,5"), Some(1234.5));
        assert_eq!(comma("1\u{a0}234,5"), Some(1234.5));
        assert!(["", "-", "NaN", "N/A", "."].iter().all(|text| point(text).unwrap().is_nan()));
        for bad in ["12,5", "0,125", "1.2.3", "inf", "1e999", "about 3", "#DIV/0!"] {
            assert_eq!(point(bad), None, "{bad}");
        }
        assert_eq!(comma("1.5"), None);
    }

    proptest! {
        #![proptest_config(seeded(4000))]

        #[test]
        fn the_quick_way_agrees_with_the_general_one(text in "[0-9]{0,8}([./:,e ÿ-][0-9]{0,7}){0,2}") {
            let quick = plain(Cell::of(text.as_bytes()), Decimal::Point).map(f64::to_bits);
            prop_assert!(quick.is_none() || quick == general(text.as_bytes(), Decimal::Point).map(f64::to_bits));
        }

        #[test]
        fn decimals_round_as_the_standard_library_does(text in "[0-9]{1,10}(\\.[0-9]{0,12})?") {
            prop_assert_eq!(parse(text.as_bytes(), Decimal::Point), text.parse().ok());
            let with_comma = text.replace('.', ",");
            prop_assert_eq!(parse(with_comma.as_bytes(), Decimal::Comma), text.parse().ok());
        }
    }
}
