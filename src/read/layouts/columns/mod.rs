//! Works out which column holds which field.
//!
//! [`Columns::find`] has a [`search`] look for each [`Field`]: where the user has [`chosen`], then
//! under its common names, and if that leaves gaps, under [`loose`] ones. [`time`] and
//! [`side_codes`] go by what the cells hold. [`missing`] and [`prices`] refuse what is still open.

pub(crate) mod chosen;
mod field;
mod loose;
mod missing;
mod prices;
mod search;
mod side_codes;
mod time;

use std::ops::Index;

use super::Layout;
use crate::model::Side;
use crate::read::formats::text_table::TextTable;
use chosen::Choice;
pub(crate) use field::Field;
pub(crate) use missing::flag;
use search::Search;
use side_codes::SideCodes;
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
    /// How the type's column marks calls and puts, if not with words for them.
    pub(crate) side_codes: Option<SideCodes>,
    /// The fields for which the user has named a column, or none.
    chosen: Vec<Field>,
}

impl Columns {
    pub(crate) fn find(table: &TextTable, layout: &Layout, choices: &[Choice]) -> Self {
        let search = Search::new(table, layout, choices);
        let mut found = Self::of(&search);
        if found.gaps() > 0 && table.layout.is_none() {
            let loose = Self::of(&search.with_keys(loose::keys(table)));
            if loose.gaps() < found.gaps() && loose.are_priced() && !loose.lack_contracts() {
                found = loose;
            }
        }
        let chosen = found.chosen.clone();
        let is_open = |field| !layout.lists(field) && !chosen.contains(&field);
        found.find_time(table, is_open);
        found.find_unnamed_time(table, is_open);
        if !layout.lists(Field::Type) {
            found.find_side_codes(table);
        }
        found
    }

    fn of(search: &Search) -> Self {
        let sides: &[Option<Side>] =
            if search.is_wide() { &[Some(Side::Call), Some(Side::Put)] } else { &[None] };
        let mut found = Self {
            legs: Vec::new(),
            duplicates: Vec::new(),
            sides_are_assumed: search.is_wide() && search.is_by_position(),
            side_codes: None,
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
        found.duplicates.retain(|other| found.legs.iter().any(|leg| leg.has(other.field)));
        found
    }

    /// How many needed columns are missing. Last trades leave a gap for the quotes.
    fn gaps(&self) -> usize {
        self.missing().len() + usize::from(!self.shared().has(Field::Bid))
    }

    /// Whether the rows say when their options expire.
    pub(crate) fn have_expiries(&self) -> bool {
        let fields = [Field::Expiry, Field::Contract, Field::Days, Field::Years];
        !self.shared().columns_of(fields).is_empty()
    }

    /// Reads `field` from no column.
    pub(crate) fn ignore(&mut self, field: Field) {
        self.legs.iter_mut().for_each(|leg| leg.set(field, None));
        self.duplicates.retain(|duplicate| duplicate.field != field);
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

    pub(crate) fn are_priced(&self) -> bool {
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
        self.ignore(field);
        self.legs.iter_mut().for_each(|leg| leg.set(field, Some(column)));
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
}

/// Drops the columns that another makes needless.
fn drop_needless(leg: &mut Leg) {
    if leg[Field::QuoteTime] == leg[Field::Time] {
        leg.set(Field::QuoteTime, None);
    }
    if leg.has(Field::Expiry) || leg.has(Field::Contract) {
        leg.set(Field::Days, None);
        leg.set(Field::Years, None);
    } else if leg.has(Field::Days) {
        leg.set(Field::Years, None);
    }
    let has_both = leg.has(Field::UnderlyingBid) && leg.has(Field::UnderlyingAsk);
    if leg.has(Field::Underlying) || !has_both {
        leg.set(Field::UnderlyingBid, None);
        leg.set(Field::UnderlyingAsk, None);
    }
}
