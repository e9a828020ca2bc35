//! Turns a run of prices into one variance for each trading day, from close to close.

use chrono::{NaiveDate, TimeDelta};
use rayon::prelude::*;

use super::price::UnderlyingPrice;
use super::realized::{Estimator, PricePath};
use crate::base::numeric::quantile;
use crate::base::time::Time;
use crate::model::market::Market;
use crate::study::stats::describe::mean;

/// Fewer intraday returns than this say little more than the close-to-close return does.
const FEWEST_RETURNS: usize = 12;
/// A day is whole if its prices span this share of the usual day's.
const WHOLE_SHARE: f64 = 0.9;
/// A market watched for this many seconds a day has no closed hours to allow for.
const ROUND_THE_CLOCK: f64 = 23.0 * 3600.0;
/// Fukasawa et al. estimate Hansen and Lunde's scale from this many days.
const SCALING_DAYS: usize = 441;
/// A longer gap is a hole in the data, not a holiday.
const LONGEST_HOLIDAY: TimeDelta = TimeDelta::days(14);
/// A step across midnight is part of a day's trading only if it is this short.
const LONGEST_MIDNIGHT_STEP: TimeDelta = TimeDelta::hours(1);

#[derive(Debug)]
pub(super) struct TradingDay {
    pub(super) date: NaiveDate,
    /// The time of the day's last price.
    pub(super) close: Time,
    /// The log return since the last day's close.
    pub(super) change: Option<f64>,
    /// The trading days that the return spans: more than one if some are missing.
    pub(super) span: usize,
    path: PricePath,
}

#[derive(Debug)]
pub(super) struct TradingDays {
    pub(super) days: Vec<TradingDay>,
    /// Whether prices come at weekends too.
    pub(super) every_day: bool,
    /// The seconds of trading seen on a usual day.
    usual: f64,
}

/// Groups items, which are in order of time, by trading day. Overnight hours are left out, and so
/// is anything outside the regular hours of a day that has some.
pub(super) fn by_day<'a, T>(
    items: &'a [T],
    time: impl Fn(&T) -> Time,
    market: &Market,
) -> Vec<(NaiveDate, Vec<&'a T>)> {
    let mut groups: Vec<(NaiveDate, bool, Vec<&T>)> = Vec::new();
    for item in items {
        let session = market.session_at(time(item));
        if market.is_open(time(item)) && !session.is_regular() {
            continue;
        }
        match groups.last_mut() {
            Some((date, is_regular, group)) if *date >= session.date => {
                if session.is_regular() && !*is_regular {
                    (*is_regular, *group) = (true, Vec::new());
                }
                group.extend((session.is_regular() == *is_regular).then_some(item));
            }
            _ => groups.push((session.date, session.is_regular(), vec![item])),
        }
    }
    groups.into_iter().map(|(date, _, group)| (date, group)).collect()
}

impl TradingDays {
    pub(super) fn new(prices: &[(Time, UnderlyingPrice)], market: &Market) -> Self {
        let groups = by_day(prices, |(time, _)| *time, market);
        let weekends = groups.iter().filter(|(date, _)| is_weekend(*date)).count();
        let mut all =
            Self { days: Vec::new(), every_day: 10 * weekends > groups.len(), usual: 0.0 };
        let mut previous: Option<(NaiveDate, &(Time, UnderlyingPrice))> = None;
        for (date, prices) in &groups {
            let Some(last) = prices.last() else { continue };
            let before = previous.filter(|(earlier, _)| *date - *earlier <= LONGEST_HOLIDAY);
            let lead_in = before.map(|(_, price)| price);
            all.days.push(TradingDay {
                date: *date,
                close: last.0,
                change: before.and_then(|(_, (_, price))| last.1.return_since(price)),
                span: before.map_or(0, |(earlier, _)| all.trading_days(earlier, *date, market)),
                path: path(lead_in, prices, market),
            });
            previous = Some((*date, last));
        }
        let hours: Vec<_> = all.days.iter().map(|day| day.path.seconds()).collect();
        all.usual = quantile(&hours, 0.5).unwrap_or(0.0);
        // A recording that stops in mid-session would understate its last day.
        if all.are_intraday() && all.days.last().is_some_and(|day| !all.is_whole(day)) {
            all.days.pop();
        }
        all
    }

