//! Why the main index moved: the latest move as a sentence and bars, and the largest as a table.

use super::record::{IndexRecord, MarketRecord};
use crate::analytics::factors::{Factor, Factors};
use crate::base::time::Time;
use crate::render::chart::{Chart, ChartKind};
use crate::render::factors::bars;
use crate::render::table::{Cell, Style, Table, cells};

const MOST_LISTED: usize = 15;

/// The moves of the report's main index.
pub(super) struct MainMoves<'a> {
    record: &'a MarketRecord,
    index: &'a IndexRecord,
    /// The moves, oldest first. There is at least one.
    all: Vec<Factors>,
    latest: Factors,
}

impl<'a> MainMoves<'a> {
    pub(super) fn new(record: &'a MarketRecord) -> Option<Self> {
        let index = record.main_index()?;
        let all = index.moves.as_ref()?.all();
        Some(Self { record, index, latest: *all.last()?, all })
    }

    fn time(&self, time: Time) -> Cell {
        self.record.provenance.time(time, self.record.time_pattern())
    }

    /// The times of the latest move, as "09:31 to 16:15".
    fn period(&self) -> String {
        let ends = [self.latest.since, self.latest.time];
        ends.map(|time| self.time(time).show(Style::Text)).join(" to ")
    }

    pub(super) fn sentence(&self) -> String {
        format!("From {}, {}.", self.period(), self.latest.sentence(&self.index.levels.label))
    }

    pub(super) fn chart(&self) -> Chart {
        let title = format!("Why {} moved, {}", self.index.levels.label, self.period());
        let note = "Index points, which add up to the change. `voltop why` takes any two times.";
        Chart::new(&title, note, Style::Points, ChartKind::SignedBars(bars(&self.latest)))
    }

    pub(super) fn table(&self) -> Table {
        let (label, total) = (&self.index.levels.label, self.all.len());
        let title = match total {
            0..=MOST_LISTED => format!("{label} from close to close, by factor"),
            _ => format!(
                "The {MOST_LISTED} largest of {label}'s {total} close-to-close moves, by factor"
            ),
        };
        // People have the bars, so a table of one move is only for programs.
        let shown = |label| if total > 1 { label } else { "" };
        let mut table =
            Table::new("factors", title, "Index points. `voltop why` lists every move.")
                .with([
                    ("time", shown("Time"), Style::Key),
                    ("since", "", Style::Text),
                    ("index", "", Style::Text),
                    ("level", shown("Level"), Style::Fixed(2)),
                    ("change", shown("Change"), Style::Points),
                ])
                .with(
                    Factor::ALL.map(|factor| (factor.id(), shown(factor.label()), Style::Points)),
                );
        let mut largest = self.all.clone();
        largest.sort_by(|a, b| b.change.abs().total_cmp(&a.change.abs()));
        largest.truncate(MOST_LISTED);
        largest.sort_by_key(|factors| factors.time);
        for Factors { time, since, level, change, points, .. } in largest {
            let start =
                cells![self.time(time), self.time(since), self.index.levels.name(), level, change];
            table.row(start.into_iter().chain(points.map(Cell::from)));
        }
        table
    }
}
