//! Reads a row's time from its cells, by the conventions of its file.

use chrono::{DateTime, NaiveDate, NaiveTime, TimeDelta};
use chrono_tz::{America, Asia, Europe, Tz};

use super::Layout;
use super::columns::{Field, Leg};
use super::dialect;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::model::market::Market;
use crate::read::formats::cell;
use crate::read::formats::cell::timestamp::{Timestamp, YEARS};
use crate::read::formats::text_table::TextTable;
use crate::read::options::{DateOrder, ReadArgs};
use crate::read::warnings::excerpt;

/// Words in the name of a time column that give its zone, as in `snapshot_utc`.
const NAMED_ZONES: [(&str, Tz); 6] = [
    ("utc gmt", chrono_tz::UTC),
    ("et est edt ny eastern", America::New_York),
    ("ct cdt chicago", America::Chicago),
    ("ist", Asia::Kolkata),
    ("jst", Asia::Tokyo),
    ("cet", Europe::Berlin),
];
/// How far China Standard Time is ahead of UTC.
const CHINA: TimeDelta = TimeDelta::hours(8);
/// How far Central Standard Time is behind it.
const CHICAGO: TimeDelta = TimeDelta::hours(6);

/// How to read a file's times.
#[derive(Debug, Clone, Default)]
pub(crate) struct TimeParser {
    pub(crate) order: Option<DateOrder>,
    /// The zone of times with no offset, if it is not the market's.
    pub(crate) zone: Option<Tz>,
    /// Whether Unix times were counted from local times, as pandas counts a time with no zone.
    is_unix_local: bool,
    /// The day of each time of day that has no date beside it.
    pub(crate) day: Option<NaiveDate>,
    /// Whether every time in the file is midnight, and so stands for a date.
    are_dates: bool,
    /// Whether the time column counts milliseconds since midnight.
    is_in_milliseconds: bool,
    has_exact_offsets: bool,
    before_close: TimeDelta,
}

impl TimeParser {
    pub(crate) fn settle(
        table: &TextTable,
        leg: &Leg,
        layout: &Layout,
        args: &ReadArgs,
        market: &Market,
    ) -> Result<Self> {
        let key = leg[Field::Time].map_or("", |column| &table.keys[column]);
        let order = match args.date_order {
            None => dialect::date_order(table, leg, layout)?,
            given => given,
        };
        let file_tz = args.file_tz.filter(|_| table.layout.is_none());
        let named = leg[Field::Time].or(leg[Field::Date]).and_then(|at| zone_in(&table.names[at]));
        let mut parser = Self {
            order,
            zone: named.or(file_tz),
            is_unix_local: named.is_none() && file_tz.is_some(),
            is_in_milliseconds: key == "msofday",
            has_exact_offsets: layout.has_exact_offsets,
            before_close: layout.before_close,
            ..Self::default()
        };
        parser.are_dates = parser.is_always_midnight(table, leg, market)?;
        Ok(parser)
    }

    fn is_always_midnight(&self, table: &TextTable, leg: &Leg, market: &Market) -> Result<bool> {
        let Some(column) = leg[Field::Time].or(leg[Field::Date]) else { return Ok(false) };
        let is_bare =
            |text: &str| matches!(Timestamp::parse(text, self.order), Some(Timestamp::Date(_)));
        let is_date = |text: &str| self.time_as_date(text, market).is_some();
        if !table.mostly(column, is_date) || table.mostly(column, is_bare) {
            return Ok(false);
        }
        let has_clock = |text: &str| !is_date(text) && Timestamp::parse(text, self.order).is_some();
        Ok(!table.any_cell(column, has_clock)?)
    }

    /// The date, if `text` is one, or is midnight as a program with no type for dates writes it.
    /// That may be midnight as it is written, or on the market's clock.
    pub(crate) fn as_date(&self, text: &str, market: &Market) -> Option<NaiveDate> {
        let on_market = match Timestamp::parse(text, self.order)? {
            Timestamp::Instant(time) if !market.never_closes() => Some(market.local(time)),
            _ => None,
        };
        let mut readings = Timestamp::face_value(text, self.order).into_iter().chain(on_market);
        readings.find(|local| local.time() == NaiveTime::MIN).map(|local| local.date())
    }

