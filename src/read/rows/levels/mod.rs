//! Series of index levels with no quotes. [`table`] reads one file of them, and [`Levels`] merges
//! the files by time.

mod table;

use std::sync::Arc;

use super::bad_rows::{Fault, Faults};
use super::row::{self, Nanos};
use crate::base::error::Result;
use crate::base::text;
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::read::formats::text_table::TextTable;
use crate::read::layouts::columns::Leg;
use crate::read::limits;
use crate::read::options::ReadOptions;
use table::LevelTable;

/// In place of a series' number, marks the price of the underlying.
const UNDERLYING: u8 = u8::MAX;

/// The levels of any number of files, kept compactly until snapshots are asked for.
#[derive(Default)]
pub(crate) struct Levels {
    pub(crate) ids: Vec<Arc<str>>,
    pub(crate) markets: Vec<Arc<Market>>,
    points: Vec<Point>,
}

/// One level, or the underlying's price. A row with neither has a price of NaN.
#[derive(Clone, Copy)]
struct Point {
    time: Nanos,
    value: f64,
    line: u32,
    /// Positions in [`Levels::markets`] and [`Levels::ids`].
    market: u16,
    series: u8,
    is_simulated: bool,
}

impl Levels {
    /// Adds a table's levels, and returns whether it is a table of levels.
    pub(crate) fn read(
        &mut self,
        text_table: &TextTable,
        leg: &Leg,
        options: &ReadOptions,
    ) -> Result<bool> {
        let Some(levels) = LevelTable::of(text_table, leg, options)? else { return Ok(false) };
        let (mut faults, earlier) = (Faults::default(), std::mem::take(&mut self.points));
        for row in 0..levels.table.len() {
            let line = levels.table.line(row);
            let snapshot = levels.snapshot(row).map_err(Fault::Row);
            match snapshot.and_then(|snapshot| self.add(&snapshot, line, earlier.len())) {
                Ok(()) => faults.good += 1,
                Err(fault) => faults.add(fault, || line),
            }
            if faults.is_hopeless(options.args.strict) {
                break;
            }
        }
        for point in self.drop_repeats() {
            faults.good = faults.good.saturating_sub(1);
            faults.add(self.repeat(point).into(), || point.line.into());
        }
        if !earlier.is_empty() {
            let own = std::mem::replace(&mut self.points, earlier);
            self.points.extend(own);
        }
        faults.settle(text_table, options.args.strict).map(|()| true)
    }

    /// `earlier` is the number of levels in the files before this one.
    fn add(&mut self, row: &Snapshot, line: u64, earlier: usize) -> Result<(), Fault> {
        if earlier + self.points.len() >= limits::LEVELS {
            let limit = text::thousands(limits::LEVELS as f64);
            return Err(Fault::File(format!(
                "over {limit} index levels, the limit; read fewer days"
            )));
        }
        let market =
            position_or_push(&mut self.markets, &row.market, |own| own.id == row.market.id);
        let point = Point {
            time: row::nanos(row.time),
            value: row.underlying.unwrap_or(f64::NAN),
            line: line as u32,
            market: market as u16,
            series: UNDERLYING,
            is_simulated: row.simulated,
        };
        self.points.extend((row.underlying.is_some() || row.levels.is_empty()).then_some(point));
        for (id, value) in &row.levels {
            let series = position_or_push(&mut self.ids, id, |own| own == id);
            if series >= limits::SERIES_OF_LEVELS {
                return Err(Fault::File(format!(
                    "over {series} series of levels, the limit; pick one with --symbol, or keep fewer columns"
                )));
            }
            self.points.push(Point { value: *value, series: series as u8, ..point });
        }
        Ok(())
    }

    /// Sorts the points, and keeps the first of each series at each time. Returns those that were
    /// dropped although they differ from it, in the order of their lines.
    fn drop_repeats(&mut self) -> Vec<Point> {
        let key =
            |point: &Point| (point.time, &self.markets[usize::from(point.market)].id, point.series);
        let mut differing = Vec::new();
        self.points.sort_by_key(key);
        self.points.dedup_by(|later, first| {
            let is_repeat = key(later) == key(first);
            if is_repeat && later.series != UNDERLYING && later.value != first.value {
                differing.push(*later);
            }
            is_repeat
        });
        differing.sort_by_key(|point| point.line);
        differing.dedup_by_key(|point| point.line);
        differing
    }

    fn repeat(&self, point: Point) -> String {
        format!("{} has another level at the same time", self.ids[usize::from(point.series)])
    }

    /// Merges the files. Returns a complaint if they give one index two levels at one time.
    pub(crate) fn merge(&mut self) -> Option<String> {
        let point = *self.drop_repeats().first()?;
        Some(format!("in a second file, on line {}, {}", point.line, self.repeat(point)))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    pub(crate) fn is_simulated(&self) -> bool {
        self.points.iter().any(|point| point.is_simulated)
    }

    /// One snapshot for each time and market. [`Self::merge`] must have been called.
    pub(crate) fn into_snapshots(self) -> impl Iterator<Item = Snapshot> {
        let mut points = self.points.into_iter().peekable();
        std::iter::from_fn(move || {
            let first = *points.peek()?;
            let market = Arc::clone(&self.markets[usize::from(first.market)]);
            let mut snapshot = Snapshot::new(row::time(first.time), market, Vec::new());
            snapshot.simulated = first.is_simulated;
            while let Some(point) =
                points.next_if(|p| (p.time, p.market) == (first.time, first.market))
            {
                match self.ids.get(usize::from(point.series)) {
                    Some(id) => snapshot.levels.push((Arc::clone(id), point.value)),
                    None => snapshot.underlying = Some(point.value).filter(|price| !price.is_nan()),
                }
            }
            Some(snapshot)
        })
    }
}

fn position_or_push<T: Clone>(all: &mut Vec<T>, item: &T, is_it: impl Fn(&T) -> bool) -> usize {
    all.iter().position(is_it).unwrap_or_else(|| {
        all.push(item.clone());
        all.len() - 1
    })
}
