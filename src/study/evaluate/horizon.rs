//! Finds the days that each forecast is judged on, and measures the volatility over them.

use chrono::NaiveDate;

use super::days::TradingDays;
use crate::base::error::{Error, Result};
use crate::base::numeric::quantile;
use crate::base::text::count;
use crate::base::units::Span;
use crate::model::market::Market;

const MINUTES_A_DAY: f64 = 1440.0;
/// An outcome is measured only if prices cover this share of its trading days.
const LEAST_COVER: f64 = 2.0 / 3.0;

/// How many days ahead a forecast looks. From a week up these are calendar days, as in the indices.
/// Under a week they are trading days, because a weekend would take up most of the count.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct ForecastHorizon(usize);

/// The days after one close that a forecast made then is judged on.
#[derive(Debug, Clone)]
pub(super) struct OutcomeWindow {
    /// The positions of those days in `TradingDays::days`.
    positions: std::ops::Range<usize>,
    trading_days: usize,
    years: f64,
}

impl ForecastHorizon {
    pub(crate) fn new(span: Span) -> Result<Self> {
        let days = span.as_minutes() / MINUTES_A_DAY;
        if days < 1.0 || days.fract() != 0.0 {
            return Err(Error::usage(format!(
                "forecasts are judged over whole days, and {span} is not; give --ahead 1d, 30d or \
                 the like"
            )));
        }
        Ok(Self(days as usize))
    }

    fn counts_trading_days(self) -> bool {
        self.0 < 7
    }

    /// What is forecast, in words.
    pub(super) fn target(self) -> String {
        match self.0 {
            1 => "the next trading day's volatility".into(),
            n if self.counts_trading_days() => {
                format!("the volatility of the next {n} trading days")
            }
            n => format!("the volatility of the next {}", count(n, "day")),
        }
    }

    /// The last day of the window that opens at the close of `date`.
    fn end(self, date: NaiveDate, trades: impl Fn(NaiveDate) -> bool) -> Option<NaiveDate> {
        let later = date.iter_days().skip(1).take(self.0 + 366);
        later.filter(|date| !self.counts_trading_days() || trades(*date)).nth(self.0 - 1)
    }

    /// The window after day number `position`, unless the prices stop before it does.
    pub(super) fn window(
        self,
        position: usize,
        days: &TradingDays,
        market: &Market,
    ) -> Option<OutcomeWindow> {
        let (date, last) = (days.days.get(position)?.date, days.days.last()?.date);
        let end = self.end(date, |date| days.trades_on(date, market))?;
        let mut unseen = last.iter_days().skip(1).take_while(|date| *date <= end);
        let days_a_year = if self.counts_trading_days() && !days.every_day { 252.0 } else { 365.0 };
        (!unseen.any(|date| days.trades_on(date, market))).then(|| OutcomeWindow {
            positions: position + 1..days.days.partition_point(|day| day.date <= end),
            trading_days: days.trading_days(date, end, market),
            years: self.0 as f64 / days_a_year,
        })
    }

    /// How many of `dates` usually fall in one window. The dates must be in ascending order.
    pub(super) fn overlap(self, dates: &[NaiveDate]) -> usize {
        let sharing = |(position, date): (usize, &NaiveDate)| {
            let end = self.end(*date, |day| dates.binary_search(&day).is_ok())?;
            Some((dates.partition_point(|other| *other < end) - position) as f64)
        };
        let counts: Vec<_> = dates.iter().enumerate().filter_map(sharing).collect();
        quantile(&counts, 0.75).map_or(1, |count| count.ceil() as usize)
    }
}

impl OutcomeWindow {
    /// The volatility over the window, in percent a year. Days that no return spans are taken to be
    /// like the rest.
    pub(super) fn volatility(&self, days: &TradingDays, variances: &[Option<f64>]) -> Option<f64> {
        let measured =
            self.positions.clone().filter_map(|p| Some((variances[p]?, days.days[p].span)));
        let (sum, covered) = measured.fold((0.0, 0), |(sum, n), (v, span)| (sum + v, n + span));
        let cover = covered as f64 / self.trading_days as f64;
        (cover >= LEAST_COVER && sum > 0.0).then(|| 100.0 * (sum / cover / self.years).sqrt())
    }
}
