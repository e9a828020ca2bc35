//! The output of `why`: rows for programs, and a sentence with bars for people.

use std::io::{self, Write};

use chrono_tz::Tz;

use super::Format;
use super::bars::{BarGlyphs, bar_lines};
use super::chart::SignedBar;
use super::table::{Cell, Column, RowWriter, Style, cells};
use crate::analytics::factors::{Factor, Factors};
use crate::analytics::index::Index;
use crate::base::text::{printable, signed_percent, wrap};

/// People get a sentence and bars for each move if there are no more than this many. Otherwise
/// they get them for each index's latest move, and a table of all the moves.
const MOST_DRAWN: usize = 10;

/// One index's moves in one market, oldest first.
#[derive(Debug)]
pub(crate) struct IndexMoves<'a> {
    pub(crate) market: &'a str,
    pub(crate) index: &'a Index,
    pub(crate) zone: Tz,
    pub(crate) simulated: bool,
    pub(crate) moves: Vec<Factors>,
}

/// A bar for each factor, with what it stands for beside it.
pub(crate) fn bars(factors: &Factors) -> Vec<SignedBar> {
    let bar = |(factor, value): (Factor, f64)| {
        let remark = if value.abs() < 0.005 { "" } else { factors.cause(factor) };
        SignedBar { label: factor.label(), value, remark }
    };
    factors.each().map(bar).collect()
}

/// Writes a row for each move, in order of time.
pub(crate) fn write_rows(
    out: &mut impl Write,
    all: &[IndexMoves],
    format: Format,
) -> io::Result<()> {
    let mut columns = vec![
        Column::new("time", Style::Text, 23),
        Column::new("since", Style::Text, 23),
        Column::new("market", Style::Text, 7),
        Column::new("index", Style::Text, 7),
        Column::new("level", Style::Fixed(2), 6),
        Column::new("change", Style::Points, 6),
    ];
    columns.extend(Factor::ALL.map(|factor| Column::new(factor.id(), Style::Points, 6)));
    let writer = RowWriter { format, columns };
    writer.header(out)?;
    let mut rows: Vec<_> =
        all.iter().flat_map(|of| of.moves.iter().map(move |m| (of, m))).collect();
    rows.sort_by_key(|(_, factors)| factors.time);
    for (of, factors) in rows {
        let [time, since] = [factors.time, factors.since].map(|time| Cell::time(time, of.zone));
        let start = cells![time, since, of.market, &*of.index.id, factors.level, factors.change];
        writer.row(out, &[&start[..], &factors.points.map(Cell::from)].concat())?;
    }
    Ok(())
}

/// Writes the moves for people, in `width` columns.
pub(crate) fn write_text(
    out: &mut impl Write,
    all: &[IndexMoves],
    width: usize,
    glyphs: BarGlyphs,
) -> io::Result<()> {
    let is_long = all.iter().map(|of| of.moves.len()).sum::<usize>() > MOST_DRAWN;
    let mut paragraphs = Vec::new();
    for of in all {
        let skipped = if is_long { of.moves.len().saturating_sub(1) } else { 0 };
        paragraphs.extend(of.moves[skipped..].iter().map(|m| of.paragraph(m, width, glyphs)));
    }
    writeln!(out, "{}", paragraphs.join("\n\n"))?;
    if is_long {
        writeln!(out)?;
        write_rows(out, all, Format::Table)?;
    }
    Ok(())
}

impl IndexMoves<'_> {
    fn paragraph(&self, factors: &Factors, width: usize, glyphs: BarGlyphs) -> String {
        let [since, time] = [factors.since, factors.time].map(|t| t.with_timezone(&self.zone));
        let pattern = if (time - since).num_minutes() < 10 { "%F %T" } else { "%F %R" };
        let context = format!(
            "{}{}, {} to {} {}: {:.2} to {:.2}, forward {}",
            self.market,
            if self.simulated { ", SIMULATED" } else { "" },
            since.format(pattern),
            time.format(pattern),
            time.format("%Z"),
            factors.level - factors.change,
            factors.level,
            signed_percent(factors.forward_change),
        );
        let prose = [factors.sentence(&self.index.label) + ".", context];
        let mut lines: Vec<_> = prose.iter().flat_map(|p| wrap(&printable(p), width)).collect();
        lines.extend(bar_lines(&bars(factors), Style::Points, width, glyphs));
        lines.join("\n")
    }
}
