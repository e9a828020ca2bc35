//! Reads the numbers of many rows a column at a time. These tight loops take well under half the
//! instructions of going row by row, which is left for odd rows and odd tables.

use crate::source::cell::number;
use crate::source::columns::{Field, Leg};
use crate::source::options::Decimal;
use crate::source::plan::Plan;
use crate::source::row::{Nanos, Shape, Word};
use crate::source::sheet::split::Cells;

/// So many rows and their text stay in the first-level cache.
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
    pub(super) fn new(plan: &Plan, shape: &Shape) -> Option<Self> {
        let leg: &Leg = plan.columns.shared();
        let is_plain: bool = plan.columns.legs.len() == 1
            && plan.columns.twins.is_empty()
            && plan.layout.adjust.is_none()
            && plan.title.underlying.is_none()
            && !leg.has(Field::Contract);
        let bound = |field: Field| if field == Field::Rate { 1.0 } else { f64::INFINITY };
        let numbers = shape.places().map(|(field, place)| Some((leg[field]?, place, bound(field))));
        is_plain.then_some(Self {
            numbers: numbers.collect::<Option<_>>()?,
            quote_time: leg[Field::QuoteTime],
            side: leg[Field::Type]?,
            row_words: shape.words(),
            decimal: plan.decimal,
        })
    }

    /// Appends a packed row for each of `rows`, whole but for its first word. Returns a bit for
    /// each row that needs a closer look.
    pub(super) fn read(&self, rows: &[Cells], words: &mut Vec<Word>) -> u128 {
        let (start, mut odd) = (words.len(), 0);
        words.resize(start + rows.len() * self.row_words, Nanos::MIN.to_ne_bytes());
        for (column, place, bound) in self.numbers.iter().copied() {
            let out = words[start..].chunks_exact_mut(self.row_words);
            for (number, (cells, packed)) in rows.iter().zip(out).enumerate() {
                let value: f64 = number::plain(cells.cell(column), self.decimal)
                    .unwrap_or_else(|| other_number(cells.get(column), self.decimal));
                packed[place] = value.to_ne_bytes();
                if value >= bound {
                    mark(&mut odd, number);
                }
            }
        }
        if let Some(column) = self.quote_time {
            let stamped = rows.iter().enumerate().filter(|(_, cells)| cells.cell(column).len() > 0);
            stamped.for_each(|(number, _)| mark(&mut odd, number));
        }
        odd
    }
}

#[cold]
fn mark(odd: &mut u128, row: usize) {
    *odd |= 1 << row;
}

/// Infinite, and so beyond any bound, if the cell is negative or not a number.
#[cold]
fn other_number(raw: &[u8], decimal: Decimal) -> f64 {
    let value: Option<f64> = number::parse(raw, decimal);
    value.filter(|value| *value >= 0.0 || value.is_nan()).unwrap_or(f64::INFINITY)
}
