//! Dates and times in the spellings of vendors, browsers and spreadsheets.

use std::ops::RangeInclusive;

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use chrono_tz::Tz;

use super::words::{self, Zone};
use crate::base::time::{Time, local_to_utc};
use crate::model::market::Market;
use crate::read::options::DateOrder;

/// Every time in these years fits 64 bits of nanoseconds.
pub(crate) const YEARS: RangeInclusive<i32> = 1971..=2200;
const NANOS: i64 = 1_000_000_000;
/// A spreadsheet's serial number for 1 January 1970.
const SERIAL_1970: f64 = 25_569.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Timestamp {
    Date(NaiveDate),
    /// A time with no zone or offset.
    Local(NaiveDateTime),
    Instant(Time),
}

impl Timestamp {
    /// With no `order`, a date such as 01/02/2024 that can be read two ways is not read.
    pub(crate) fn parse(text: &str, order: Option<DateOrder>) -> Option<Self> {
        let is_number = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        let stamp = is_number.then(|| from_number(text)).flatten();
        let stamp = stamp.or_else(|| Parts::of(text, false)?.stamp(order));
        let stamp = stamp.or_else(|| from_number(&without_exponent(text)?));
        stamp.filter(|stamp| YEARS.contains(&stamp.date().year()))
    }

    /// Finds a date, perhaps with a time of day, among other words in any language.
    pub(crate) fn find(sentence: &str) -> Option<Self> {
        let stamp = Parts::of(sentence, true)?.stamp(None)?;
        YEARS.contains(&stamp.date().year()).then_some(stamp)
    }

    /// The date and time as they are written, whatever zone follows them. A Unix time is in UTC.
    pub(crate) fn face_value(text: &str, order: Option<DateOrder>) -> Option<NaiveDateTime> {
        let written = || Parts { zone: None, ..Parts::of(text, false)? }.stamp(order);
        match Self::unix(text).map(Self::Instant).or_else(written).or(Self::parse(text, order))? {
            Self::Date(date) => Some(date.into()),
            Self::Local(local) => Some(local),
            Self::Instant(time) => Some(time.naive_utc()),
        }
    }

    /// The time, if `text` counts seconds or their fractions since 1970.
    pub(crate) fn unix(text: &str) -> Option<Time> {
        match from_number(text).or_else(|| from_number(&without_exponent(text)?))? {
            Self::Instant(time) => Some(time),
            _ => None,
        }
    }

    pub(crate) fn date(self) -> NaiveDate {
        match self {
            Self::Date(date) => date,
            Self::Local(local) => local.date(),
            Self::Instant(time) => time.date_naive(),
        }
    }

    /// A bare date is the close. A time with no offset is in `zone`, or else the market's.
    pub(crate) fn on(self, market: &Market, zone: Option<Tz>) -> Time {
        match self {
            Self::Date(date) => market.close_on(date),
            Self::Local(local) => local_to_utc(zone.unwrap_or(market.zone), local),
            Self::Instant(time) => time,
        }
    }
}

/// The count of digits tells 20240105 from a spreadsheet's days and from Unix time in any unit.
fn from_number(text: &str) -> Option<Timestamp> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let number: i64 = whole.parse().ok()?;
    let unix = |unit: i64| {
        let part = i64::from(nanoseconds(fraction)?) * unit / NANOS;
        let nanos = number.checked_mul(unit)?.checked_add(part)?;
        Some(Timestamp::Instant(DateTime::from_timestamp_nanos(nanos)))
    };
    match whole.len() {
        5 => {
            let seconds = ((text.parse::<f64>().ok()? - SERIAL_1970) * 86_400.0).round();
            let local = DateTime::from_timestamp(seconds as i64, 0)?.naive_utc();
            let is_date = local.time() == NaiveTime::MIN;
            Some(if is_date { Timestamp::Date(local.date()) } else { Timestamp::Local(local) })
        }
        8 => packed_date(whole).map(Timestamp::Date),
        12 | 14 if whole.starts_with("19") || whole.starts_with("20") => {
            Some(Timestamp::Local(packed_date(&whole[..8])?.and_time(packed_clock(&whole[8..])?)))
        }
        9 | 10 => unix(NANOS),
        12 | 13 => unix(1_000_000),
        15 | 16 => unix(1000),
        18 | 19 => unix(1),
        _ => None,
    }
}

