//! Writes documents for programs, as JSON or CSV. Numbers keep every digit.

use serde_json::{Map, Value, json};

use super::Document;
use crate::render::csv_text;
use crate::render::table::{Cell, Style, Table};

/// The version of the JSON form. It rises when a field is removed or changes its meaning.
const VERSION: u32 = 1;

/// Writes each document as one object on its own line.
pub(crate) fn json(documents: &[Document]) -> String {
    documents.iter().map(|document| object(document).to_string() + "\n").collect()
}

fn object(document: &Document) -> Value {
    let facts: Map<_, _> =
        document.facts.iter().map(|(id, cell)| (id.to_string(), cell.json())).collect();
    let tables: Map<_, _> =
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
        table.columns.iter().zip(cells).map(|(c, cell)| (c.id.clone(), cell.json())).collect()
    };
    table.rows.iter().map(row).collect()
}

/// Writes one line for each value, so that tables of every shape can share one header.
pub(crate) fn csv(documents: &[Document]) -> String {
    let mut out = String::from("market,table,row,column,value\n");
    for document in documents {
        let mut line = |table: &str, row: &str, column: &str, cell: &Cell| {
            let names = [&document.market, table, row, column].map(csv_text);
            out += &format!("{},{}\n", names.join(","), cell.csv());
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
                let name =
                    keys.iter().map(|(_, cell)| cell.unquoted()).collect::<Vec<_>>().join("/");
                rest.iter().for_each(|(column, cell)| line(table.id, &name, &column.id, cell));
            }
        }
    }
    out
}
