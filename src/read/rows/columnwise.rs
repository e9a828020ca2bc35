//! The fast path for plain tables: reads the numbers of many rows a column at a time. This takes
//! under half the instructions of going row by row, which irregular rows and tables still do.

use super::row::{Nanos, Shape, Word};
use crate::read::formats::cell::number;
use crate::read::formats::text_table::split::Cells;
use crate::read::layouts::columns::Field;
use crate::read::layouts::schema::TableSchema;
use crate::read::options::Decimal;

/// This many rows and their text fit in the first-level cache.
pub(super) const BATCH_ROWS: usize = 128;

pub(super) struct Columnwise {
    /// Each number's column, its word in a packed row, and the value that it must stay below.
    numbers: Vec<(usize, usize, f64)>,
    quote_time: Option<usize>,
    pub(super) side: usize,
    row_words: usize,
    decimal: Decimal,
}

impl Columnwise {
    /// `None` unless each row is one option, with each value standing in a cell of its own.
    pub(super) fn new(schema: &TableSchema, shape: &Shape) -> Option<Self> {
        let leg = schema.columns.shared();
        let is_plain = schema.columns.legs.len() == 1
            && schema.columns.duplicates.is_empty()
            && !schema.layout.has_stale_closes
            && schema.layout.quoted_price.is_none()
            && schema.title.underlying.is_none()
            && !leg.has(Field::Contract);
        let bound = |field: Field| if field == Field::Rate { 1.0 } else { f64::INFINITY };
        let numbers = shape.places().map(|(field, place)| Some((leg[field]?, place, bound(field))));
        is_plain.then_some(Self {
            numbers: numbers.collect::<Option<_>>()?,
            quote_time: leg[Field::QuoteTime],
            side: leg[Field::Type]?,
            row_words: shape.words(),
            decimal: schema.decimal,
        })
    }

    /// Appends a packed row for each of `rows`, leaving its first word for the caller to fill.
    /// Returns a mask of the rows that must be decoded one by one instead.
    pub(super) fn read(&self, rows: &[Cells], words: &mut Vec<Word>) -> u128 {
        let (start, mut irregular) = (words.len(), 0);
        words.resize(start + rows.len() * self.row_words, Nanos::MIN.to_ne_bytes());
        for (column, place, bound) in self.numbers.iter().copied() {
            let out = words[start..].chunks_exact_mut(self.row_words);
            for (number, (cells, packed)) in rows.iter().zip(out).enumerate() {
                let value = number::plain(cells.cell(column), self.decimal)
                    .unwrap_or_else(|| other_number(cells.get(column), self.decimal));
                packed[place] = value.to_ne_bytes();
                if value >= bound {
                    mark(&mut irregular, number);
                }
            }
        }
        if let Some(column) = self.quote_time {
            let stamped = rows.iter().enumerate().filter(|(_, cells)| cells.cell(column).len() > 0);
            stamped.for_each(|(number, _)| mark(&mut irregular, number));
        }
        irregular
    }
}

#[cold]
fn mark(irregular: &mut u128, row: usize) {
    *irregular |= 1 << row;
}

/// Parses a number in a rarer form. A negative or bad one gives infinity, which is out of bounds.
#[cold]
fn other_number(raw: &[u8], decimal: Decimal) -> f64 {
    let value = number::parse(raw, decimal);
    value.filter(|value| *value >= 0.0 || value.is_nan()).unwrap_or(f64::INFINITY)
}
