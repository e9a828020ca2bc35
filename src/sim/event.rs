//! What can be planted in a day: a true shock, or a fault of the market makers or the feed.

use std::fmt;
use std::ops::RangeInclusive;

use chrono::TimeDelta;

use crate::base::text::plain;
use crate::model::Side;

pub(super) const ALL_STRIKES: RangeInclusive<f64> = 0.0..=f64::INFINITY;

/// Why an index moves, by the names that verdicts use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PlantedCause {
    Prices,
    Spreads,
    Range,
    Forward,
    Quote,
    Stale,
    Roll,
    Feed,
}

#[derive(Debug, Clone)]
pub(super) struct PlantedEvent {
    /// Times since the open. It holds from `from`, and no longer at `until`.
    pub(super) from: TimeDelta,
    pub(super) until: TimeDelta,
    /// How long it takes to grow to full strength, and to die away before `until`.
    pub(super) fade_in: TimeDelta,
    pub(super) fade_out: TimeDelta,
    /// The position of the one expiry that it touches.
    pub(super) expiry: Option<usize>,
    pub(super) effect: Effect,
    /// What a jump that it makes should be put down to.
    pub(super) cause: PlantedCause,
    /// Its name in the truth file.
    pub(super) kind: &'static str,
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
    /// The source serves a copy of the quotes that it served `age` before the event began.
    Repeat { age: TimeDelta },
    /// The feed has an extra row at this strike, with the quotes of the strike at the money.
    Stray { strike: f64 },
    /// No snapshot arrives.
    Outage,
}

/// Some of an expiry's options.
#[derive(Debug, Clone)]
pub(super) struct Selection {
    pub(super) side: Option<Side>,
    pub(super) strikes: RangeInclusive<f64>,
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
            Self::Feed => "feed",
        }
    }
}

impl PlantedEvent {
    /// An event that starts and ends at full strength, in every expiry.
    pub(super) fn new(effect: Effect, from: TimeDelta, until: TimeDelta) -> Self {
        let (fade_in, fade_out) = (TimeDelta::zero(), TimeDelta::zero());
        let (kind, cause) = effect.kind_and_cause();
        Self { from, until, fade_in, fade_out, expiry: None, effect, cause, kind }
    }

    /// The share of its full effect that it has, from 0 to 1, or `None` while it does not hold.
    pub(super) fn strength_at(&self, since_open: TimeDelta) -> Option<f64> {
        let share = |passed: TimeDelta, fade: TimeDelta| {
            if passed >= fade { 1.0 } else { passed.as_seconds_f64() / fade.as_seconds_f64() }
        };
        self.holds_at(since_open).then(|| {
            let left = self.until.checked_sub(&since_open).unwrap_or(TimeDelta::MAX);
            share(since_open - self.from, self.fade_in).min(share(left, self.fade_out))
        })
    }

    pub(super) fn holds_at(&self, since_open: TimeDelta) -> bool {
        (self.from..self.until).contains(&since_open)
    }

    /// Whether it shows old quotes, and takes its copy from a snapshot before `since_open`.
    pub(super) fn copies_quotes_before(&self, since_open: TimeDelta) -> bool {
        match self.effect {
            Effect::Freeze => self.from <= since_open,
            Effect::Repeat { age } => self.from - age < since_open,
            _ => false,
        }
    }

    pub(super) fn touches(&self, expiry: usize) -> bool {
        self.expiry.is_none_or(|own| own == expiry)
    }
}

impl Effect {
    fn kind_and_cause(&self) -> (&'static str, PlantedCause) {
        match self {
            Self::Shock { .. } => ("shock", PlantedCause::Prices),
            Self::Pull(_) => ("pull", PlantedCause::Range),
            Self::Bid { .. } => ("bid", PlantedCause::Range),
            Self::Widen { .. } => ("widen", PlantedCause::Spreads),
            Self::Misprint { .. } => ("misprint", PlantedCause::Quote),
            Self::Mirror { .. } => ("mirror", PlantedCause::Forward),
            Self::Freeze => ("freeze", PlantedCause::Stale),
            Self::Unlist => ("unlist", PlantedCause::Roll),
            Self::Repeat { .. } => ("repeat", PlantedCause::Feed),
            Self::Stray { .. } => ("stray", PlantedCause::Range),
            Self::Outage => ("outage", PlantedCause::Prices),
        }
    }

    pub(super) fn shows_old_quotes(&self) -> bool {
        matches!(self, Self::Freeze | Self::Repeat { .. })
    }
}

impl Selection {
    pub(super) const ALL: Self = Self { side: None, strikes: ALL_STRIKES };
}

impl fmt::Display for PlantedEvent {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.effect.kind_and_cause().0)?;
        match &self.effect {
            Effect::Shock { level, volatility } => {
                write!(out, " level {level:+.4} volatility {volatility:+.4}")
            }
            Effect::Pull(options) | Effect::Bid { options, .. } | Effect::Widen { options, .. } => {
                write!(out, " {options}")
            }
            Effect::Misprint { side, strike, points } => {
                write!(out, " {} {} by {}", side.name(), plain(*strike), plain(*points))
            }
            Effect::Mirror { strike } | Effect::Stray { strike } => {
                write!(out, " {}", plain(*strike))
            }
            Effect::Repeat { age } => write!(out, " from {}m before", age.num_minutes()),
            Effect::Freeze | Effect::Unlist | Effect::Outage => Ok(()),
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
