//! Turns the cells of a row into a key and values.

use std::ops::Range;

use super::memo::Memo;
use super::{Findings, agree, series};
use crate::chain::{Side, Time};
use crate::source::catalogue::Catalogue;
use crate::source::cell::contract::Contract;
use crate::source::cell::{self, number};
use crate::source::columns::{Field, Leg};
use crate::source::faults::Fault;
use crate::source::layout::Timing;
use crate::source::notes::excerpt;
use crate::source::plan::{self, Plan};
use crate::source::row::{self, Key, Nanos, Shape, Values, Word};
use crate::source::sheet::split::{Cell, Cells, Splitter, count_lines};
use crate::source::shelf::Block;

/// Vendors' ways to say that a price is missing.
const SENTINELS: [f64; 4] = [-1.0, -99.0, -99.99, -999.0];

/// A leg with the columns that every row needs at hand.
struct Reading<'a> {
    leg: &'a Leg,
    numbers: Vec<(Field, usize)>,
    series_columns: Vec<usize>,
    time_columns: Vec<usize>,
}

/// One thread's means to decode chunks.
pub(super) struct Decoder<'a> {
    readings: Vec<Reading<'a>>,
    splitter: Splitter,
    rows: Rows<'a>,
}

struct Rows<'a> {
    plan: &'a Plan<'a>,
    catalogue: &'a Catalogue,
    shape: Shape,
    widths: Range<usize>,
    /// `None` for a series that is not wanted.
    series: Memo<Option<u32>>,
    /// With whether a download's stamp was moved back to the close.
    times: Memo<(Nanos, bool)>,
    quote_times: Memo<Option<Nanos>>,
    /// Those of the leg last read.
    values: Values,
    words: Vec<Word>,
    /// The stretches of `words` that lie in one slot.
    runs: Vec<(i64, Range<usize>)>,
    findings: Findings,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(plan: &'a Plan, catalogue: &'a Catalogue) -> Self {
        let reading = |leg: &'a Leg| Reading {
            leg,
            numbers: Field::all().take(Field::NUMBERS).filter_map(|f| Some((f, leg[f]?))).collect(),
            series_columns: leg.columns_of(series::FIELDS),
            time_columns: match plan.downloaded {
                Some(_) => leg.columns_of([Field::Market]),
                None => leg.columns_of([Field::Time, Field::Date, Field::Market]),
            },
        };
        let rows = Rows {
            plan,
            catalogue,
            shape: plan.shape(),
            widths: plan.sheet.least_width()..plan.sheet.names.len() + 1,
            series: Memo::default(),
            times: Memo::default(),
            quote_times: Memo::default(),
            values: Values::BLANK,
            words: Vec::new(),
            runs: Vec::new(),
            findings: Findings::default(),
        };
        Self {
            readings: plan.columns.legs.iter().map(reading).collect(),
            splitter: Splitter::default(),
            rows,
        }
    }

    pub(super) fn chunk(&mut self, text: &[u8]) -> (Block, Findings) {
        let (sheet, rows) = (self.rows.plan.sheet, &mut self.rows);
        for cells in self.splitter.rows(text, sheet.delimiter) {
            let start: usize = rows.words.len();
            match rows.row(cells, &self.readings) {
                Ok(slot) => rows.keep(slot, start),
                Err(fault) => {
                    rows.words.truncate(start);
                    if let Some(fault) = agree::real_fault(fault, cells, sheet) {
                        rows.findings
                            .faults
                            .add(fault, || count_lines(&text[..cells.span().start]));
                    }
                }
            }
        }
        rows.findings.lines = count_lines(text);
        (rows.take_block(), std::mem::take(&mut rows.findings))
    }
}

