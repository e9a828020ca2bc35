//! Turns the cells of a row into a key and values.

use super::bad_rows::Fault;
use super::interner::SeriesInterner;
use super::memo::Memo;
use super::row::{self, Key, Nanos, Values};
use super::{Findings, agree, series};
use crate::model::Side;
use crate::read::formats::cell::contract::{self, Contract};
use crate::read::formats::cell::{self, number};
use crate::read::formats::text_table::split::{Cell, Cells};
use crate::read::layouts::Timing;
use crate::read::layouts::columns::{Field, Leg};
use crate::read::layouts::schema::{self, TableSchema};
use crate::read::warnings::excerpt;

/// Vendors' ways to say that a price is missing.
const SENTINELS: [f64; 4] = [-1.0, -99.0, -99.99, -999.0];

/// The columns of one option in a row, sorted by what they are needed for.
pub(super) struct LegColumns<'a> {
    pub(super) leg: &'a Leg,
    pub(super) numbers: Vec<(Field, usize)>,
    pub(super) series_columns: Vec<usize>,
    pub(super) time_columns: Vec<usize>,
    /// A column that is blank where a row has only the other side, if the sides do not share it.
    presence: Option<usize>,
}

impl<'a> LegColumns<'a> {
    pub(super) fn new(schema: &TableSchema, leg: &'a Leg) -> Self {
        let is_own =
            |field: &Field| schema.columns.legs.iter().any(|other| other[*field] != leg[*field]);
        let presence =
            [Field::Expiry, Field::Strike].into_iter().find(is_own).and_then(|field| leg[field]);
        let mut series_columns = leg.columns_of(series::FIELDS);
        series_columns.extend(presence);
        if schema.has_relative_expiries {
            series_columns.extend(leg.columns_of([
                Field::Days,
                Field::Years,
                Field::Time,
                Field::Date,
            ]));
        }
        Self {
            leg,
            presence,
            numbers: Field::all().take(Field::NUMBERS).filter_map(|f| Some((f, leg[f]?))).collect(),
            series_columns,
            time_columns: match schema.downloaded {
                Some(_) => leg.columns_of([Field::Market]),
                None => leg.columns_of([Field::Time, Field::Date, Field::Market]),
            },
        }
    }
}

/// Decodes one row at a time, and caches what repeated times and expiries mean.
pub(super) struct RowDecoder<'a> {
    schema: &'a TableSchema<'a>,
    interner: &'a SeriesInterner,
    /// Each series' number, or `None` if it is not wanted.
    series: Memo<Option<u32>>,
    /// Each time, and whether it is a download's time that was moved back to the close.
    times: Memo<(Nanos, bool)>,
    quote_times: Memo<Option<Nanos>>,
    /// The numbers of the option last decoded.
    pub(super) values: Values,
    pub(super) findings: Findings,
}

impl<'a> RowDecoder<'a> {
    pub(super) fn new(schema: &'a TableSchema, interner: &'a SeriesInterner) -> Self {
        let (series, times, quote_times, findings) = Default::default();
        Self { schema, interner, series, times, quote_times, values: Values::BLANK, findings }
    }

    /// Decodes one option of a row. Returns `None` if it is absent or not wanted.
    #[inline]
    pub(super) fn leg(&mut self, cells: Cells, columns: &LegColumns) -> Result<Option<Key>, Fault> {
        let leg = columns.leg;
        if columns.presence.is_some_and(|column| cell::is_blank(&cell::text(cells.get(column)))) {
            return Ok(None);
        }
        let symbol = leg[Field::Contract].map(|column| cell::text(cells.get(column)));
        let contract = symbol.as_deref().and_then(Contract::parse);
        if let Some(symbol) = symbol.as_deref().filter(|_| contract.is_none_or(|c| c.is_left_out)) {
            let is_unlisted = leg.side.is_some() && cell::is_blank(symbol);
            if is_unlisted || contract.is_some() || contract::is_future(symbol) {
                return Ok(None);
            } else if !leg.has(Field::Expiry) {
                return Err(format!("`{}` is not an option's symbol", excerpt(symbol)).into());
            }
        }
        let Some(series) = self.series(cells, columns, contract)? else { return Ok(None) };
        let (time, is_restamped) = self.time(cells, columns)?;
        let side = self.side(cells, leg, contract)?;
        let strike = if side.is_some() { self.strike(cells, leg, contract)? } else { 0.0 };
        self.read_values(cells, columns)?;
        if side.is_none() {
            self.values[Field::Future] = self.values[Field::Last];
        }
        // After the close every quote is old, so its age is not kept: it would count as stale.
        if let Some(column) = leg[Field::QuoteTime].filter(|_| !is_restamped) {
            let quoted_at = self.quote_time(cells, leg, column)?;
            self.set_quote_time(quoted_at, time);
        }
        Ok(Some(Key { time, series, side, strike }))
    }

