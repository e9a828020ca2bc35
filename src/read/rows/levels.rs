//! Series of index levels with no quotes: a time, and a column for each index.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::bad_rows::Faults;
use crate::base::error::Result;
use crate::base::time::Time;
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

/// The snapshots of any number of files, merged by time and market.
#[derive(Default)]
pub(crate) struct Levels {
    pub(crate) ids: Vec<Arc<str>>,
    pub(crate) snapshots: BTreeMap<(Time, Arc<str>), Snapshot>,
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
        let levels = LevelTable { table, options, decimal, time_parser, values, series };
        let mut faults = Faults::default();
        for row in 0..levels.table.len() {
            match levels.snapshot(row).and_then(|snapshot| self.add(snapshot)) {
                Ok(()) => faults.good += 1,
                Err(cause) => faults.add(cause.into(), || levels.table.line(row)),
            }
        }
        faults.settle(text_table, options.args.strict).map(|()| true)
    }

    fn add(&mut self, new: Snapshot) -> Result<(), String> {
        let empty = || Snapshot { levels: Vec::new(), ..new.clone() };
        let kept = self.snapshots.entry((new.time, new.market.id.clone())).or_insert_with(empty);
        for (id, level) in &new.levels {
            match kept.levels.iter().find(|(own, _)| own == id) {
                Some((_, other)) if other != level => {
                    return Err(format!("{id} has another level at the same time"));
                }
                Some(_) => continue,
                None if self.ids.contains(id) => {}
                None if self.ids.len() < limits::SERIES_OF_LEVELS => self.ids.push(Arc::clone(id)),
                None => return Err("there are too many series; pick one with --symbol".into()),
            }
            let shared = self.ids.iter().find(|own| *own == id);
            kept.levels.push((Arc::clone(shared.unwrap_or(id)), *level));
        }
        Ok(())
    }
}

impl LevelTable<'_> {
    fn snapshot(&self, row: usize) -> Result<Snapshot, String> {
        let table = &self.table;
        table.check_width(row)?;
        let text = |name: &str| table.text(row, table.find(&[name]));
        let named = id(&underlying::bare(table.text(row, self.series)));
        let ids: Vec<&str> =
            self.values.iter().map(|(_, id)| id.as_deref().unwrap_or(&named)).collect();
        let market = self.market(text("market"), &ids);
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
        snapshot.underlying =
            table.find(&["forward", "underlying"]).and_then(|at| positive(at).ok()?);
        snapshot.simulated =
            [text("origin"), text("notes")].iter().any(|t| t.contains("simulated"));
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