/// The whole digits of a Unix time that was printed as a float, such as `1.706733000e+12`. With
/// fewer than ten digits it may have lost its seconds or even its day, as a spreadsheet's does.
fn without_exponent(text: &str) -> Option<String> {
    let (mantissa, exponent) = text.split_once(['e', 'E'])?;
    let (first, rest) = mantissa.split_once('.')?;
    let places = exponent.parse::<usize>().ok().filter(|places| (9..=18).contains(places))?;
    (first.len() == 1 && rest.len() >= 9).then(|| format!("{first}{rest:0<places$.places$}"))
}

/// A date written `YYYYMMDD`.
fn packed_date(digits: &str) -> Option<NaiveDate> {
    let number: u32 = digits.parse().ok().filter(|_| digits.len() == 8)?;
    NaiveDate::from_ymd_opt((number / 10_000) as i32, number / 100 % 100, number % 100)
}

/// A date of six digits, whose order nothing in it can show.
pub(crate) fn six_digits(digits: &str, order: DateOrder) -> Option<NaiveDate> {
    let digits = Some(digits).filter(|d| d.len() == 6 && d.bytes().all(|b| b.is_ascii_digit()))?;
    let [first, second, third] = [&digits[..2], &digits[2..4], &digits[4..]];
    let [year, month, day] = match order {
        DateOrder::Ymd => [first, second, third],
        DateOrder::Dmy => [third, second, first],
        DateOrder::Mdy => [third, first, second],
    };
    date(year, month.parse().ok()?, day)
}

/// A time written `HHMM` or `HHMMSS`.
fn packed_clock(digits: &str) -> Option<NaiveTime> {
    let number: u32 = digits.parse().ok().filter(|_| matches!(digits.len(), 4 | 6))?;
    let number = if digits.len() == 4 { number * 100 } else { number };
    NaiveTime::from_hms_opt(number / 10_000, number / 100 % 100, number % 100)
}

/// The digits after a decimal point, in billionths.
fn nanoseconds(fraction: &str) -> Option<u32> {
    let digits = fraction.chars().chain(std::iter::repeat('0')).take(9);
    digits.map(|c| c.to_digit(10)).try_fold(0, |sum, digit| Some(sum * 10 + digit?))
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// A date and time taken apart, whatever their order and punctuation.
#[derive(Default)]
struct Parts<'a> {
    numbers: Vec<&'a str>,
    month: Option<u32>,
    clock: Option<NaiveTime>,
    is_afternoon: Option<bool>,
    zone: Option<Zone>,
}

/// Each `take_` method reads one part from the start of its text, and returns the rest.
impl<'a> Parts<'a> {
    fn of(text: &'a str, among_words: bool) -> Option<Self> {
        let (mut parts, mut rest) = (Self::default(), text);
        while let Some(first) = rest.chars().next() {
            rest = match first {
                '0'..='9' => parts.take_number(rest)?,
                _ if first.is_alphabetic() => parts.take_word(rest, among_words)?,
                _ if first.is_control() => return None,
                _ => &rest[first.len_utf8()..],
            };
        }
        Some(parts)
    }

