//! Builds a sample from a market's indices and prices: one forecast a day, made at the close.

use std::collections::BTreeMap;

use chrono::{NaiveDate, TimeDelta};
use clap::ValueEnum;

use super::align::{Ahead, Window};
use super::columns::{Sheet, check_units};
use super::days::{Day, Days, by_day};
use super::price::Price;
use super::realized::Estimator;
use super::{Options, Sample, spelling};
use crate::analytics::engine::{IndexValue, Reading};
use crate::analytics::index::Note;
use crate::base::error::{Error, Result};
use crate::base::text::count;
use crate::base::time::Time;
use crate::model::market::Market;
use crate::study::stats::series::{Provenance, Series};

/// Readings this near to each other can stand for one close.
const NEAR: TimeDelta = TimeDelta::minutes(30);
/// A day's log return beyond this is more likely a fault than a move.
const WILDEST_RETURN: f64 = 0.35;

/// What the study needs of one snapshot.
#[derive(Debug, Clone)]
pub(crate) struct Observation {
    pub(super) time: Time,
    pub(super) price: Price,
    /// One for each index; none where it is unavailable or stale.
    pub(super) values: Vec<Option<f64>>,
    /// The near term's puts over its calls, by volume and by open interest.
    pub(super) ratios: [Option<f64>; 2],
}

impl From<&Reading> for Observation {
    fn from(reading: &Reading) -> Self {
        let forwards = reading.terms.iter().filter_map(|term| Some((term.settles, term.forward?)));
        let fresh = |value: &IndexValue| value.level.ok().filter(|_| !value.notes.has(Note::Stale));
        Self {
            time: reading.time,
            price: Price { forwards: forwards.collect(), spot: reading.underlying },
            values: reading.values.iter().map(fresh).collect(),
            ratios: reading.terms.first().map_or([None; 2], |near| near.activity.put_call_ratios()),
        }
    }
}

/// One market's observations, in order of time.
#[derive(Debug)]
pub(crate) struct History<'a> {
    pub(crate) provenance: Provenance,
    pub(crate) market: &'a Market,
    /// Each index's id and label.
    pub(crate) indices: Vec<(String, String)>,
    pub(crate) observations: Vec<Observation>,
}

/// What the user's own tables add.
#[derive(Debug)]
pub(crate) struct Extras {
    /// With the file's name.
    prices: Option<(String, Vec<(Time, Price)>)>,
    times: Vec<Time>,
    rivals: Vec<Series>,
    sentiment: Vec<Series>,
}

impl Extras {
    pub(crate) fn new(
        prices: Option<&Sheet>,
        reference: Option<&Sheet>,
        options: &Options,
    ) -> Result<Self> {
        let read = |sheet: &Sheet| {
            Ok((sheet.name.clone(), sheet.prices(options.price_column.as_deref())?))
        };
        let prices = prices.map(read).transpose()?;
        let mut extras = Self { prices, times: vec![], rivals: vec![], sentiment: vec![] };
        extras.read_columns(reference, options)?;
        Ok(extras)
    }

    fn read_columns(&mut self, reference: Option<&Sheet>, options: &Options) -> Result<()> {
        let names_none = options.rival.is_empty() && options.sentiment.is_empty();
        let Some(sheet) = reference else {
            let advice = "--rival and --sentiment name columns of a table; give --reference FILE";
            return if names_none { Ok(()) } else { Err(Error::usage(advice)) };
        };
        let rivals = match options.reference {
            Some(_) if names_none => vec![sheet.published_index()?],
            _ => options.rival.clone(),
        };
        if !(rivals.is_empty() && options.sentiment.is_empty()) {
            self.times = sheet.distinct_times()?;
        }
        self.rivals = rivals.iter().map(|name| sheet.volatility(name)).collect::<Result<_>>()?;
        self.sentiment =
            options.sentiment.iter().map(|n| sheet.series(n)).collect::<Result<_>>()?;
        Ok(())
    }

    /// Each column's last value on each date that was known by that day's last price.
    fn on_days(&self, columns: &[Series], days: &[&Day], market: &Market) -> Vec<Series> {
        let rows: Vec<usize> = (0..self.times.len()).collect();
        let dates: BTreeMap<NaiveDate, Vec<&usize>> =
            by_day(&rows, |row| self.times[*row], market).into_iter().collect();
        let on_day = |column: &Series, day: &Day| {
            let known = dates
                .get(&day.date)?
                .iter()
                .filter_map(|row| column.values[**row].map(|value| (self.times[**row], value)));
            at_close(&known.collect::<Vec<_>>(), day.close).last().map(|(_, value)| *value)
        };
        let daily = |column: &Series| Series {
            values: days.iter().map(|day| on_day(column, day)).collect(),
            ..column.clone()
        };
        columns.iter().map(daily).collect()
    }
}

/// A day's items that were known at `close`. Failing any, the first, if it is stamped only just
/// later, as an option market's close often is.
fn at_close<T>(items: &[(Time, T)], close: Time) -> &[(Time, T)] {
    let known = items.partition_point(|(time, _)| *time <= close);
    let is_near = items.first().is_some_and(|(time, _)| *time - close <= NEAR);
    &items[..known.max(usize::from(is_near))]
}