impl Rows<'_> {
    /// Returns the row's slot, if it added any words.
    #[inline]
    fn row(&mut self, cells: Cells, readings: &[Reading]) -> Result<Option<i64>, Fault> {
        if !self.widths.contains(&cells.len()) {
            agree::width(cells, &self.widths)?;
        }
        let mut slot: Option<i64> = None;
        for reading in readings {
            if let Some(key) = self.leg(cells, reading)? {
                self.shape.pack(key, &self.values, &mut self.words);
                slot = Some(row::slot(key.time));
            }
        }
        for twin in self.plan.columns.twins.iter().filter(|_| slot.is_some()) {
            agree::twins(self.plan, cells, twin)?;
        }
        Ok(slot)
    }

    #[inline]
    fn keep(&mut self, slot: Option<i64>, start: usize) {
        self.findings.faults.good += 1;
        match (slot, self.runs.last_mut()) {
            (Some(slot), Some((last, run))) if *last == slot => run.end = self.words.len(),
            (Some(slot), _) => self.runs.push((slot, start..self.words.len())),
            (None, _) => {}
        }
    }

    fn take_block(&mut self) -> Block {
        let mut block = Block { words: Vec::with_capacity(self.words.len()), slots: Vec::new() };
        self.runs.sort_by_key(|(slot, _)| *slot);
        for runs in self.runs.chunk_by(|one, other| one.0 == other.0) {
            let start: usize = block.words.len();
            runs.iter()
                .for_each(|(_, run)| block.words.extend_from_slice(&self.words[run.clone()]));
            block.slots.push((runs[0].0, start..block.words.len()));
        }
        self.words.clear();
        self.runs.clear();
        block
    }

    #[inline]
    fn leg(&mut self, cells: Cells, reading: &Reading) -> Result<Option<Key>, Fault> {
        let (plan, leg) = (self.plan, reading.leg);
        let symbol = leg[Field::Contract].map(|column| cell::text(cells.get(column)));
        let contract: Option<Contract> = symbol.as_deref().and_then(Contract::parse);
        if let Some(symbol) = symbol.as_deref().filter(|_| contract.is_none_or(|c| c.is_left_out)) {
            let is_unlisted: bool = leg.side.is_some() && cell::is_blank(symbol);
            if is_unlisted || contract.is_some() {
                return Ok(None);
            } else if !leg.has(Field::Expiry) {
                return Err(format!("`{}` is not an option's symbol", excerpt(symbol)).into());
            }
        }
        let Some(series) = self.series(cells, reading, contract)? else { return Ok(None) };
        let (time, is_restamped) = self.time(cells, reading)?;
        let side: Option<Side> = self.side(cells, leg, contract)?;
        let strike: f64 = if side.is_some() { self.strike(cells, leg, contract)? } else { 0.0 };
        self.read_values(cells, reading)?;
        if side.is_none() {
            self.values[Field::Future] = self.values[Field::Last];
        }
        // After the close every quote is old, and none the worse for it.
        if let Some(column) = leg[Field::QuoteTime].filter(|_| !is_restamped) {
            let latest: Nanos = if plan.timing == Timing::Downloads { time } else { Nanos::MAX };
            self.values.quoted_at = self.quote_time(cells, leg, column)?.map(|at| at.min(latest));
        }
        Ok(Some(Key { time, series, side, strike }))
    }

    #[inline]
    fn series(
        &mut self,
        cells: Cells,
        reading: &Reading,
        contract: Option<Contract>,
    ) -> Result<Option<u32>, Fault> {
        let Self { plan, catalogue, findings, series, .. } = self;
        reading.series_columns.iter().for_each(|column| series.feed(cells.cell(*column)));
        if let Some(contract) = contract {
            series.feed(Cell::of(contract.root.as_bytes()));
            series.feed_word(chrono::Datelike::num_days_from_ce(&contract.expiry) as u64);
        }
        series.get(|| series::number(plan, catalogue, cells, reading.leg, contract, findings))
    }

    #[inline]
    fn time(&mut self, cells: Cells, reading: &Reading) -> Result<(Nanos, bool), Fault> {
        let (plan, leg, findings) = (self.plan, reading.leg, &mut self.findings);
        reading.time_columns.iter().for_each(|column| self.times.feed(cells.cell(*column)));
        self.times.get(|| {
            let market = series::market(plan, cells, leg)?;
            let stamp: Time =
                plan.downloaded.map_or_else(|| agree::time(plan, cells, leg, &market), Ok)?;
            if plan.timing != Timing::Downloads {
                return Ok((row::nanos(stamp), false));
            }
            let (time, is_restamped) = plan::quotes_time(stamp, &market);
            findings.restamped = findings.restamped.max(is_restamped.then_some((stamp, time)));
            Ok((row::nanos(time), is_restamped))
        })
    }

    fn quote_time(
        &mut self,
        cells: Cells,
        leg: &Leg,
        column: usize,
    ) -> Result<Option<Nanos>, Fault> {
        let (plan, raw) = (self.plan, cells.get(column));
        if raw.is_empty() {
            return Ok(None);
        }
        let columns = [column].into_iter().chain(leg[Field::Market]);
        columns.for_each(|column| self.quote_times.feed(cells.cell(column)));
        self.quote_times.get(|| {
            let text = cell::text(raw);
            if cell::is_blank(&text) || text == "0" {
                return Ok(None);
            }
            let market = series::market(plan, cells, leg)?;
            Ok(Some(row::nanos(
                plan.clock.stamp(&text, "quote time")?.on(&market, plan.clock.zone),
            )))
        })
    }

    /// `None` for a future.
    #[inline]
    fn side(
        &self,
        cells: Cells,
        leg: &Leg,
        contract: Option<Contract>,
    ) -> Result<Option<Side>, Fault> {
        let raw: &[u8] = leg[Field::Type].map_or(&[], |column| cells.get(column));
        match (leg.side.or_else(|| cell::side(raw)), contract.map(|contract| contract.side)) {
            (Some(one), Some(other)) if one != other => Err(agree::with_contract(Field::Type)),
            (None, None) => {
                let text = cell::text(raw);
                if self.plan.layout.has_futures
                    && (text.is_empty() || text.eq_ignore_ascii_case("XX"))
                {
                    return Ok(None);
                }
                Err(bad_cell(Field::Type, raw, "is neither call nor put"))
            }
            (own, named) => Ok(own.or(named)),
        }
    }

    #[inline]
    fn strike(&self, cells: Cells, leg: &Leg, contract: Option<Contract>) -> Result<f64, Fault> {
        let (cell, decimal) =
            (leg[Field::Strike].map_or(Cell::of(&[]), |at| cells.cell(at)), self.plan.decimal);
        let own: Option<f64> =
            number::plain(cell, decimal).or_else(|| number::parse(cell.bytes(), decimal));
        let named: Option<f64> = contract.and_then(|contract| contract.strike);
        let strike: f64 = match (own, named) {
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
    fn read_values(&mut self, cells: Cells, reading: &Reading) -> Result<(), Fault> {
        let (plan, values) = (self.plan, &mut self.values);
        *values = Values::BLANK;
        for (field, column) in &reading.numbers {
            let cell: Cell = cells.cell(*column);
            values[*field] = match number::plain(cell, plan.decimal) {
                Some(value) if *field != Field::Rate || value < 1.0 => value,
                _ => unusual(plan, *field, cell.bytes())?,
            };
        }
        if values[Field::Underlying].is_nan() {
            let (bid, ask) = (values[Field::UnderlyingBid], values[Field::UnderlyingAsk]);
            let mid: Option<f64> = (bid > 0.0 && ask > 0.0).then_some((bid + ask) / 2.0);
            values[Field::Underlying] = mid.or(plan.title.underlying).unwrap_or(f64::NAN);
        }
        if let Some(adjust) = plan.layout.adjust {
            adjust(values);
        }
        Ok(())
    }
}

#[inline(never)]
fn unusual(plan: &Plan, field: Field, raw: &[u8]) -> Result<f64, Fault> {
    let cause: &str = match number::parse(raw, plan.decimal) {
        Some(value) if value.is_nan() || plan.layout.is_verbatim => return Ok(value),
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
    Fault::Row(format!("the {} `{}` {cause}", field.name(), excerpt(&cell::text(raw))))
}
