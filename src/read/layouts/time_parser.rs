//! Reads a row's time from its cells, by the conventions of its file.

use std::ops::ControlFlow;

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use chrono_tz::Tz;

use super::Layout;
use super::columns::{Field, Leg};
use super::dialect;
use crate::base::error::Result;
use crate::base::time::Time;
use crate::model::market::Market;
use crate::read::formats::cell;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::formats::text_table::TextTable;
use crate::read::options::{DateOrder, ReadArgs};
use crate::read::warnings::excerpt;

/// How to read a file's times.
#[derive(Debug, Clone, Default)]
pub(crate) struct TimeParser {
    pub(crate) order: Option<DateOrder>,
    pub(crate) zone: Option<Tz>,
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
    ) -> Result<Self> {
        let key = leg[Field::Time].map_or("", |column| &table.keys[column]);
        let order = match args.date_order {
            None => dialect::date_order(table, leg, layout)?,
            given => given,
        };
        let file_tz = args.file_tz.filter(|_| table.layout.is_none());
        let mut parser = Self {
            order,
            zone: if key.ends_with("utc") { Some(chrono_tz::UTC) } else { file_tz },
            is_in_milliseconds: key == "msofday",
            has_exact_offsets: layout.has_exact_offsets,
            before_close: layout.before_close,
            ..Self::default()
        };
        parser.are_dates = parser.is_always_midnight(table, leg)?;
        Ok(parser)
    }

    fn is_always_midnight(&self, table: &TextTable, leg: &Leg) -> Result<bool> {
        let Some(column) = leg[Field::Time].or(leg[Field::Date]) else { return Ok(false) };
        let is_bare =
            |text: &str| matches!(Timestamp::parse(text, self.order), Some(Timestamp::Date(_)));
        let is_date = |text: &str| self.as_date(text).is_some();
        if !table.mostly(column, is_date) || table.mostly(column, is_bare) {
            return Ok(false);
        }
        let (mut is_midnight, mut last) = (true, Vec::new());
        table.each_row(|cells, _| {
            if last != cells.get(column) {
                last = cells.get(column).to_vec();
                let text = cell::text(&last);
                is_midnight = is_date(&text) || Timestamp::parse(&text, self.order).is_none();
            }
            if is_midnight { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(is_midnight)
    }

    /// The date, if `text` is one, or is midnight as a program with no type for dates writes it.
    pub(crate) fn as_date(&self, text: &str) -> Option<NaiveDate> {
        let local = match Timestamp::parse(text, self.order)? {
            Timestamp::Date(date) => return Some(date),
            Timestamp::Local(local) => local,
            Timestamp::Instant(_) if self.has_exact_offsets => return None,
            Timestamp::Instant(time) if !text.contains(':') => time.naive_utc(),
            Timestamp::Instant(_) => {
                NaiveDateTime::parse_and_remainder(&text.replacen('T', " ", 1), "%F %T%.f").ok()?.0
            }
        };
        (local.time() == NaiveTime::MIN).then_some(local.date())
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
                _ => format!("the {what} `{}` is not a date", excerpt(text)),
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
        let stamp = self.zone.and_then(|_| wall_clock(time)).map_or(stamp, Timestamp::Local);
        let is_exact = market.never_closes() && matches!(stamp, Timestamp::Instant(_));
        let day = match stamp {
            Timestamp::Date(day) => Some(day),
            _ if self.are_dates && !is_exact => {
                self.as_date(if time.is_empty() { date } else { time })
            }
            _ => None,
        };
        let close = day.map(|day| market.close_on(day) - self.before_close);
        Ok(close.unwrap_or_else(|| stamp.on(market, self.zone)))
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

/// A Unix time read as a local one. pandas counts a time with no zone as if it were in UTC.
pub(crate) fn wall_clock(text: &str) -> Option<NaiveDateTime> {
    match Timestamp::parse(text, None).filter(|_| !text.contains(':'))? {
        Timestamp::Instant(time) => Some(time.naive_utc()),
        _ => None,
    }
}
