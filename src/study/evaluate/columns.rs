//! The user's own tables: prices, published indices, and samples that are already aligned.

use std::path::Path;

use chrono::{NaiveDate, NaiveTime};
use chrono_tz::Tz;

use super::align::Ahead;
use super::price::Price;
use super::{Options, Sample};
use crate::base::error::{Error, Result};
use crate::base::numeric::quantile;
use crate::base::text::{choices, count};
use crate::base::time::Time;
use crate::model::market::Market;
use crate::read::{ReadOptions, SideTable};
use crate::study::stats::series::{Provenance, Series};

const PRICE_NAMES: [&str; 8] =
    ["adj_close", "close", "price", "last", "underlying", "spot", "forward", "mid"];
/// Columns of an aligned table that are not indices.
const NOT_INDICES: [&str; 14] = [
    "",
    "time",
    "date",
    "datetime",
    "timestamp",
    "market",
    "symbol",
    "notes",
    "forward",
    "underlying",
    "spot",
    "price",
    "close",
    "simulated",
];
/// Indices and outcomes whose medians differ by more than this factor are in different units.
const WIDEST_RATIO: f64 = 8.0;
/// Trades may share a stamp, and the last stands. Prices further apart than this are of two things.
const SAME_PRICE: f64 = 0.01;

/// A table with its rows in order of time.
#[derive(Debug)]
pub(crate) struct Sheet {
    pub(crate) name: String,
    times: Vec<Time>,
    zone: Tz,
    table: SideTable,
    /// The file's row for each time.
    order: Vec<usize>,
}

impl Sheet {
    pub(crate) fn read(path: &Path, market: &Market, options: &ReadOptions) -> Result<Self> {
        let name: String = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into();
        let table = SideTable::read(path, options)?;
        let mut stamps = table.times(market)?;
        // Programs write a day's close as its midnight.
        if stamps.iter().all(|time| market.local(*time).time() == NaiveTime::MIN) {
            stamps.iter_mut().for_each(|time| *time = market.close_on(market.local(*time).date()));
        }
        let mut order: Vec<usize> = (0..stamps.len()).collect();
        order.sort_by_key(|row| stamps[*row]);
        let times: Vec<Time> = order.iter().map(|row| stamps[*row]).collect();
        Ok(Self { name, times, table, order, zone: market.zone })
    }

    pub(super) fn distinct_times(&self) -> Result<Vec<Time>> {
        match self.times.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(self.repeated(pair[0])),
            None => Ok(self.times.clone()),
        }
    }

    fn repeated(&self, time: Time) -> Error {
        Error::data(format!(
            "{}: two rows are for {}; keep one row for each time, and one underlying",
            self.name,
            time.with_timezone(&self.zone).naive_local()
        ))
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.table.columns().iter().map(String::as_str)
    }

    fn find(&self, name: &str) -> Result<usize> {
        self.table.find(&[name]).ok_or_else(|| {
            Error::usage(format!(
                "{}: no column `{name}`; {}",
                self.name,
                choices(name, self.names())
            ))
        })
    }

    fn column(&self, column: usize) -> Result<Series> {
        let (name, values) = (&self.table.columns()[column], self.table.numbers(column)?);
        Ok(Series::new(name, name, self.order.iter().map(|row| *values.get(*row)?).collect()))
    }

    fn positive(&self, column: usize) -> Result<Series> {
        let series = self.column(column)?;
        let mut rows = series.values.iter().zip(&self.order);
        match rows.find_map(|(value, row)| value.filter(|v| *v <= 0.0).map(|v| (v, row + 1))) {
            None => Ok(series),
            Some((value, row)) => Err(Error::data(format!(
                "{}: `{}` is {value} in data row {row}, and must be above zero; leave a missing \
                 value blank",
                self.name, series.id
            ))),
        }
    }

    pub(super) fn series(&self, name: &str) -> Result<Series> {
        self.column(self.find(name)?)
    }

    pub(super) fn volatility(&self, name: &str) -> Result<Series> {
        self.positive(self.find(name)?)
    }

    pub(super) fn prices(&self, name: Option<&str>) -> Result<Vec<(Time, Price)>> {
        let column = match name {
            Some(name) => self.find(name)?,
            None => self
                .table
                .find(&PRICE_NAMES)
                .or(self.only(|_| true))
                .ok_or_else(|| self.unclear("the price", "--price-column"))?,
        };
        let rows = self.times.iter().zip(self.positive(column)?.values);
        let mut prices: Vec<(Time, f64)> = Vec::new();
        for (time, price) in rows.filter_map(|(time, price)| Some((*time, price?))) {
            if let Some((_, earlier)) = prices.pop_if(|(last, _)| *last == time)
                && (price / earlier - 1.0).abs() > SAME_PRICE
            {
                return Err(self.repeated(time));
            }
            prices.push((time, price));
        }
        let spot =
            |(time, price): (Time, f64)| (time, Price { forwards: vec![], spot: Some(price) });
        Ok(prices.into_iter().map(spot).collect())
    }

    /// The name of the one column that is plainly a volatility index.
    pub(super) fn published_index(&self) -> Result<String> {
        let is_index =
            |name: &str| ["vix", "dvol", "vstoxx"].iter().any(|part| name.contains(part));
        let column: Option<usize> = self.only(is_index).or(self.only(|_| true));
        let name = column.map(|column| self.table.columns()[column].clone());
        name.ok_or_else(|| self.unclear("the published index", "--rival"))
    }

    /// The columns that may hold an index or a price, with their names in lower case.
    fn candidates(&self) -> impl Iterator<Item = (usize, String)> {
        let names = self.names().map(str::to_lowercase).enumerate();
        names.filter(|(_, name)| !NOT_INDICES.contains(&name.as_str()))
    }

    fn only(&self, fits: impl Fn(&str) -> bool) -> Option<usize> {
        let mut found = self.candidates().filter(|(_, name)| fits(name)).map(|(column, _)| column);
        found.next().filter(|_| found.next().is_none())
    }

    fn unclear(&self, what: &str, flag: &str) -> Error {
        let names: String = self.names().collect::<Vec<_>>().join(", ");
        Error::usage(format!("{}: which column is {what}? Give {flag} one of {names}", self.name))
    }
}

