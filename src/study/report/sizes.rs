//! How many returns were how large (the paper's table 3), and what they were judged to be.

use super::record::{Index, Record, Step, VERDICTS};
use crate::render::document::{Cell, Style, Table, cells};

/// Returns whose |z| is at least `from` and below `to`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Band {
    from: f64,
    to: f64,
}

/// The paper's "no jump", "small jump" and "large jump".
pub(super) const CLASSES: [Band; 3] =
    [Band::new(0.0, 6.0), Band::new(6.0, 9.0), Band::new(9.0, f64::INFINITY)];
const SIZES: [Band; 5] = [
    Band::new(4.0, 6.0),
    Band::new(6.0, 9.0),
    Band::new(9.0, 15.0),
    Band::new(15.0, 30.0),
    Band::new(30.0, f64::INFINITY),
];

impl Band {
    const fn new(from: f64, to: f64) -> Self {
        Self { from, to }
    }

    pub(super) fn holds(self, step: &Step) -> bool {
        step.z.is_some_and(|z| (self.from..self.to).contains(&z.abs()))
    }

    pub(super) fn id(self) -> String {
        format!("{}_to_{}", self.from, self.to)
    }

    pub(super) fn label(self) -> String {
        match (self.from, self.to) {
            (0.0, to) => format!("under {to}σ"),
            (from, f64::INFINITY) => format!("over {from}σ"),
            (from, to) => format!("{from} to {to}σ"),
        }
    }

    pub(super) fn name(self) -> Cell {
        Cell::named(self.id(), self.label())
    }
}

pub(super) fn by_size(record: &Record) -> Table {
    let note = "Returns by size, in robust standard deviations of that index on that day.";
    let mut table = record.across("sizes", "Jumps by size", note, ("size", "Size"), Style::Count);
    if !record.is_scored() {
        return table;
    }
    let falls = SIZES.iter().rev().map(|band| ("down", -1.0, band));
    for (direction, sign, band) in falls.chain(SIZES.iter().map(|band| ("up", 1.0, band))) {
        let name = Cell::named(
            format!("{direction}_{}", band.id()),
            format!("{direction} {}", band.label()),
        );
        let fits = |step: &&Step| band.holds(step) && sign * step.change > 0.0;
        let counts =
            record.indices.iter().map(|index| index.steps.iter().filter(fits).count().into());
        table.row([name].into_iter().chain(counts));
    }
    let scored = |index: &Index| index.steps.iter().filter(|step| step.z.is_some()).count().into();
    let total = Cell::named("all", "all returns");
    table.row([total].into_iter().chain(record.indices.iter().map(scored)));
    table
}

pub(super) fn by_verdict(record: &Record) -> Table {
    let note =
        "Moves from 4σ up, without those at stale or repaired points. Empty rows are left out.";
    let mut table = Table::new("verdicts", "Jumps by size and verdict", note)
        .with([("index", "Index", Style::Key), ("size", "Size", Style::Key)])
        .with(VERDICTS.map(|(_, id, label, _)| (id, label, Style::Count)));
    for index in &record.indices {
        for band in [SIZES[0], CLASSES[1], CLASSES[2]] {
            let counts = VERDICTS.map(|(verdict, ..)| {
                let moves = index.moves.iter().filter(|m| !m.is_suspect && m.verdict == verdict);
                moves.filter(|found| (band.from..band.to).contains(&found.z.abs())).count()
            });
            if counts.iter().any(|count| *count > 0) {
                let names = cells![index.levels.name(), band.name()];
                table.row(names.into_iter().chain(counts.map(Cell::from)));
            }
        }
    }
    table
}
