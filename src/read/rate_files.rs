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
    let curves: Vec<_> =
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
    let mut days = Vec::new();
    for ((&time, price), own_curve) in rows {
        let curve = own_curve.or_else(|| curves?.before(market.local(time).date()).cloned());
        if let (Some(price), Some(curve)) = (price.filter(|price| *price > 0.0), curve) {
            days.push(HistoryDay { time, price, curve });
        }
    }
    if days.is_empty() {
        return Err(lacks(
            "no day has both a price and a rate; add a `rate` column of decimals, or pass --rates",
        ));
    }
    Ok(UnderlyingHistory::new(days))
}

/// Each row's curve, from the Treasury's tenor columns or else from one flat rate.
fn curves_by_row(table: &SideTable, times: &[Time], market: &Market) -> Result<Vec<Option<Curve>>> {
    // Each tenor is its days, the worth of one unit in its column, and the column's numbers.
    let mut tenors = Vec::new();
    for (name, days) in TENORS {
        if let Some(column) = table.find(&[name]) {
            tenors.push((days, 0.01, table.numbers(column)?));
        }
    }
    let in_percent = table.find(&PERCENT_COLUMNS).map(|column| (column, 0.01));
    let unit_of = |column| if table.has_percent_signs(column) { 0.01 } else { 1.0 };
    let flat = table.find(&["rate"]).map(|column| (column, unit_of(column))).or(in_percent);
    if let Some((column, unit)) = flat.filter(|_| tenors.is_empty()) {
        tenors.push((TENORS[0].1, unit, table.numbers(column)?));
    }
    let curve = |(row, time): (usize, &Time)| {
        let nodes =
            tenors.iter().filter_map(|(days, unit, rates)| Some((*days, rates[row]? * unit)));
        let nodes: Vec<_> = nodes.collect();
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
