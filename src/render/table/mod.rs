//! The table model that all output shares: columns, cells and number styles.

mod cell;
mod stream;
mod style;

use unicode_width::UnicodeWidthStr;

pub(crate) use cell::{Cell, cells};
pub(crate) use stream::RowWriter;
pub(crate) use style::Style;

/// A column as its id, its label and its style. The id names it in CSV and JSON. The label is its
/// heading for people, and is empty for a column that only programs get.
pub(crate) type ColumnSpec<'a> = (&'a str, &'a str, Style);

#[derive(Debug, Clone)]
pub(crate) struct Column {
    pub(crate) id: String,
    pub(crate) label: String,
    pub(crate) style: Style,
    /// The width that cells are padded to. A longer cell pushes the rest of its row along.
    pub(crate) width: usize,
}

impl Column {
    /// A column whose heading is its id.
    pub(crate) fn new(id: &str, style: Style, width: usize) -> Self {
        Self { id: id.into(), label: id.into(), style, width: width.max(id.len()) }
    }

    /// Pads text on the right and numbers on the left.
    pub(crate) fn pad(&self, text: &str) -> String {
        let padding = " ".repeat(self.width.saturating_sub(text.width()));
        if self.style.is_text() { [text, &padding].concat() } else { padding + text }
    }
}

/// A table that is complete before it is written, so its columns can fit their cells.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    /// The table's name in CSV and JSON.
    pub(crate) id: &'static str,
    pub(crate) title: String,
    /// Tells people how to read the table.
    pub(crate) note: String,
    pub(crate) columns: Vec<Column>,
    pub(crate) rows: Vec<Vec<Cell>>,
}

impl Table {
    pub(crate) fn new(id: &'static str, title: impl Into<String>, note: impl Into<String>) -> Self {
        Self { id, title: title.into(), note: note.into(), columns: Vec::new(), rows: Vec::new() }
    }

    /// Adds columns.
    pub(crate) fn with<'a>(mut self, columns: impl IntoIterator<Item = ColumnSpec<'a>>) -> Self {
        for (id, label, style) in columns {
            self.columns.push(Column { id: id.into(), label: label.into(), style, width: 0 });
        }
        self
    }

    /// Adds a row, which must have a cell for each column.
    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = Cell>) {
        let cells: Vec<_> = cells.into_iter().collect();
        debug_assert_eq!(cells.len(), self.columns.len(), "table {}", self.id);
        self.rows.push(cells);
    }

    /// Whether people see the table. One with no labels is only for programs.
    pub(crate) fn is_shown(&self) -> bool {
        self.columns.iter().any(|column| !column.label.is_empty())
    }

    /// The columns that people see, each made wide enough for its text. The first text of a
    /// column is its heading.
    pub(crate) fn shown(&self) -> Vec<(Column, Vec<String>)> {
        let visible = self.columns.iter().enumerate().filter(|(_, c)| !c.label.is_empty());
        let show = |(position, column): (usize, &Column)| {
            let heading = Cell::from(column.label.as_str());
            let cells = [&heading].into_iter().chain(self.rows.iter().map(|row| &row[position]));
            let texts: Vec<_> = cells.map(|cell| cell.show(column.style)).collect();
            let width = texts.iter().map(|text| text.width()).max().unwrap_or(0);
            (Column { width, ..column.clone() }, texts)
        };
        visible.map(show).collect()
    }
}
