//! Symbols that name an option contract.

use chrono::{NaiveDate, Weekday};

use super::{timestamp, words};
use crate::model::Side;
use crate::read::options::DateOrder;

/// Before 2010 a symbol gave no day. These SPX roots were weeklies and quarterlies, not monthlies.
const UNDATED_ROOTS: [&str; 12] =
    ["JXA", "JXB", "JXC", "JXD", "JXE", "QSE", "QSZ", "QZQ", "SAQ", "SKQ", "SLQ", "SZQ"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Contract<'a> {
    pub(crate) root: &'a str,
    pub(crate) expiry: NaiveDate,
    pub(crate) side: Side,
    /// `None` where the symbol leaves the strike's unit open.
    pub(crate) strike: Option<f64>,
    /// Whether to skip the row: it repeats a contract for one exchange, or its expiry is unknown.
    pub(crate) is_left_out: bool,
}

impl<'a> Contract<'a> {
    pub(crate) fn parse(text: &'a str) -> Option<Self> {
        if !text.is_ascii() {
            return None;
        }
        let found = osi(text).or_else(|| dashed(text)).or_else(|| described(text))?;
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_./".contains(&byte);
        (!found.root.is_empty() && found.root.bytes().all(is_plain)).then_some(found)
    }

    fn new(root: &'a str, expiry: NaiveDate, side: Side, strike: Option<f64>) -> Self {
        Self { root, expiry, side, strike, is_left_out: false }
    }
}

/// An OSI symbol such as `SPXW  240105C04700000`, with or without its padding.
fn osi(text: &str) -> Option<Contract<'_>> {
    let letter = text.bytes().rposition(|byte| !byte.is_ascii_digit() && byte != b'.')?;
    let (start, digits) = (letter.checked_sub(6)?, &text[letter + 1..]);
    let side = super::side(&text.as_bytes()[letter..=letter])?;
    let number: f64 = digits.parse().ok()?;
    let is_standard = digits.len() == 8 && !digits.contains('.');
    let (root, date) = (&text[..start], &text[start..letter]);
    // TD Ameritrade wrote `SPY_010524C470`, with the month first.
    let is_month_first = !is_standard && root.ends_with('_');
    let strike = match is_standard {
        true => Some(number / 1000.0),
        false => (is_month_first || text.starts_with(['.', '-'])).then_some(number),
    };
    let expiry =
        timestamp::six_digits(date, if is_month_first { DateOrder::Mdy } else { DateOrder::Ymd })?;
    // R's quantmod names its rows like `Jan.05.2024.calls.SPY240105C00470000`.
    let root = ["O:", "US.", "calls.", "puts."]
        .iter()
        .fold(root, |root, prefix| root.split_once(prefix).map_or(root, |(_, rest)| rest));
    Some(Contract::new(root.trim_matches([' ', '.', '_', '^', '-']), expiry, side, strike))
}

/// Whether a symbol is that of a future, such as `BTC-PERPETUAL`, `BTC-5AUG23` or `NIFTY24JANFUT`.
pub(crate) fn is_future(text: &str) -> bool {
    let is_dated = || text.rsplit_once('-').and_then(|(_, date)| day_first(date)).is_some();
    text.is_ascii()
        && (["PERPETUAL", "-SWAP", "FUT"].iter().any(|end| text.ends_with(end)) || is_dated())
}

/// A date such as `5AUG23`, in ASCII.
fn day_first(date: &str) -> Option<NaiveDate> {
    let (day, rest) = date.split_at(date.len().checked_sub(5)?);
    timestamp::date(&rest[3..], words::month(&rest[..3])?, day)
}

/// Deribit's `BTC-5AUG23-580-P` and `XRP_USDC-30JUN23-0d625-C`, and `BTC-USD-230805-580-P`.
fn dashed(text: &str) -> Option<Contract<'_>> {
    // Bybit adds the currency of settlement.
    let text = text.strip_suffix("-USDT").or(text.strip_suffix("-USDC")).unwrap_or(text);
    let mut parts = text.rsplitn(4, '-');
    let side = super::side(parts.next()?.as_bytes())?;
    let strike: f64 = parts.next()?.replace(['d', 'D'], ".").parse().ok()?;
    let date = parts.next()?;
    let expiry = timestamp::six_digits(date, DateOrder::Ymd).or_else(|| day_first(date))?;
    Some(Contract::new(parts.next()?.trim_end_matches("-USD"), expiry, side, Some(strike)))
}

