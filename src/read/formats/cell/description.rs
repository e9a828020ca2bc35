//! Names of options in the many styles of brokers, terminals and exchanges.
//!
//! These are less sure than a [`Contract`](super::contract::Contract)'s symbol, and some give only
//! the month. So they are read only to supply what no column has, and never to check a column.

use chrono::NaiveDate;

use super::timestamp::{self, Timestamp};
use super::{number, words};
use crate::model::Side;
use crate::read::options::{DateOrder, Decimal};

/// Words that say nothing of an option's terms.
const FILLERS: &str = "us index equity weekly weeklys (weekly) (weeklys) (am) (pm) option";
/// The strikes of these indices have five digits, which is all that parts them from the date.
const INDIAN_INDICES: &str = "NIFTY BANKNIFTY FINNIFTY SENSEX";
const INDIAN_STRIKE_DIGITS: usize = 5;

#[derive(Debug, Clone)]
pub(crate) struct Description {
    pub(crate) root: String,
    /// A date such as `2024-01-05`, or a contract month such as `2024-01`.
    pub(crate) expiry: String,
    pub(crate) side: Side,
    pub(crate) strike: f64,
    /// False for a name that reads as well in a style that is not known here.
    pub(crate) is_sure: bool,
}

impl Description {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text = Some(text).filter(|text| text.is_ascii())?.rsplit(':').next()?;
        let text = text.trim_start_matches("US.").trim_end_matches(".NFO");
        let found = indian(text).or_else(|| compact(text)).or_else(|| worded(text))?;
        (found.strike > 0.0).then_some(found)
    }

    fn new(root: &str, expiry: String, side: &str, strike: &str) -> Option<Self> {
        let (side, strike) = (super::side(side.as_bytes())?, amount(strike)?);
        Some(Self { root: root.into(), expiry, side, strike, is_sure: true })
    }
}

fn amount(text: &str) -> Option<f64> {
    number::parse(text.as_bytes(), Decimal::Point).filter(|amount| !amount.is_nan())
}

fn contract_month(year: &str, month: u32) -> Option<String> {
    Some(timestamp::date(year, month, "1")?.format("%Y-%m").to_string())
}

/// The numbers and the words of a name, with or without anything between them.
fn runs(text: &str) -> Vec<&str> {
    let is_numeric = |c: char| c.is_ascii_digit() || c == '.';
    let mut runs = Vec::new();
    for mut rest in text.split(['-', '_', ' ']) {
        while let Some(first) = rest.chars().next() {
            let end = rest.find(|c| is_numeric(c) != is_numeric(first)).unwrap_or(rest.len());
            runs.push(&rest[..end]);
            rest = &rest[end..];
        }
    }
    runs
}

/// `NIFTY25JAN2422000CE` and `NIFTY25JAN24C22000`, and Zerodha's `NIFTY24JAN22000CE` for a monthly
/// and `NIFTY2411822000CE` for a weekly, whose month is a digit or O, N or D.
fn indian(text: &str) -> Option<Description> {
    let (root, rest) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
    let rest = Some(rest).filter(|_| super::is_listed(root, INDIAN_INDICES))?;
    let (date, side, strike) = if rest.ends_with('E') {
        let (rest, side) = rest.split_at(rest.len().checked_sub(2)?);
        let (date, strike) = rest.split_at(rest.len().checked_sub(INDIAN_STRIKE_DIGITS)?);
        (date, side, strike)
    } else {
        let (rest, strike) = rest.split_at(rest.len().checked_sub(INDIAN_STRIKE_DIGITS)?);
        let (date, side) = rest.split_at(rest.len().checked_sub(1)?);
        (date, side, strike)
    };
    let expiry = match (date.len(), date.get(2..5).and_then(words::month)) {
        (7, Some(month)) => timestamp::date(&date[5..], month, &date[..2])?.to_string(),
        (5, Some(month)) => contract_month(&date[..2], month)?,
        (5, None) => {
            let month = "123456789OND".find(&date[2..3])? as u32 + 1;
            timestamp::date(&date[..2], month, &date[3..])?.to_string()
        }
        _ => timestamp::six_digits(date, DateOrder::Ymd)?.to_string(),
    };
    Description::new(root, expiry, side, strike)
}

