//! Moments in time: how they are typed, printed, and found on a local clock.

use std::str::FromStr;

use chrono::{
    DateTime, NaiveDate, NaiveDateTime, NaiveTime, SecondsFormat, TimeDelta, TimeZone, Utc,
};
use chrono_tz::Tz;

pub(crate) type Time = DateTime<Utc>;

/// RFC 3339 with the offset of `zone`.
pub(crate) fn rfc3339(time: Time, zone: Tz) -> String {
    time.with_timezone(&zone).to_rfc3339_opts(SecondsFormat::AutoSi, zone == chrono_tz::UTC)
}

/// The zone with this IANA name, in any case.
pub(crate) fn parse_zone(text: &str) -> Result<Tz, String> {
    let named =
        chrono_tz::TZ_VARIANTS.iter().find(|zone| zone.name().eq_ignore_ascii_case(text.trim()));
    named
        .copied()
        .ok_or_else(|| format!("`{text}` is not a time zone; write it like America/Chicago or UTC"))
}

/// A moment as people type it: `14:37`, `2018-01-05 14:37`, a date, or RFC 3339.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum TimeArgument {
    Clock(NaiveTime),
    Date(NaiveDate),
    Local(NaiveDateTime),
    Exact(DateTime<Utc>),
}

impl FromStr for TimeArgument {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let clock = |text: &str| {
            ["%H:%M:%S%.f", "%H:%M", "%H%M"]
                .iter()
                .find_map(|f| NaiveTime::parse_from_str(text.trim(), f).ok())
        };
        let local = || {
            let (date, time) = text.split_once([' ', 'T'])?;
            Some(date.parse::<NaiveDate>().ok()?.and_time(clock(time)?))
        };
        let exact = || {
            text.parse()
                .ok()
                .or_else(|| DateTime::parse_from_str(text, "%FT%R%#z").ok().map(|t| t.to_utc()))
        };
        (clock(text).map(Self::Clock))
            .or_else(|| text.parse().ok().map(Self::Date))
            .or_else(|| local().map(Self::Local))
            .or_else(|| exact().map(Self::Exact))
            .ok_or_else(|| {
                format!("`{text}` is not a time; write it like 14:37 or 2018-01-05 14:37")
            })
    }
}

impl TimeArgument {
    /// On the clock of `zone`. A time of day is on the date of `near`, and a date means `time_of_day`.
    pub(crate) fn resolve(
        self,
        zone: Tz,
        near: DateTime<Utc>,
        time_of_day: NaiveTime,
    ) -> DateTime<Utc> {
        let local = match self {
            Self::Exact(time) => return time,
            Self::Clock(clock) => near.with_timezone(&zone).date_naive().and_time(clock),
            Self::Date(date) => date.and_time(time_of_day),
            Self::Local(local) => local,
        };
        local_to_utc(zone, local)
    }
}

/// The moment that a local clock time names. Of a repeated hour it takes the first pass, and a
/// time skipped by a clock change is read on the clock before the change.
pub(crate) fn local_to_utc(zone: Tz, local: NaiveDateTime) -> DateTime<Utc> {
    let first_pass = |local: NaiveDateTime| zone.from_local_datetime(&local).earliest();
    let hour = TimeDelta::hours(1);
    first_pass(local)
        .or_else(|| first_pass(local.checked_sub_signed(hour)?)?.checked_add_signed(hour))
        .map_or_else(|| local.and_utc(), |time| time.to_utc())
}
