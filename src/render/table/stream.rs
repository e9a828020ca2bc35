//! Writes rows as they come, as a text table, CSV or JSON Lines.

use std::io::{self, Write};

use serde_json::Value;

use super::{Cell, Column, Style};
use crate::render::Format;

/// Writes one row at a time. Later rows are not known yet, so each column has a fixed width.
#[derive(Debug, Clone)]
pub(crate) struct RowWriter {
    pub(crate) format: Format,
    pub(crate) columns: Vec<Column>,
}

impl RowWriter {
    pub(crate) fn header(&self, out: &mut impl Write) -> io::Result<()> {
        let names: Vec<_> = self.columns.iter().map(|column| column.id.as_str().into()).collect();
        if self.format == Format::Json { Ok(()) } else { self.row(out, &names) }
    }

    pub(crate) fn row(&self, out: &mut impl Write, cells: &[Cell]) -> io::Result<()> {
        let fields = self.columns.iter().zip(cells).map(|(column, cell)| self.field(column, cell));
        let fields: Vec<_> = fields.collect();
        let line = match self.format {
            Format::Table => fields.join("  "),
            Format::Csv => fields.join(","),
            Format::Json => format!("{{{}}}", fields.join(",")),
        };
        // Each line is one write, so that a killed process leaves no half row.
        out.write_all(format!("{}\n", line.trim_end()).as_bytes())
    }

    /// Cells for the parts of the log change `whole`, in columns of `Style::PreciseFraction`.
    /// People see `whole` as a simple percentage, so their parts are scaled to add up to that.
    pub(crate) fn parts<const N: usize>(&self, parts: [f64; N], whole: f64) -> [Cell; N] {
        let is_scaled = self.format == Format::Table && whole != 0.0;
        let scale = if is_scaled { whole.exp_m1() / whole } else { 1.0 };
        parts.map(|part| Cell::from(scale * part))
    }

    fn field(&self, column: &Column, cell: &Cell) -> String {
        let value = match (self.format, cell) {
            (Format::Table, _) => return column.pad(&cell.show(column.style)),
            (_, Cell::Number(value)) if column.style == Style::Plain => value.to_string(),
            (_, Cell::Number(value)) => with_six_to_twelve_decimals(*value),
            (Format::Csv, _) => cell.csv(),
            (Format::Json, _) => cell.json().to_string(),
        };
        match self.format {
            Format::Json => format!("{}:{value}", Value::from(column.id.as_str())),
            _ => value,
        }
    }
}

/// Twelve decimals let a reader check that parts add up. Zeros past the sixth are dropped.
fn with_six_to_twelve_decimals(value: f64) -> String {
    let mut text = format!("{:.12}", if value.abs() < 5e-13 { 0.0 } else { value });
    let needless = text.bytes().rev().take(6).take_while(|digit| *digit == b'0').count();
    text.truncate(text.len() - needless);
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::table::cells;

    #[test]
    fn each_format_spells_the_same_row() {
        let spell = |format| {
            let columns = ["a", "b", "c"].map(|id| Column::new(id, Style::Fixed(2), 6)).to_vec();
            let mut out = Vec::new();
            RowWriter { format, columns }.row(&mut out, &cells!["=1,2", 9.5, f64::NAN]).unwrap();
            String::from_utf8(out).unwrap()
        };
        assert_eq!(spell(Format::Csv), "\"'=1,2\",9.500000,\n");
        assert_eq!(spell(Format::Json), "{\"a\":\"=1,2\",\"b\":9.500000,\"c\":null}\n");
        assert_eq!(spell(Format::Table), "  =1,2    9.50       -\n");
    }

    #[test]
    fn people_get_parts_that_add_up_to_a_simple_percentage_and_programs_get_logs() {
        let fall = 0.06_f64.ln();
        let spell = |format| {
            let mut columns = vec![Column::new("a", Style::PreciseFraction, 0); 3];
            columns[0].style = Style::PreciseChange;
            let (writer, mut out) = (RowWriter { format, columns }, Vec::new());
            let parts = writer.parts([0.75 * fall, 0.25 * fall], fall);
            writer.row(&mut out, &[&cells![fall][..], &parts].concat()).unwrap();
            String::from_utf8(out).unwrap()
        };
        assert_eq!(spell(Format::Table), "-94.00%  -70.50%  -23.50%\n");
        assert!(spell(Format::Csv).starts_with("-2.81341071676,-2.11005803757,"));
    }
}
