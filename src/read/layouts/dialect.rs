//! Settles how a file writes its numbers and dates, from as much of it as that takes.

use std::ops::ControlFlow;

use chrono::NaiveDate;

use super::Layout;
use super::columns::{Field, Leg};
use crate::base::error::{Error, Result};
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::formats::cell::{self, number};
use crate::read::formats::text_table::TextTable;
use crate::read::options::{DateOrder, Decimal, ReadArgs};
use crate::read::warnings::excerpt;

/// So many cells that allow only one reading settle the matter.
const ENOUGH_VOTES: usize = 50;
/// A download made at a weekend still lists what expired on the Friday.
const EXPIRED_DAYS: i64 = 5;
pub(crate) const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

/// The evidence for each way to read a file.
#[derive(Default)]
struct Votes {
    votes: [usize; 3],
    /// A cell that reads differently in two ways.
    doubt: Option<String>,
}

impl Votes {
    /// The way with nearly all the votes; the rest are taken for bad rows.
    fn winner(&self) -> Option<usize> {
        let all: usize = self.votes.iter().sum();
        self.votes.iter().position(|votes| votes * 10 > all * 8)
    }

    fn is_over(&self) -> ControlFlow<()> {
        let is_over = self.votes.iter().any(|votes| *votes >= ENOUGH_VOTES);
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
            let days = dates.iter().map(|text| Some(Timestamp::parse(text, Some(order))?.date()));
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
pub(crate) fn decimal(sheet: &TextTable, columns: &[usize], args: &ReadArgs) -> Result<Decimal> {
    let mut poll = Votes::default();
    columns
        .iter()
        .flat_map(|column| sheet.sample(*column))
        .for_each(|text| poll.weigh_number(text));
    let is_usual = sheet.delimiter == b',' && poll.doubt.is_none();
    if args.decimal.is_none() && poll.winner().is_none() && !is_usual {
        sheet.each_row(|cells, _| {
            columns.iter().for_each(|column| poll.weigh_number(&cell::text(cells.get(*column))));
            poll.is_over()
        })?;
    }
    let found = poll.winner().map(|way| [Decimal::Point, Decimal::Comma][way]);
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

/// `None` if no date depends on it.
pub(crate) fn date_order(
    sheet: &TextTable,
    leg: &Leg,
    layout: &Layout,
) -> Result<Option<DateOrder>> {
    let depends = |text: &str| {
        let [day_first, month_first, year_first] = ORDERS.map(|o| Timestamp::parse(text, Some(o)));
        day_first != month_first || month_first != year_first
    };
    let is_dated = |column: &usize| {
        sheet.mostly(*column, |text| {
            ORDERS.iter().any(|o| Timestamp::parse(text, Some(*o)).is_some())
        })
    };
    let mut columns = leg.columns_of([Field::Date, Field::Time, Field::Expiry]);
    if !columns.iter().any(|column| sheet.sample(*column).take(10).any(depends)) {
        return Ok(None);
    }
    columns.retain(is_dated);
    let has_expiry = columns.last().copied() == leg[Field::Expiry];
    let (mut poll, mut last) = (Votes::default(), Vec::new());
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
    let advice = "pass --date-order dmy, mdy or ymd";
    match (poll.winner(), poll.votes == [0; 3], poll.doubt, layout.date_order) {
        (Some(way), ..) => Ok(Some(ORDERS[way])),
        (None, true, None, _) => Ok(None),
        (None, true, Some(doubt), Some(usual)) if doubt.contains('/') => {
            let first = if usual == DateOrder::Dmy { "day" } else { "month" };
            let vendor = layout.name;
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
