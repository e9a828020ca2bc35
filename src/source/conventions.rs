//! Settles how a file writes its numbers and dates, from as much of it as that takes.

use std::ops::ControlFlow;

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use chrono_tz::Tz;

use super::cell::stamp::Stamp;
use super::cell::{self, number};
use super::columns::{Field, Leg};
use super::layout::Layout;
use super::notes::excerpt;
use super::options::{DateOrder, Decimal, ReadArgs};
use super::sheet::Sheet;
use crate::chain::Time;
use crate::error::{Error, Result};
use crate::market::Market;

/// So many cells that allow only one reading settle the matter.
const ENOUGH_VOTES: usize = 50;
/// A download made at a weekend still lists what expired on the Friday.
const EXPIRED_DAYS: i64 = 5;
const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

/// The evidence for each way to read a file.
#[derive(Default)]
struct Poll {
    votes: [usize; 3],
    /// A cell that reads differently in two ways.
    doubt: Option<String>,
}

impl Poll {
    /// The way with nearly all the votes; the rest are taken for bad rows.
    fn winner(&self) -> Option<usize> {
        let all: usize = self.votes.iter().sum();
        self.votes.iter().position(|votes| votes * 10 > all * 8)
    }

    fn is_over(&self) -> ControlFlow<()> {
        let is_over: bool = self.votes.iter().any(|votes| *votes >= ENOUGH_VOTES);
        if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn weigh_number(&mut self, text: &str) {
        match [Decimal::Point, Decimal::Comma].map(|mark| number::parse(text.as_bytes(), mark)) {
            [Some(_), None] => self.votes[0] += 1,
            [None, Some(_)] => self.votes[1] += 1,
            [Some(one), Some(other)] if one != other && !one.is_nan() => {
                self.doubt.get_or_insert_with(|| excerpt(text));
            }
            _ => {}
        }
    }

    /// `dates` are one row's, and an expiry among them comes last.
    fn weigh_dates(&mut self, dates: &[String], has_expiry: bool) {
        let read = |order: DateOrder| -> Option<Vec<NaiveDate>> {
            let days = dates.iter().map(|text| Some(Stamp::parse(text, Some(order))?.date()));
            days.collect::<Option<Vec<NaiveDate>>>().filter(|days| match days[..] {
                [day, .., expiry] if has_expiry => (day - expiry).num_days() <= EXPIRED_DAYS,
                _ => true,
            })
        };
        match ORDERS.map(read) {
            [Some(_), None, _] => self.votes[0] += 1,
            [None, Some(_), _] => self.votes[1] += 1,
            [None, None, Some(_)] => self.votes[2] += 1,
            [Some(one), Some(other), _] if one != other => {
                let differs = (0..dates.len()).find(|at| one[*at] != other[*at]);
                self.doubt = self.doubt.take().or(differs.map(|at| excerpt(&dates[at])));
            }
            _ => {}
        }
    }
}

/// The decimal mark of the numbers in `columns`.
pub(super) fn decimal(sheet: &Sheet, columns: &[usize], args: &ReadArgs) -> Result<Decimal> {
    let mut poll = Poll::default();
    columns
        .iter()
        .flat_map(|column| sheet.sample(*column))
        .for_each(|text| poll.weigh_number(text));
    let is_usual: bool = sheet.delimiter == b',' && poll.doubt.is_none();
    if args.decimal.is_none() && poll.winner().is_none() && !is_usual {
        sheet.each_row(|cells, _| {
            columns.iter().for_each(|column| poll.weigh_number(&cell::text(cells.get(*column))));
            poll.is_over()
        })?;
    }
    let found: Option<Decimal> = poll.winner().map(|way| [Decimal::Point, Decimal::Comma][way]);
    match (args.decimal.or(found), poll.doubt) {
        (Some(decimal), _) => Ok(decimal),
        (None, Some(doubt)) if sheet.delimiter != b',' => Err(Error::usage(format!(
            "{}: nothing shows whether the mark in `{doubt}` starts the decimals or groups the \
             thousands; pass --decimal point or --decimal comma",
            sheet.name()
        ))),
        (None, _) => Ok(Decimal::Point),
    }
}

/// How to read a file's times.
#[derive(Debug, Clone, Default)]
pub(super) struct Clock {
    pub(super) order: Option<DateOrder>,
    pub(super) zone: Option<Tz>,
    /// The day of times that name none.
    pub(super) day: Option<NaiveDate>,
    /// Every time is midnight, so they are dates.
    are_dates: bool,
    /// The time column counts milliseconds since midnight.
    is_in_milliseconds: bool,
    has_exact_offsets: bool,
    before_close: TimeDelta,
}

impl Clock {
    pub(super) fn settle(
        sheet: &Sheet,
        leg: &Leg,
        layout: &Layout,
        args: &ReadArgs,
    ) -> Result<Self> {
        let key: &str = leg[Field::Time].map_or("", |column| &sheet.keys[column]);
        let order =
            args.date_order.map_or_else(|| date_order(sheet, leg, layout), |o| Ok(Some(o)))?;
        let mut clock = Self {
            order,
            zone: key
                .ends_with("utc")
                .then_some(chrono_tz::UTC)
                .or(args.file_tz.filter(|_| sheet.layout.is_none())),
            is_in_milliseconds: key == "msofday",
            has_exact_offsets: layout.has_exact_offsets,
            before_close: layout.before_close,
            ..Self::default()
        };
        clock.are_dates = clock.is_always_midnight(sheet, leg)?;
        Ok(clock)
    }

