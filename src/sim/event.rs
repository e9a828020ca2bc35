//! What can be planted in a day: a true shock, or a fault of the market makers or the feed.

use std::fmt;
use std::ops::RangeInclusive;

use chrono::TimeDelta;
use serde::Deserialize;
use toml::Spanned;

use super::values::{Change, Clock, Count, Factor, Points, Price};
use crate::base::text::plain;
use crate::model::Side;

const ALL_STRIKES: RangeInclusive<f64> = 0.0..=f64::INFINITY;

/// Why an index moves, by the names that verdicts use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Cause {
    Prices,
    Spreads,
    Range,
    Forward,
    Quote,
    Stale,
    Roll,
}

#[derive(Debug, Clone)]
pub(super) struct Event {
    /// Times since the open. It holds from `from`, and no longer at `until`.
    pub(super) from: TimeDelta,
    pub(super) until: TimeDelta,
    /// The position of the one expiry that it touches.
    pub(super) expiry: Option<usize>,
    pub(super) action: Action,
}

#[derive(Debug, Clone)]
pub(super) enum Action {
    /// The level and the true volatility change by these fractions.
    Shock { level: f64, volatility: f64 },
    /// Bids go to zero.
    Pull(Options),
    /// Options with no bid get one of `points`.
    Bid { options: Options, points: f64 },
    /// Bids and asks stand this many times as far from the mid, and asks `points` further.
    Widen { options: Options, bids: f64, asks: f64, points: f64 },
    /// One option's bid and ask are both off by `points`.
    Misprint { side: Side, strike: f64, points: f64 },
    /// The in-the-money option at a strike shows the other's quote.
    Mirror { strike: f64 },
    /// Quotes stand still.
    Freeze,
    /// An expiry is missing from the feed.
    Unlist,
}

/// Some of an expiry's options.
#[derive(Debug, Clone)]
pub(super) struct Options {
    pub(super) side: Option<Side>,
    pub(super) strikes: RangeInclusive<f64>,
}

/// An `[[event]]` table. Each kind takes some of the keys.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct EventSpec {
    kind: Kind,
    pub(super) at: Spanned<Clock>,
    pub(super) until: Option<Spanned<Clock>>,
    pub(super) expiry: Option<Spanned<Count<1, 100>>>,
    side: Option<SideName>,
    strike: Option<Price>,
    strikes: Option<[Price; 2]>,
    bids: Option<Factor>,
    asks: Option<Factor>,
    points: Option<Points>,
    level: Option<Change>,
    volatility: Option<Change>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Shock,
    Pull,
    Bid,
    Widen,
    Misprint,
    Mirror,
    Freeze,
    Unlist,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SideName {
    Put,
    Call,
}

impl Cause {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Prices => "prices",
            Self::Spreads => "spreads",
            Self::Range => "range",
            Self::Forward => "forward",
            Self::Quote => "quote",
            Self::Stale => "stale",
            Self::Roll => "roll",
        }
    }
}

impl Event {
    pub(super) fn holds_at(&self, since_open: TimeDelta) -> bool {
        (self.from..self.until).contains(&since_open)
    }

    pub(super) fn touches(&self, expiry: usize) -> bool {
        self.expiry.is_none_or(|own| own == expiry)
    }
}

impl Action {
    pub(super) fn cause(&self) -> Cause {
        match self {
            Self::Shock { .. } => Cause::Prices,
            Self::Pull(_) | Self::Bid { .. } => Cause::Range,
            Self::Widen { .. } => Cause::Spreads,
            Self::Misprint { .. } => Cause::Quote,
            Self::Mirror { .. } => Cause::Forward,
            Self::Freeze => Cause::Stale,
            Self::Unlist => Cause::Roll,
        }
    }
}

impl Options {
    pub(super) const ALL: Self = Self { side: None, strikes: ALL_STRIKES };
}

