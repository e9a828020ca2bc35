//! The rows of `compute`, `live --format` and `jumps`.

use std::io::{self, Write};

use chrono_tz::Tz;

use super::Format;
use super::table::{Cell, Column, RowWriter, Style, cells};
use crate::analytics::engine::Reading;
use crate::analytics::index::Index;
use crate::analytics::jump::{Jump, Split};

/// The columns that start every row.
fn time_and_market() -> Vec<Column> {
    vec![Column::new("time", Style::Text, 23), Column::new("market", Style::Text, 7)]
}

/// Writes one row for each snapshot.
#[derive(Debug, Clone)]
pub(crate) struct ReadingRows(RowWriter);

impl ReadingRows {
    /// `indices` must be the same as the engine's, in the same order.
    pub(crate) fn new(format: Format, indices: &[Index]) -> Self {
        let mut columns = time_and_market();
        columns.push(Column::new("forward", Style::Level, 9));
        columns.extend(indices.iter().map(|index| Column::new(&index.id, Style::Fixed(2), 7)));
        columns.push(Column::new("notes", Style::Text, 0));
        Self(RowWriter { format, columns })
    }

    pub(crate) fn header(&self, out: &mut impl Write) -> io::Result<()> {
        self.0.header(out)
    }

    pub(crate) fn row(&self, out: &mut impl Write, reading: &Reading, zone: Tz) -> io::Result<()> {
        let time = Cell::time(reading.time, zone);
        let mut row = Vec::from(cells![time, reading.market(), reading.forward()]);
        row.extend(reading.values.iter().map(|value| value.level.ok().into()));
        row.push(reading.notes().into());
        self.0.row(out, &row)
    }
}

/// Writes one row for each alert and index.
#[derive(Debug, Clone)]
pub(crate) struct JumpRows(RowWriter);

impl JumpRows {
    pub(crate) fn new(format: Format) -> Self {
        let mut columns = time_and_market();
        columns.extend([
            Column::new("index", Style::Text, 7),
            Column::new("change", Style::PreciseChange, 7),
            Column::new("z", Style::Signed(1), 6),
            Column::new("verdict", Style::Text, 10),
            Column::new("cause", Style::Text, 7),
        ]);
        columns.extend(Split::NAMES.map(|name| Column::new(name, Style::PreciseFraction, 7)));
        columns.push(Column::new("evidence", Style::Text, 0));
        Self(RowWriter { format, columns })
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
        let mut row = Vec::from(cells![Cell::time(jump.time, zone), market, &*jump.index]);
        row.extend(cells![jump.change, jump.z, jump.verdict(), jump.cause()]);
        let parts = jump.split.map(|split| self.0.parts(split.parts(), jump.change));
        row.extend(parts.unwrap_or([const { Cell::Missing }; 5]));
        row.push(jump.evidence.as_str().into());
        self.0.row(out, &row)
    }
}