impl History<'_> {
    pub(crate) fn sample(self, extras: &Extras, ahead: Ahead, options: &Options) -> Result<Sample> {
        let (source, days) = self.days(extras)?;
        let estimator = choose_estimator(options.estimator, &days, &source)?;
        let (closes, unpriced) = self.closes(&days);
        let chosen: Vec<&Day> = closes.iter().map(|(place, _)| &days.days[*place]).collect();
        let windows: Vec<Option<Window>> =
            closes.iter().map(|(place, _)| ahead.window(*place, &days, self.market)).collect();
        let outcomes = |estimator: Estimator| -> Vec<Option<f64>> {
            let variances = days.variances(estimator, options.corrections.into());
            windows.iter().map(|window| window.as_ref()?.volatility(&days, &variances)).collect()
        };
        let column = |id: &str, label: &str, value: &dyn Fn(&Observation) -> Option<f64>| {
            Series::new(id, label, closes.iter().map(|(_, close)| value(close)).collect())
        };

        let names = self.indices.iter().enumerate();
        let mut indices: Vec<Series> =
            names.map(|(i, (id, label))| column(id, label, &|close| close.values[i])).collect();
        let realized = Series::new("realized", "Realised", outcomes(estimator));
        for mut rival in extras.on_days(&extras.rivals, &chosen, self.market) {
            if self.indices.iter().any(|(id, _)| id.eq_ignore_ascii_case(&rival.id)) {
                (rival.id, rival.label) =
                    (format!("published_{}", rival.id), format!("Published {}", rival.label));
            }
            indices.push(rival);
        }
        check_units(&indices, &realized, &self.provenance.source)?;
        let mut sentiment = vec![
            column("put_call_volume", "Put/call volume", &|close| close.ratios[0]),
            column("put_call_open_interest", "Put/call open interest", &|close| close.ratios[1]),
        ];
        sentiment.retain(|ratio| 2 * ratio.known().len() > closes.len());
        sentiment.extend(extras.on_days(&extras.sentiment, &chosen, self.market));
        let all = Estimator::value_variants().iter().filter(|_| days.are_intraday());
        Ok(Sample {
            times: closes.iter().map(|(_, close)| close.time).collect(),
            provenance: self.provenance.clone(),
            indices,
            realized,
            alternatives: all.map(|estimator| (*estimator, outcomes(*estimator))).collect(),
            estimator: Some(estimator),
            level_error: days.level_error().filter(|_| estimator != Estimator::Close),
            sentiment,
            overlap: ahead.overlap(&chosen.iter().map(|day| day.date).collect::<Vec<_>>()),
            target: ahead.target(),
            notes: notes(estimator, &days, &source, unpriced),
        })
    }

    /// The days of prices, and what they are prices of.
    fn days(&self, extras: &Extras) -> Result<(String, Days)> {
        if let Some((name, prices)) = &extras.prices {
            return Ok((name.clone(), Days::new(prices, self.market)));
        }
        let priced = self.observations.iter().filter(|seen| seen.price.is_known());
        let prices: Vec<(Time, Price)> = priced.map(|o| (o.time, o.price.clone())).collect();
        if prices.is_empty() {
            return Err(Error::data(format!(
                "{}: no forward or underlying price to measure volatility from; give --prices \
                 FILE, or --realized COLUMN if the file holds realised volatility",
                self.provenance.source
            )));
        }
        Ok(("the options' forward".into(), Days::new(&prices, self.market)))
    }

    /// Each day's forecast with the day's place, and how many days had no price to start from.
    /// Of the last readings before the close, it is the latest with the most indices.
    fn closes(&self, days: &Days) -> (Vec<(usize, &Observation)>, usize) {
        let groups = by_day(&self.observations, |seen| seen.time, self.market);
        let mut closes: Vec<(usize, &Observation)> = Vec::new();
        for (date, group) in &groups {
            let Ok(place) = days.days.binary_search_by_key(date, |day| day.date) else { continue };
            let timed: Vec<(Time, &Observation)> = group.iter().map(|o| (o.time, *o)).collect();
            let known = at_close(&timed, days.days[place].close);
            let late = known.iter().filter(|(t, _)| known.last().is_some_and(|l| l.0 - *t <= NEAR));
            let fullest = late.max_by_key(|(_, seen)| seen.values.iter().flatten().count());
            closes.extend(fullest.map(|(_, seen)| (place, *seen)));
        }
        let unpriced = groups.len() - closes.len();
        (closes, unpriced)
    }
}

fn choose_estimator(asked: Option<Estimator>, days: &Days, source: &str) -> Result<Estimator> {
    match (asked, days.are_intraday()) {
        (None | Some(Estimator::Close), false) => Ok(Estimator::Close),
        (Some(estimator), false) => Err(Error::data(format!(
            "--estimator {} needs prices through the day, and those of {source} are too few; \
             use --estimator close, or give intraday --prices",
            spelling(&estimator)
        ))),
        (asked, true) => Ok(asked.unwrap_or(Estimator::Rv5m)),
    }
}

fn notes(estimator: Estimator, days: &Days, source: &str, unpriced: usize) -> Vec<String> {
    let method = match estimator {
        Estimator::Close => "close-to-close returns".into(),
        _ if days.need_scaling() => format!("{}, scaled for closed hours,", spelling(&estimator)),
        _ => spelling(&estimator),
    };
    let mut notes = vec![format!("Realised volatility is from {method} of {source}.")];
    let is_wild = |day: &&Day| day.change.is_some_and(|change| change.abs() > WILDEST_RETURN);
    notes.extend(days.days.iter().find(is_wild).map(|day| {
        format!("The price leapt on {}. If that is a split or a misprint, the outcomes before it are wrong.", day.date)
    }));
    if unpriced > 0 {
        notes.push(format!("Left out for want of a closing price: {}.", count(unpriced, "day")));
    }
    notes
}
