//! Reads the Treasury curve of `--rates` and the daily history of `--history`.

use std::path::Path;

use super::{ReadOptions, SideTable};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::model::market::Market;
use crate::model::rates::{Curve, Curves, HistoryDay, RatePolicy, TENORS, UnderlyingHistory};

const PRICE_COLUMNS: [&str; 5] = ["close", "underlying", "price", "adj close", "last"];
/// Money-market rates, which are published in percent.
const PERCENT_COLUMNS: [&str; 5] = ["shibor_1m", "shibor", "mibor", "euribor", "rate_percent"];

/// Where rates come from: `given` is `--rate`. Bare dates in the files are closes of `market`.
pub(crate) fn rate_policy(
    rates: Option<&Path>,
    history: Option<&Path>,
    given: Option<f64>,
    options: &ReadOptions,
    market: &Market,
) -> Result<RatePolicy> {
    let curves = rates.map(|path| read_curves(path, options, market)).transpose()?;
    let history = history.map(|path| read_history(path, options, market, curves.as_ref()));
    Ok(RatePolicy { given, history: history.transpose()?, curves })
}

fn read_curves(path: &Path, options: &ReadOptions, market: &Market) -> Result<Curves> {
    let table = SideTable::read(path, options)?;
    let curves: Vec<Curve> =
        curves_by_row(&table, &table.times(market)?, market)?.into_iter().flatten().collect();
    if curves.is_empty() {
        let remedy = "give the Treasury's daily par yield curve CSV, with columns Date, 1 Mo, 2 Mo and so on";
        return Err(Error::data(format!("{}: no yields found; {remedy}", path.display())));
    }
    Ok(Curves::new(curves))
}

fn read_history(
    path: &Path,
    options: &ReadOptions,
    market: &Market,
    curves: Option<&Curves>,
) -> Result<UnderlyingHistory> {
    let lacks = |what: &str| Error::data(format!("{}: {what}", path.display()));
    let table = SideTable::read(path, options)?;
    let times = table.times(market)?;
    let prices = table.numbers(
        table.find(&PRICE_COLUMNS).ok_or_else(|| lacks("no price; name its column `close`"))?,
    )?;
    let rows = times.iter().zip(prices).zip(curves_by_row(&table, &times, market)?);
    let day = |((time, price), own): ((&Time, Option<f64>), Option<Curve>)| {
        let curve = own.or_else(|| curves?.before(market.local(*time).date()).cloned())?;
        Some(HistoryDay { time: *time, price: price.filter(|price| *price > 0.0)?, curve })
    };
    let days: Vec<HistoryDay> = rows.filter_map(day).collect();
    if days.is_empty() {
        return Err(lacks(
            "no day has both a price and a rate; add a `rate` column of decimals, or pass --rates",
        ));
    }
    Ok(UnderlyingHistory::new(days))
}

/// From the Treasury's tenor columns, or failing those from one flat rate.
fn curves_by_row(table: &SideTable, times: &[Time], market: &Market) -> Result<Vec<Option<Curve>>> {
    let mut found: Vec<(usize, f64, f64)> = TENORS
        .iter()
        .filter_map(|(name, days)| Some((table.find(&[name])?, *days, 0.01)))
        .collect();
    if found.is_empty() {
        let flat = table
            .find(&["rate"])
            .map(|column| (column, 1.0))
            .or(table.find(&PERCENT_COLUMNS).map(|column| (column, 0.01)));
        found.extend(flat.map(|(column, unit)| (column, TENORS[0].1, unit)));
    }
    let columns: Vec<Vec<Option<f64>>> =
        found.iter().map(|(column, ..)| table.numbers(*column)).collect::<Result<_>>()?;
    let curve = |(row, time): (usize, &Time)| {
        let nodes = found
            .iter()
            .zip(&columns)
            .filter_map(|((_, days, unit), cells)| Some((*days, (*cells.get(row)?)? * unit)));
        let nodes: Vec<(f64, f64)> = nodes.collect();
        let date = market.local(*time).date();
        match nodes.iter().find(|(_, rate)| rate.abs() >= 1.0) {
            Some((_, rate)) => Err(Error::data(format!(
                "the rate of {date} reads as {}%; `rate` is a decimal, and tenors are in percent",
                100.0 * rate
            ))),
            None => Ok(Curve::new(date, nodes)),
        }
    };
    times.iter().enumerate().map(curve).collect()
}
