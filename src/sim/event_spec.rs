//! An `[[event]]` table of a scenario file, and the checks on its keys.

use serde::Deserialize;
use toml::Spanned;

use super::event::{ALL_STRIKES, Effect, Selection};
use super::values::{Amount, Count, Factor, Fraction, Points, TimeOfDay};
use crate::base::units::Span;
use crate::model::Side;

/// An `[[event]]` table. Each kind takes some of the keys.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct EventSpec {
    kind: EventKind,
    pub(super) at: Spanned<TimeOfDay>,
    pub(super) until: Option<Spanned<TimeOfDay>>,
    pub(super) fade_in: Option<Span>,
    pub(super) fade_out: Option<Span>,
    pub(super) expiry: Option<Spanned<Count<1, 100>>>,
    side: Option<SideName>,
    strike: Option<Amount>,
    strikes: Option<[Amount; 2]>,
    bids: Option<Factor>,
    asks: Option<Factor>,
    points: Option<Points>,
    level: Option<Fraction>,
    volatility: Option<Fraction>,
    age: Option<Span>,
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
    Repeat,
    Stray,
    Outage,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SideName {
    Put,
    Call,
}

impl EventSpec {
    /// The event's effect, or what is wrong with the keys.
    pub(super) fn effect(&self) -> Result<Effect, String> {
        self.check_keys()?;
        let needs = |key: &str| format!("this kind of event needs `{key}`; add it");
        if self.fade_out.is_some() && self.until.is_none() {
            return Err("`fade_out` counts back from `until`; add that".into());
        }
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
            EventKind::Repeat => {
                Effect::Repeat { age: self.age.ok_or_else(|| needs("age"))?.delta() }
            }
            EventKind::Stray => Effect::Stray { strike: strike()? },
            EventKind::Outage => Effect::Outage,
        })
    }

    fn check_keys(&self) -> Result<(), String> {
        let taken: &[&str] = match self.kind {
            EventKind::Shock => &["level", "volatility", "fade_in", "fade_out"],
            EventKind::Pull => &["expiry", "side", "strikes", "fade_in", "fade_out"],
            EventKind::Bid => &["expiry", "side", "strikes", "points"],
            EventKind::Widen => {
                &["expiry", "side", "strikes", "bids", "asks", "points", "fade_in", "fade_out"]
            }
            EventKind::Misprint => &["expiry", "side", "strike", "points", "fade_in", "fade_out"],
            EventKind::Mirror => &["expiry", "strike", "fade_in", "fade_out"],
            EventKind::Repeat => &["expiry", "age"],
            EventKind::Stray => &["expiry", "strike"],
            EventKind::Outage => &[],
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
            ("age", self.age.is_some()),
            ("fade_in", self.fade_in.is_some()),
            ("fade_out", self.fade_out.is_some()),
        ];
        let stray = given.into_iter().find(|(key, is_given)| *is_given && !taken.contains(key));
        let Some((key, _)) = stray else { return Ok(()) };
        let keys = [&["at", "until"], taken].concat().join(", ");
        Err(format!("this kind of event has no `{key}`; it takes {keys}"))
    }
}