    fn take_number(&mut self, text: &'a str) -> Option<&'a str> {
        let (digits, rest) = split_digits(text);
        let is_after_date = matches!(self.numbers[..], [date] if date.len() == 8)
            || matches!(self.numbers[..], [year, _, _] if year.len() == 4);
        // Programs that also put the time in file names write it without colons.
        let is_mark = |mark: &char| *mark == ':' || (is_after_date && "-._".contains(*mark));
        let mark = rest.chars().next().filter(is_mark);
        if let Some(mark) = mark.filter(|_| self.clock.is_none() && digits.len() <= 2) {
            let rest = self.take_clock(digits, mark, &rest[1..])?;
            return Some(self.take_offset(rest).unwrap_or(rest));
        }
        if self.clock.is_none() && is_after_date {
            self.clock = Some(packed_clock(digits)?);
            return Some(self.take_offset(rest).unwrap_or(rest));
        }
        self.numbers.push(digits);
        (self.numbers.len() <= 3).then_some(rest)
    }

    fn take_clock(&mut self, hour: &str, mark: char, text: &'a str) -> Option<&'a str> {
        let (minute, rest) = split_digits(text);
        let (second, rest) = rest.strip_prefix(mark).map_or(("0", rest), split_digits);
        let (fraction, rest) = rest.strip_prefix(['.', ',']).map_or(("", rest), split_digits);
        let [hour, minute, second] = [hour, minute, second].map(|part| part.parse::<u32>().ok());
        let clock = NaiveTime::from_hms_nano_opt(hour?, minute?, second?, nanoseconds(fraction)?);
        self.clock = Some(clock?);
        Some(rest)
    }

    /// Takes an offset such as +01, -0500 or +5:30.
    fn take_offset(&mut self, text: &'a str) -> Option<&'a str> {
        let text = text.trim_start();
        let (digits, rest) = split_digits(text.strip_prefix(['+', '-'])?);
        let (hours, (minutes, rest)) = match digits.len() {
            4 => (&digits[..2], (&digits[2..], rest)),
            _ => (digits, rest.strip_prefix(':').map_or(("0", rest), split_digits)),
        };
        let east =
            i32::from(hours.parse::<u8>().ok()?) * 60 + i32::from(minutes.parse::<u8>().ok()?);
        self.zone = Some(Zone::east(if text.starts_with('-') { -east } else { east })?);
        Some(rest)
    }

    fn take_word(&mut self, text: &'a str, among_words: bool) -> Option<&'a str> {
        let named = Some(text).filter(|text| self.clock.is_some() && text.contains('/'));
        if let Some(zone) = named.and_then(|name| name.trim_end_matches([']', ')']).parse().ok()) {
            self.zone = self.zone.or(Some(Zone::Named(zone)));
            return Some("");
        }
        let is_ascii = text.starts_with(|c: char| c.is_ascii());
        let ends = |c: char| !c.is_alphabetic() || (is_ascii && c >= '\u{2e80}');
        let (word, rest) = text.split_at(text.find(ends).unwrap_or(text.len()));
        if word == "T" {
            return Some(rest);
        }
        let is_dotted = rest.trim_start_matches(['.', ' ']).starts_with(['m', 'M']);
        let is = |letter: &str, whole: &str| {
            word.eq_ignore_ascii_case(whole) || (is_dotted && word.eq_ignore_ascii_case(letter))
        };
        if is("a", "am") || words::MORNINGS.iter().any(|own| word.contains(own)) {
            self.is_afternoon = Some(false);
        } else if is("p", "pm") || words::AFTERNOONS.iter().any(|own| word.contains(own)) {
            self.is_afternoon = Some(true);
        } else if let Some(zone) = Zone::named(word) {
            self.zone = self.zone.or(Some(zone));
            return Some(self.take_offset(rest).unwrap_or(rest));
        } else if let Some(month) = words::month(word) {
            self.month = Some(month);
        } else if !words::is_filler(word) && !word.eq_ignore_ascii_case("m") {
            // Capitals after the clock name a zone, and an unknown zone must not pass.
            let is_zone = self.clock.is_some() && word.bytes().all(|b| b.is_ascii_uppercase());
            return (among_words && !is_zone).then_some(rest);
        }
        Some(rest)
    }

    fn stamp(&self, order: Option<DateOrder>) -> Option<Timestamp> {
        let date = self.date(order)?;
        let Some(clock) = self.clock else { return Some(Timestamp::Date(date)) };
        let hours = match (self.is_afternoon, chrono::Timelike::hour(&clock)) {
            (Some(true), ..12) => 12,
            (Some(false), 12) => -12,
            _ => 0,
        };
        let local = date.and_time(clock + TimeDelta::hours(hours));
        self.zone
            .map_or(Some(Timestamp::Local(local)), |zone| zone.at(local).map(Timestamp::Instant))
    }

    fn date(&self, order: Option<DateOrder>) -> Option<NaiveDate> {
        let numeric = |year: &str, month: &str, day: &str| date(year, month.parse().ok()?, day);
        match (self.month, &self.numbers[..]) {
            (None, [packed]) => packed_date(packed),
            (Some(month), [year, day]) if year.len() == 4 => date(year, month, day),
            (Some(month), [day, year]) => date(year, month, day),
            (None, [year, month, day]) if year.len() == 4 => numeric(year, month, day),
            (None, [a, b, c]) => match (order, numeric(c, b, a), numeric(c, a, b)) {
                (Some(DateOrder::Ymd), ..) => numeric(a, b, c),
                (Some(DateOrder::Dmy), day_first, _) => day_first,
                (Some(DateOrder::Mdy), _, month_first) => month_first,
                (None, Some(one), Some(other)) => (one == other).then_some(one),
                (None, day_first, month_first) => day_first.or(month_first),
            },
            _ => None,
        }
    }
}

/// The first day of a contract month, such as `202403`, `2024-03` or `Mar 2024`.
pub(crate) fn month(text: &str) -> Option<NaiveDate> {
    let parts =
        Parts::of(text.trim_end_matches(".0"), false).filter(|parts| parts.clock.is_none())?;
    let (year, month) = match (parts.month, &parts.numbers[..]) {
        (None, [packed]) if packed.len() == 6 => (&packed[..4], packed[4..].parse().ok()?),
        (None, [year, month]) if year.len() == 4 => (*year, month.parse().ok()?),
        (None, [month, year]) => (*year, month.parse().ok()?),
        (Some(month), [year]) => (*year, month),
        _ => return None,
    };
    // With two digits, `Mar 24` could as well be a day.
    date(year, month, "1").filter(|_| year.len() == 4)
}

/// The day of `year` that a date without a year stands for, such as `Feb 16` or `16-Feb`.
/// `Feb-16` is not one, since spreadsheets write February 2016 so.
pub(crate) fn in_year(text: &str, year: i32) -> Option<NaiveDate> {
    let parts = Parts::of(text, false).filter(|parts| parts.clock.is_none())?;
    let is_month = text.starts_with(char::is_alphabetic) && !text.contains(' ');
    let [day] = parts.numbers[..] else { return None };
    NaiveDate::from_ymd_opt(year, parts.month?, day.parse().ok()?).filter(|_| !is_month)
}

/// A year of two digits lies from 1970 to 2069.
pub(super) fn date(year: &str, month: u32, day: &str) -> Option<NaiveDate> {
    let year = match (year.len(), year.parse().ok()?) {
        (2, short @ ..70) => 2000 + short,
        (2, short) => 1900 + short,
        (4, full) => full,
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year, month, day.parse().ok()?).filter(|_| YEARS.contains(&year))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn instant(text: &str) -> Option<Timestamp> {
        Some(Timestamp::Instant(text.parse().unwrap()))
    }

    #[test]
    fn one_day_in_many_spellings() {
        let day = Some(Timestamp::Date("2024-01-31".parse().unwrap()));
        let spellings = "2024-01-31|20240131|20240131.0|1/31/24|31.01.2024|2024/1/31|31-JAN-24|\
                         Wed Jan 31 2024|January 31st, 2024|31Jan2024|45322|2024年1月31日";
        for text in spellings.split('|') {
            assert_eq!(Timestamp::parse(text, None), day, "{text}");
        }
    }

    #[test]
    fn one_moment_in_many_spellings() {
        let spellings = "2024-01-31T20:30:00Z|2024-01-31 15:30-05|2024-02-01T02:00:00.000+0530|\
                         1706733000|1706733000000|1706733000000000000|1/31/2024 3:30 PM ET|\
                         20240131T203000Z|31JAN2024:20:30:00 UTC|2024-01-31_20-30-00Z|\
                         2024-01-31_2030Z|1.706733000000000000E+12|1.706733000e18|\
                         20240131 15:30:00 US/Eastern";
        for text in spellings.split('|') {
            assert_eq!(Timestamp::parse(text, None), instant("2024-01-31T20:30:00Z"), "{text}");
        }
    }

    #[test]
    fn a_unix_time_that_a_spreadsheet_has_rounded_is_not_read() {
        assert_eq!(Timestamp::parse("1.70673E+12", None), None);
    }

    #[test]
    fn date_lines_are_found_in_any_language() {
        for line in [
            "Mar 07 2024 @ 10:52 ET",
            "Date: March 7, 2024 at 10:52 AM EST",
            "Date: 7 March 2024 at 9:22 pm IST",
            "Date: 7. März 2024 um 16:52 MEZ",
            "Date: 7 mars 2024 à 16:52 UTC+1",
            "Date: 7 de marzo de 2024, 12:52 p. m. GMT-3",
            "Date: 2024年3月7日 GMT+8 下午11:52",
        ] {
            assert_eq!(Timestamp::find(line), instant("2024-03-07T15:52:00Z"), "{line}");
        }
        assert_eq!(Timestamp::find("Date: March 7, 2024 at 10:52 XYZT"), None);
    }

    #[test]
    fn a_date_with_two_readings_needs_an_order() {
        assert_eq!(Timestamp::parse("01/02/2024", None), None);
        let month = |order| Timestamp::parse("01/02/24", Some(order)).unwrap().date().month();
        assert_eq!((month(DateOrder::Dmy), month(DateOrder::Mdy)), (2, 1));
        assert_eq!(Timestamp::parse("31/01/2024", Some(DateOrder::Mdy)), None);
    }

    proptest! {
        #![proptest_config(seeded(4000))]

        #[test]
        fn whatever_is_read_lies_in_range(text in "([0-9]{1,14}|[-+:./ TZ]|Jan|pm|GMT|é){0,12}") {
            for stamp in [Timestamp::parse(&text, None), Timestamp::find(&text)].into_iter().flatten() {
                prop_assert!(YEARS.contains(&stamp.date().year()));
            }
        }
    }
}
