//! Refuses a table that lacks a column, with the flags that would supply it.

use super::{Columns, Field, holds_times};
use crate::base::error::Result;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::formats::text_table::TextTable;
use crate::read::layouts::file_name::FileName;
use crate::read::options::DateOrder;
use crate::read::warnings::{excerpt, some_of};

impl Columns {
    /// The fields that every quote needs and that have no column, as `--column` names them.
    pub(super) fn missing(&self) -> Vec<String> {
        let mut missing = Vec::new();
        for leg in &self.legs {
            let is_priced = leg.has(Field::Last) || leg.has(Field::Settlement);
            let is_quoted = leg.has(Field::Bid) || leg.has(Field::Ask) || !is_priced;
            let needs = |field: &Field| match field {
                Field::Expiry => !self.have_expiries(),
                Field::Strike => !leg.has(Field::Contract),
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
        missing
    }

    /// The file's name may give the side. It may give the expiry too, so a missing expiry is
    /// reported here only among others.
    pub(crate) fn check(&mut self, table: &TextTable) -> Result<()> {
        if self.missing().iter().any(|name| name == "type") {
            self.legs[0].side = FileName::of(table.name()).side();
        }
        let missing = self.missing();
        let lacks = |field: Field| missing.iter().any(|name| name == field.name());
        if missing.len() == usize::from(lacks(Field::Expiry)) {
            return Ok(());
        }
        let mut likely = self.flags_for_quotes(table);
        likely.extend(self.likely_expiry(table).map(|at| flag(table, "expiry", at)));
        let flag_for = |name: &String| {
            let found = likely.iter().find(|flag| flag.contains(&format!("\"{name}=")));
            found.cloned().unwrap_or_else(|| format!("--column {name}=NAME"))
        };
        let other_ways = [
            (self.lack_contracts(), "add the file that lists the contracts by their codes"),
            (lacks(Field::Expiry), "give the expiry with --expiry"),
            (lacks(Field::Bid) && lacks(Field::Ask), "name a single price with --column last=NAME"),
            (lacks(Field::Type), "name a row's two sides apart, as in --column call_bid=NAME"),
        ];
        let other_ways = other_ways.iter().filter(|(applies, _)| *applies);
        Err(table.error(format!(
            "no column found for {}; pass {}{}. Its columns are {}",
            missing.join(", "),
            missing.iter().map(flag_for).collect::<Vec<_>>().join(" "),
            other_ways.flat_map(|(_, way)| [", or ", way]).collect::<String>(),
            listed(table)
        )))
    }

    /// The columns of dates or times from which no field is read.
    pub(crate) fn unused_times(&self, table: &TextTable) -> impl Iterator<Item = usize> {
        (0..table.keys.len()).filter(move |at| !self.uses(*at) && holds_times(table, *at))
    }

    /// The unused column that starts with the latest date.
    pub(crate) fn likely_expiry(&self, table: &TextTable) -> Option<usize> {
        let date = |text: &str| {
            let mut orders = [DateOrder::Mdy, DateOrder::Dmy].into_iter();
            orders.find_map(|order| Timestamp::parse(text, Some(order))).map(Timestamp::date)
        };
        let dated =
            self.unused_times(table).filter_map(|at| Some((table.sample(at).find_map(date)?, at)));
        dated.max().map(|(_, column)| column)
    }

    /// The flags after which the rows have no times, so that `--time` is used.
    pub(crate) fn flags_to_ignore_times(&self) -> &'static str {
        if self.shared().has(Field::Date) {
            "--column time= --column date="
        } else {
            "--column time="
        }
    }
}

/// The flag that reads `field` from `column`. A column with no name of its own goes by its number.
pub(crate) fn flag(table: &TextTable, field: &str, column: usize) -> String {
    let name = &table.names[column];
    let is_unique = table.names.iter().filter(|own| *own == name).count() == 1;
    let is_typable = !name.is_empty() && excerpt(name) == *name && !name.contains(['"', '$', '`']);
    match is_unique && is_typable {
        true => format!("--column \"{field}={name}\""),
        false => format!("--column \"{field}=#{}\"", column + 1),
    }
}

/// A table's column names, for a message.
pub(super) fn listed(table: &TextTable) -> String {
    let names: Vec<_> = table.names.iter().filter(|name| !name.is_empty()).collect();
    some_of(&names, 30)
}
