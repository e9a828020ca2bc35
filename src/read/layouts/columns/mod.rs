//! Works out which column holds which field.

pub(crate) mod chosen;
mod field;
mod search;
mod time;

use std::ops::Index;

use super::Layout;
use crate::base::error::Result;
use crate::model::Side;
use crate::read::formats::text_table::TextTable;
use crate::read::warnings;
use chosen::Choice;
pub(crate) use field::Field;
use search::Search;

/// The columns of one option in a row.
#[derive(Debug, Clone, Default)]
pub(crate) struct Leg {
    /// Which option this is, in a table with a call and a put on each row.
    pub(crate) side: Option<Side>,
    columns: [Option<usize>; Field::COUNT],
}

impl Index<Field> for Leg {
    type Output = Option<usize>;

    fn index(&self, field: Field) -> &Option<usize> {
        &self.columns[field as usize]
    }
}

impl Leg {
    pub(crate) fn has(&self, field: Field) -> bool {
        self[field].is_some()
    }

    pub(crate) fn set(&mut self, field: Field, column: Option<usize>) {
        self.columns[field as usize] = column;
    }

    pub(crate) fn columns_of(&self, fields: impl IntoIterator<Item = Field>) -> Vec<usize> {
        fields.into_iter().filter_map(|field| self[field]).collect()
    }
}

/// A second column that could be the same field, and so must agree with the first.
#[derive(Debug, Clone, Copy)]
pub(crate) struct DuplicateColumn {
    pub(crate) field: Field,
    pub(crate) columns: [usize; 2],
}

#[derive(Debug, Clone)]
pub(crate) struct Columns {
    /// There is one leg, or two in a table with a call and a put on each row.
    pub(crate) legs: Vec<Leg>,
    pub(crate) duplicates: Vec<DuplicateColumn>,
    /// Whether nothing but the order of the columns tells the calls from the puts.
    pub(crate) sides_are_assumed: bool,
}

impl Columns {
    pub(crate) fn find(table: &TextTable, layout: &Layout, choices: &[Choice]) -> Result<Self> {
        let search = Search::new(table, layout, choices)?;
        let sides: &[Option<Side>] =
            if search.is_wide() { &[Some(Side::Call), Some(Side::Put)] } else { &[None] };
        let mut found = Self { legs: Vec::new(), duplicates: Vec::new(), sides_are_assumed: false };
        for side in sides {
            let mut leg = Leg { side: *side, ..Leg::default() };
            for field in Field::all() {
                let columns = search.columns(field, *side);
                leg.set(field, columns.first().copied());
                let duplicate =
                    |other: &usize| DuplicateColumn { field, columns: [columns[0], *other] };
                found.duplicates.extend(columns.iter().skip(1).map(duplicate));
            }
            drop_needless(&mut leg);
            found.legs.push(leg);
        }
        found.sides_are_assumed = search.is_wide() && search.is_by_position();
        found.find_time(table, |field| !layout.lists(field) && !search.is_chosen(field));
        Ok(found)
    }

    /// Whether any field is read from `column`.
    pub(crate) fn uses(&self, column: usize) -> bool {
        self.legs.iter().any(|leg| leg.columns.contains(&Some(column)))
            || self.duplicates.iter().any(|duplicate| duplicate.columns.contains(&column))
    }

    /// Reads a field that all legs share from `column` alone.
    pub(crate) fn replace(&mut self, field: Field, column: usize) {
        self.legs.iter_mut().for_each(|leg| leg.set(field, Some(column)));
        self.duplicates.retain(|duplicate| duplicate.field != field);
    }

    /// A leg in which to look up the fields that all legs share, such as the strike.
    pub(crate) fn shared(&self) -> &Leg {
        &self.legs[0]
    }

    /// Whether any column shows that the table is about options.
    pub(crate) fn are_of_options(&self) -> bool {
        use Field::{Ask, Bid, Contract, Expiry, OpenInterest, Root, Strike, Type};
        let telling = [Bid, Ask, Expiry, Strike, Type, Contract, OpenInterest, Root];
        !self.shared().columns_of(telling).is_empty()
    }

    /// Refuses a table that lacks a column that every quote needs.
    pub(crate) fn check(&self, table: &TextTable) -> Result<()> {
        let mut missing: Vec<String> = Vec::new();
        for leg in &self.legs {
            let is_priced = leg.has(Field::Last) || leg.has(Field::Settlement);
            let is_quoted = leg.has(Field::Bid) || leg.has(Field::Ask) || !is_priced;
            let needs = |field: &Field| match field {
                Field::Expiry | Field::Strike => !leg.has(Field::Contract),
                Field::Type => !leg.has(Field::Contract) && leg.side.is_none(),
                _ => is_quoted,
            };
            let fields = [Field::Expiry, Field::Strike, Field::Type, Field::Bid, Field::Ask];
            for field in fields.into_iter().filter(needs).filter(|field| !leg.has(*field)) {
                let side = leg.side.filter(|_| field.is_of_leg());
                let name = side.map_or(String::new(), |s| format!("{}_", s.name())) + field.name();
                if !missing.contains(&name) {
                    missing.push(name);
                }
            }
        }
        let Some(first) = missing.first() else { return Ok(()) };
        Err(table.error(format!(
            "no column found for {}; name each with a flag like --column {first}=NAME. \
             Its columns are {}",
            missing.join(", "),
            listed(table)
        )))
    }
}

/// Drops the columns that another makes needless.
fn drop_needless(leg: &mut Leg) {
    if leg[Field::QuoteTime] == leg[Field::Time] {
        leg.set(Field::QuoteTime, None);
    }
    let has_both = leg.has(Field::UnderlyingBid) && leg.has(Field::UnderlyingAsk);
    if leg.has(Field::Underlying) || !has_both {
        leg.set(Field::UnderlyingBid, None);
        leg.set(Field::UnderlyingAsk, None);
    }
}

/// A table's column names, for a message.
pub(crate) fn listed(table: &TextTable) -> String {
    let names: Vec<&String> = table.names.iter().filter(|name| !name.is_empty()).collect();
    warnings::some_of(&names, 30)
}
