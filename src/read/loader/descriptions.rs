//! Supplies a table's missing expiry, strike or type from a column that names each option.

use std::ops::ControlFlow;

use crate::base::error::Result;
use crate::read::bytes::Input;
use crate::read::formats::cell;
use crate::read::formats::cell::contract::{self, Contract};
use crate::read::formats::cell::description::Description;
use crate::read::formats::text_table::TextTable;
use crate::read::layouts::columns::{Columns, Field};
use crate::read::layouts::table_writer::TableWriter;
use crate::read::warnings::excerpt;

/// `table` with a column added for each term that it lacks, if it names its options.
pub(super) fn spell_out(table: &TextTable, columns: &Columns) -> Result<Option<Input<'static>>> {
    let mut added = lacking(table, columns);
    let named = if added.is_empty() { Vec::new() } else { named_columns(table) };
    let Some(first) = named.first() else { return Ok(None) };
    let terms: Vec<_> = added.iter().map(|field| field.name()).collect();
    table.note(format!(
        "the names in `{}` give the {}",
        excerpt(&table.names[*first]),
        terms.join(", ")
    ));
    let leg = columns.shared();
    added.extend((!leg.has(Field::Root) && !leg.has(Field::Contract)).then_some(Field::Root));
    // Under a name such as `symbol`, the options' names would pass for those of underlyings.
    let own = table.names.iter().enumerate();
    let own = own.map(|(column, name)| if named.contains(&column) { "description" } else { name });
    let mut writer = TableWriter::new(table, own.chain(added.iter().map(|field| field.name())));
    let prices = columns.legs.iter().flat_map(|leg| leg.columns_of([Field::Ask, Field::Last]));
    let prices: Vec<_> = prices.collect();
    table.each_row(|cells, line| {
        let text = |column: &usize| cell::text(cells.get(*column));
        let found = named.iter().find_map(|column| Description::parse(&text(column)));
        // Bloomberg heads each expiry with a row that has no prices.
        let is_heading = || !prices.is_empty() && prices.iter().all(|at| cell::is_blank(&text(at)));
        let is_other =
            || table.is_header(cells) || contract::is_future(&text(first)) || is_heading();
        if found.is_some() || !is_other() {
            let terms = added.iter().map(|field| found.as_ref().map(|found| term(found, *field)));
            let own = (0..table.names.len()).map(|column| text(&column));
            writer.add(line, own.chain(terms.map(|term| term.unwrap_or_default().into())));
        }
        ControlFlow::Continue(())
    })?;
    writer.finish().map(Some)
}

fn lacking(table: &TextTable, columns: &Columns) -> Vec<Field> {
    let leg = columns.shared();
    let has_no_strike = |text: &str| Contract::parse(text).is_some_and(|own| own.strike.is_none());
    let lacks = |field: &Field| match (leg[Field::Contract], field) {
        _ if leg.has(*field) || columns.is_chosen(*field) => false,
        (Some(column), Field::Strike) => table.mostly(column, has_no_strike),
        (Some(_), _) => false,
        (None, Field::Type) => leg.side.is_none(),
        (None, _) => true,
    };
    [Field::Expiry, Field::Strike, Field::Type].into_iter().filter(lacks).collect()
}

fn named_columns(table: &TextTable) -> Vec<usize> {
    let holds = |column: &usize| table.mostly(*column, |text| Description::parse(text).is_some());
    let named: Vec<_> = table.text_columns().filter(holds).collect();
    let mut all =
        named.iter().flat_map(|column| table.sample(*column)).filter_map(Description::parse);
    if all.any(|found| found.is_sure) { named } else { Vec::new() }
}

fn term(found: &Description, field: Field) -> String {
    match field {
        Field::Expiry => found.expiry.clone(),
        Field::Strike => found.strike.to_string(),
        Field::Type => found.side.name().into(),
        _ => found.root.clone(),
    }
}
