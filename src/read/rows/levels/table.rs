//! One table of index levels: a time, and a column for each index or a column that names it.

use std::sync::Arc;

use crate::base::error::Result;
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::read::formats::cell::{self, number};
use crate::read::formats::text_table::TextTable;
use crate::read::layouts::columns::{Field, Leg};
use crate::read::layouts::time_parser::TimeParser;
use crate::read::layouts::underlying;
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
const NOT_LEVELS: &str = "x index unnamed0 id open high low volume vol forward rate change prevclose \
                      previous gmtoffset underlying spot";
const SERIES_NAMES: [&str; 5] = ["ric", "xric", "symbol", "ticker", "name"];

/// One table of levels, and which of its columns hold them.
pub(super) struct LevelTable<'a> {
    pub(super) table: SideTable,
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

impl<'a> LevelTable<'a> {
    /// `None` if the table holds no levels. One whose times repeat is more likely quotes under
    /// unknown names.
    pub(super) fn of(
        text_table: &TextTable,
        leg: &Leg,
        options: &'a ReadOptions,
    ) -> Result<Option<Self>> {
        let mut leg = leg.clone();
        side_table::fall_back_on_first_column(text_table, &mut leg);
        let times = leg.columns_of([Field::Time, Field::Date]);
        let series = SERIES_NAMES.iter().find_map(|key| text_table.find(key));
        let values = value_columns(text_table, &times, series.is_some());
        let identity: Vec<_> =
            times.iter().copied().chain(series).chain(text_table.find("market")).collect();
        if times.is_empty() || values.is_empty() || mostly_repeats(text_table, &identity) {
            return Ok(None);
        }
        let table = SideTable::of(text_table, leg, options)?;
        let (decimal, time_parser) = table.dialect()?;
        let (market, underlying) =
            (table.find(&["market"]), table.find(&["forward", "underlying"]));
        let remarks = ["origin", "notes"].map(|name| table.find(&[name]));
        Ok(Some(Self {
            table,
            options,
            decimal,
            time_parser,
            values,
            series,
            market,
            underlying,
            remarks,
        }))
    }

    pub(super) fn snapshot(&self, row: usize) -> Result<Snapshot, String> {
        let table = &self.table;
        table.check_width(row)?;
        let named = id(&underlying::bare(table.text(row, self.series)));
        let ids: Vec<_> =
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
        let key = table.keys[*column].as_str();
        let is_late =
            table.starts_blank(*column) && !has_series && !matches!(key, "notes" | "origin");
        !times.contains(column)
            && !key.is_empty()
            && !cell::is_listed(key, NOT_LEVELS)
            && (table.mostly(*column, is_number) || is_late)
    };
    let levels: Vec<_> = (0..table.keys.len()).filter(is_level).collect();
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
    MARKETS.iter().find(|(keys, _)| cell::is_listed(key, keys)).map(|(_, market)| *market)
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
