//! The fast path for typed tables: packs rows without printing or parsing their cells.
//!
//! Numbers are copied. What a row's times and symbols mean is asked of the [`RowDecoder`], on the
//! printed row, the first time that they occur, so typed and text tables follow the same rules.
//! A row with anything unusual in it is left wholly to the decoder of text.

use super::decoder::{LegColumns, RowDecoder};
use super::memo::Memo;
use super::row::{self, Key, Nanos, Shape, Values, Word};
use crate::model::Side;
use crate::read::formats::typed::{NULL, RowPrinter, TypedChunk};
use crate::read::layouts::Timing;
use crate::read::layouts::columns::Field;
use crate::read::layouts::schema::TableSchema;

const NANOS_IN_MINUTE: i64 = 60_000_000_000;
/// Several times the number of SPX options, since a table may name each by its symbol.
const MOST_CONTRACTS: usize = 1 << 17;

/// A row that the fast path does not take.
pub(super) struct Irregular;

/// One thread's caches for a typed table.
#[derive(Default)]
pub(super) struct TypedCaches {
    legs: Vec<LegCaches>,
    /// The edition of each column's dictionary that the caches hold for.
    editions: Vec<u64>,
    /// By column: the current chunk's values as numbers, if a number is read from it.
    numbers: Vec<Vec<f64>>,
}

struct LegCaches {
    /// The series, side and strike, or `None` for an option that is absent or not wanted.
    contracts: Memo<Option<(u32, Side, f64)>>,
    /// With whether a download's time was moved back to the close.
    times: Memo<(Anchor, bool)>,
    quote_times: Memo<Option<Anchor>>,
}

impl Default for LegCaches {
    fn default() -> Self {
        let (times, quote_times) = Default::default();
        Self { contracts: Memo::with_room_for(MOST_CONTRACTS), times, quote_times }
    }
}

/// A time, and the value of the column that gave it.
#[derive(Clone, Copy)]
struct Anchor {
    time: Nanos,
    value: u64,
}

/// The columns that give a time.
///
/// Times in a file of ticks never repeat. But zones change only on whole minutes, so one time in
/// each minute is worked out in full, and the others are counted from it.
struct TimeColumns<'a> {
    counted: &'a [u64],
    /// Nanoseconds in a unit of `counted`, or zero if it cannot be counted in.
    tick: i64,
    others: Vec<&'a [u64]>,
    /// The first value of the minute that the last row was in, and how many values a minute has.
    minute: u64,
    per_minute: u64,
}

impl<'a> TimeColumns<'a> {
    fn new(chunk: &'a TypedChunk, columns: &[usize], may_count: bool) -> Self {
        let mut columns = columns.iter().map(|column| &chunk.columns[*column]);
        let first = columns.next();
        let tick = first.and_then(|column| column.of_type.tick()).filter(|_| may_count);
        Self {
            counted: first.map_or(&[], |column| &column.values),
            tick: tick.unwrap_or(0),
            others: columns.map(|column| &column.values[..]).collect(),
            minute: 0,
            per_minute: tick.map_or(1, |tick| (NANOS_IN_MINUTE / tick) as u64),
        }
    }

    #[inline(always)]
    fn value(&self, row: usize) -> u64 {
        self.counted.get(row).copied().unwrap_or(NULL)
    }

    /// What the rows of one minute have in common.
    #[inline(always)]
    fn key(&mut self, row: usize) -> impl Iterator<Item = u64> + '_ {
        let value = self.value(row);
        if value.wrapping_sub(self.minute) >= self.per_minute {
            self.minute = value - value % self.per_minute;
        }
        [self.minute].into_iter().chain(self.others.iter().map(move |column| column[row]))
    }

    #[inline(always)]
    fn time(&self, row: usize, anchor: Anchor) -> Nanos {
        anchor.time + self.value(row).wrapping_sub(anchor.value) as i64 * self.tick
    }
}

/// One option of each row of a chunk.
struct TypedLeg<'a> {
    columns: &'a LegColumns<'a>,
    caches: &'a mut LegCaches,
    /// The columns that say which option it is.
    contract: Vec<&'a [u64]>,
    /// `None` if the strike comes with the option's symbol.
    strikes: Option<&'a [f64]>,
    /// Each field with its values, and the bound that they must stay below.
    numbers: Vec<(Field, &'a [f64], f64)>,
    time: TimeColumns<'a>,
    quote_time: Option<(usize, TimeColumns<'a>)>,
}

/// Packs the rows of one chunk.
pub(super) struct TypedRows<'a> {
    chunk: &'a TypedChunk,
    legs: Vec<TypedLeg<'a>>,
    printer: RowPrinter,
}

