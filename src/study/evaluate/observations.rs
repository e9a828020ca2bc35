//! Builds a sample from a market's indices and prices: one forecast a day, made at the close.

use std::collections::BTreeMap;

use chrono::TimeDelta;

use super::days::{TradingDay, TradingDays, by_day};
use super::horizon::ForecastHorizon;
use super::options::StudyOptions;
use super::price::UnderlyingPrice;
use super::realized::Estimator;
use super::sample::{ForecastSample, check_units};
use super::user_table::UserTable;
use crate::analytics::engine::{IndexValue, Reading};
use crate::analytics::index::{Index, Note};
use crate::base::error::{Error, Result};
use crate::base::text::count;
use crate::base::time::Time;
use crate::model::market::Market;
use crate::study::series::{NamedSeries, Provenance};

/// A reading this near to a day's close can stand for it.
const NEAR: TimeDelta = TimeDelta::minutes(30);
/// A day's log return beyond this is more likely a fault than a move.
const WILDEST_RETURN: f64 = 0.35;

/// What the study needs of one snapshot.
#[derive(Debug, Clone)]
pub(super) struct Observation {
    pub(super) time: Time,
    pub(super) price: UnderlyingPrice,
    /// Each index's level, or `None` where it is unavailable, stale or an old copy.
    pub(super) values: Vec<Option<f64>>,
    /// The near term's puts over its calls, by volume and by open interest.
    pub(super) ratios: [Option<f64>; 2],
}

/// One market's observations, in order of time.
#[derive(Debug)]
pub(crate) struct MarketObservations {
    pub(super) provenance: Provenance,
    /// Each index's id and label.
    pub(super) indices: Vec<(String, String)>,
    pub(super) observations: Vec<Observation>,
}

/// What the user's own tables add to a study of quotes.
#[derive(Debug, Default)]
pub(crate) struct SideData {
    /// The name of the file of prices, and its prices.
    prices: Option<(String, Vec<(Time, UnderlyingPrice)>)>,
    /// The time of each value in `rivals` and `sentiment`.
    times: Vec<Time>,
    /// Published indices to rank beside the computed ones.
    rivals: Vec<NamedSeries>,
    sentiment: Vec<NamedSeries>,
}

impl SideData {
    pub(crate) fn read_prices(&mut self, table: &UserTable, column: Option<&str>) -> Result<()> {
        self.prices = Some((table.name.clone(), table.prices(column)?));
        Ok(())
    }

    pub(crate) fn read_columns(
        &mut self,
        table: &UserTable,
        rivals: &[String],
        sentiment: &[String],
    ) -> Result<()> {
        self.times = table.distinct_times()?;
        self.rivals =
            rivals.iter().map(|name| table.positive(table.find(name)?)).collect::<Result<_>>()?;
        self.sentiment =
            sentiment.iter().map(|name| table.column(table.find(name)?)).collect::<Result<_>>()?;
        Ok(())
    }

    /// Gives each column one value a day: the last that was known by the day's last price.
    fn on_days(
        &self,
        columns: &[NamedSeries],
        days: &[&TradingDay],
        market: &Market,
    ) -> Vec<NamedSeries> {
        let rows: Vec<_> = (0..self.times.len()).collect();
        let dates: BTreeMap<_, _> =
            by_day(&rows, |row| self.times[*row], market).into_iter().collect();
        let on_day = |column: &NamedSeries, day: &TradingDay| {
            let value = |row: &&usize| Some((self.times[**row], column.values[**row]?));
            let known: Vec<_> = dates.get(&day.date)?.iter().filter_map(value).collect();
            at_close(&known, day.close).last().map(|(_, value)| *value)
        };
        let daily = |column: &NamedSeries| {
            let values = days.iter().map(|day| on_day(column, day)).collect();
            NamedSeries::new(&column.id, &column.label, values)
        };
        columns.iter().map(daily).collect()
    }
}

/// Those of a day's items that were known at `close`. If there are none, it is the first item,
/// provided that it came soon after. Option markets often close a little after their underlying.
fn at_close<T>(items: &[(Time, T)], close: Time) -> &[(Time, T)] {
    let known = items.partition_point(|(time, _)| *time <= close);
    let is_near = items.first().is_some_and(|(time, _)| *time - close <= NEAR);
    &items[..known.max(usize::from(is_near))]
}

impl MarketObservations {
    pub(crate) fn new(provenance: Provenance, indices: &[Index]) -> Self {
        let indices = indices.iter().map(|i| (i.id.to_string(), i.label.clone())).collect();
        Self { provenance, indices, observations: Vec::new() }
    }

    /// Adds the next reading, which must have the indices that `new` was given.
    pub(crate) fn push(&mut self, reading: &Reading) {
        let forwards = reading.terms.iter().filter_map(|term| Some((term.settles, term.forward?)));
        let fresh = |IndexValue { level, notes, .. }: &IndexValue| {
            level.ok().filter(|_| !notes.has(Note::Stale) && !notes.has(Note::Repeated))
        };
        self.observations.push(Observation {
            time: reading.time,
            price: UnderlyingPrice { forwards: forwards.collect(), spot: reading.underlying },
            values: reading.values.iter().map(fresh).collect(),
            ratios: reading.terms.first().map_or([None; 2], |near| near.activity.put_call_ratios()),
        });
    }

