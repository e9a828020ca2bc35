//! When a market trades.

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

use super::spec::in_force;
use super::{Market, days_back};
use crate::base::time::Time;

/// How many days to search for an open or a close: longer than any holiday.
const LONGEST_CLOSURE: usize = 21;

/// A pause of up to this long between two sessions belongs to the earlier one.
const SHORT_PAUSE: TimeDelta = TimeDelta::minutes(15);

/// One day's regular hours, or one of its other sessions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Session {
    /// The trading day that it belongs to.
    pub(crate) date: NaiveDate,
    pub(crate) kind: SessionKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum SessionKind {
    Regular,
    /// Overnight, early or curb hours.
    Extended,
    /// Outside the market's hours.
    Closed,
}

/// Unbroken trading, from `open` to `close` inclusive, on the local clock.
struct Period {
    session: Session,
    open: NaiveDateTime,
    close: NaiveDateTime,
}

impl Session {
    pub(crate) fn is_regular(self) -> bool {
        self.kind == SessionKind::Regular
    }
}

impl Market {
    pub(crate) fn never_closes(&self) -> bool {
        self.sessions.is_empty()
    }

    pub(crate) fn session_at(&self, time: Time) -> Session {
        let local = self.local(time);
        let kind = if self.never_closes() { SessionKind::Regular } else { SessionKind::Closed };
        self.period_at(local).map_or(Session { date: local.date(), kind }, |found| found.session)
    }

    pub(crate) fn is_open(&self, time: Time) -> bool {
        self.session_at(time).kind != SessionKind::Closed
    }

    /// Whether no open, close or lunch break lies between two times.
    pub(crate) fn is_unbroken(&self, from: Time, to: Time) -> bool {
        let (from, to) = (self.local(from), self.local(to));
        match (self.period_at(from), self.period_at(to)) {
            (Some(first), Some(second)) => first.open == second.open,
            (None, None) => {
                let between = |s: Period| from < s.open && s.open < to;
                self.never_closes()
                    || (from.date() == to.date() && !self.periods(to.date()).any(between))
            }
            _ => false,
        }
    }

    /// The regular close of `date`. A date with no time stands for this moment.
    pub(crate) fn close_on(&self, date: NaiveDate) -> Time {
        let close = self.regular(date).map(|period| period.close).max();
        self.at(close.unwrap_or_else(|| date.and_time(self.close)))
    }

    /// The regular open of `date`; midnight for a market that never closes.
    pub(crate) fn open_on(&self, date: NaiveDate) -> Time {
        let open = self.regular(date).map(|period| period.open).min();
        self.at(open.unwrap_or_else(|| date.and_time(NaiveTime::MIN)))
    }

    /// The seconds of regular trading in a year of days like `date`.
    pub(crate) fn trading_seconds_a_year(&self, date: NaiveDate) -> f64 {
        let hours = self.regular(date).map(|period| (period.close - period.open).as_seconds_f64());
        hours.reduce(|sum, more| sum + more).map_or(365.0 * 86_400.0, |day| 252.0 * day)
    }

    /// The regular trading between two times, in whole minutes, as a number of full trading days.
    pub(crate) fn trading_days_between(&self, from: Time, to: Time) -> f64 {
        if self.never_closes() {
            return (to - from).num_minutes() as f64 / 1440.0;
        }
        let (from, to) = (self.local(from), self.local(to));
        let days = from.date().iter_days().take_while(|day| *day <= to.date());
        let periods =
            days.filter(|day| self.is_trading_day(*day)).flat_map(|day| self.regular(day));
        let minutes: i64 =
            periods.map(|p| (p.close.min(to) - p.open.max(from)).num_minutes().max(0)).sum();
        let rules = self
            .sessions
            .iter()
            .filter(|rule| rule.name.is_none() && in_force(rule.from, rule.until, from.date()));
        let hours = rules.flat_map(|rule| &rule.hours);
        let full_day: i64 =
            hours.map(|hours| (hours.close - hours.open).num_minutes().rem_euclid(1440)).sum();
        minutes as f64 / full_day.max(1) as f64
    }

    pub(crate) fn trading_days_a_year(&self) -> f64 {
        if self.never_closes() { 365.0 } else { 252.0 }
    }

    /// The time of the quotes in a download stamped `time`. If the market was closed then, the
    /// quotes are those of the last regular close.
    pub(crate) fn quotes_time(&self, time: Time) -> Time {
        if self.is_open(time) {
            return time;
        }
        let local = self.local(time);
        let days = days_back(local.date()).take(LONGEST_CLOSURE);
        let closes = days.filter(|day| self.is_trading_day(*day)).flat_map(|day| self.regular(day));
        closes.map(|s| s.close).filter(|close| *close <= local).max().map_or(time, |t| self.at(t))
    }

    /// The next open of any session after `time`.
    pub(crate) fn next_open(&self, time: Time) -> Option<Time> {
        let local = self.local(time);
        let days = local.date().iter_days().take(LONGEST_CLOSURE);
        let opens = days.filter(|day| self.is_trading_day(*day)).flat_map(|day| self.periods(day));
        opens.map(|s| s.open).filter(|open| *open > local).min().map(|open| self.at(open))
    }

    fn period_at(&self, local: NaiveDateTime) -> Option<Period> {
        let date = local.date();
        let periods = || {
            let days = [Some(date), date.succ_opt(), date.pred_opt()].into_iter().flatten();
            days.flat_map(|day| self.periods(day))
        };
        let trades = |period: &Period| self.is_trading_day(period.session.date);
        periods().find(|p| p.open <= local && local <= p.close && trades(p)).or_else(|| {
            let earlier =
                periods().filter(|p| p.close < local && trades(p)).max_by_key(|p| p.close)?;
            let follows =
                |p: Period| local < p.open && p.open - earlier.close <= SHORT_PAUSE && trades(&p);
            periods().any(follows).then_some(earlier)
        })
    }

    fn regular(&self, date: NaiveDate) -> impl Iterator<Item = Period> {
        self.periods(date).filter(|period| period.session.is_regular())
    }

    /// The hours that `date` has if it is a trading day.
    fn periods(&self, date: NaiveDate) -> impl Iterator<Item = Period> {
        let rules = self.sessions.iter().filter(move |rule| in_force(rule.from, rule.until, date));
        rules.flat_map(move |rule| {
            let kind =
                if rule.name.is_some() { SessionKind::Extended } else { SessionKind::Regular };
            let early = self.early_close.filter(|_| self.closes_early(date));
            rule.hours.iter().filter_map(move |hours| {
                let (open_day, close_day) = match (hours.open < hours.close, rule.after_close) {
                    (true, _) => (date, date),
                    (false, true) => (date, date.succ_opt()?),
                    (false, false) => (date.pred_opt()?, date),
                };
                let open = open_day.and_time(hours.open);
                // An early close shortens the day's hours, and cancels a curb session after them.
                let early = early.filter(|_| close_day == date);
                let close = close_day.and_time(early.map_or(hours.close, |t| t.min(hours.close)));
                (open < close).then_some(Period { session: Session { date, kind }, open, close })
            })
        })
    }
}
