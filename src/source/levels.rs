//! Series of index levels with no quotes: a time, and a column for each index.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::cell::{self, number};
use super::clock::Clock;
use super::columns::{Field, Leg};
use super::faults::Faults;
use super::options::{Decimal, ReadOptions};
use super::sheet::Sheet;
use super::table::{self, Table};
use super::{limits, underlying};
use crate::chain::{Snapshot, Time};
use crate::error::Result;
use crate::market::Market;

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
/// Names that say which price of the series a column is, best first, and not which series.
const PRICES: [&str; 8] =
    ["close", "last", "value", "level", "price", "closeprice", "lastprice", "adjclose"];
/// Numbers that stand beside a level and are not one.
const OTHERS: &str = "x index unnamed0 id open high low volume vol forward rate change prevclose \
                      previous gmtoffset underlying spot";
const SERIES_NAMES: [&str; 5] = ["ric", "xric", "symbol", "ticker", "name"];

/// The snapshots of any number of files, merged by time and market.
#[derive(Default)]
pub(super) struct Levels {
    pub(super) ids: Vec<Arc<str>>,
    pub(super) snapshots: BTreeMap<(Time, Arc<str>), Snapshot>,
}

/// Where a table keeps its levels.
struct Source<'a> {
    table: Table,
    options: &'a ReadOptions,
    decimal: Decimal,
    clock: Clock,
    /// Each with its id, unless a column names the series of each row.
    values: Vec<(usize, Option<String>)>,
    series: Option<usize>,
}

impl Levels {
    /// Returns whether the table is such a series. One whose times repeat is not: it is more
    /// likely quotes under unknown names.
    pub(super) fn read(&mut self, sheet: &Sheet, leg: &Leg, options: &ReadOptions) -> Result<bool> {
        let mut leg: Leg = leg.clone();
        table::fall_back_on_first_column(sheet, &mut leg);
        let times: Vec<usize> = leg.columns_of([Field::Time, Field::Date]);
        let series: Option<usize> = SERIES_NAMES.iter().find_map(|key| sheet.find(key));
        let values: Vec<(usize, Option<String>)> = value_columns(sheet, &times, series.is_some());
        let identity: Vec<usize> =
            times.iter().copied().chain(series).chain(sheet.find("market")).collect();
        if times.is_empty() || values.is_empty() || mostly_repeats(sheet, &identity) {
            return Ok(false);
        }
        let table = Table::of(sheet, leg, &options.args)?;
        let (decimal, clock) = table.conventions()?;
        let source = Source { table, options, decimal, clock, values, series };
        let mut faults = Faults::default();
        for row in 0..source.table.len() {
            match source.snapshot(row).and_then(|snapshot| self.add(snapshot)) {
                Ok(()) => faults.good += 1,
                Err(cause) => faults.add(cause.into(), || source.table.line(row)),
            }
        }
        faults.settle(sheet, options.args.strict).map(|()| true)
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
            let shared: Option<&Arc<str>> = self.ids.iter().find(|own| *own == id);
            kept.levels.push((Arc::clone(shared.unwrap_or(id)), *level));
        }
        Ok(())
    }
}

impl Source<'_> {
    fn snapshot(&self, row: usize) -> Result<Snapshot, String> {
        let table: &Table = &self.table;
        table.check_width(row)?;
        let text = |name: &str| table.text(row, table.find(&[name]));
        let named: String = id(&underlying::bare(table.text(row, self.series)));
        let ids: Vec<&str> =
            self.values.iter().map(|(_, id)| id.as_deref().unwrap_or(&named)).collect();
        let market: Arc<Market> = self.market(text("market"), &ids);
        let mut snapshot =
            Snapshot::new(table.time(row, &self.clock, &market)?, market, Vec::new());
        let positive =
            |column: usize| table.number(row, column, self.decimal).map(|n| n.filter(|n| *n > 0.0));
        let is_wanted =
            |symbol: &String| self.series.is_none() || id(&underlying::bare(symbol)) == named;
        for ((column, _), id) in self.values.iter().zip(ids) {
            let level: Option<f64> = positive(*column)?.filter(|_| !id.is_empty());
            let level: Option<f64> =
                level.filter(|_| self.options.args.symbol.as_ref().is_none_or(is_wanted));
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
        let implied = |id: &&str| {
            let key: String = cell::key(id.trim_start_matches("published"));
            let found = MARKETS.iter().find(|(keys, _)| keys.split(' ').any(|own| own == key))?;
            markets.get(found.1).ok()
        };
        let given = self
            .options
            .market
            .clone()
            .or_else(|| markets.get(Some(named).filter(|n| !n.is_empty())?).ok());
        given.or_else(|| ids.iter().find_map(implied)).unwrap_or_else(|| markets.generic())
    }
}

fn value_columns(sheet: &Sheet, times: &[usize], has_series: bool) -> Vec<(usize, Option<String>)> {
    let is_number = |text: &str| {
        [Decimal::Point, Decimal::Comma]
            .iter()
            .any(|d| number::parse(text.as_bytes(), *d).is_some())
    };
    let is_level = |column: &usize| {
        let key: &str = &sheet.keys[*column];
        let is_late: bool =
            sheet.starts_blank(*column) && !has_series && !matches!(key, "notes" | "origin");
        !times.contains(column)
            && !key.is_empty()
            && !OTHERS.split(' ').any(|other| other == key)
            && (sheet.mostly(*column, is_number) || is_late)
    };
    let levels: Vec<usize> = (0..sheet.keys.len()).filter(is_level).collect();
    let price = PRICES.iter().find_map(|key| sheet.find(key));
    let is_price = |column: &usize| PRICES.contains(&sheet.keys[*column].as_str());
    match price {
        Some(price) if has_series => vec![(price, None)],
        Some(price) if levels.iter().all(is_price) => {
            vec![(
                price,
                Some(id_in_file_name(sheet.name()).unwrap_or_else(|| id(&sheet.names[price]))),
            )]
        }
        _ => levels.into_iter().map(|column| (column, Some(id(&sheet.names[column])))).collect(),
    }
}

/// Cboe's `VIX_History.csv` names its index nowhere else.
fn id_in_file_name(path: &str) -> Option<String> {
    let name: String = path.rsplit(['/', '\\']).next()?.to_lowercase();
    let is_index =
        |word: &&str| MARKETS.iter().any(|(keys, _)| keys.split(' ').any(|key| key == *word));
    name.split(|c: char| !c.is_alphanumeric()).find(is_index).map(str::to_owned)
}

/// Lower case, and safe as a column name and in a list of notes.
fn id(name: &str) -> String {
    let name: String = name.to_lowercase();
    let words =
        name.split(|c: char| !c.is_alphanumeric() && c != '@').filter(|word| !word.is_empty());
    words.collect::<Vec<&str>>().join("_").trim_start_matches('@').chars().take(40).collect()
}

fn mostly_repeats(sheet: &Sheet, columns: &[usize]) -> bool {
    let mut rows: Vec<Vec<&str>> = Vec::new();
    for column in columns {
        rows.resize(sheet.sample(*column).count(), Vec::new());
        rows.iter_mut().zip(sheet.sample(*column)).for_each(|(row, text)| row.push(text));
    }
    let all: usize = rows.len();
    rows.sort_unstable();
    rows.dedup();
    rows.len() * 4 < all * 3
}
