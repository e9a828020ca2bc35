//! Works out which column holds which field.

pub(crate) mod chosen;
mod field;
mod prices;
mod search;
mod time;

use std::ops::Index;

use super::Layout;
use super::file_name::FileName;
use crate::base::error::Result;
use crate::model::Side;
use crate::read::formats::text_table::TextTable;
use crate::read::warnings;
use chosen::Choice;
pub(crate) use field::Field;
use search::Search;
pub(crate) use time::holds_times;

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

    /// The field's name in `--column`, such as `call_bid`.
    fn flag_name(&self, field: Field) -> String {
        let side = self.side.filter(|_| field.is_of_leg());
        side.map_or(String::new(), |side| format!("{}_", side.name())) + field.name()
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
    /// The fields for which the user has named a column, or none.
    chosen: Vec<Field>,
}

impl Columns {
    pub(crate) fn find(table: &TextTable, layout: &Layout, choices: &[Choice]) -> Self {
        let search = Search::new(table, layout, choices);
        let sides: &[Option<Side>] =
            if search.is_wide() { &[Some(Side::Call), Some(Side::Put)] } else { &[None] };
        let mut found = Self {
            legs: Vec::new(),
            duplicates: Vec::new(),
            sides_are_assumed: false,
            chosen: Field::all().filter(|field| search.is_chosen(*field)).collect(),
        };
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
        found
    }

    pub(crate) fn is_chosen(&self, field: Field) -> bool {
        self.chosen.contains(&field)
    }

    /// Whether the table has prices, and nothing that says which options they are of.
    pub(crate) fn lack_contracts(&self) -> bool {
        self.are_priced()
            && !self.shared().has(Field::Strike)
            && !self.shared().has(Field::Contract)
    }

    /// Whether the table says what its options are, and gives no prices for them.
    pub(crate) fn list_contracts(&self) -> bool {
        let leg = self.shared();
        !self.are_priced() && (leg.has(Field::Strike) || leg.has(Field::Contract))
    }

    fn are_priced(&self) -> bool {
        let prices = [Field::Bid, Field::Ask, Field::Last, Field::Settlement];
        !self.shared().columns_of(prices).is_empty()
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

    /// Refuses a table that lacks a column that every quote needs. The file's name may give the
    /// side. It may give the expiry too, so a missing expiry is reported here only among others.
    pub(crate) fn check(&mut self, table: &TextTable) -> Result<()> {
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
                if !missing.contains(&leg.flag_name(field)) {
                    missing.push(leg.flag_name(field));
                }
            }
        }
        let side = FileName::of(table.name()).side();
        if let Some(at) = missing.iter().position(|name| name == "type").filter(|_| side.is_some())
        {
            missing.remove(at);
            self.legs[0].side = side;
        }
        let Some(first) = missing.iter().find(|name| *name != "expiry") else { return Ok(()) };
        let flags = self.flags_for_quotes(table).join(" ");
        let example = if flags.is_empty() { format!("--column {first}=NAME") } else { flags };
        let other_way = match missing[0].as_str() {
            _ if self.lack_contracts() => {
                ", or add the file that lists the contracts by their codes"
            }
            "expiry" => ", or give the expiry with --expiry",
            _ => "",
        };
        Err(table.error(format!(
            "no column found for {}; name each with a flag like {example}{other_way}. \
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
