//! Small tables that are not option quotes. They are held whole, and read in any dialect.

use std::ops::{ControlFlow, Range};
use std::path::Path;

use super::bytes::Input;
use super::formats::cell::timestamp::Timestamp;
use super::formats::cell::{self, number};
use super::formats::text_table::TextTable;
use super::layouts::columns::{Field, Leg};
use super::layouts::time_parser::TimeParser;
use super::layouts::{self, Layout, TABLE, dialect};
use super::limits::{MEGABYTE, TABLE_BYTES};
use super::options::{DateOrder, Decimal, ReadOptions};
use super::warnings::{Warnings, excerpt};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::model::market::Market;

/// The US Treasury writes the month first. Early in January no date in its file shows that.
const TREASURY: Layout =
    Layout { name: "the Treasury's files", date_order: Some(DateOrder::Mdy), ..TABLE };

/// The cells of a whole table, in one piece of text.
#[derive(Debug, Default)]
pub(super) struct CellStore {
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<u32>,
    /// Each row's line, and its cells as positions in `ends`.
    rows: Vec<(u64, Range<u32>)>,
}

impl CellStore {
    pub(super) fn of(table: &TextTable) -> Result<Self> {
        let mut store = Self::default();
        table.each_row(|cells, line| {
            if !table.is_header(cells) {
                let first = store.ends.len() as u32;
                for raw in cells.iter() {
                    store.text.push_str(&cell::text(raw));
                    store.ends.push(store.text.len() as u32);
                }
                store.rows.push((line, first..store.ends.len() as u32));
            }
            if store.is_too_large() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        if store.is_too_large() {
            let limit = TABLE_BYTES / MEGABYTE;
            return Err(
                table.error(format!("it takes over {limit} MB in memory, the limit; split it"))
            );
        }
        Ok(store)
    }

    fn is_too_large(&self) -> bool {
        self.text.len() + size_of_val(&self.ends[..]) + size_of_val(&self.rows[..]) > TABLE_BYTES
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// Empty beyond the end of the row.
    pub(super) fn text(&self, row: usize, column: usize) -> &str {
        let Some(cell) = self.rows[row].1.clone().nth(column) else { return "" };
        let start = cell.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.text[start as usize..self.ends[cell as usize] as usize]
    }
}

/// A rate curve, a price history or a table of daily levels.
#[derive(Debug)]
pub(crate) struct SideTable {
    name: String,
    /// What a row is called in messages.
    noun: &'static str,
    names: Vec<String>,
    keys: Vec<String>,
    cells: CellStore,
    least_width: usize,
    /// The columns of the time and the date.
    leg: Leg,
    /// These two hold an error if the file is ambiguous. It is raised only when a caller asks
    /// for numbers or for times.
    decimal: Result<Decimal>,
    time_parser: Result<TimeParser>,
}

impl SideTable {
    pub(crate) fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        let (input, warnings) = (Input::open(path, None)?, Warnings::default());
        let read = |input: &Input| {
            let table = layouts::open_table(input, &warnings, &[])?;
            Self::of(&table, time_columns(&table), options)
        };
        if !input.is_archive() {
            return read(&input);
        }
        let mut tables = Vec::new();
        input.each_member(|member| read(member).map(|table| tables.push(table)))?;
        let only = tables.pop().filter(|_| tables.is_empty());
        only.ok_or_else(|| input.error("the archive should hold one table; unpack it and name one"))
    }

    pub(super) fn of(table: &TextTable, leg: Leg, options: &ReadOptions) -> Result<Self> {
        let (args, market) =
            (&options.args, options.market.clone().unwrap_or(options.markets.generic()));
        let times = leg.columns_of([Field::Time, Field::Date]);
        let numbers: Vec<_> = (0..table.keys.len()).filter(|at| !times.contains(at)).collect();
        let layout = if table.find("3mo").is_some() { &TREASURY } else { &TABLE };
        Ok(Self {
            name: table.name().to_owned(),
            noun: table.row_noun(),
            names: table.names.clone(),
            keys: table.keys.clone(),
            cells: CellStore::of(table)?,
            least_width: table.least_width(),
            decimal: dialect::decimal(table, &numbers, args),
            time_parser: TimeParser::settle(table, &leg, layout, args, &market),
            leg,
        })
    }

    /// The column names, trimmed, as the file spells them.
    pub(crate) fn columns(&self) -> &[String] {
        &self.names
    }

    /// The column of the first of `names` that the table has, whatever its case and spacing.
    pub(crate) fn find(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.keys.iter().position(|key| *key == cell::key(name)))
    }

    /// A column's numbers, one for each row; a blank, `NA` or the like is `None`.
    pub(crate) fn numbers(&self, column: usize) -> Result<Vec<Option<f64>>> {
        let decimal = self.decimal.clone()?;
        self.each(|row| self.number(row, column, decimal))
    }

    /// Whether all a column's numbers are written with a percent sign, which [`Self::numbers`] drops.
    pub(super) fn has_percent_signs(&self, column: usize) -> bool {
        let mut cells = (0..self.len()).map(|row| self.cells.text(row, column));
        cells.all(|text| text.ends_with('%') || cell::is_blank(text))
    }

    /// Whether a column holds more words than numbers, as a column of remarks does.
    pub(crate) fn is_text(&self, column: usize) -> bool {
        let Ok(decimal) = self.decimal else { return false };
        let cells = || (0..self.len()).map(|row| self.number(row, column, decimal));
        cells().filter(Result::is_err).count() > cells().flatten().flatten().count()
    }

    /// Each row's time, from its time or date column. A bare date is `market`'s close.
    pub(crate) fn times(&self, market: &Market) -> Result<Vec<Time>> {
        if !self.leg.has(Field::Time) && !self.leg.has(Field::Date) {
            let advice = "give it one named `date` or `time`";
            return Err(Error::data(format!("{}: no column holds dates; {advice}", self.name)));
        }
        let parser = self.time_parser.clone()?;
        self.each(|row| self.time(row, &parser, market))
    }

    fn each<T>(&self, read: impl Fn(usize) -> Result<T, String>) -> Result<Vec<T>> {
        let place = |row: usize| format!("{}, {} {}", self.name, self.noun, self.line(row));
        let read = |row: usize| {
            let failed =
                |cause: String| Error::data(format!("{}: {cause}; mend the row", place(row)));
            self.check_width(row).and_then(|()| read(row)).map_err(failed)
        };
        (0..self.len()).map(read).collect()
    }

    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }

