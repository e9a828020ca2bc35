//! What can be planted in a day: a true shock, or a fault of the market makers or the feed.

use std::fmt;
use std::ops::RangeInclusive;

use chrono::TimeDelta;
use serde::Deserialize;
use toml::Spanned;

use super::values::{Amount, Count, Factor, Fraction, Points, TimeOfDay};
use crate::base::text::plain;
use crate::model::Side;

const ALL_STRIKES: RangeInclusive<f64> = 0.0..=f64::INFINITY;

/// Why an index moves, by the names that verdicts use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum PlantedCause {
    Prices,
    Spreads,
    Range,
    Forward,
    Quote,
    Stale,
    Roll,
}

#[derive(Debug, Clone)]
pub(super) struct PlantedEvent {
    /// Times since the open. It holds from `from`, and no longer at `until`.
    pub(super) from: TimeDelta,
    pub(super) until: TimeDelta,
    /// The position of the one expiry that it touches.
    pub(super) expiry: Option<usize>,
    pub(super) effect: Effect,
}

#[derive(Debug, Clone)]
pub(super) enum Effect {
    /// The level and the true volatility change by these fractions.
    Shock { level: f64, volatility: f64 },
    /// Bids go to zero.
    Pull(Selection),
    /// Options with no bid get one of `points`.
    Bid { options: Selection, points: f64 },
    /// Bids and asks stand this many times as far from the mid, and asks `points` further.
    Widen { options: Selection, bids: f64, asks: f64, points: f64 },
    /// One option's bid and ask are both off by `points`.
    Misprint { side: Side, strike: f64, points: f64 },
    /// The in-the-money option at a strike shows the other's quote.
    Mirror { strike: f64 },
    /// The last quotes are repeated.
    Freeze,
    /// An expiry is missing from the feed.
    Unlist,
}

/// Some of an expiry's options.
#[derive(Debug, Clone)]
pub(super) struct Selection {
    pub(super) side: Option<Side>,
    pub(super) strikes: RangeInclusive<f64>,
}

/// An `[[event]]` table. Each kind takes some of the keys.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct EventSpec {
    kind: EventKind,
    pub(super) at: Spanned<TimeOfDay>,
    pub(super) until: Option<Spanned<TimeOfDay>>,
    pub(super) expiry: Option<Spanned<Count<1, 100>>>,
    side: Option<SideName>,
    strike: Option<Amount>,
    strikes: Option<[Amount; 2]>,
    bids: Option<Factor>,
    asks: Option<Factor>,
    points: Option<Points>,
    level: Option<Fraction>,
    volatility: Option<Fraction>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum EventKind {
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

impl PlantedCause {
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

impl PlantedEvent {
    pub(super) fn holds_at(&self, since_open: TimeDelta) -> bool {
        (self.from..self.until).contains(&since_open)
    }

    pub(super) fn touches(&self, expiry: usize) -> bool {
        self.expiry.is_none_or(|own| own == expiry)
    }
}

impl Effect {
    pub(super) fn cause(&self) -> PlantedCause {
        match self {
            Self::Shock { .. } => PlantedCause::Prices,
            Self::Pull(_) | Self::Bid { .. } => PlantedCause::Range,
            Self::Widen { .. } => PlantedCause::Spreads,
            Self::Misprint { .. } => PlantedCause::Quote,
            Self::Mirror { .. } => PlantedCause::Forward,
            Self::Freeze => PlantedCause::Stale,
            Self::Unlist => PlantedCause::Roll,
        }
    }
}

impl Selection {
    pub(super) const ALL: Self = Self { side: None, strikes: ALL_STRIKES };
}

impl EventSpec {
    /// The event's effect, or what is wrong with the keys.
    pub(super) fn effect(&self) -> Result<Effect, String> {
        self.check_keys()?;
        let needs = |key: &str| format!("this kind of event needs `{key}`; add it");
        let side = self.side.map(|side| match side {
            SideName::Put => Side::Put,
            SideName::Call => Side::Call,
        });
        let strikes = self.strikes.map_or(ALL_STRIKES, |[a, b]| a.0.min(b.0)..=a.0.max(b.0));
        let options = Selection { side, strikes };
        let strike = || self.strike.map(|strike| strike.0).ok_or_else(|| needs("strike"));
        let points = self.points.map(|points| points.0);
        Ok(match self.kind {
            EventKind::Shock if self.level.or(self.volatility).is_none() => {
                return Err(needs("level` or `volatility"));
            }
            EventKind::Shock => Effect::Shock {
                level: self.level.map_or(0.0, |change| change.0),
                volatility: self.volatility.map_or(0.0, |change| change.0),
            },
            EventKind::Pull => Effect::Pull(options),
            EventKind::Bid => match points.filter(|points| *points > 0.0) {
                Some(points) => Effect::Bid { options, points },
                None => return Err("this kind of event needs `points` above 0; add it".into()),
            },
            EventKind::Widen if self.bids.or(self.asks).is_none() && points.is_none() => {
                return Err(needs("bids`, `asks` or `points"));
            }
            EventKind::Widen => Effect::Widen {
                options,
                bids: self.bids.map_or(1.0, |factor| factor.0),
                asks: self.asks.map_or(1.0, |factor| factor.0),
                points: points.unwrap_or(0.0),
            },
            EventKind::Misprint => Effect::Misprint {
                side: side.ok_or_else(|| needs("side"))?,
                strike: strike()?,
                points: points.ok_or_else(|| needs("points"))?,
            },
            EventKind::Mirror => Effect::Mirror { strike: strike()? },
            EventKind::Freeze => Effect::Freeze,
            EventKind::Unlist if self.expiry.is_none() => return Err(needs("expiry")),
            EventKind::Unlist => Effect::Unlist,
        })
    }

    fn check_keys(&self) -> Result<(), String> {
        let taken: &[&str] = match self.kind {
            EventKind::Shock => &["level", "volatility"],
            EventKind::Pull => &["expiry", "side", "strikes"],
            EventKind::Bid => &["expiry", "side", "strikes", "points"],
            EventKind::Widen => &["expiry", "side", "strikes", "bids", "asks", "points"],
            EventKind::Misprint => &["expiry", "side", "strike", "points"],
            EventKind::Mirror => &["expiry", "strike"],
            EventKind::Freeze | EventKind::Unlist => &["expiry"],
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
        let Some((key, _)) = stray else { return Ok(()) };
        Err(format!("this kind of event has no `{key}`; it takes at, until, {}", taken.join(", ")))
    }
}

impl fmt::Display for PlantedEvent {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.effect {
            Effect::Shock { level, volatility } => {
                write!(out, "shock level {level:+.4} volatility {volatility:+.4}")
            }
            Effect::Pull(options) => write!(out, "pull {options}"),
            Effect::Bid { options, .. } => write!(out, "bid {options}"),
            Effect::Widen { options, .. } => write!(out, "widen {options}"),
            Effect::Misprint { side, strike, points } => {
                write!(out, "misprint {} {} by {}", side.name(), plain(*strike), plain(*points))
            }
            Effect::Mirror { strike } => write!(out, "mirror {}", plain(*strike)),
            Effect::Freeze => write!(out, "freeze"),
            Effect::Unlist => write!(out, "unlist"),
        }?;
        self.expiry.map_or(Ok(()), |position| write!(out, " expiry {}", position + 1))
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}s", self.side.map_or("option", Side::name))?;
        if self.strikes == ALL_STRIKES {
            return Ok(());
        }
        write!(out, " {}-{}", plain(*self.strikes.start()), plain(*self.strikes.end()))
    }
}