    /// No quote is later than the download that holds it.
    #[inline]
    pub(super) fn set_quote_time(&mut self, quoted_at: Option<Nanos>, time: Nanos) {
        let latest = if self.schema.timing == Timing::Downloads { time } else { Nanos::MAX };
        self.values.quoted_at = quoted_at.map(|at| at.min(latest));
    }

    #[inline(always)]
    pub(super) fn series(
        &mut self,
        cells: Cells,
        columns: &LegColumns,
        contract: Option<Contract>,
    ) -> Result<Option<u32>, Fault> {
        let Self { schema, interner, findings, series, .. } = self;
        let compute = || series::number(schema, interner, cells, columns.leg, contract, findings);
        let own = columns.series_columns.iter().map(|column| cells.cell(*column));
        let Some(contract) = contract else { return series.get(own, compute) };
        let day = chrono::Datelike::num_days_from_ce(&contract.expiry).to_ne_bytes();
        series.get(own.chain([contract.root.as_bytes(), &day].map(Cell::of)), compute)
    }

    #[inline(always)]
    pub(super) fn time(
        &mut self,
        cells: Cells,
        columns: &LegColumns,
    ) -> Result<(Nanos, bool), Fault> {
        let (schema, leg, findings) = (self.schema, columns.leg, &mut self.findings);
        self.times.get(columns.time_columns.iter().map(|column| cells.cell(*column)), || {
            let market = series::market(schema, cells, leg)?;
            let stamp =
                schema.downloaded.map_or_else(|| agree::time(schema, cells, leg, &market), Ok)?;
            if schema.timing != Timing::Downloads {
                return Ok((row::nanos(stamp), false));
            }
            let (time, is_restamped) = schema::quotes_time(stamp, &market);
            findings.restamped = findings.restamped.max(is_restamped.then_some((stamp, time)));
            Ok((row::nanos(time), is_restamped))
        })
    }

    pub(super) fn quote_time(
        &mut self,
        cells: Cells,
        leg: &Leg,
        column: usize,
    ) -> Result<Option<Nanos>, Fault> {
        let (schema, raw) = (self.schema, cells.get(column));
        if raw.is_empty() {
            return Ok(None);
        }
        let columns = [column].into_iter().chain(leg[Field::Market]);
        self.quote_times.get(columns.map(|column| cells.cell(column)), || {
            let text = cell::text(raw);
            if cell::is_blank(&text) || text == "0" {
                return Ok(None);
            }
            let market = series::market(schema, cells, leg)?;
            Ok(Some(row::nanos(schema.time_parser.moment(&text, "quote time", &market)?)))
        })
    }

    /// Whether the row is a call or a put, or `None` if it is a future.
    #[inline]
    fn side(
        &self,
        cells: Cells,
        leg: &Leg,
        contract: Option<Contract>,
    ) -> Result<Option<Side>, Fault> {
        let raw = leg[Field::Type].map(|column| cells.get(column)).unwrap_or_default();
        match (leg.side.or_else(|| cell::side(raw)), contract.map(|contract| contract.side)) {
            (Some(one), Some(other)) if one != other => Err(agree::with_contract(Field::Type)),
            (None, None) => {
                let text = cell::text(raw);
                let coded =
                    self.schema.columns.side_codes.as_ref().and_then(|codes| codes.side(&text));
                let is_future = cell::is_future_type(&text)
                    || (self.schema.layout.has_futures && text.is_empty());
                if coded.is_some() || is_future {
                    return Ok(coded);
                }
                Err(bad_cell(Field::Type, raw, "is neither call nor put"))
            }
            (own, named) => Ok(own.or(named)),
        }
    }