    pub(super) fn line(&self, row: usize) -> u64 {
        self.cells.rows[row].0
    }

    pub(super) fn dialect(&self) -> Result<(Decimal, TimeParser)> {
        Ok((self.decimal.clone()?, self.time_parser.clone()?))
    }

    pub(super) fn text(&self, row: usize, column: Option<usize>) -> &str {
        column.map_or("", |column| self.cells.text(row, column))
    }

    pub(super) fn check_width(&self, row: usize) -> Result<(), String> {
        let (count, width) = (self.cells.rows[row].1.len(), self.names.len());
        if count < self.least_width || (width..count).any(|at| !self.cells.text(row, at).is_empty())
        {
            return Err(format!("the row has {count} cells and the header {width}"));
        }
        Ok(())
    }

    pub(super) fn number(
        &self,
        row: usize,
        column: usize,
        decimal: Decimal,
    ) -> Result<Option<f64>, String> {
        let text = self.text(row, Some(column));
        // A percent sign is dropped: the caller knows the column's unit.
        let value = number::parse(text.trim_end_matches('%').as_bytes(), decimal);
        let value = value.ok_or_else(|| format!("`{}` is not a number", excerpt(text)))?;
        Ok((!value.is_nan()).then_some(value))
    }

    pub(super) fn time(
        &self,
        row: usize,
        parser: &TimeParser,
        market: &Market,
    ) -> Result<Time, String> {
        let [time, date] = [Field::Time, Field::Date].map(|field| self.text(row, self.leg[field]));
        parser.time(time, date, market)
    }
}

/// Finds the time and the date by name, or else takes the first column if it holds dates.
fn time_columns(table: &TextTable) -> Leg {
    let mut leg = Leg::default();
    for field in [Field::Time, Field::Date] {
        leg.set(field, field.common_keys().split_whitespace().find_map(|key| table.find(key)));
    }
    fall_back_on_first_column(table, &mut leg);
    leg
}

/// pandas leaves the column of a time index unnamed.
pub(super) fn fall_back_on_first_column(table: &TextTable, leg: &mut Leg) {
    let is_date = |text: &str| {
        let reads = |order| Timestamp::parse(text, Some(order)).is_some();
        text.len() > 5
            && text.parse::<f64>().is_err()
            && (reads(DateOrder::Dmy) || reads(DateOrder::Mdy))
    };
    let is_taken = Field::all().any(|field| leg[field] == Some(0));
    let is_unnamed = !leg.has(Field::Time) && !leg.has(Field::Date) && !is_taken;
    if is_unnamed && table.mostly(0, is_date) {
        leg.set(Field::Time, Some(0));
    }
}
