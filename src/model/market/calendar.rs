//! Exchange holidays that follow a rule.

use chrono::{Datelike, NaiveDate, Weekday};
use serde::Deserialize;

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Calendar {
    #[default]
    EveryDay,
    Weekdays,
    Us,
    Eurex,
}

/// Days on which US exchanges closed for an emergency or a state funeral.
const US_CLOSURES: [(i32, u32, u32); 10] = [
    (2001, 9, 11),
    (2001, 9, 12),
    (2001, 9, 13),
    (2001, 9, 14),
    (2004, 6, 11),
    (2007, 1, 2),
    (2012, 10, 29),
    (2012, 10, 30),
    (2018, 12, 5),
    (2025, 1, 9),
];

impl Calendar {
    pub(super) fn is_open(self, date: NaiveDate) -> bool {
        let weekday = !matches!(date.weekday(), Weekday::Sat | Weekday::Sun);
        match self {
            Self::EveryDay => true,
            Self::Weekdays => weekday,
            Self::Us => weekday && !is_us_holiday(date),
            Self::Eurex => weekday && !is_eurex_holiday(date),
        }
    }

    pub(super) fn closes_early(self, date: NaiveDate) -> bool {
        let after_thanksgiving =
            date.month() == 11 && date.weekday() == Weekday::Fri && (23..=29).contains(&date.day());
        self == Self::Us
            && (after_thanksgiving || matches!((date.month(), date.day()), (7, 3) | (12, 24)))
    }
}

fn is_us_holiday(date: NaiveDate) -> bool {
    let (year, month, day, weekday) = (date.year(), date.month(), date.day(), date.weekday());
    let nth = |n: u32, of: Weekday| weekday == of && (day - 1) / 7 + 1 == n;
    // A holiday at the weekend is kept on the nearest weekday, but never in the year before.
    let observed = |fixed: u32| {
        day == fixed
            || (day + 1 == fixed && weekday == Weekday::Fri)
            || (day == fixed + 1 && weekday == Weekday::Mon)
    };
    let by_rule = match month {
        1 => observed(1) || (year >= 1998 && nth(3, Weekday::Mon)),
        2 => nth(3, Weekday::Mon),
        3 | 4 => days_after_easter(date) == Some(-2),
        5 => weekday == Weekday::Mon && day > 24,
        6 => year >= 2022 && observed(19),
        7 => observed(4),
        9 => nth(1, Weekday::Mon),
        11 => nth(4, Weekday::Thu),
        12 => observed(25),
        _ => false,
    };
    by_rule || US_CLOSURES.contains(&(year, month, day))
}

fn is_eurex_holiday(date: NaiveDate) -> bool {
    matches!((date.month(), date.day()), (1 | 5, 1) | (12, 24..=26 | 31))
        || matches!(days_after_easter(date), Some(-2 | 1))
}

/// Easter Sunday by Gauss's rule in Lichtenberg's (1997) form.
fn days_after_easter(date: NaiveDate) -> Option<i64> {
    let year = date.year();
    let leap_shift = (3 * (year / 100) + 3) / 4;
    let golden = year % 19;
    let moon = (19 * golden + 15 + leap_shift - (8 * (year / 100) + 13) / 25) % 30;
    let full_moon = 21 + moon - (moon + golden / 11) / 29;
    let first_sunday = 7 - (year + year / 4 + 2 - leap_shift) % 7;
    let day_of_march = full_moon + 7 - (full_moon - first_sunday) % 7;
    Some((date - NaiveDate::from_ymd_opt(year, 3, 1)?).num_days() + 1 - i64::from(day_of_march))
}
