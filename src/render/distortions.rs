//! The rows of `distortions`.

use std::io::{self, Write};

use chrono_tz::Tz;

use super::Format;
use super::table::{Cell, Column, RowWriter, Style, cells};
use crate::analytics::distortion::{Distortion, GapCause};

/// One row for each distortion, with the figures of its peak.
#[derive(Debug, Clone)]
pub(crate) struct DistortionRows(RowWriter);

impl DistortionRows {
    pub(crate) fn new(format: Format) -> Self {
        let time = |name: &str| Column::new(name, Style::Text, 23);
        let mut columns = vec![
            time("time"),
            time("until"),
            Column::new("market", Style::Text, 7),
            Column::new("index", Style::Text, 7),
            time("peak"),
            Column::new("level", Style::Fixed(2), 7),
            Column::new("firm", Style::Fixed(2), 7),
            Column::new("gap", Style::PreciseChange, 7),
            Column::new("cause", Style::Text, 7),
        ];
        columns.extend(
            GapCause::ALL.map(|cause| Column::new(cause.name(), Style::PreciseFraction, 7)),
        );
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
        distortion: &Distortion,
        zone: Tz,
    ) -> io::Result<()> {
        let Distortion { start, until, peak, gap, evidence, .. } = distortion;
        let time = |time| Cell::time(time, zone);
        let mut row =
            Vec::from(cells![time(*start), until.map(time), market, &*gap.index, time(*peak)]);
        row.extend(cells![gap.level, gap.firm, gap.total(), gap.cause().name()]);
        row.extend(self.0.parts(gap.parts(), gap.total()));
        row.push(evidence.as_str().into());
        self.0.row(out, &row)
    }
}
