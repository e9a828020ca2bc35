//! Lengths of time and rates as people type them, in flags and in the config.

use std::fmt;
use std::str::FromStr;

use chrono::TimeDelta;
use serde::Deserialize;

/// A length of time in whole milliseconds, written `500ms`, `15s`, `5m`, `2h`, `30d` or `2w`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Span(i64);

const UNITS: [(&str, i64); 5] =
    [("d", 86_400_000), ("h", 3_600_000), ("m", 60_000), ("s", 1000), ("ms", 1)];
const LONGEST: Span = Span::days(36_500);

impl Span {
    pub(crate) const fn seconds(seconds: i64) -> Self {
        Self(seconds * 1000)
    }

    pub(crate) const fn minutes(minutes: i64) -> Self {
        Self::seconds(minutes * 60)
    }

    pub(crate) const fn days(days: i64) -> Self {
        Self::minutes(days * 1440)
    }

    /// An index's horizon, which must be a minute or more.
    pub(crate) fn horizon(text: &str) -> Result<Self, String> {
        let span: Self = text.parse()?;
        let wrong = || format!("a horizon of `{text}` is too short; try 9d, 30d or 93d");
        (span >= Self::minutes(1)).then_some(span).ok_or_else(wrong)
    }

    pub(crate) fn delta(self) -> TimeDelta {
        TimeDelta::milliseconds(self.0)
    }

    pub(crate) fn duration(self) -> std::time::Duration {
        std::time::Duration::from_millis(self.0.unsigned_abs())
    }

    pub(crate) fn as_minutes(self) -> f64 {
        self.0 as f64 / 60_000.0
    }
}

impl FromStr for Span {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong =
            || format!("`{text}` is not a length of time; write it like 15s, 5m, 2h or 30d");
        let lower = text.trim().to_lowercase();
        let split = lower.find(|c: char| c.is_alphabetic()).ok_or_else(wrong)?;
        let number: f64 = lower[..split].trim().parse().map_err(|_| wrong())?;
        let unit: i64 = match &lower[split..] {
            "w" | "week" | "weeks" => 7 * 86_400_000,
            "d" | "day" | "days" => 86_400_000,
            "h" | "hour" | "hours" => 3_600_000,
            "m" | "min" | "minute" | "minutes" => 60_000,
            "s" | "sec" | "second" | "seconds" => 1000,
            "ms" => 1,
            _ => return Err(wrong()),
        };
        let millis = (number * unit as f64).round();
        (0.0..=LONGEST.0 as f64).contains(&millis).then_some(Self(millis as i64)).ok_or_else(wrong)
    }
}

impl TryFrom<String> for Span {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for Span {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fits = |(_, size): &(&str, i64)| self.0 >= *size && self.0 % size == 0;
        let (name, size) = UNITS.into_iter().find(fits).unwrap_or(("s", 1000));
        write!(out, "{}{name}", self.0 / size)
    }
}

/// A length of time to two units, for reading at a glance: `12s`, `4m 05s`, `2d 3h`.
pub(crate) fn roughly(delta: TimeDelta) -> String {
    match delta.num_seconds().max(0) {
        s if s < 60 => format!("{s}s"),
        s if s < 3600 && s % 60 == 0 => format!("{}m", s / 60),
        s if s < 3600 => format!("{}m {:02}s", s / 60, s % 60),
        s if s < 86_400 => format!("{}h {:02}m", s / 3600, s / 60 % 60),
        s => format!("{}d {}h", s / 86_400, s / 3600 % 24),
    }
}

/// A continuously compounded yearly rate, written `0.043` or `4.3%`.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Rate(pub(crate) f64);

impl FromStr for Rate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let (number, scale) = text.strip_suffix('%').map_or((text, 1.0), |rest| (rest, 100.0));
        match number.trim().parse::<f64>().map(|value| value / scale) {
            Ok(rate) if rate.abs() < 1.0 => Ok(Self(rate)),
            Ok(rate) if rate.is_finite() && scale == 1.0 => Err(format!(
                "a rate of {text} means {}%; write {text}% if that is meant",
                rate * 100.0
            )),
            _ => Err(format!("`{text}` is not a rate; write it like 0.043 or 4.3%")),
        }
    }
}

impl TryFrom<String> for Rate {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

/// A jump threshold, in standard deviations.
pub(crate) fn parse_threshold(text: &str) -> Result<f64, String> {
    let sigmas =
        text.trim().parse::<f64>().ok().filter(|sigmas| *sigmas > 0.0 && sigmas.is_finite());
    sigmas.ok_or_else(|| {
        format!("`{text}` is not a threshold; give a number of sigmas above 0, such as 6")
    })
}

/// A distortion threshold, written `2.5%` or `0.025`.
pub(crate) fn parse_gap(text: &str) -> Result<f64, String> {
    let share = text.parse::<Rate>().ok().map(|share| share.0).filter(|share| *share > 0.0);
    share.ok_or_else(|| format!("`{text}` is not a gap between 0 and 100%; write it like 2.5%"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_round_trip() {
        for text in ["500ms", "15s", "5m", "36h", "30d"] {
            assert_eq!(text.parse::<Span>().unwrap().to_string(), text);
        }
        assert_eq!("1.5 Days".parse(), Ok(Span::minutes(2160)));
        for bad in ["30", "d", "-1d", "1e99d", "3 moons"] {
            assert!(bad.parse::<Span>().is_err(), "{bad}");
        }
    }

    #[test]
    fn a_bare_percentage_is_not_taken_for_a_rate() {
        assert_eq!("4%".parse(), Ok(Rate(0.04)));
        assert_eq!("-0.005".parse(), Ok(Rate(-0.005)));
        assert!("4.3".parse::<Rate>().unwrap_err().contains("4.3%"));
        assert!("nan".parse::<Rate>().is_err());
    }
}