impl TypedCaches {
    /// Returns `None` if the table has columns that must be checked against each other as text.
    pub(super) fn rows<'a>(
        &'a mut self,
        schema: &TableSchema,
        legs: &'a [LegColumns<'a>],
        chunk: &'a TypedChunk,
    ) -> Option<TypedRows<'a>> {
        if !schema.columns.duplicates.is_empty() {
            return None;
        }
        let editions = chunk.columns.iter().map(|column| column.edition);
        if !editions.clone().eq(self.editions.iter().copied()) {
            self.editions = editions.collect();
            self.legs = legs.iter().map(|_| LegCaches::default()).collect();
        }
        self.numbers.resize(chunk.columns.len(), Vec::new());
        for leg in legs {
            for column in
                leg.numbers.iter().map(|(_, column)| *column).chain(leg.leg[Field::Strike])
            {
                chunk.columns[column].numbers(schema.decimal, &mut self.numbers[column]);
            }
        }
        let legs = legs.iter().zip(&mut self.legs);
        let legs = legs
            .map(|(columns, caches)| TypedLeg::new(schema, columns, caches, chunk, &self.numbers));
        Some(TypedRows { chunk, legs: legs.collect(), printer: RowPrinter::default() })
    }
}

impl<'a> TypedLeg<'a> {
    fn new(
        schema: &TableSchema,
        columns: &'a LegColumns<'a>,
        caches: &'a mut LegCaches,
        chunk: &'a TypedChunk,
        numbers: &'a [Vec<f64>],
    ) -> Self {
        let leg = columns.leg;
        let strikes = leg[Field::Strike].filter(|_| !leg.has(Field::Contract));
        let mut contract = leg.columns_of([Field::Type, Field::Contract]);
        contract.extend(leg[Field::Strike].filter(|_| strikes.is_none()));
        contract.extend(&columns.series_columns);
        let bound = |field: Field| if field == Field::Rate { 1.0 } else { f64::INFINITY };
        let with_values =
            |(field, column): &(Field, usize)| (*field, &numbers[*column][..], bound(*field));
        // A download's time is cut to whole seconds.
        let may_count = schema.timing != Timing::Downloads;
        let quote_columns = leg.columns_of([Field::QuoteTime, Field::Market]);
        Self {
            columns,
            caches,
            contract: contract.iter().map(|column| &chunk.columns[*column].values[..]).collect(),
            strikes: strikes.map(|column| &numbers[column][..]),
            numbers: columns.numbers.iter().map(with_values).collect(),
            time: TimeColumns::new(chunk, &columns.time_columns, may_count),
            quote_time: leg[Field::QuoteTime]
                .map(|column| (column, TimeColumns::new(chunk, &quote_columns, true))),
        }
    }
}

impl TypedRows<'_> {
    /// Packs each option of a row. Returns the row's time slot, or `None` if none was wanted.
    #[inline(always)]
    pub(super) fn pack(
        &mut self,
        row: usize,
        decoder: &mut RowDecoder,
        shape: &Shape,
        out: &mut Vec<Word>,
    ) -> Result<Option<i64>, Irregular> {
        let Self { chunk, legs, printer } = self;
        let mut slot = None;
        for leg in legs {
            let TypedLeg { columns, caches, .. } = leg;
            let contract =
                caches.contracts.get_typed(leg.contract.iter().map(|column| column[row]), || {
                    match decoder.leg(printer.print(chunk, row), columns) {
                        Ok(Some(Key { series, side: Some(side), strike, .. })) => {
                            Ok(Some((series, side, strike)))
                        }
                        Ok(None) => Ok(None),
                        _ => Err(Irregular),
                    }
                });
            let Some((series, side, named_strike)) = contract? else { continue };
            let value = leg.time.value(row);
            let (anchor, is_restamped) = caches.times.get_typed(leg.time.key(row), || {
                let found = decoder.time(printer.print(chunk, row), columns).map_err(|_| Irregular);
                found.map(|(time, is_restamped)| (Anchor { time, value }, is_restamped))
            })?;
            let time = leg.time.time(row, anchor);
            let strike = leg.strikes.map_or(named_strike, |strikes| strikes[row]);
            let mut is_regular = strike > 0.0;
            decoder.values = Values::BLANK;
            for (field, numbers, bound) in &leg.numbers {
                let number = numbers[row];
                decoder.values[*field] = number;
                is_regular &= (0.0..*bound).contains(&number) | number.is_nan();
            }
            if !is_regular {
                return Err(Irregular);
            }
            decoder.complete_values();
            if let Some((column, stamps)) = leg.quote_time.as_mut().filter(|_| !is_restamped) {
                let value = stamps.value(row);
                let anchor = caches.quote_times.get_typed(stamps.key(row), || {
                    let found = decoder.quote_time(printer.print(chunk, row), columns.leg, *column);
                    Ok(found.map_err(|_| Irregular)?.map(|time| Anchor { time, value }))
                })?;
                decoder.set_quote_time(anchor.map(|anchor| stamps.time(row, anchor)), time);
            }
            shape.pack(Key { time, series, side: Some(side), strike }, &decoder.values, out);
            slot = Some(row::slot(time));
        }
        Ok(slot)
    }
}