/// Cboe's `11 Jan 1075.00 (SPXW1128A1075-E)`, and before 2010 `09 Jan 900.00 (SXB AT-E)`.
/// The letters A to L are the months of calls, and M to X those of puts.
fn described(text: &str) -> Option<Contract<'_>> {
    let (description, code) = text.strip_suffix(')')?.split_once('(')?;
    let (code, exchange) = code.split_once('-').unwrap_or((code, "E"));
    let strike: f64 = description.split_whitespace().next_back()?.parse().ok()?;
    let dated = code.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    let has_day = dated.len() < code.len();
    let letter = dated.len().checked_sub(if has_day { 1 } else { 2 })?;
    let rank = u32::from(dated.as_bytes()[letter].to_ascii_uppercase().checked_sub(b'A')?);
    let (month, side) = (rank % 12 + 1, *[Side::Call, Side::Put].get(rank as usize / 12)?);
    let (root, expiry) = if has_day {
        let (root, digits) = dated[..letter].split_at(letter.checked_sub(4)?);
        (root, timestamp::date(&digits[..2], month, &digits[2..])?)
    } else {
        let first = timestamp::date(description.split_whitespace().next()?, month, "1")?;
        let is_friday = |day: &NaiveDate| chrono::Datelike::weekday(day) == Weekday::Fri;
        (dated[..letter].trim(), first.iter_days().filter(is_friday).nth(2)?.succ_opt()?)
    };
    let is_left_out = exchange != "E" || (!has_day && UNDATED_ROOTS.contains(&root));
    Some(Contract { is_left_out, ..Contract::new(root, expiry, side, Some(strike)) })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn spelled(text: &str) -> String {
        let found = Contract::parse(text).unwrap();
        format!("{} {} {} {:?}", found.root, found.expiry, found.side.name(), found.strike)
    }

    #[test]
    fn each_family_of_symbols_is_read() {
        assert_eq!(spelled("SPXW  240105C04712500"), "SPXW 2024-01-05 call Some(4712.5)");
        assert_eq!(spelled("O:XYZ7250117P00064000"), "XYZ7 2025-01-17 put Some(64.0)");
        assert_eq!(spelled(".SPXW240105C4700"), "SPXW 2024-01-05 call Some(4700.0)");
        assert_eq!(spelled("SPX 120317C900000"), "SPX 2012-03-17 call None");
        assert_eq!(spelled("BTC-5AUG23-580-P"), "BTC 2023-08-05 put Some(580.0)");
        assert_eq!(spelled("XRP_USDC-30JUN23-0d625-C"), "XRP_USDC 2023-06-30 call Some(0.625)");
        assert_eq!(spelled("BTC-5AUG23-580-P-USDT"), "BTC 2023-08-05 put Some(580.0)");
        assert_eq!(spelled("ETH-USD-230805-1800-C"), "ETH 2023-08-05 call Some(1800.0)");
        assert_eq!(spelled("12 Mar 950.00 (SPX1217O950-E)"), "SPX 2012-03-17 put Some(950.0)");
        assert_eq!(spelled("09 Jan 900.00 (SXB AT-E)"), "SXB 2009-01-17 call Some(900.0)");
        assert_eq!(spelled("SPY_010524C470.5"), "SPY 2024-01-05 call Some(470.5)");
        assert_eq!(
            spelled("Jan.05.2024.puts.SPY240105P00470000"),
            "SPY 2024-01-05 put Some(470.0)"
        );
        for future in ["BTC-PERPETUAL", "SYN.BTC-5AUG23"] {
            assert!(Contract::parse(future).is_none() && is_future(future));
        }
    }

    proptest! {
        #![proptest_config(seeded(4000))]

        #[test]
        fn a_contract_has_a_root(text in "([0-9]{1,8}|[-(). CPXé]|JAN|SPX){0,10}") {
            prop_assert!(Contract::parse(&text).is_none_or(|found| !found.root.is_empty()));
        }
    }
}
