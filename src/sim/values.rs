//! The values of a scenario file, each of which refuses what is absurd as it is read.

use chrono::{Datelike, NaiveDate, NaiveTime};
use serde::Deserialize;

use crate::base::units::Span;

/// Defines a number from `$low` to `$high`. `$what` says what it is, for the error message.
macro_rules! bounded {
    ($name:ident, $low:expr, $high:expr, $what:expr) => {
        #[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
        #[serde(try_from = "toml::Value")]
        pub(super) struct $name(pub(super) f64);

        impl TryFrom<toml::Value> for $name {
            type Error = String;

            fn try_from(value: toml::Value) -> Result<Self, String> {
                let number = value.as_float().or(value.as_integer().map(|n| n as f64));
                number.filter(|number| ($low..=$high).contains(number)).map(Self).ok_or_else(|| {
                    format!("{value} is not {}; write a number from {} to {}", $what, $low, $high)
                })
            }
        }
    };
}

bounded!(Amount, 0.0001, 1e7, "a price");
bounded!(Threshold, 0.0, 1e7, "a price");
bounded!(Points, -1e7, 1e7, "an amount in price points");
bounded!(VolLevel, 2.0, 400.0, "a volatility in index points, such as 25");
bounded!(Factor, 0.0, 100.0, "a multiplier");
bounded!(Fraction, -0.9, 3.0, "a change as a fraction, such as 0.05 for 5%");
bounded!(Yield, -0.2, 0.5, "a yearly rate as a fraction, such as 0.043");
bounded!(Correlation, -0.99, 0.99, "a correlation");
bounded!(Share, 0.0, 0.9, "a share");
bounded!(MinuteMove, 0.0, 0.05, "a move in a minute as a fraction, such as 0.002");
bounded!(Reversion, 0.01, 50.0, "a yearly rate of reversion");
bounded!(VolOfVariance, 0.01, 5.0, "a volatility of variance");
bounded!(JumpMean, -1.0, 1.0, "a mean log jump");
bounded!(JumpDeviation, 0.01, 1.0, "a deviation of log jumps");
bounded!(Speed, 0.1, 100_000.0, "a multiple of real time");

/// A whole number from `LOW` to `HIGH`.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(super) struct Count<const LOW: u32, const HIGH: u32>(pub(super) u32);

pub(super) type DayCount = Count<1, 5000>;
pub(super) type Density = Count<1, 100>;
pub(super) type Expiries = Count<1, 24>;

impl<const LOW: u32, const HIGH: u32> TryFrom<toml::Value> for Count<LOW, HIGH> {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        let number = value.as_integer().and_then(|number| number.try_into().ok());
        let count = number.filter(|number| (LOW..=HIGH).contains(number)).map(Self);
        count.ok_or_else(|| {
            format!("{value} will not do; write a whole number from {LOW} to {HIGH}")
        })
    }
}

/// The time between snapshots.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "Span")]
pub(super) struct Interval(pub(super) Span);

impl TryFrom<Span> for Interval {
    type Error = String;

    fn try_from(span: Span) -> Result<Self, String> {
        let step = (Span::seconds(1)..=Span::days(1)).contains(&span).then_some(Self(span));
        step.ok_or_else(|| format!("{span} will not do as a step; write one from 1s to 1d"))
    }
}

/// A date, in quotes or not.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(super) struct Date(pub(super) NaiveDate);

impl TryFrom<toml::Value> for Date {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        let text = bare(&value);
        let date = text.parse::<NaiveDate>().ok();
        date.filter(|date| (1970..=2070).contains(&date.year())).map(Self).ok_or_else(|| {
            format!("{text} is not a date from 1970 to 2070; write it like \"2010-05-06\"")
        })
    }
}

/// A time of day, in quotes or not. It may have a date before it.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(super) struct TimeOfDay {
    pub(super) date: Option<NaiveDate>,
    pub(super) time: NaiveTime,
}

impl TryFrom<toml::Value> for TimeOfDay {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        let text = bare(&value);
        let wrong = |_| format!("{text} is not a time of day; write it like \"13:45\"");
        let (date, time) = text.split_once([' ', 'T']).unzip();
        Ok(Self {
            date: date.map(str::parse).transpose().map_err(wrong)?,
            time: time.unwrap_or(&text).parse().map_err(wrong)?,
        })
    }
}

/// The text of a value, without any quotes.
fn bare(value: &toml::Value) -> String {
    match value {
        toml::Value::String(text) => text.trim().to_owned(),
        toml::Value::Datetime(moment) => moment.to_string(),
        other => other.to_string(),
    }
}
