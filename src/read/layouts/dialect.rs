//! Settles a file's decimal mark and its order of day, month and year.
//!
//! Each cell that can be read in only one way is a vote for that way. Rows are read until one way
//! has enough votes, which may take the whole file.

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

/// This many votes for one way end the count.
const ENOUGH_VOTES: usize = 50;
/// A download made at a weekend still lists what expired on the Friday.
const EXPIRED_DAYS: i64 = 5;
const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

/// The evidence for each way to read a file.
#[derive(Default)]
struct Votes {
    /// In the order of [`ORDERS`], or for the point and then the comma.
    counts: [usize; 3],
    /// The first cell that can be read in two ways with different results.
    ambiguous: Option<String>,
}

impl Votes {
    /// The way with nearly all the votes; the rest are taken for bad rows.
    fn winner(&self) -> Option<usize> {
        let all: usize = self.counts.iter().sum();
        self.counts.iter().position(|votes| votes * 10 > all * 8)
    }

    fn stop_if_enough(&self) -> ControlFlow<()> {
        let is_over = self.counts.iter().any(|votes| *votes >= ENOUGH_VOTES);
        if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn count_number(&mut self, text: &str) {
        match [Decimal::Point, Decimal::Comma].map(|mark| number::parse(text.as_bytes(), mark)) {
            [Some(_), None] => self.counts[0] += 1,
            [None, Some(_)] => self.counts[1] += 1,
            [Some(one), Some(other)] if one != other && !one.is_nan() => {
                self.ambiguous.get_or_insert_with(|| excerpt(text));
            }
            _ => {}
        }
    }

    /// Counts one row's dates. If one is an expiry it comes last, and an order in which the option
    /// had long expired is ruled out.
    fn count_dates(&mut self, dates: &[String], has_expiry: bool) {
        let read = |order: DateOrder| -> Option<Vec<NaiveDate>> {
            let days = dates.iter().map(|text| Some(Timestamp::parse(text, Some(order))?.date()));
            days.collect::<Option<Vec<NaiveDate>>>().filter(|days| match days[..] {
                [day, .., expiry] if has_expiry => (day - expiry).num_days() <= EXPIRED_DAYS,
                _ => true,
            })
        };
        match ORDERS.map(read) {
            [Some(_), None, _] => self.counts[0] += 1,
            [None, Some(_), _] => self.counts[1] += 1,
            [None, None, Some(_)] => self.counts[2] += 1,
            [Some(one), Some(other), _] if one != other => {
                let differs = (0..dates.len()).find(|at| one[*at] != other[*at]);
                self.ambiguous = self.ambiguous.take().or(differs.map(|at| excerpt(&dates[at])));
            }
            _ => {}
        }
    }
}

/// The decimal mark of the numbers in `columns`.
pub(crate) fn decimal(table: &TextTable, columns: &[usize], args: &ReadArgs) -> Result<Decimal> {
    let mut votes = Votes::default();
    for text in columns
        .iter()
        .filter(|column| table.may_hold_text(**column))
        .flat_map(|column| table.sample(*column))
    {
        votes.count_number(text);
    }
    let is_usual = table.delimiter == b',' && votes.ambiguous.is_none();
    if args.decimal.is_none() && votes.winner().is_none() && !is_usual {
        table.each_row_of(columns, |cells, _| {
            columns.iter().for_each(|column| votes.count_number(&cell::text(cells.get(*column))));
            votes.stop_if_enough()
        })?;
    }
    let found = votes.winner().map(|way| [Decimal::Point, Decimal::Comma][way]);
    match (args.decimal.or(found), votes.ambiguous) {
        (Some(decimal), _) => Ok(decimal),
        (None, Some(cell)) if table.delimiter != b',' => Err(Error::usage(format!(
            "{}: nothing shows whether the mark in `{cell}` starts the decimals or groups the \
             thousands; pass --decimal point or --decimal comma",
            table.name()
        ))),
        (None, _) => Ok(Decimal::Point),
    }
}

/// The order of day, month and year, or `None` if no date in the file depends on it.
pub(crate) fn date_order(
    table: &TextTable,
    leg: &Leg,
    layout: &Layout,
) -> Result<Option<DateOrder>> {
    let depends = |text: &str| {
        let [day_first, month_first, year_first] = ORDERS.map(|o| Timestamp::parse(text, Some(o)));
        day_first != month_first || month_first != year_first
    };
    let mut columns = leg.columns_of([Field::Date, Field::Time, Field::Expiry]);
    if !columns.iter().any(|column| table.sample(*column).take(10).any(depends)) {
        return Ok(None);
    }
    columns.retain(|column| table.mostly(*column, is_date_in_some_order));
    let has_expiry = columns.last().copied() == leg[Field::Expiry];
    let (mut votes, mut last) = (Votes::default(), Vec::new());
    table.each_row_of(&columns, |cells, _| {
        let dates: Vec<_> = columns.iter().map(|at| cell::text(cells.get(*at)).into()).collect();
        // Once there are votes every row counts, so that one odd row cannot outvote a whole day.
        if dates != last || votes.counts != [0; 3] {
            votes.count_dates(&dates, has_expiry);
        }
        last = dates;
        votes.stop_if_enough()
    })?;
    let advice = "pass --date-order dmy, mdy or ymd";
    match (votes.winner(), votes.counts == [0; 3], votes.ambiguous, layout.date_order) {
        (Some(way), ..) => Ok(Some(ORDERS[way])),
        (None, true, None, _) => Ok(None),
        (None, true, Some(cell), Some(usual)) if cell.contains('/') => {
            let first = if usual == DateOrder::Dmy { "day" } else { "month" };
            let vendor = layout.name;
            table.note(format!("`{cell}` is read {first} first, as in {vendor}; if not, {advice}"));
            Ok(Some(usual))
        }
        (None, true, Some(cell), _) => Err(Error::usage(format!(
            "{}: no date shows whether `{cell}` has its day or its month first; {advice}",
            table.name()
        ))),
        (None, false, ..) => Err(Error::usage(format!(
            "{}: the dates disagree about the order of day, month and year; {advice}",
            table.name()
        ))),
    }
}

pub(crate) fn is_date_in_some_order(text: &str) -> bool {
    ORDERS.iter().any(|order| Timestamp::parse(text, Some(*order)).is_some())
}