    pub(super) fn trades_on(&self, date: NaiveDate, market: &Market) -> bool {
        market.is_trading_day(date) && (self.every_day || !is_weekend(date))
    }

    /// The number of trading days after `from`, up to and including `to`.
    pub(super) fn trading_days(&self, from: NaiveDate, to: NaiveDate, market: &Market) -> usize {
        let dates = from.iter_days().skip(1).take_while(|date| *date <= to);
        dates.filter(|date| self.trades_on(*date, market)).count()
    }

    fn is_whole(&self, day: &TradingDay) -> bool {
        day.path.steps() >= FEWEST_RETURNS && day.path.seconds() >= WHOLE_SHARE * self.usual
    }

    pub(super) fn are_intraday(&self) -> bool {
        2 * self.days.iter().filter(|day| self.is_whole(day)).count() > self.days.len()
    }

    pub(super) fn need_scaling(&self) -> bool {
        self.usual < ROUND_THE_CLOCK
    }

    /// The relative standard error of a scaled volatility: 1/√(2n), for n normal daily returns.
    pub(super) fn level_error(&self) -> Option<f64> {
        self.need_scaling().then(|| (2.0 * self.days.len().min(SCALING_DAYS) as f64).sqrt().recip())
    }

    /// Each day's variance since the previous close. A day that is not whole, or that follows a
    /// missing day, gets its squared close-to-close return.
    pub(super) fn variances(&self, estimator: Estimator, lags: usize) -> Vec<Option<f64>> {
        let intraday = |day: &TradingDay| {
            (day.span == 1 && self.is_whole(day)).then(|| estimator.variance(&day.path, lags))?
        };
        let open_hours: Vec<_> = self.days.par_iter().map(intraday).collect();
        let whole_day = |(position, day): (usize, &TradingDay)| {
            let scaled =
                open_hours[position].and_then(|v| Some(v * self.scale(position, &open_hours)?));
            scaled.or(day.change.map(|change| change * change))
        };
        self.days.iter().enumerate().map(whole_day).collect()
    }

    /// Hansen and Lunde's allowance for the closed hours: Σ(r − r̄)² over Σ RV, from the 441 days
    /// up to this one, or the first 441 if there are not yet so many.
    fn scale(&self, position: usize, open_hours: &[Option<f64>]) -> Option<f64> {
        if !self.need_scaling() {
            return Some(1.0);
        }
        let window =
            self.days.iter().zip(open_hours).skip((position + 1).saturating_sub(SCALING_DAYS));
        let (changes, variances): (Vec<_>, Vec<_>) = window
            .take(SCALING_DAYS)
            .filter_map(|(day, variance)| day.change.zip(*variance))
            .unzip();
        let centre = mean(&changes)?;
        let squares: f64 = changes.iter().map(|change| (change - centre).powi(2)).sum();
        Some(squares / variances.iter().sum::<f64>()).filter(|s| s.is_finite() && *s > 0.0)
    }
}

fn is_weekend(date: NaiveDate) -> bool {
    chrono::Datelike::weekday(&date).number_from_monday() > 5
}

/// Builds a day's path, leaving out any return over a break. `lead_in` is the previous day's last
/// price, which starts the path if trading ran on through midnight.
fn path(
    lead_in: Option<&(Time, UnderlyingPrice)>,
    prices: &[&(Time, UnderlyingPrice)],
    market: &Market,
) -> PricePath {
    let is_near = |price: &&(Time, UnderlyingPrice)| {
        prices.first().is_some_and(|first| first.0 - price.0 <= LONGEST_MIDNIGHT_STEP)
    };
    let all = lead_in.filter(is_near).into_iter().chain(prices.iter().copied());
    let mut path = PricePath::default();
    for ((from, earlier), (to, later)) in all.clone().zip(all.skip(1)) {
        if let Some(change) = later.return_since(earlier).filter(|_| market.is_unbroken(*from, *to))
        {
            path.push((*to - *from).as_seconds_f64(), change);
        }
    }
    path
}