    fn is_always_midnight(&self, sheet: &Sheet, leg: &Leg) -> Result<bool> {
        let Some(column) = leg[Field::Time].or(leg[Field::Date]) else { return Ok(false) };
        let is_bare = |text: &str| matches!(Stamp::parse(text, self.order), Some(Stamp::Date(_)));
        let is_date = |text: &str| self.as_date(text).is_some();
        if !sheet.mostly(column, is_date) || sheet.mostly(column, is_bare) {
            return Ok(false);
        }
        let (mut is_midnight, mut last) = (true, Vec::new());
        sheet.each_row(|cells, _| {
            if last != cells.get(column) {
                last = cells.get(column).to_vec();
                let text = cell::text(&last);
                is_midnight = is_date(&text) || Stamp::parse(&text, self.order).is_none();
            }
            if is_midnight { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(is_midnight)
    }

    /// The date, if `text` is one, or is midnight as a program with no type for dates writes it.
    pub(super) fn as_date(&self, text: &str) -> Option<NaiveDate> {
        let local: NaiveDateTime = match Stamp::parse(text, self.order)? {
            Stamp::Date(date) => return Some(date),
            Stamp::Local(local) => local,
            Stamp::Instant(_) if self.has_exact_offsets => return None,
            Stamp::Instant(time) if !text.contains(':') => time.naive_utc(),
            Stamp::Instant(_) => {
                NaiveDateTime::parse_and_remainder(&text.replacen('T', " ", 1), "%F %T%.f").ok()?.0
            }
        };
        (local.time() == NaiveTime::MIN).then_some(local.date())
    }

    pub(super) fn stamp(&self, text: &str, what: &str) -> Result<Stamp, String> {
        Stamp::parse(text, self.order).ok_or_else(|| {
            let is_date: bool =
                ORDERS.iter().any(|order| Stamp::parse(text, Some(*order)).is_some());
            match (cell::is_blank(text), is_date) {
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
    pub(super) fn time(&self, time: &str, date: &str, market: &Market) -> Result<Time, String> {
        let is_of_day: bool = self.is_in_milliseconds || Stamp::parse(time, self.order).is_none();
        let stamp: Stamp = match (time.is_empty(), date.is_empty()) {
            (true, false) => self.stamp(date, "date")?,
            (false, false) if is_of_day => self.on_day(self.stamp(date, "date")?.date(), time)?,
            (false, true) if is_of_day && time.len() <= 12 && time.contains(':') => {
                let advice =
                    || format!("the time `{}` has no date; pass --time DATE", excerpt(time));
                self.on_day(self.day.ok_or_else(advice)?, time)?
            }
            _ => self.stamp(time, "time")?,
        };
        let stamp: Stamp = self.zone.and_then(|_| wall_clock(time)).map_or(stamp, Stamp::Local);
        let is_exact: bool = market.never_closes() && matches!(stamp, Stamp::Instant(_));
        let day: Option<NaiveDate> = match stamp {
            Stamp::Date(day) => Some(day),
            _ if self.are_dates && !is_exact => {
                self.as_date(if time.is_empty() { date } else { time })
            }
            _ => None,
        };
        Ok(day.map_or_else(
            || stamp.on(market, self.zone),
            |day| market.close_on(day) - self.before_close,
        ))
    }

    fn on_day(&self, day: NaiveDate, time: &str) -> Result<Stamp, String> {
        let counted = || DateTime::from_timestamp_millis(i64::from(time.parse::<u32>().ok()?));
        let stamp: Option<Stamp> = match time.len() {
            _ if self.is_in_milliseconds => {
                counted().map(|at| Stamp::Local(day.and_time(at.time())))
            }
            3 | 5 if !time.contains(':') => {
                Stamp::parse(&format!("{} 0{time}", day.format("%Y%m%d")), None)
            }
            _ => Stamp::parse(&format!("{} {time}", day.format("%Y%m%d")), None),
        };
        stamp.ok_or_else(|| format!("the time `{}` is not a time of day", excerpt(time)))
    }
}

/// A Unix time read as a local one. pandas counts a time with no zone as if it were in UTC.
pub(super) fn wall_clock(text: &str) -> Option<NaiveDateTime> {
    match Stamp::parse(text, None).filter(|_| !text.contains(':'))? {
        Stamp::Instant(time) => Some(time.naive_utc()),
        _ => None,
    }
}

fn date_order(sheet: &Sheet, leg: &Leg, layout: &Layout) -> Result<Option<DateOrder>> {
    let depends = |text: &str| {
        let [day_first, month_first, year_first] = ORDERS.map(|o| Stamp::parse(text, Some(o)));
        day_first != month_first || month_first != year_first
    };
    let is_dated = |column: &usize| {
        sheet.mostly(*column, |text| ORDERS.iter().any(|o| Stamp::parse(text, Some(*o)).is_some()))
    };
    let mut columns: Vec<usize> = leg.columns_of([Field::Date, Field::Time, Field::Expiry]);
    if !columns.iter().any(|column| sheet.sample(*column).take(10).any(depends)) {
        return Ok(None);
    }
    columns.retain(is_dated);
    let has_expiry: bool = columns.last().copied() == leg[Field::Expiry];
    let (mut poll, mut last) = (Poll::default(), Vec::new());
    sheet.each_row(|cells, _| {
        let dates: Vec<String> =
            columns.iter().map(|at| cell::text(cells.get(*at)).into()).collect();
        // Once there are votes every row counts, so that one odd row cannot outvote a whole day.
        if dates != last || poll.votes != [0; 3] {
            poll.weigh_dates(&dates, has_expiry);
        }
        last = dates;
        poll.is_over()
    })?;
    let advice: &str = "pass --date-order dmy, mdy or ymd";
    match (poll.winner(), poll.votes == [0; 3], poll.doubt, layout.date_order) {
        (Some(way), ..) => Ok(Some(ORDERS[way])),
        (None, true, None, _) => Ok(None),
        (None, true, Some(doubt), Some(usual)) if doubt.contains('/') => {
            let first: &str = if usual == DateOrder::Dmy { "day" } else { "month" };
            let vendor: &str = layout.name;
            sheet
                .note(format!("`{doubt}` is read {first} first, as in {vendor}; if not, {advice}"));
            Ok(Some(usual))
        }
        (None, true, Some(doubt), _) => Err(Error::usage(format!(
            "{}: no date shows whether `{doubt}` has its day or its month first; {advice}",
            sheet.name()
        ))),
        (None, false, ..) => Err(Error::usage(format!(
            "{}: the dates disagree about the order of day, month and year; {advice}",
            sheet.name()
        ))),
    }
}
