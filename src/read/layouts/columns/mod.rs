//! Works out which column holds which field.

pub(crate) mod chosen;
mod field;
mod search;

use std::ops::Index;

use super::Layout;
use crate::base::error::{Error, Result};
use crate::model::Side;
use crate::read::formats::text_table::TextTable;
use crate::read::{layouts, warnings};
use chosen::Choice;
pub(crate) use field::Field;
use search::Search;

/// The columns of one option in a row.
#[derive(Debug, Clone, Default)]
pub(crate) struct Leg {
    /// Where the row holds both a call and a put.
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
    /// One, or two in a table with a call and a put on each row.
    pub(crate) legs: Vec<Leg>,
    pub(crate) twins: Vec<DuplicateColumn>,
    /// Whether only their order told the calls from the puts.
    pub(crate) sides_are_assumed: bool,
}

impl Columns {
    pub(crate) fn find(sheet: &TextTable, layout: &Layout, choices: &[Choice]) -> Result<Self> {
        let search = Search::new(sheet, layout, choices)?;
        let sides: &[Option<Side>] =
            if search.is_wide() { &[Some(Side::Call), Some(Side::Put)] } else { &[None] };
        let mut found = Self { legs: Vec::new(), twins: Vec::new(), sides_are_assumed: false };
        for side in sides {
            let mut leg = Leg { side: *side, ..Leg::default() };
            for field in Field::all() {
                let columns = search.columns(field, *side);
                leg.set(field, columns.first().copied());
                let others = columns.iter().skip(1);
                found.twins.extend(
                    others.map(|other| DuplicateColumn { field, columns: [columns[0], *other] }),
                );
            }
            tidy(&mut leg);
            found.legs.push(leg);
        }
        found.sides_are_assumed = search.is_wide() && search.is_by_position();
        Ok(found)
    }

    /// The fields that both legs share are the same in each.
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
    pub(crate) fn check(&self, sheet: &TextTable) -> Result<()> {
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
        missing.first().map_or(Ok(()), |first| Err(lacks(sheet, &missing.join(", "), first)))
    }
}

/// Drops the columns that another makes needless.
fn tidy(leg: &mut Leg) {
    if leg[Field::QuoteTime] == leg[Field::Time] {
        leg.set(Field::QuoteTime, None);
    }
    if leg.has(Field::Underlying)
        || !leg.has(Field::UnderlyingBid)
        || !leg.has(Field::UnderlyingAsk)
    {
        leg.set(Field::UnderlyingBid, None);
        leg.set(Field::UnderlyingAsk, None);
    }
}

fn lacks(sheet: &TextTable, fields: &str, example: &str) -> Error {
    sheet.error(format!(
        "no column found for {fields}; name each with a flag like --column {example}=NAME. \
         Its columns are {}",
        listed(sheet)
    ))
}

pub(crate) fn listed(sheet: &TextTable) -> String {
    let names: Vec<&String> = sheet.names.iter().filter(|name| !name.is_empty()).collect();
    warnings::some_of(&names, 30)
}

/// Whether a column's key is one that some field or layout knows.
pub(crate) fn is_known(key: &str) -> bool {
    let lists = |keys: &str| keys.split(' ').any(|known| known == key);
    key.len() > 1
        && (Field::all().any(|field| lists(field.common_keys()))
            || layouts::ALL.iter().any(|layout| lists(layout.marks)))
}