    pub(crate) fn sample(
        self,
        side_data: &SideData,
        ahead: ForecastHorizon,
        options: &StudyOptions,
    ) -> Result<ForecastSample> {
        let market = &self.provenance.market;
        let (source, days) = self.days(side_data)?;
        let estimator = choose_estimator(options.estimator, &days, &source)?;
        let (closes, unpriced) = self.closes(&days);
        let chosen: Vec<_> = closes.iter().map(|(position, _)| &days.days[*position]).collect();
        let windows: Vec<_> =
            closes.iter().map(|(day, _)| ahead.window(*day, &days, market)).collect();
        let outcomes = |estimator: Estimator| -> Vec<Option<f64>> {
            let variances = days.variances(estimator, options.corrections.into());
            windows.iter().map(|window| window.as_ref()?.volatility(&days, &variances)).collect()
        };
        let column = |id: &str, label: &str, value: &dyn Fn(&Observation) -> Option<f64>| {
            NamedSeries::new(id, label, closes.iter().map(|(_, close)| value(close)).collect())
        };

        let names = self.indices.iter().enumerate();
        let mut indices: Vec<_> =
            names.map(|(i, (id, label))| column(id, label, &|close| close.values[i])).collect();
        let realized = NamedSeries::new("realized", "Realised", outcomes(estimator));
        for mut rival in side_data.on_days(&side_data.rivals, &chosen, market) {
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
        sentiment.extend(side_data.on_days(&side_data.sentiment, &chosen, market));
        let all = Estimator::all().into_iter().filter(|_| days.are_intraday());
        Ok(ForecastSample {
            times: closes.iter().map(|(_, close)| close.time).collect(),
            provenance: self.provenance.clone(),
            indices,
            realized,
            alternatives: all.map(|estimator| (estimator, outcomes(estimator))).collect(),
            estimator: Some(estimator),
            level_error: days.level_error().filter(|_| estimator != Estimator::Close),
            sentiment,
            overlap: ahead.overlap(&chosen.iter().map(|day| day.date).collect::<Vec<_>>()),
            target: ahead.target(),
            notes: notes(estimator, &days, &source, unpriced),
        })
    }

    /// Where the prices come from, in words, and the prices by trading day.
    fn days(&self, side_data: &SideData) -> Result<(String, TradingDays)> {
        if let Some((name, prices)) = &side_data.prices {
            return Ok((name.clone(), TradingDays::new(prices, &self.provenance.market)));
        }
        let priced = self.observations.iter().filter(|seen| seen.price.is_known());
        let prices: Vec<_> = priced.map(|o| (o.time, o.price.clone())).collect();
        if prices.is_empty() {
            return Err(Error::data(format!(
                "{}: no forward or underlying price to measure volatility from; give --prices \
                 FILE, or --realized COLUMN if the file holds realised volatility",
                self.provenance.source
            )));
        }
        Ok(("the options' forward".into(), TradingDays::new(&prices, &self.provenance.market)))
    }

    /// Picks each day's forecast: of the readings just before the close, the latest with the most
    /// indices. Returns each with its day's position, and the number of days that had no price.
    fn closes(&self, days: &TradingDays) -> (Vec<(usize, &Observation)>, usize) {
        let groups = by_day(&self.observations, |seen| seen.time, &self.provenance.market);
        let mut closes = Vec::new();
        for (date, group) in &groups {
            let Ok(at) = days.days.binary_search_by_key(date, |day| day.date) else {
                continue;
            };
            let timed: Vec<_> = group.iter().map(|o| (o.time, *o)).collect();
            let known = at_close(&timed, days.days[at].close);
            let late = known.iter().filter(|(t, _)| known.last().is_some_and(|l| l.0 - *t <= NEAR));
            let fullest = late.max_by_key(|(_, seen)| seen.values.iter().flatten().count());
            closes.extend(fullest.map(|(_, seen)| (at, *seen)));
        }
        let unpriced = groups.len() - closes.len();
        (closes, unpriced)
    }
}

fn choose_estimator(
    asked: Option<Estimator>,
    days: &TradingDays,
    source: &str,
) -> Result<Estimator> {
    match (asked, days.are_intraday()) {
        (None | Some(Estimator::Close), false) => Ok(Estimator::Close),
        (Some(estimator), false) => Err(Error::data(format!(
            "--estimator {} needs prices through the day, and those of {source} are too few; \
             use --estimator close, or give intraday --prices",
            estimator.name()
        ))),
        (asked, true) => Ok(asked.unwrap_or(Estimator::Rv5m)),
    }
}

fn notes(estimator: Estimator, days: &TradingDays, source: &str, unpriced: usize) -> Vec<String> {
    let method = match estimator {
        Estimator::Close => "close-to-close returns".into(),
        _ if days.need_scaling() => format!("{}, scaled for closed hours,", estimator.name()),
        _ => estimator.name().into(),
    };
    let mut notes = vec![format!("Realised volatility is from {method} of {source}.")];
    let is_wild =
        |day: &&TradingDay| day.change.is_some_and(|change| change.abs() > WILDEST_RETURN);
    notes.extend(days.days.iter().find(is_wild).map(|day| {
        let risk = "If that is a split or a misprint, the outcomes before it are wrong";
        format!("The price leapt on {}. {risk}.", day.date)
    }));
    if unpriced > 0 {
        notes.push(format!("Left out for want of a closing price: {}.", count(unpriced, "day")));
    }
    notes
}