    #[inline]
    fn strike(&self, cells: Cells, leg: &Leg, contract: Option<Contract>) -> Result<f64, Fault> {
        let (cell, decimal) =
            (leg[Field::Strike].map_or(Cell::of(&[]), |at| cells.cell(at)), self.schema.decimal);
        let own = number::plain(cell, decimal).or_else(|| number::parse(cell.bytes(), decimal));
        let named = contract.and_then(|contract| contract.strike);
        let strike = match (own, named) {
            (Some(own), Some(named)) if own.is_nan() => named,
            (Some(own), Some(named)) => agree::strikes(own, named)?,
            (own, _) => own.unwrap_or(f64::NAN),
        };
        if strike > 0.0 && strike.is_finite() {
            return Ok(strike);
        }
        Err(bad_cell(Field::Strike, cell.bytes(), "is not a positive number"))
    }

    #[inline]
    fn read_values(&mut self, cells: Cells, columns: &LegColumns) -> Result<(), Fault> {
        let (schema, values) = (self.schema, &mut self.values);
        *values = Values::BLANK;
        for (field, column) in &columns.numbers {
            let cell = cells.cell(*column);
            values[*field] = match number::plain(cell, schema.decimal) {
                Some(value) if *field != Field::Rate || value < 1.0 => value,
                _ => unusual_number(schema, *field, cell.bytes())?,
            };
        }
        self.complete_values();
        Ok(())
    }

    /// Applies the layout's rules to the numbers that a row's columns gave.
    #[inline(always)]
    pub(super) fn complete_values(&mut self) {
        let (schema, values) = (self.schema, &mut self.values);
        if let Some(price) = schema.layout.quoted_price {
            (values[Field::Bid], values[Field::Ask]) =
                (price(values[Field::Bid]), price(values[Field::Ask]));
        }
        if values[Field::Underlying].is_nan() {
            let (bid, ask) = (values[Field::UnderlyingBid], values[Field::UnderlyingAsk]);
            let mid = (bid > 0.0 && ask > 0.0).then_some((bid + ask) / 2.0);
            values[Field::Underlying] = mid.or(schema.title.underlying).unwrap_or(f64::NAN);
        }
        if schema.layout.has_stale_closes && values[Field::Volume] == 0.0 {
            values[Field::Last] = f64::NAN;
        }
    }
}

#[inline(never)]
fn unusual_number(schema: &TableSchema, field: Field, raw: &[u8]) -> Result<f64, Fault> {
    let cause = match number::parse(raw, schema.decimal) {
        Some(value) if value.is_nan() || schema.layout.is_verbatim => return Ok(value),
        Some(value) if SENTINELS.contains(&value) => return Ok(f64::NAN),
        Some(rate) if field == Field::Rate && rate.abs() < 1.0 => return Ok(rate),
        Some(_) if field == Field::Rate => "is not a decimal such as 0.043",
        Some(value) if value >= 0.0 => return Ok(value),
        Some(_) => "is negative",
        None => "is not a number",
    };
    Err(bad_cell(field, raw, cause))
}

#[cold]
fn bad_cell(field: Field, raw: &[u8], cause: &str) -> Fault {
    let (name, text) = (field.name(), excerpt(&cell::text(raw)));
    let is_needed = matches!(field, Field::Bid | Field::Ask | Field::Strike | Field::Type);
    let advice =
        if is_needed { String::new() } else { format!(" (--column {name}= ignores the column)") };
    Fault::Row(format!("the {name} `{text}` {cause}{advice}"))
}
