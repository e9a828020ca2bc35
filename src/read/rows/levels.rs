//! Series of index levels with no quotes: a time, and a column for each index.

use std::sync::Arc;

use super::bad_rows::{Fault, Faults};
use super::row::{self, Nanos};
use crate::base::error::Result;
use crate::base::text;
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::read::formats::cell::{self, number};
use crate::read::formats::text_table::TextTable;
use crate::read::layouts::columns::{Field, Leg};
use crate::read::layouts::time_parser::TimeParser;
use crate::read::layouts::underlying;
use crate::read::limits;
use crate::read::options::{Decimal, ReadOptions};
use crate::read::side_table::{self, SideTable};

/// Published indices, and the markets that they belong to.
const MARKETS: [(&str, &str); 9] = [
    ("indiavix india", "nifty"),
    ("ivix ivx", "sse50"),
    ("vix vixcls vix1d vix9d vix3m vix6m vix1y", "spx"),
    ("vxn vxncls", "ndx"),
    ("rvx rvxcls", "rut"),
    ("vstoxx v2tx", "eurostoxx"),
    ("dvol btcdvol", "btc"),
    ("ethdvol", "eth"),
    ("jniv vxj", "nikkei"),
];
/// Column names that stand for a level without naming its index, best first.
const PRICES: [&str; 8] =
    ["close", "last", "value", "level", "price", "closeprice", "lastprice", "adjclose"];
/// Columns of numbers that are not levels.
const OTHERS: &str = "x index unnamed0 id open high low volume vol forward rate change prevclose \
                      previous gmtoffset underlying spot";
const SERIES_NAMES: [&str; 5] = ["ric", "xric", "symbol", "ticker", "name"];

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

/// One table of levels, and which of its columns hold them.
struct LevelTable<'a> {
    table: SideTable,
    options: &'a ReadOptions,
    decimal: Decimal,
    time_parser: TimeParser,
    /// The columns of levels, each with its index's id. That is `None` if `series` names the index.
    values: Vec<(usize, Option<String>)>,
    series: Option<usize>,
    market: Option<usize>,
    underlying: Option<usize>,
    /// The columns in which `voltop compute` and the simulator write `simulated`.
    remarks: [Option<usize>; 2],
}