    /// Like [`Self::as_date`], but for the time of a quote, which may truly be midnight.
    fn time_as_date(&self, text: &str, market: &Market) -> Option<NaiveDate> {
        let is_instant = matches!(Timestamp::parse(text, self.order), Some(Timestamp::Instant(_)));
        let is_exact = is_instant && (self.has_exact_offsets || market.never_closes());
        self.as_date(text, market).filter(|_| !is_exact)
    }

    /// The moment that a cell names. `what` names the cell in the error.
    pub(crate) fn moment(&self, text: &str, what: &str, market: &Market) -> Result<Time, String> {
        Ok(self.place(self.stamp(text, what)?, text, market))
    }

    /// The moment of `stamp`, which was parsed from `text`. `CST` is parsed as the time of
    /// Chicago, but on a Chinese clock it means China Standard Time.
    pub(crate) fn place(&self, stamp: Timestamp, text: &str, market: &Market) -> Time {
        let time = stamp.on(market, self.zone);
        let local = time.with_timezone(&self.zone.unwrap_or(market.zone)).naive_local();
        let is_cst = matches!(stamp, Timestamp::Instant(_)) && text.to_uppercase().contains("CST");
        let is_chinese = is_cst && local - time.naive_utc() == CHINA;
        if is_chinese { time - CHINA - CHICAGO } else { time }
    }

    /// Parses a cell. `what` names the cell in the error.
    pub(crate) fn stamp(&self, text: &str, what: &str) -> Result<Timestamp, String> {
        Timestamp::parse(text, self.order).ok_or_else(|| {
            match (cell::is_blank(text), dialect::is_date_in_some_order(text)) {
                (true, _) => format!("the {what} is blank"),
                (_, true) => format!(
                    "the {what} `{}` is not written like the other dates; see --date-order",
                    excerpt(text)
                ),
                _ => format!(
                    "the {what} `{}` is not a date in the years {} to {}",
                    excerpt(text),
                    YEARS.start(),
                    YEARS.end()
                ),
            }
        })
    }

    /// A row's time from its time and date cells, either of which may be empty.
    pub(crate) fn time(&self, time: &str, date: &str, market: &Market) -> Result<Time, String> {
        let is_of_day = self.is_in_milliseconds || Timestamp::parse(time, self.order).is_none();
        let stamp = match (time.is_empty(), date.is_empty()) {
            (true, false) => self.stamp(date, "date")?,
            (false, false) if is_of_day => self.on_day(self.stamp(date, "date")?.date(), time)?,
            (false, true) if is_of_day && time.len() <= 12 && time.contains(':') => {
                let advice =
                    || format!("the time `{}` has no date; pass --time DATE", excerpt(time));
                self.on_day(self.day.ok_or_else(advice)?, time)?
            }
            _ => self.stamp(time, "time")?,
        };
        let unix = Timestamp::unix(time).filter(|_| self.is_unix_local);
        let stamp = unix.map_or(stamp, |unix| Timestamp::Local(unix.naive_utc()));
        let text = if time.is_empty() { date } else { time };
        let day = match stamp {
            Timestamp::Date(day) => Some(day),
            _ if self.are_dates => self.time_as_date(text, market),
            _ => None,
        };
        let close = day.map(|day| market.close_on(day) - self.before_close);
        Ok(close.unwrap_or_else(|| self.place(stamp, text, market)))
    }

    fn on_day(&self, day: NaiveDate, time: &str) -> Result<Timestamp, String> {
        let counted = || DateTime::from_timestamp_millis(i64::from(time.parse::<u32>().ok()?));
        // A spreadsheet drops the leading zero of 0930 and 093000.
        let zero = if matches!(time.len(), 3 | 5) && !time.contains(':') { "0" } else { "" };
        let stamp = match self.is_in_milliseconds {
            true => counted().map(|at| Timestamp::Local(day.and_time(at.time()))),
            false => Timestamp::parse(&format!("{} {zero}{time}", day.format("%Y%m%d")), None),
        };
        stamp.ok_or_else(|| format!("the time `{}` is not a time of day", excerpt(time)))
    }
}

/// The zone that a column's name gives.
pub(super) fn zone_in(name: &str) -> Option<Tz> {
    let words = cell::name_words(name);
    let is_named = |names: &str| words.iter().any(|word| cell::is_listed(word, names));
    let named = NAMED_ZONES.iter().find(|(names, _)| is_named(names)).map(|(_, zone)| *zone);
    named.or(cell::key(name).ends_with("utc").then_some(chrono_tz::UTC))
}
