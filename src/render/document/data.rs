//! Documents for programs, with every digit.

use serde_json::{Map, Value, json};

use super::{Cell, Document, Style, Table};
use crate::render::csv_text;

/// Rises when a field is removed or changes its meaning.
const VERSION: u32 = 1;

/// One object on a line for each document.
pub(crate) fn json(documents: &[Document]) -> String {
    documents.iter().map(|document| object(document).to_string() + "\n").collect()
}

fn object(document: &Document) -> Value {
    let facts: Map<String, Value> =
        document.facts.iter().map(|(id, cell)| (id.to_string(), value(cell))).collect();
    let tables: Map<String, Value> =
        document.tables().map(|table| (table.id.to_owned(), rows(table))).collect();
    json!({
        "version": VERSION,
        "command": document.command,
        "market": document.market,
        "simulated": document.simulated,
        "answer": document.answer,
        "notes": document.notes,
        "sample": facts,
        "tables": tables,
    })
}

fn rows(table: &Table) -> Value {
    let row = |cells: &Vec<Cell>| -> Map<String, Value> {
        table.columns.iter().zip(cells).map(|(c, cell)| (c.id.clone(), value(cell))).collect()
    };
    table.rows.iter().map(row).collect()
}

fn value(cell: &Cell) -> Value {
    match cell {
        Cell::Missing => Value::Null,
        Cell::Number(number) => json!(number),
        Cell::Count(count) => json!(count),
        Cell::Flag(flag) => json!(flag),
        Cell::Text(id) | Cell::Named { id, .. } => json!(id),
    }
}

/// One line for each value, so that tables of every shape share a header.
pub(crate) fn csv(documents: &[Document]) -> String {
    let mut out = String::from("market,table,row,column,value\n");
    for document in documents {
        let mut line = |table: &str, row: &str, column: &str, cell: &Cell| {
            let names = [&document.market, table, row, column].map(csv_text);
            out += &format!("{},{}\n", names.join(","), field(cell));
        };
        for (table, sentences) in [("answer", &document.answer), ("notes", &document.notes)] {
            for (sentence, number) in sentences.iter().zip(1_usize..) {
                line(table, &number.to_string(), "text", &sentence.as_str().into());
            }
        }
        line("sample", "", "simulated", &document.simulated.into());
        document.facts.iter().for_each(|(id, cell)| line("sample", "", id, cell));
        for table in document.tables() {
            for row in &table.rows {
                let (keys, rest): (Vec<_>, Vec<_>) =
                    table.columns.iter().zip(row).partition(|(c, _)| c.style == Style::Key);
                let name = keys.iter().map(|(_, cell)| bare(cell)).collect::<Vec<_>>().join("/");
                rest.iter().for_each(|(column, cell)| line(table.id, &name, &column.id, cell));
            }
        }
    }
    out
}

fn field(cell: &Cell) -> String {
    match cell {
        Cell::Text(id) | Cell::Named { id, .. } => csv_text(id),
        other => bare(other),
    }
}

fn bare(cell: &Cell) -> String {
    match value(cell) {
        Value::Null => String::new(),
        Value::String(text) => text,
        other => other.to_string(),
    }
}