impl EventSpec {
    /// The action, or what is wrong with the keys.
    pub(super) fn action(&self) -> Result<Action, String> {
        self.check_keys()?;
        let needs = |key: &str| format!("this kind of event needs `{key}`; add it");
        let side: Option<Side> = self.side.map(|side| match side {
            SideName::Put => Side::Put,
            SideName::Call => Side::Call,
        });
        let strikes = self.strikes.map_or(ALL_STRIKES, |[a, b]| a.0.min(b.0)..=a.0.max(b.0));
        let options = Options { side, strikes };
        let strike = || self.strike.map(|strike| strike.0).ok_or_else(|| needs("strike"));
        let points = self.points.map(|points| points.0);
        Ok(match self.kind {
            Kind::Shock if self.level.or(self.volatility).is_none() => {
                return Err(needs("level` or `volatility"));
            }
            Kind::Shock => Action::Shock {
                level: self.level.map_or(0.0, |change| change.0),
                volatility: self.volatility.map_or(0.0, |change| change.0),
            },
            Kind::Pull => Action::Pull(options),
            Kind::Bid => match points.filter(|points| *points > 0.0) {
                Some(points) => Action::Bid { options, points },
                None => return Err("this kind of event needs `points` above 0; add it".into()),
            },
            Kind::Widen if self.bids.or(self.asks).is_none() && points.is_none() => {
                return Err(needs("bids`, `asks` or `points"));
            }
            Kind::Widen => Action::Widen {
                options,
                bids: self.bids.map_or(1.0, |factor| factor.0),
                asks: self.asks.map_or(1.0, |factor| factor.0),
                points: points.unwrap_or(0.0),
            },
            Kind::Misprint => Action::Misprint {
                side: side.ok_or_else(|| needs("side"))?,
                strike: strike()?,
                points: points.ok_or_else(|| needs("points"))?,
            },
            Kind::Mirror => Action::Mirror { strike: strike()? },
            Kind::Freeze => Action::Freeze,
            Kind::Unlist if self.expiry.is_none() => return Err(needs("expiry")),
            Kind::Unlist => Action::Unlist,
        })
    }

    fn check_keys(&self) -> Result<(), String> {
        let taken: &[&str] = match self.kind {
            Kind::Shock => &["level", "volatility"],
            Kind::Pull => &["expiry", "side", "strikes"],
            Kind::Bid => &["expiry", "side", "strikes", "points"],
            Kind::Widen => &["expiry", "side", "strikes", "bids", "asks", "points"],
            Kind::Misprint => &["expiry", "side", "strike", "points"],
            Kind::Mirror => &["expiry", "strike"],
            Kind::Freeze | Kind::Unlist => &["expiry"],
        };
        let given = [
            ("expiry", self.expiry.is_some()),
            ("side", self.side.is_some()),
            ("strike", self.strike.is_some()),
            ("strikes", self.strikes.is_some()),
            ("bids", self.bids.is_some()),
            ("asks", self.asks.is_some()),
            ("points", self.points.is_some()),
            ("level", self.level.is_some()),
            ("volatility", self.volatility.is_some()),
        ];
        let stray = given.into_iter().find(|(key, is_given)| *is_given && !taken.contains(key));
        stray.map_or(Ok(()), |(key, _)| {
            Err(format!(
                "this kind of event has no `{key}`; it takes at, until, {}",
                taken.join(", ")
            ))
        })
    }
}

impl fmt::Display for Event {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.action {
            Action::Shock { level, volatility } => {
                write!(out, "shock level {level:+.4} volatility {volatility:+.4}")
            }
            Action::Pull(options) => write!(out, "pull {options}"),
            Action::Bid { options, .. } => write!(out, "bid {options}"),
            Action::Widen { options, .. } => write!(out, "widen {options}"),
            Action::Misprint { side, strike, points } => {
                write!(out, "misprint {} {} by {}", side.name(), plain(*strike), plain(*points))
            }
            Action::Mirror { strike } => write!(out, "mirror {}", plain(*strike)),
            Action::Freeze => write!(out, "freeze"),
            Action::Unlist => write!(out, "unlist"),
        }?;
        self.expiry.map_or(Ok(()), |position| write!(out, " expiry {}", position + 1))
    }
}

impl fmt::Display for Options {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}s", self.side.map_or("option", Side::name))?;
        if self.strikes == ALL_STRIKES {
            return Ok(());
        }
        write!(out, " {}-{}", plain(*self.strikes.start()), plain(*self.strikes.end()))
    }
}