/// A sample from a table that holds the indices and their outcomes. `named` chooses the indices,
/// and `ahead` says how far the outcomes overlap, unless `--lags` says less.
pub(crate) fn aligned_sample(
    sheet: &Sheet,
    provenance: Provenance,
    named: &[String],
    ahead: Ahead,
    options: &Options,
) -> Result<Sample> {
    let outcome: usize = sheet.find(options.realized.as_deref().unwrap_or_default())?;
    let find = |names: &[String]| names.iter().map(|n| sheet.find(n)).collect::<Result<Vec<_>>>();
    let (extra, mut chosen) = (find(&options.sentiment)?, find(named)?);
    if chosen.is_empty() {
        chosen.extend(sheet.candidates().map(|(column, _)| column).filter(|c| !extra.contains(c)));
    }
    chosen.retain(|column| *column != outcome);
    let advise = |error: Error| Error::data(format!("{error}\nChoose the indices with --index."));
    let indices: Vec<Series> =
        chosen.iter().map(|c| sheet.positive(*c).map_err(advise)).collect::<Result<_>>()?;
    let realized = sheet.positive(outcome)?;
    check_units(&indices, &realized, &sheet.name)?;

    let dates: Vec<NaiveDate> = sheet.times.iter().map(|t| provenance.local(*t).date()).collect();
    let most = options.lags.map_or(usize::MAX, |lags| usize::from(lags) + 1);
    let overlap = ahead.overlap(&dates).min(most);
    let assumption: String = format!(
        "Each outcome is taken to span {}. If that is wrong, give its length with --ahead.",
        count(overlap, "row")
    );
    Ok(Sample {
        provenance,
        times: sheet.distinct_times()?,
        indices,
        target: format!("the column `{}`", realized.id),
        realized,
        alternatives: Vec::new(),
        estimator: None,
        level_error: None,
        sentiment: extra.iter().map(|column| sheet.column(*column)).collect::<Result<_>>()?,
        overlap,
        notes: vec![assumption],
    })
}

/// Refuses decimals beside percentages, and variances beside volatilities.
pub(super) fn check_units(indices: &[Series], realized: &Series, source: &str) -> Result<()> {
    let median = |series: &Series| quantile(&series.known(), 0.5);
    for index in indices {
        let Some((level, outcome)) = median(index).zip(median(realized)) else { continue };
        if !(1.0 / WIDEST_RATIO..=WIDEST_RATIO).contains(&(level / outcome)) {
            return Err(Error::data(format!(
                "{source}: `{}` is about {level:.3} and realised volatility about {outcome:.3}; \
                 give both in the same units, or leave that column out",
                index.id
            )));
        }
    }
    Ok(())
}
