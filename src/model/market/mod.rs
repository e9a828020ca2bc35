//! Markets as data: time zone, sessions, holidays, settlement times and eligible expiries.
//!
//! A [`MarketSpec`] is one table of `markets.toml` or of the user's config. [`Markets`] merges the
//! tables into one [`Market`] each, and finds a market by its id or by a symbol.

mod calendar;
mod expiry;
mod registry;
mod session;
mod spec;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use chrono_tz::Tz;

use crate::base::time::Time;
use calendar::Calendar;
pub(crate) use registry::{Markets, index_roots};
pub(crate) use session::Session;
pub(crate) use spec::{Cycle, MarketSpec};
use spec::{ExpiryRule, RootRule, SessionRule};

/// The rules of one underlying's options.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Market {
    pub(crate) id: Arc<str>,
    pub(crate) name: String,
    pub(crate) zone: Tz,
    /// Underlying symbols and option roots that mean this market.
    pub(crate) symbols: Vec<String>,
    /// A constant rate, used in place of the one implied by parity.
    pub(crate) rate: Option<f64>,
    /// The rate when parity gives none, as in a source with no quotes.
    pub(crate) fallback_rate: f64,
    /// The indices shown when the user names none.
    pub(crate) indices: Vec<String>,
    calendar: Calendar,
    holidays: Vec<NaiveDate>,
    early_closes: Vec<NaiveDate>,
    early_close: Option<NaiveTime>,
    early_settlement: Option<NaiveTime>,
    /// Empty for a market that never closes.
    sessions: Vec<SessionRule>,
    /// The time of day that a date with no time stands for, in a market that never closes.
    close: NaiveTime,
    settlement: NaiveTime,
    /// When two roots expire on the same date, the earlier in this list is used.
    roots: Vec<RootRule>,
    expiries: Vec<ExpiryRule>,
}

impl Market {
    /// Converts the market's local time to UTC.
    pub(crate) fn at(&self, local: NaiveDateTime) -> Time {
        crate::base::time::local_to_utc(self.zone, local)
    }

    pub(crate) fn local(&self, time: Time) -> NaiveDateTime {
        time.with_timezone(&self.zone).naive_local()
    }

    pub(crate) fn is_trading_day(&self, date: NaiveDate) -> bool {
        self.calendar.is_open(date) && !self.holidays.contains(&date)
    }

    fn closes_early(&self, date: NaiveDate) -> bool {
        self.calendar.closes_early(date) || self.early_closes.contains(&date)
    }

    /// The last trading day on or before `date`.
    fn trading_day_by(&self, date: NaiveDate) -> NaiveDate {
        days_back(date).take(30).find(|day| self.is_trading_day(*day)).unwrap_or(date)
    }
}

/// `date` and the days before it, latest first.
fn days_back(date: NaiveDate) -> impl Iterator<Item = NaiveDate> {
    std::iter::successors(Some(date), NaiveDate::pred_opt)
}
