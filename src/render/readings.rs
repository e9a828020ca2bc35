//! The rows of `compute`, `live --format` and `jumps`.

use std::io::{self, Write};

use chrono_tz::Tz;

use super::Format;
use super::rows::{Cell, Column, Look, Rows};
use crate::analytics::engine::Reading;
use crate::analytics::index::Index;
use crate::analytics::jump::{Jump, Split};

fn time_and_market() -> Vec<Column> {
    vec![Column::text("time", 23), Column::text("market", 7)]
}

/// One row for each snapshot.
#[derive(Debug, Clone)]
pub(crate) struct ReadingRows(Rows);

impl ReadingRows {
    /// `indices` must be the engine's.
    pub(crate) fn new(format: Format, indices: &[Index]) -> Self {
        let mut columns = time_and_market();
        columns.push(Column::number("forward", 9));
        columns.extend(indices.iter().map(|index| Column::number(&index.id, 7)));
        columns.push(Column::text("notes", 0));
        Self(Rows { format, columns })
    }

    pub(crate) fn header(&self, out: &mut impl Write) -> io::Result<()> {
        self.0.header(out)
    }

    pub(crate) fn row(&self, out: &mut impl Write, reading: &Reading, zone: Tz) -> io::Result<()> {
        let notes = reading.notes();
        let mut cells = vec![
            Cell::Time(reading.time, zone),
            Cell::Text(reading.market()),
            Cell::Number(reading.forward(), Look::Level),
        ];
        cells.extend(
            reading.values.iter().map(|value| Cell::Number(value.level.ok(), Look::Decimals(2))),
        );
        cells.push(Cell::Text(&notes));
        self.0.row(out, &cells)
    }
}

/// One row for each alert and index.
#[derive(Debug, Clone)]
pub(crate) struct JumpRows(Rows);

impl JumpRows {
    pub(crate) fn new(format: Format) -> Self {
        let mut columns = time_and_market();
        columns.extend([
            Column::text("index", 7),
            Column::number("change", 7),
            Column::number("z", 6),
        ]);
        columns.extend([Column::text("verdict", 10), Column::text("cause", 7)]);
        columns.extend(Split::NAMES.map(|name| Column::number(name, 7)));
        columns.push(Column::text("evidence", 0));
        Self(Rows { format, columns })
    }

    pub(crate) fn header(&self, out: &mut impl Write) -> io::Result<()> {
        self.0.header(out)
    }

    pub(crate) fn row(
        &self,
        out: &mut impl Write,
        market: &str,
        jump: &Jump,
        zone: Tz,
    ) -> io::Result<()> {
        let mut cells = vec![
            Cell::Time(jump.time, zone),
            Cell::Text(market),
            Cell::Text(&jump.index),
            Cell::Number(Some(jump.change), Look::Percent),
            Cell::Number(Some(jump.z), Look::Signed(1)),
            Cell::Text(jump.verdict()),
            jump.cause().map_or(Cell::Number(None, Look::Plain), Cell::Text),
        ];
        let parts = jump.split.map_or([None; 5], |split| split.parts().map(Some));
        cells.extend(parts.map(|part| Cell::Number(part, Look::Percent)));
        cells.push(Cell::Text(&jump.evidence));
        self.0.row(out, &cells)
    }
}