/// `SPY240105C470`, Delta Exchange's `C-BTC-42000-050124`, Shanghai's `510050C2401M02500`, and
/// OPRA's `SPY2405A470`, whose letter is the month: A to L for calls and M to X for puts.
fn compact(text: &str) -> Option<Description> {
    let day = |digits, order| Some(timestamp::six_digits(digits, order)?.to_string());
    match runs(text)[..] {
        [root, side, date, "M", strike] if date.len() == 4 => {
            let month = contract_month(&date[..2], date[2..].parse().ok()?)?;
            let found = Description::new(root, month, side, strike)?;
            Some(Description { strike: found.strike / 1000.0, ..found })
        }
        [side @ ("C" | "P"), root, strike, date] if amount(root).is_none() => {
            Description::new(root, day(date, DateOrder::Dmy)?, side, strike)
        }
        [root, date, letter, strike] if date.len() == 4 && letter.len() == 1 => {
            let rank = u32::from(letter.as_bytes()[0].checked_sub(b'A').filter(|rank| *rank < 24)?);
            let expiry = timestamp::date(&date[..2], rank % 12 + 1, &date[2..])?;
            let found = Description::new(
                root,
                expiry.to_string(),
                if rank < 12 { "C" } else { "P" },
                strike,
            )?;
            // In China, `IO2401C3500` is a call of January 2024.
            Some(Description {
                is_sure: !matches!(letter, "C" | "P") || &date[2..] > "12",
                ..found
            })
        }
        [root, date, side, strike] => {
            Description::new(root, day(date, DateOrder::Ymd)?, side, strike)
        }
        _ => None,
    }
}

/// A root and a date, then the strike and the side in either order: `SPY Jan 5 2024 $470 Call`,
/// `SPY|20240105|470.00C`, or Bloomberg's `SPX US 01/05/24 C4700 Index`.
fn worded(text: &str) -> Option<Description> {
    let is_telling =
        |word: &&str| !word.is_empty() && !super::is_listed(&word.to_lowercase(), FILLERS);
    let words: Vec<_> = text.split([' ', '|']).filter(is_telling).collect();
    let (root, words) = words.split_first()?;
    let (date, [one, other]) = match runs(words.last()?)[..] {
        [one, other] if one != "$" => (&words[..words.len() - 1], [one, other]),
        _ => words.split_last_chunk().map(|(date, terms)| (date, *terms))?,
    };
    let expiry = worded_date(&date.join(" "))?.to_string();
    Description::new(root, expiry.clone(), one, other)
        .or_else(|| Description::new(root, expiry, other, one))
}

fn worded_date(text: &str) -> Option<NaiveDate> {
    let parsed = || Some(Timestamp::parse(text, Some(DateOrder::Mdy))?.date());
    // Five digits alone would pass for a spreadsheet's date.
    timestamp::six_digits(text, DateOrder::Ymd).or_else(parsed).filter(|_| text.len() > 5)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn each_style_is_read() {
        for (texts, expected) in [
            (
                "SPY240105C470.5,US.SPY240105C470.5,SPY2405A470.5,SPY Jan 5 2024 $470.50 Call,\
                 SPY|20240105|470.50C,SPY US 01/05/24 C470.5 Equity,SPY 05JAN24 CALL 470.5",
                "SPY 2024-01-05 call 470.5",
            ),
            (
                "NIFTY18JAN2422000PE.NFO,NIFTY18JAN24P22000,NSE:NIFTY2411822000PE,NIFTY24011822000PE",
                "NIFTY 2024-01-18 put 22000",
            ),
            ("BANKNIFTY24O1652000CE", "BANKNIFTY 2024-10-16 call 52000"),
            ("NIFTY24JAN22150CE", "NIFTY 2024-01 call 22150"),
            ("510050P2401M02500", "510050 2024-01 put 2.5"),
            ("P-BTC-42000-050124", "BTC 2024-01-05 put 42000"),
        ] {
            for text in texts.split(',') {
                let Description { root, expiry, side, strike, .. } =
                    Description::parse(text).expect(text);
                assert_eq!(format!("{root} {expiry} {} {strike}", side.name()), expected);
            }
        }
        assert!(!Description::parse("IO2401-C-3500").unwrap().is_sure);
        assert!(
            ["NIFTY24JANFUT", "SPY", "SPY 470 Call"]
                .map(Description::parse)
                .iter()
                .all(Option::is_none)
        );
    }

    proptest! {
        #![proptest_config(seeded(4000))]

        #[test]
        fn a_description_has_a_strike(text in "([0-9]{1,8}|[-|. CPME$é]|JAN|NIFTY){0,10}") {
            prop_assert!(Description::parse(&text).is_none_or(|found| found.strike > 0.0));
        }
    }
}
