//! A scenario as it is written in TOML. docs/scenarios.md explains each key.

use chrono::TimeDelta;
use chrono_tz::Tz;
use serde::Deserialize;
use toml::Spanned;

use super::event_spec::EventSpec;
use super::heston::Heston;
use super::values::{
    Amount, Correlation, Count, Date, DayCount, Expiries, Factor, Fraction, Interval,
    JumpDeviation, JumpMean, MinuteMove, Reversion, Share, Speed, Threshold, TimeOfDay, VolLevel,
    VolOfVariance, Yield,
};

/// No random event falls in the first minutes of a day, so that the jump score has a scale.
pub(super) const QUIET_MINUTES: i64 = 30;
/// The least time set aside for a sudden random event: its longest life, and a pause.
pub(super) const SLOT_MINUTES: i64 = 15;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Spec {
    pub(super) title: Option<String>,
    pub(super) market: Spanned<String>,
    pub(super) zone: Option<Tz>,
    pub(super) date: Spanned<Date>,
    pub(super) days: Option<DayCount>,
    pub(super) from: Option<Spanned<TimeOfDay>>,
    pub(super) until: Option<Spanned<TimeOfDay>>,
    pub(super) step: Option<Interval>,
    pub(super) seed: Option<u64>,
    #[serde(default)]
    pub(super) demo: Demo,
    pub(super) underlying: Underlying,
    #[serde(default)]
    pub(super) model: Model,
    #[serde(default)]
    pub(super) noise: Noise,
    pub(super) chain: Listing,
    #[serde(default, rename = "event")]
    pub(super) events: Vec<Spanned<EventSpec>>,
    pub(super) random: Option<Spanned<Random>>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Demo {
    pub(super) from: Option<Spanned<TimeOfDay>>,
    pub(super) speed: Option<Speed>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Underlying {
    pub(super) level: Amount,
    pub(super) volatility: Spanned<VolLevel>,
    pub(super) rate: Option<Yield>,
    pub(super) dividend: Option<Yield>,
    pub(super) floor: Option<Spanned<Amount>>,
    #[serde(default)]
    pub(super) path: Vec<Knot>,
}

/// A point that the day passes through.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Knot {
    pub(super) at: Spanned<TimeOfDay>,
    pub(super) level: Option<Amount>,
    pub(super) volatility: Option<Spanned<VolLevel>>,
    pub(super) noise: Option<Factor>,
    pub(super) spread: Option<Factor>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Model {
    reversion: Reversion,
    long_volatility: Option<VolLevel>,
    vol_of_variance: VolOfVariance,
    correlation: Correlation,
    jump_share: Share,
    jump_mean: JumpMean,
    jump_deviation: JumpDeviation,
}

impl Default for Model {
    fn default() -> Self {
        Self {
            reversion: Reversion(3.0),
            long_volatility: None,
            vol_of_variance: VolOfVariance(0.8),
            correlation: Correlation(-0.75),
            jump_share: Share(0.2),
            jump_mean: JumpMean(-0.15),
            jump_deviation: JumpDeviation(0.15),
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Noise {
    pub(super) level: Factor,
    pub(super) volatility: MinuteMove,
    pub(super) correlation: Correlation,
    pub(super) pattern: Vec<Factor>,
}

impl Default for Noise {
    fn default() -> Self {
        Self {
            level: Factor(0.85),
            volatility: MinuteMove(0.0018),
            correlation: Correlation(-0.8),
            pattern: [1.4, 1.05, 0.9, 0.8, 0.85, 0.95, 1.15].map(Factor).to_vec(),
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Listing {
    pub(super) root: Option<Spanned<String>>,
    pub(super) expiries: Option<Expiries>,
    pub(super) dates: Option<Spanned<Vec<Date>>>,
    pub(super) premiums: Option<Spanned<Vec<Fraction>>>,
    pub(super) strikes: Spanned<Vec<Spanned<StrikeSteps>>>,
    pub(super) ticks: Option<Spanned<Vec<Tick>>>,
    pub(super) spread: Option<Share>,
}

/// Evenly spaced strikes.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StrikeSteps {
    pub(super) from: Amount,
    pub(super) to: Amount,
    pub(super) step: Amount,
}

/// The tick of prices from `from` up.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Tick {
    pub(super) from: Threshold,
    pub(super) size: Amount,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Random {
    pub(super) events: Count<0, 100>,
    pub(super) causes: Vec<RandomKind>,
}

/// The kinds of event that can be planted at random.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum RandomKind {
    Prices,
    Spreads,
    Range,
    Forward,
    Quote,
    Stale,
    Roll,
    Feed,
    Outage,
    WildAsk,
    StrayStrike,
    OneSided,
    LostWing,
    SlowPrices,
    SlowSpreads,
    SlowRange,
    SlowForward,
    SlowQuote,
}

impl Spec {
    pub(super) fn heston(&self) -> Heston {
        let model = &self.model;
        let long = model.long_volatility.unwrap_or(*self.underlying.volatility.get_ref());
        Heston {
            reversion: model.reversion.0,
            long_variance: (long.0 / 100.0).powi(2),
            vol_of_variance: model.vol_of_variance.0,
            correlation: model.correlation.0,
            jump_share: model.jump_share.0,
            jump_mean: model.jump_mean.0,
            jump_deviation: model.jump_deviation.0,
        }
    }
}

impl Random {
    /// How many events fit in a day of this length.
    pub(super) fn room(day: TimeDelta) -> i64 {
        ((day.num_minutes() - QUIET_MINUTES) / SLOT_MINUTES).max(0)
    }
}

impl Listing {
    pub(super) fn expiry_count(&self) -> usize {
        let counted = self.expiries.map_or(2, |count| count.0 as usize);
        self.dates.as_ref().map_or(counted, |dates| dates.get_ref().len())
    }
}
