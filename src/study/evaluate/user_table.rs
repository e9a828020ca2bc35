//! The user's own tables: prices, published indices, and samples that are already aligned.

use std::path::Path;

use chrono::NaiveTime;
use chrono_tz::Tz;

use super::horizon::ForecastHorizon;
use super::price::UnderlyingPrice;
use super::sample::{ForecastSample, check_units};
use crate::base::error::{Error, Result};
use crate::base::text::{choices, count};
use crate::base::time::Time;
use crate::model::market::Market;
use crate::read::{ReadOptions, SideTable};
use crate::study::series::{NamedSeries, Provenance};

const PRICE_NAMES: [&str; 8] =
    ["adj_close", "close", "price", "last", "underlying", "spot", "forward", "mid"];
/// The names of columns that are not volatility indices.
const NOT_INDICES: &str = "time date datetime timestamp market symbol notes forward \
                           underlying spot price close simulated skew";
/// Several trades may share a timestamp, and the last one counts. If their prices differ by more
/// than this share, the table must hold two underlyings.
const SAME_PRICE: f64 = 0.01;

/// A table with its rows in order of time.
#[derive(Debug)]
pub(crate) struct UserTable {
    pub(crate) name: String,
    times: Vec<Time>,
    zone: Tz,
    table: SideTable,
    /// The file's row for each time.
    order: Vec<usize>,
}

/// Whether a column's name, in lower case, leaves it open that the column holds an index.
fn may_be_index(name: &str) -> bool {
    !name.is_empty() && !NOT_INDICES.split(' ').any(|other| other == name)
}

impl UserTable {
    pub(crate) fn read(path: &Path, market: &Market, options: &ReadOptions) -> Result<Self> {
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        let table = SideTable::read(path, options)?;
        let mut stamps = table.times(market)?;
        // Programs write a day's close as its midnight.
        if stamps.iter().all(|time| market.local(*time).time() == NaiveTime::MIN) {
            stamps.iter_mut().for_each(|time| *time = market.close_on(market.local(*time).date()));
        }
        let mut order: Vec<_> = (0..stamps.len()).collect();
        order.sort_by_key(|row| stamps[*row]);
        let times: Vec<_> = order.iter().map(|row| stamps[*row]).collect();
        Ok(Self { name, times, table, order, zone: market.zone })
    }

    /// The times, provided that no two rows share one.
    pub(super) fn distinct_times(&self) -> Result<Vec<Time>> {
        let twice = self.times.windows(2).find(|pair| pair[0] == pair[1]);
        twice.map_or_else(|| Ok(self.times.clone()), |pair| Err(self.repeated(pair[0])))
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

    pub(super) fn find(&self, name: &str) -> Result<usize> {
        let advice =
            || format!("{}: no column `{name}`; {}", self.name, choices(name, self.names()));
        self.table.find(&[name]).ok_or_else(|| Error::usage(advice()))
    }

    pub(super) fn column(&self, column: usize) -> Result<NamedSeries> {
        let (name, values) = (&self.table.columns()[column], self.table.numbers(column)?);
        Ok(NamedSeries::new(name, name, self.order.iter().map(|row| *values.get(*row)?).collect()))
    }

    /// A column of prices or volatilities, all of which must be above zero.
    pub(super) fn positive(&self, column: usize) -> Result<NamedSeries> {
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

    pub(super) fn prices(&self, name: Option<&str>) -> Result<Vec<(Time, UnderlyingPrice)>> {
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
        Ok(prices.into_iter().map(|(time, price)| (time, UnderlyingPrice::spot(price))).collect())
    }

    /// The name of the one column that is plainly a volatility index.
    pub(crate) fn published_index(&self) -> Result<String> {
        let is_index =
            |name: &str| ["vix", "dvol", "vstoxx"].iter().any(|part| name.contains(part));
        let column = self.only(is_index).or(self.only(|_| true));
        let name = column.map(|column| self.table.columns()[column].clone());
        name.ok_or_else(|| self.unclear("the published index", "--rival"))
    }

    /// The columns that may hold an index or a price, with their names in lower case. A column of
    /// text, such as a remark, is not one of them.
    fn candidates(&self) -> impl Iterator<Item = (usize, String)> {
        let names = self.names().map(str::to_lowercase).enumerate();
        names.filter(|(column, name)| may_be_index(name) && !self.table.is_text(*column))
    }

    /// The candidate column whose name fits, if there is exactly one.
    fn only(&self, fits: impl Fn(&str) -> bool) -> Option<usize> {
        let mut found = self.candidates().filter(|(_, name)| fits(name)).map(|(column, _)| column);
        found.next().filter(|_| found.next().is_none())
    }

    fn unclear(&self, what: &str, flag: &str) -> Error {
        let names = self.names().collect::<Vec<_>>().join(", ");
        Error::usage(format!("{}: which column is {what}? Give {flag} one of {names}", self.name))
    }

    /// Builds a sample from a table that already holds the outcomes, in the column `realized`.
    /// The indices are the columns in `named`, or else all that could be indices. `ahead` says how
    /// far the outcomes overlap, unless `lags` says less.
    pub(crate) fn aligned_sample(
        &self,
        provenance: Provenance,
        realized: &str,
        named: &[String],
        sentiment: &[String],
        ahead: ForecastHorizon,
        lags: Option<u16>,
    ) -> Result<ForecastSample> {
        let outcome = self.find(realized)?;
        let find =
            |names: &[String]| names.iter().map(|n| self.find(n)).collect::<Result<Vec<_>>>();
        let (sentiment, mut chosen) = (find(sentiment)?, find(named)?);
        let mut notes = Vec::new();
        if chosen.is_empty() {
            let is_remark = |(column, name): &(usize, &str)| {
                may_be_index(&name.to_lowercase()) && self.table.is_text(*column)
            };
            let remarks = self.names().enumerate().filter(is_remark);
            notes
                .extend(remarks.map(|(_, name)| format!("`{name}` holds text, so it is ignored.")));
            chosen.extend(self.candidates().map(|(c, _)| c).filter(|c| !sentiment.contains(c)));
        }
        chosen.retain(|column| *column != outcome);
        let advise = |error| Error::data(format!("{error}\nChoose the indices with --index."));
        let indices = chosen.iter().map(|column| self.positive(*column).map_err(advise));
        let (indices, realized) = (indices.collect::<Result<Vec<_>>>()?, self.positive(outcome)?);
        check_units(&indices, &realized, &self.name)?;

        let dates: Vec<_> = self.times.iter().map(|time| provenance.local(*time).date()).collect();
        let overlap = ahead.overlap(&dates).min(lags.map_or(usize::MAX, |n| usize::from(n) + 1));
        let assumption = format!(
            "Each outcome is taken to span {}. If that is wrong, give its length with --ahead.",
            count(overlap, "row")
        );
        Ok(ForecastSample {
            provenance,
            times: self.distinct_times()?,
            indices,
            target: format!("the column `{}`", realized.id),
            realized,
            alternatives: Vec::new(),
            estimator: None,
            level_error: None,
            sentiment: sentiment.iter().map(|c| self.column(*c)).collect::<Result<_>>()?,
            overlap,
            notes: [vec![assumption], notes].concat(),
        })
    }
}
