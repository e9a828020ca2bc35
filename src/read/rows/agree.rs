//! Checks that the cells of a row agree with the header and with each other.

use std::ops::Range;

use super::bad_rows::Fault;
use crate::base::time::Time;
use crate::model::market::Market;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::formats::cell::{self, number};
use crate::read::formats::text_table::TextTable;
use crate::read::formats::text_table::split::Cells;
use crate::read::layouts::columns::{DuplicateColumn, Field, Leg};
use crate::read::layouts::schema::TableSchema;
use crate::read::layouts::underlying;
use crate::read::warnings::excerpt;

/// A night session belongs to the next trading day, which may be beyond a weekend and a holiday.
const DATE_LEEWAY_DAYS: i64 = 4;
/// A symbol holds a strike to three decimals, and a description to two.
const STRIKE_ROUNDING: f64 = 0.0051;

/// Refuses a row with a cell too many or too few, since the others may have shifted.
#[cold]
pub(super) fn width(cells: Cells, widths: &Range<usize>) -> Result<(), Fault> {
    let mut extra = cells.iter().skip(widths.end - 1);
    if cells.len() >= widths.start && extra.all(|raw| cell::text(raw).is_empty()) {
        return Ok(());
    }
    Err(format!("the row has {} cells and the header {}", cells.len(), widths.end - 1).into())
}

/// What to report of a row that failed: nothing if it is empty or repeats the header.
#[cold]
pub(super) fn real_fault(fault: Fault, cells: Cells, table: &TextTable) -> Option<Fault> {
    if cells.is_void() || table.is_header(cells) {
        return None;
    }
    let key = |raw: &[u8]| Some(cell::key(&cell::text(raw))).filter(|key| key.len() > 2);
    let names = cells.iter().take(table.keys.len()).filter_map(key);
    if names.filter(|name| table.keys.contains(name)).count() * 2 > table.keys.len() {
        let cause = "a second header has other columns; keep each table in a file of its own";
        return Some(Fault::File(cause.into()));
    }
    Some(fault)
}

/// Refuses the file if two columns that could be one field differ in this row.
pub(super) fn duplicate(
    schema: &TableSchema,
    cells: Cells,
    duplicate: &DuplicateColumn,
) -> Result<(), Fault> {
    let raw = duplicate.columns.map(|column| cells.get(column));
    if raw[0] == raw[1] || are_alike(schema, duplicate.field, raw) {
        return Ok(());
    }
    Err(disagreement(schema, cells, duplicate))
}

fn are_alike(schema: &TableSchema, field: Field, raw: [&[u8]; 2]) -> bool {
    let texts = raw.map(cell::text);
    let [one, other] = &texts;
    match field {
        _ if cell::is_blank(other) => true,
        _ if field.is_number() => {
            number::parse(raw[0], schema.decimal) == number::parse(raw[1], schema.decimal)
        }
        Field::Type => cell::side(raw[0]) == cell::side(raw[1]),
        Field::Time | Field::Date | Field::Expiry | Field::QuoteTime => {
            match [one, other].map(|text| Timestamp::parse(text, schema.time_parser.order)) {
                [Some(Timestamp::Date(day)), Some(stamp)]
                | [Some(stamp), Some(Timestamp::Date(day))] => {
                    field != Field::Time && stamp.date() == day
                }
                [Some(one), Some(other)] => {
                    let [one, other] =
                        [one, other].map(|s| s.on(&schema.market, schema.time_parser.zone));
                    one.timestamp() == other.timestamp()
                }
                _ => false,
            }
        }
        _ => underlying::bare(one) == underlying::bare(other),
    }
}

fn disagreement(schema: &TableSchema, cells: Cells, duplicate: &DuplicateColumn) -> Fault {
    let [one, other] = duplicate.columns.map(|column| excerpt(&schema.table.names[column]));
    let [first, second] = duplicate.columns.map(|column| excerpt(&cell::text(cells.get(column))));
    let field = duplicate.field.name();
    let flags = match one == other {
        true => duplicate.columns.map(|column| format!("\"{field}=#{}\"", column + 1)),
        false => [&one, &other].map(|name| format!("\"{field}={name}\"")),
    };
    Fault::File(format!(
        "the columns `{one}` and `{other}` could both be the {field}, and they disagree (`{first}` \
         and `{second}`); choose with --column {} or --column {}",
        flags[0], flags[1]
    ))
}

/// The row's time, which must fall on about its date if it has both.
pub(super) fn time(
    schema: &TableSchema,
    cells: Cells,
    leg: &Leg,
    market: &Market,
) -> Result<Time, Fault> {
    let text = |field: Field| cell::text(leg[field].map_or(&[], |column| cells.get(column)));
    let date = text(Field::Date);
    let time = schema.time_parser.time(&text(Field::Time), &date, market)?;
    let is_far =
        |day: Timestamp| (day.date() - time.date_naive()).num_days().abs() > DATE_LEEWAY_DAYS;
    if let (Some(one), Some(other)) = (leg[Field::Time], leg[Field::Date])
        && Timestamp::parse(&date, schema.time_parser.order).is_some_and(is_far)
    {
        let duplicate = DuplicateColumn { field: Field::Time, columns: [one, other] };
        return Err(disagreement(schema, cells, &duplicate));
    }
    Ok(time)
}

/// Checks a column's strike against the contract symbol's. The column may be in thousandths.
pub(super) fn strikes(own: f64, named: f64) -> Result<f64, Fault> {
    if (own - named).abs() <= STRIKE_ROUNDING || (own / 1000.0 - named).abs() <= STRIKE_ROUNDING {
        return Ok(own);
    }
    Err(with_contract(Field::Strike))
}

/// The fault of a row in which `field` contradicts the contract symbol.
#[cold]
pub(super) fn with_contract(field: Field) -> Fault {
    let field = field.name();
    Fault::Row(format!(
        "the {field} disagrees with the option's symbol (--column contract= ignores the symbols, \
         and --column {field}= the column)"
    ))
}
