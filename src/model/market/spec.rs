//! A market as it is written in TOML.

use chrono::{NaiveDate, NaiveTime, Weekday};
use chrono_tz::Tz;
use serde::Deserialize;

use super::calendar::Calendar;
use crate::base::units::Rate;

/// Every key is optional: what is left out comes from the market that this one is `like`.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MarketSpec {
    pub(super) like: Option<String>,
    pub(super) name: Option<String>,
    pub(super) zone: Option<Tz>,
    pub(super) symbols: Option<Vec<String>>,
    pub(super) calendar: Option<Calendar>,
    pub(super) holidays: Option<Vec<NaiveDate>>,
    pub(super) early_closes: Option<Vec<NaiveDate>>,
    pub(super) early_close: Option<TimeOfDay>,
    pub(super) early_settlement: Option<TimeOfDay>,
    pub(super) sessions: Option<Vec<SessionRule>>,
    pub(super) close: Option<TimeOfDay>,
    pub(super) settlement: Option<TimeOfDay>,
    pub(super) roots: Option<Vec<RootRule>>,
    pub(super) expiries: Option<Vec<ExpiryRule>>,
    pub(super) rate: Option<Rate>,
    pub(super) fallback_rate: Option<Rate>,
    pub(super) indices: Option<Vec<String>>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SessionRule {
    /// A session with a name is an extended one. The regular session has no name.
    pub(super) name: Option<String>,
    pub(super) hours: Vec<Hours>,
    pub(super) from: Option<NaiveDate>,
    pub(super) until: Option<NaiveDate>,
    /// Hours that pass midnight start on the eve of a trading day, unless this is set.
    #[serde(default)]
    pub(super) after_close: bool,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RootRule {
    pub(super) root: String,
    pub(super) settlement: Option<TimeOfDay>,
    /// The root's own settlement time holds on monthly dates only. Vendors often file weeklies under
    /// the monthly root, or under none.
    #[serde(default)]
    pub(super) monthly_only: bool,
    pub(super) eligible: Option<bool>,
}

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct ExpiryRule {
    pub(super) from: Option<NaiveDate>,
    pub(super) until: Option<NaiveDate>,
    pub(super) cycle: Cycle,
    pub(super) day: MonthlyDay,
    pub(super) min_days: u32,
    pub(super) min_trading_days: u32,
}

/// Which of the listed expiries count.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Cycle {
    #[default]
    All,
    /// All but those with a settlement time of their own, such as SPX's morning-settled monthlies.
    Daily,
    EndOfWeek,
    Monthly,
    /// The monthlies, and those on the last trading day of a month.
    MonthlyAndMonthEnd,
    /// The monthlies of March, June, September and December.
    Quarterly,
}

/// Whether a rule that runs from one date until another, both included, applies on `date`.
pub(super) fn in_force(from: Option<NaiveDate>, until: Option<NaiveDate>, date: NaiveDate) -> bool {
    from.is_none_or(|from| from <= date) && until.is_none_or(|until| date <= until)
}

/// A time of day, `16:15`.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct TimeOfDay(pub(super) NaiveTime);

impl TryFrom<String> for TimeOfDay {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let wrong = |_| format!("`{text}` is not a time of day; write it like 16:15");
        text.trim().parse().map(Self).map_err(wrong)
    }
}

/// Unbroken trading hours, `09:30-16:15`.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Hours {
    pub(super) open: NaiveTime,
    pub(super) close: NaiveTime,
}

impl TryFrom<String> for Hours {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let parse = || {
            let (open, close) = text.split_once(['-', '–'])?;
            Some(Self { open: open.trim().parse().ok()?, close: close.trim().parse().ok()? })
        };
        parse().ok_or_else(|| format!("`{text}` are not hours; write them like 09:30-16:15"))
    }
}

/// The day on which monthly options expire, `third friday` or `last tuesday`.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct MonthlyDay {
    /// The week of the month, counted from 1. `None` is the last.
    pub(super) week: Option<u8>,
    pub(super) weekday: Weekday,
}

impl Default for MonthlyDay {
    fn default() -> Self {
        Self { week: Some(3), weekday: Weekday::Fri }
    }
}

impl TryFrom<String> for MonthlyDay {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let parse = || {
            let (week, weekday) = text.trim().split_once([' ', '-'])?;
            let week = match week.to_lowercase().as_str() {
                "first" => Some(1),
                "second" => Some(2),
                "third" => Some(3),
                "fourth" => Some(4),
                "last" => None,
                _ => return None,
            };
            Some(Self { week, weekday: weekday.parse().ok()? })
        };
        parse().ok_or_else(|| format!("`{text}` is not a day; write it like \"third friday\""))
    }
}
