//! The first rows of a typed table, as text.

use std::io;
use std::sync::OnceLock;

use crate::read::formats::cell;
use crate::read::formats::typed::{ColumnType, PrintedRows, TypedTable};

/// A column of numbers is sampled only when it is asked for. Even a few rows cost the unpacking of a
/// whole page, and most such columns (Greeks, say) are never needed.
pub(super) struct TypedSample {
    pub(super) rows: usize,
    columns: Vec<OnceLock<Vec<String>>>,
}

impl TypedSample {
    pub(super) fn take(table: &dyn TypedTable, most_rows: usize) -> io::Result<Self> {
        let types = table.types();
        let at_once: Vec<_> =
            (0..types.len()).filter(|at| types[*at] == ColumnType::Text).collect();
        let (rows, texts) = read(table, &at_once, most_rows)?;
        let mut columns = vec![OnceLock::new(); types.len()];
        at_once.into_iter().zip(texts).for_each(|(at, texts)| columns[at] = texts.into());
        Ok(Self { rows, columns })
    }

    /// A column that cannot be read looks blank here. If it is needed, decoding reports the fault.
    pub(super) fn column(&self, table: &dyn TypedTable, column: usize) -> &[String] {
        let Some(texts) = self.columns.get(column) else { return &[] };
        texts.get_or_init(|| match read(table, &[column], self.rows.max(1)) {
            Ok((_, texts)) => texts.concat(),
            Err(_) => vec![String::new(); self.rows],
        })
    }
}

/// Returns how many rows were read, and the cells of each of `columns`.
fn read(
    table: &dyn TypedTable,
    columns: &[usize],
    most_rows: usize,
) -> io::Result<(usize, Vec<Vec<String>>)> {
    let mut printed = PrintedRows::new(table, columns, most_rows)?;
    let (mut rows, mut texts) = (0, vec![Vec::new(); columns.len()]);
    while rows < most_rows {
        let Some(cells) = printed.next_row()? else { break };
        for (texts, column) in texts.iter_mut().zip(columns) {
            texts.push(cell::text(cells.get(*column)).into_owned());
        }
        rows += 1;
    }
    Ok((rows, texts))
}