impl Levels {
    /// Returns whether the table is such a series. One whose times repeat is not: it is more
    /// likely quotes under unknown names.
    pub(crate) fn read(
        &mut self,
        text_table: &TextTable,
        leg: &Leg,
        options: &ReadOptions,
    ) -> Result<bool> {
        let mut leg = leg.clone();
        side_table::fall_back_on_first_column(text_table, &mut leg);
        let times = leg.columns_of([Field::Time, Field::Date]);
        let series = SERIES_NAMES.iter().find_map(|key| text_table.find(key));
        let values = value_columns(text_table, &times, series.is_some());
        let identity: Vec<usize> =
            times.iter().copied().chain(series).chain(text_table.find("market")).collect();
        if times.is_empty() || values.is_empty() || mostly_repeats(text_table, &identity) {
            return Ok(false);
        }
        let table = SideTable::of(text_table, leg, options)?;
        let (decimal, time_parser) = table.dialect()?;
        let (market, underlying) =
            (table.find(&["market"]), table.find(&["forward", "underlying"]));
        let remarks = ["origin", "notes"].map(|name| table.find(&[name]));
        let levels = LevelTable {
            table,
            options,
            decimal,
            time_parser,
            values,
            series,
            market,
            underlying,
            remarks,
        };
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

impl LevelTable<'_> {
    fn snapshot(&self, row: usize) -> Result<Snapshot, String> {
        let table = &self.table;
        table.check_width(row)?;
        let named = id(&underlying::bare(table.text(row, self.series)));
        let ids: Vec<&str> =
            self.values.iter().map(|(_, id)| id.as_deref().unwrap_or(&named)).collect();
        let market = self.market(table.text(row, self.market), &ids);
        let mut snapshot =
            Snapshot::new(table.time(row, &self.time_parser, &market)?, market, Vec::new());
        let positive =
            |column: usize| table.number(row, column, self.decimal).map(|n| n.filter(|n| *n > 0.0));
        let is_wanted =
            |symbol: &String| self.series.is_none() || id(&underlying::bare(symbol)) == named;
        for ((column, _), id) in self.values.iter().zip(ids) {
            let level = positive(*column)?.filter(|_| !id.is_empty());
            let level = level.filter(|_| self.options.args.symbol.as_ref().is_none_or(is_wanted));
            snapshot.levels.extend(level.map(|level| (id.into(), level)));
        }
        snapshot.underlying = self.underlying.and_then(|at| positive(at).ok()?);
        snapshot.simulated =
            self.remarks.iter().any(|at| table.text(row, *at).contains("simulated"));
        Ok(snapshot)
    }

    fn market(&self, named: &str, ids: &[&str]) -> Arc<Market> {
        let markets = &self.options.markets;
        let find = |id: &str| markets.iter().find(|own| own.id.eq_ignore_ascii_case(id)).cloned();
        let implied = |id: &&str| {
            let key = cell::key(id.trim_start_matches("published"));
            find(market_of_index(&key)?)
        };
        let given = self.options.market.clone().or_else(|| find(named));
        given.or_else(|| ids.iter().find_map(implied)).unwrap_or_else(|| markets.generic())
    }
}

/// The columns that hold levels, as [`LevelTable::values`] lists them.
fn value_columns(
    table: &TextTable,
    times: &[usize],
    has_series: bool,
) -> Vec<(usize, Option<String>)> {
    let is_number = |text: &str| number::with_either_mark(text).is_some();
    let is_level = |column: &usize| {
        let key: &str = &table.keys[*column];
        let is_late =
            table.starts_blank(*column) && !has_series && !matches!(key, "notes" | "origin");
        !times.contains(column)
            && !key.is_empty()
            && !OTHERS.split(' ').any(|other| other == key)
            && (table.mostly(*column, is_number) || is_late)
    };
    let levels: Vec<usize> = (0..table.keys.len()).filter(is_level).collect();
    let price = PRICES.iter().find_map(|key| table.find(key));
    let is_price = |column: &usize| PRICES.contains(&table.keys[*column].as_str());
    match price {
        Some(price) if has_series => vec![(price, None)],
        Some(price) if levels.iter().all(is_price) => {
            let id = id_in_file_name(table.name()).unwrap_or_else(|| id(&table.names[price]));
            vec![(price, Some(id))]
        }
        _ => levels.into_iter().map(|column| (column, Some(id(&table.names[column])))).collect(),
    }
}

/// Cboe's `VIX_History.csv` names its index nowhere else.
fn id_in_file_name(path: &str) -> Option<String> {
    let name = path.rsplit(['/', '\\']).next()?.to_lowercase();
    let mut words = name.split(|c: char| !c.is_alphanumeric());
    words.find(|word| market_of_index(word).is_some()).map(str::to_owned)
}

fn market_of_index(key: &str) -> Option<&'static str> {
    MARKETS
        .iter()
        .find(|(keys, _)| keys.split(' ').any(|own| own == key))
        .map(|(_, market)| *market)
}

/// An index's id: its name in lower case, safe as a column name and in a list of notes.
fn id(name: &str) -> String {
    let name = name.to_lowercase();
    let words =
        name.split(|c: char| !c.is_alphanumeric() && c != '@').filter(|word| !word.is_empty());
    words.collect::<Vec<&str>>().join("_").trim_start_matches('@').chars().take(40).collect()
}

/// Whether over a quarter of the first rows repeat an earlier one in all of `columns`.
fn mostly_repeats(table: &TextTable, columns: &[usize]) -> bool {
    let mut rows: Vec<Vec<&str>> = Vec::new();
    for column in columns {
        rows.resize(table.sample(*column).count(), Vec::new());
        rows.iter_mut().zip(table.sample(*column)).for_each(|(row, text)| row.push(text));
    }
    let all = rows.len();
    rows.sort_unstable();
    rows.dedup();
    rows.len() * 4 < all * 3
}
