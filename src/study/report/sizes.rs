//! Counts the returns by size, as table 3 of Andersen et al. (2011) does, and by verdict.

use super::record::{IndexRecord, MarketRecord, Return, VERDICTS};
use crate::render::table::{Cell, ColumnSpec, Style, Table, cells};
use crate::study::series::INDEX;

const SIZE: ColumnSpec = ("size", "Size", Style::Key);

/// The returns whose |z| is at least the first number and below the second.
#[derive(Debug, Clone, Copy)]
pub(super) struct SizeClass(f64, f64);

/// The paper's "no jump", "small jump" and "large jump".
pub(super) const CLASSES: [SizeClass; 3] =
    [SizeClass(0.0, 6.0), SizeClass(6.0, 9.0), SizeClass(9.0, f64::INFINITY)];
const SIZES: [SizeClass; 5] = [
    SizeClass(4.0, 6.0),
    SizeClass(6.0, 9.0),
    SizeClass(9.0, 15.0),
    SizeClass(15.0, 30.0),
    SizeClass(30.0, f64::INFINITY),
];

impl SizeClass {
    pub(super) fn holds(self, z: Option<f64>) -> bool {
        z.is_some_and(|z| (self.0..self.1).contains(&z.abs()))
    }

    pub(super) fn id(self) -> String {
        format!("{}_to_{}", self.0, self.1)
    }

    pub(super) fn label(self) -> String {
        match (self.0, self.1) {
            (0.0, to) => format!("under {to}σ"),
            (from, f64::INFINITY) => format!("over {from}σ"),
            (from, to) => format!("{from} to {to}σ"),
        }
    }

    pub(super) fn name(self) -> Cell {
        Cell::named(self.id(), self.label())
    }
}

pub(super) fn by_size(record: &MarketRecord) -> Table {
    let note = "Returns by size, in robust standard deviations of that index.";
    let mut table = Table::new("sizes", "Jumps by size", note)
        .with([SIZE])
        .with(record.index_columns(Style::Count));
    if !record.is_scored() {
        return table;
    }
    let falls = SIZES.iter().rev().map(|class| ("down", -1.0, class));
    for (direction, sign, class) in falls.chain(SIZES.iter().map(|class| ("up", 1.0, class))) {
        let id = format!("{direction}_{}", class.id());
        let name = Cell::named(id, format!("{direction} {}", class.label()));
        let fits = |r: &&Return| class.holds(r.z) && sign * r.change > 0.0;
        table.row(record.index_row(name, |index| index.returns.iter().filter(fits).count().into()));
    }
    let scored = |index: &IndexRecord| index.returns.iter().filter_map(|r| r.z).count().into();
    table.row(record.index_row(Cell::named("all", "all returns"), scored));
    table
}

pub(super) fn by_verdict(record: &MarketRecord) -> Table {
    let note = "Moves from 4σ up, without those at stale, repaired or repeated values.";
    let mut table = Table::new("verdicts", "Jumps by size and verdict", note)
        .with([INDEX, SIZE])
        .with(VERDICTS.map(|(_, id, label, _)| (id, label, Style::Count)));
    for index in &record.indices {
        for class in [SIZES[0], CLASSES[1], CLASSES[2]] {
            let counts = VERDICTS.map(|(verdict, ..)| {
                let moves = index.jumps.iter().filter(|m| !m.is_suspect && m.verdict == verdict);
                moves.filter(|found| class.holds(Some(found.z))).count()
            });
            if counts.iter().any(|count| *count > 0) {
                let names = cells![index.levels.name(), class.name()];
                table.row(names.into_iter().chain(counts.map(Cell::from)));
            }
        }
    }
    table
}
