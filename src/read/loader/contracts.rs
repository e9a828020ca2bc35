//! Joins a table of prices to a table of contracts, by the code that both give each contract.

use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::Result;
use crate::base::text;
use crate::read::bytes::Input;
use crate::read::formats::cell;
use crate::read::formats::text_table::TextTable;
use crate::read::layouts::columns::{Columns, Field, holds_times};
use crate::read::layouts::table_writer::TableWriter;
use crate::read::side_table::CellStore;

/// What a table of contracts may add to a row of prices.
const TERMS: [Field; 6] =
    [Field::Expiry, Field::Strike, Field::Type, Field::Contract, Field::Root, Field::AmSettled];
const SHORTEST_CODE: usize = 4;

/// Every table of contracts among the inputs.
#[derive(Default)]
pub(crate) struct Contracts {
    tables: Vec<ContractTable>,
    /// Whether a table of prices has been met that no table of contracts explained.
    is_awaited: bool,
    /// Whether a table of contracts came after that, so that the inputs must be read again.
    came_late: bool,
    /// Whether all inputs have been read once.
    is_complete: bool,
}

struct ContractTable {
    name: String,
    names: Vec<String>,
    cells: CellStore,
    /// The columns that are added to the prices.
    terms: Vec<usize>,
    /// Each column that could hold the codes, with the row of each code.
    codes: Vec<(usize, FxHashMap<String, usize>)>,
    is_used: bool,
}

impl Contracts {
    /// Keeps `table` if it has a column of codes.
    pub(super) fn add(&mut self, table: &TextTable, columns: &Columns) -> Result<()> {
        let terms = columns.shared().columns_of(TERMS);
        let holds_codes = |column: &usize| {
            let distinct: FxHashSet<_> = table.sample(*column).collect();
            distinct.len() == table.sample(*column).count()
                && distinct.iter().all(|text| text.len() >= SHORTEST_CODE)
                && columns.shared()[Field::Strike] != Some(*column)
        };
        let coded: Vec<_> = (0..table.keys.len()).filter(holds_codes).collect();
        if coded.is_empty() || self.is_complete {
            return Ok(());
        }
        let cells = CellStore::of(table)?;
        let rows_of =
            |column| (0..cells.len()).map(|row| (code(cells.text(row, column)), row)).collect();
        let codes = coded.into_iter().map(|column| (column, rows_of(column))).collect();
        // Dates of listing must not pass for the time, and any other column may name the underlying.
        let is_added = |column: &usize| terms.contains(column) || !holds_times(table, *column);
        let terms = (0..table.keys.len()).filter(is_added).collect();
        let (name, names) = (table.name().to_owned(), table.names.clone());
        self.tables.push(ContractTable { name, names, cells, terms, codes, is_used: false });
        self.came_late |= self.is_awaited;
        Ok(())
    }

    /// Ends a pass over the inputs, and returns whether another is needed.
    pub(super) fn end_pass(&mut self) -> bool {
        self.is_complete = true;
        std::mem::take(&mut self.came_late)
    }

    /// Whether the file `name` has given the contracts of some prices.
    pub(super) fn is_used(&self, name: &str) -> bool {
        self.tables.iter().any(|table| table.is_used && table.name == name)
    }

    /// `prices` with the terms of each row's contract added, if some table of contracts fits it.
    pub(super) fn join(
        &mut self,
        prices: &TextTable,
        columns: &Columns,
    ) -> Result<Option<Input<'static>>> {
        let link = self.tables.iter().find_map(|table| Some((table, table.link(prices, columns)?)));
        let Some((first, (column, index))) = link else {
            self.is_awaited = true;
            return Ok(None);
        };
        // Lists of contracts that were saved on several days are searched as one.
        let (names, code_column) = (first.names.clone(), first.codes[index].0);
        let is_new = |at: &usize| !prices.keys.contains(&cell::key(&names[*at]));
        let terms: Vec<_> = first.terms.iter().copied().filter(is_new).collect();
        self.tables
            .iter_mut()
            .filter(|table| table.names == names)
            .for_each(|table| table.is_used = true);
        let alike: Vec<_> = self.tables.iter().filter(|table| table.names == names).collect();
        let added = terms.iter().map(|at| &names[*at]);
        let (mut writer, mut unknown) =
            (TableWriter::new(prices, prices.names.iter().chain(added)), 0);
        prices.each_row(|cells, line| {
            let code = code(&cell::text(cells.get(column)));
            match alike.iter().find_map(|table| Some((table, table.row_of(code_column, &code)?))) {
                Some((table, row)) => {
                    let own = (0..prices.names.len()).map(|at| cell::text(cells.get(at)));
                    writer.add(
                        line,
                        own.chain(terms.iter().map(|at| table.cells.text(row, *at).into())),
                    );
                }
                None => unknown += usize::from(!prices.is_header(cells)),
            }
            ControlFlow::Continue(())
        })?;
        if unknown > 0 {
            let (rows, list) = (text::count(unknown, "row"), &alike[0].name);
            prices.note(format!("skipped {rows} whose code is not in {list}"));
        }
        writer.finish().map(Some)
    }
}

impl ContractTable {
    /// The column of `prices` that holds this table's codes, and which of [`Self::codes`] they are.
    /// Most of its first cells must be among the codes, unless the two columns have one name.
    fn link(&self, prices: &TextTable, columns: &Columns) -> Option<(usize, usize)> {
        let numbers = columns.shared().columns_of(Field::all().filter(|field| field.is_number()));
        let free = (0..prices.keys.len()).filter(|column| !numbers.contains(column));
        let links = free.flat_map(|column| (0..self.codes.len()).map(move |index| (column, index)));
        let is_found = |(column, index): &(usize, usize)| {
            prices.mostly(*column, |text| self.codes[*index].1.contains_key(&code(text)))
        };
        let is_namesake = |(column, index): &(usize, usize)| {
            let key = &prices.keys[*column];
            !key.is_empty() && *key == cell::key(&self.names[self.codes[*index].0])
        };
        links.clone().find(is_found).or_else(|| links.clone().find(is_namesake))
    }

    fn row_of(&self, column: usize, code: &str) -> Option<usize> {
        self.codes.iter().find(|(own, _)| *own == column)?.1.get(code).copied()
    }
}

/// pandas may have turned a code of digits into a float.
fn code(text: &str) -> String {
    text.trim_end_matches(".0").to_uppercase()
}
