//! Works out when a row's option expires: from a date, a contract month, the contract's symbol, or
//! the time that is left.

use chrono::{Datelike, NaiveDate, TimeDelta, Weekday};

use super::agree;
use super::bad_rows::Fault;
use super::series::text;
use crate::model::market::Market;
use crate::read::formats::cell::contract::Contract;
use crate::read::formats::cell::number;
use crate::read::formats::cell::timestamp::{self, Timestamp};
use crate::read::formats::text_table::split::Cells;
use crate::read::layouts::columns::{Field, Leg};
use crate::read::layouts::schema::TableSchema;
use crate::read::warnings::excerpt;

/// A symbol may give the Saturday after an expiry that a holiday moved to Thursday.
const EXPIRY_LEEWAY_DAYS: i64 = 3;
const DAYS_IN_YEAR: f64 = 365.0;
/// Days that were written as years and rounded come back this close to a whole number.
const ROUNDING_DAYS: f64 = 0.05;
const MOST_DAYS: f64 = 30.0 * DAYS_IN_YEAR;

/// The expiry's date, or the exact moment of settlement if the file gives one.
pub(super) fn of_row(
    schema: &TableSchema,
    cells: Cells,
    leg: &Leg,
    contract: Option<Contract>,
    market: &Market,
) -> Result<Timestamp, Fault> {
    let own = text(cells, leg, Field::Expiry);
    if !schema.has_relative_expiries {
        return written(schema, &own, contract, market);
    }
    let time = schema.downloaded.map_or_else(|| agree::time(schema, cells, leg, market), Ok)?;
    let now = market.local(time);
    if leg.has(Field::Expiry) {
        let next =
            contract.map(|contract| contract.expiry).or_else(|| next_day_named(&own, now.date()));
        return next.map_or_else(
            || written(schema, &own, contract, market),
            |date| Ok(Timestamp::Date(date)),
        );
    }
    let (field, unit) =
        if leg.has(Field::Days) { (Field::Days, 1.0) } else { (Field::Years, DAYS_IN_YEAR) };
    let left = text(cells, leg, field);
    let days = number::parse(left.as_bytes(), schema.decimal).map(|left| left * unit);
    let days = days.filter(|days| days.abs() < MOST_DAYS);
    let days = days.ok_or_else(|| {
        format!("`{}` is not a number of {} to expiry", excerpt(&left), field.name())
    })?;
    // A span that was measured to the midnight before the expiry may fall just short of it.
    let days = if (days - days.round()).abs() < ROUNDING_DAYS {
        days.round()
    } else {
        days + ROUNDING_DAYS
    };
    Ok(Timestamp::Date((now + TimeDelta::minutes((days * 1440.0) as i64)).date()))
}

/// The first day from `today` that has a name such as `Feb 16`.
fn next_day_named(text: &str, today: NaiveDate) -> Option<NaiveDate> {
    let years = today.year()..=today.year() + 1;
    years.filter_map(|year| timestamp::in_year(text, year)).find(|date| *date >= today)
}

/// The expiry in the cell `text`, checked against the contract's symbol.
fn written(
    schema: &TableSchema,
    text: &str,
    contract: Option<Contract>,
    market: &Market,
) -> Result<Timestamp, Fault> {
    let (parser, named) = (&schema.time_parser, contract.map(|contract| contract.expiry));
    if let Some(known) = named.map(Timestamp::Date).or(schema.expiry).filter(|_| text.is_empty()) {
        return Ok(known);
    }
    if let Some(month) = timestamp::month(text).filter(|_| schema.has_contract_months) {
        let date = named.or(market.monthly_expiry(month)).ok_or_else(|| {
            Fault::File(format!(
                "the expiry `{}` is a month, and its day depends on the market; pass --market",
                excerpt(text)
            ))
        })?;
        if named.is_none() {
            let id = &market.id;
            schema.note_once(&format!("contract months are read as the monthly expiries of {id}"));
        }
        return Ok(Timestamp::Date(date));
    }
    if text.len() == 6 && text.parse::<u32>().is_ok() {
        let order = schema.request.options.args.date_order;
        let advice = "pass --date-order ymd, dmy or mdy, whichever fits it";
        let date = named.or(order.and_then(|order| timestamp::six_digits(text, order)));
        return Ok(Timestamp::Date(
            date.ok_or_else(|| format!("the expiry `{text}` has six digits; {advice}"))?,
        ));
    }
    // Schwab's keys add the days that are left, as in `2024-02-16:25`.
    let text = text
        .split_once(':')
        .filter(|(date, days)| {
            date.len() == 10 && days.parse::<u16>().is_ok() && date.matches('-').count() == 2
        })
        .map_or(text, |(date, _)| date);
    let (own, date) = match parser.as_date(text, market).filter(|_| !schema.layout.is_verbatim) {
        Some(date) => (Timestamp::Date(date), date),
        None => match parser.stamp(text, "expiry")? {
            Timestamp::Date(date) => (Timestamp::Date(date), date),
            exact => {
                let time = parser.place(exact, text, market);
                (Timestamp::Instant(time), market.local(time).date())
            }
        },
    };
    let Some(named) = named.filter(|named| *named != date) else { return Ok(own) };
    if (date - named).num_days().abs() > EXPIRY_LEEWAY_DAYS {
        return Err(agree::with_contract(Field::Expiry));
    }
    // Old symbols name the Saturday after the expiry, and others a holiday that moved it.
    if !market.is_trading_day(named) || named.weekday() == Weekday::Sat {
        return Ok(own);
    }
    if date.weekday() != Weekday::Sat || date.pred_opt() != Some(named) {
        schema.table.note(
            "the expiry column is a day or more from the date in the contract symbols; the \
             symbols are believed (--column contract= believes the column)",
        );
    }
    Ok(Timestamp::Date(named))
}
