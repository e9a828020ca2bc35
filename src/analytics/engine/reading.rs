//! What the engine makes of one snapshot.

use std::sync::Arc;

use chrono::{DateTime, Utc};

use crate::analytics::distortion::{Distortion, Gap};
use crate::analytics::index::{Note, Notes, Reason, SessionContext, Term, TermResult};
use crate::analytics::jump::{Jump, Unscored};
use crate::base::time::Time;
use crate::model::market::{Market, Session};
use crate::model::rates::RateOrigin;
use crate::model::{Chain, Side};

/// Every index at one moment, and the jumps that ended then.
#[derive(Debug, Clone)]
pub struct Reading {
    pub(crate) time: Time,
    pub(crate) market: Arc<Market>,
    pub(crate) session: Session,
    pub(crate) simulated: bool,
    pub(crate) underlying: Option<f64>,
    /// The market's near and next terms for the engine's horizon; one or none if that is all.
    pub(crate) terms: Vec<TermSummary>,
    /// Volume and open interest, over every listed expiry.
    pub(crate) activity: Activity,
    /// The step that changes are measured over. There is none across a break or a long gap.
    pub(crate) step: Option<Step>,
    /// In the order of the engine's indices.
    pub(crate) values: Vec<IndexValue>,
    pub(crate) jumps: Vec<Jump>,
    /// The gap to the firm level of each index that raises alerts, where it can be measured.
    pub(crate) gaps: Vec<Gap>,
    /// The distortions that are under way, and those that ended at this reading.
    pub(crate) distortions: Vec<Distortion>,
    /// With this and the snapshot, any index can be worked out again.
    pub(crate) context: SessionContext,
}

/// The interval over which a reading's changes are measured.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Step {
    pub(crate) since: Time,
    /// The square root of its length in usual steps, and at least 1.
    pub(crate) stretch: f64,
    /// Whether its changes count towards the jump scale. Steps that overlap earlier ones do not,
    /// nor do steps to or from an old copy.
    pub(crate) sampled: bool,
    /// The log change of the near term's forward, on one expiry even across a roll.
    pub(crate) forward_change: Option<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TermSummary {
    pub(crate) settles: Time,
    pub(crate) days: f64,
    /// The robust forward.
    pub(crate) forward: Option<f64>,
    pub(crate) rate: f64,
    pub(crate) rate_origin: RateOrigin,
    pub(crate) stale: bool,
    pub(crate) repaired: bool,
    pub(crate) activity: Activity,
}

/// Total volume and open interest, as `[puts, calls]`. They are zero where the source has none.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Activity {
    pub(crate) volume: [f64; 2],
    pub(crate) open_interest: [f64; 2],
}

/// One index at one moment.
#[derive(Debug, Clone, PartialEq)]
pub struct IndexValue {
    pub(crate) id: Arc<str>,
    pub(crate) level: Result<f64, Reason>,
    pub(crate) notes: Notes,
    /// The log change over the reading's step.
    pub(crate) change: Option<f64>,
    pub(crate) z: Option<f64>,
    /// Why there is no score, if there is none.
    pub(crate) unscored: Option<Unscored>,
    /// The strikes used in the near term, then in the next.
    pub(crate) ranges: [Option<StrikeRange>; 2],
}

/// The strikes that an index used in one term. Single precision halves a long history.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct StrikeRange {
    pub(crate) days: f32,
    /// The lowest and highest strike.
    pub(crate) strikes: [f32; 2],
    /// The same in at-the-money standard deviations from the forward.
    pub(crate) sigmas: [f32; 2],
    /// The term's weight in the blend.
    pub(crate) weight: f32,
}

impl Reading {
    /// When the quotes stood.
    pub fn time(&self) -> DateTime<Utc> {
        self.time
    }

    /// The id of the market, such as `spx`.
    pub fn market(&self) -> &str {
        &self.market.id
    }

    /// The near term's forward price.
    pub fn forward(&self) -> Option<f64> {
        self.terms.first()?.forward
    }

    /// The level of the index with this id, in percent a year. If the engine was asked for it
    /// and there is none, [`notes`](Self::notes) says why.
    pub fn level(&self, index: &str) -> Option<f64> {
        self.value(index)?.level.ok()
    }

    /// Caveats and reasons, like `vix:narrow;tvvix:no-volume`.
    pub fn notes(&self) -> String {
        let notes = self
            .values
            .iter()
            .flat_map(|value| value.codes().map(|code| format!("{}:{code}", value.id)));
        notes.collect::<Vec<String>>().join(";")
    }

    /// The moves of 4σ or more that ended at this reading.
    pub fn jumps(&self) -> &[Jump] {
        &self.jumps
    }

    pub(crate) fn gap(&self, index: &str) -> Option<&Gap> {
        self.gaps.iter().find(|gap| &*gap.index == index)
    }

    /// Every index, in the order in which the engine was given them.
    pub fn values(&self) -> &[IndexValue] {
        &self.values
    }

    /// The index with this id, if the engine was asked for it.
    pub fn value(&self, index: &str) -> Option<&IndexValue> {
        self.values.iter().find(|value| &*value.id == index)
    }
}

impl IndexValue {
    /// The index's id, such as `vix` or `cx2@9d`.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The level, in percent a year. If there is none, [`notes`](Self::notes) says why.
    pub fn level(&self) -> Option<f64> {
        self.level.ok()
    }

    /// The log change over the last minute, or since the last snapshot if that is longer.
    pub fn change(&self) -> Option<f64> {
        self.change
    }

    /// The change in standard deviations of earlier changes. It needs 20 of those.
    pub fn z(&self) -> Option<f64> {
        self.z
    }

    /// Why there is no level, or the caveats on the level: each as a code, like `narrow`, and
    /// the same in words.
    pub fn notes(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let reason = self.level.err().map(|reason| (reason.code(), reason.text()));
        reason.into_iter().chain(self.notes.iter().map(|note| (note.code(), note.text())))
    }

    /// The codes of [`notes`](Self::notes).
    pub(crate) fn codes(&self) -> impl Iterator<Item = &'static str> {
        self.notes().map(|(code, _)| code)
    }
}

impl TermSummary {
    pub(super) fn new(term: &Term) -> Self {
        Self {
            settles: term.chain().settles,
            days: term.days(),
            forward: term.raw.robust_forward,
            rate: term.rate,
            rate_origin: term.rate_origin,
            stale: term.notes.has(Note::Stale),
            repaired: term.is_repaired(),
            activity: Activity::of(std::slice::from_ref(term.chain())),
        }
    }
}

impl Activity {
    pub(super) fn of(chains: &[Chain]) -> Self {
        let mut totals = Self::default();
        for row in chains.iter().flat_map(|chain| &chain.strikes) {
            for (at, side) in Side::BOTH.into_iter().enumerate() {
                totals.volume[at] += row.leg(side).volume.positive().unwrap_or(0.0);
                totals.open_interest[at] += row.leg(side).open_interest.positive().unwrap_or(0.0);
            }
        }
        totals
    }

    /// Puts over calls, by volume and by open interest.
    pub(crate) fn put_call_ratios(&self) -> [Option<f64>; 2] {
        [self.volume, self.open_interest].map(|[puts, calls]| (calls > 0.0).then(|| puts / calls))
    }
}

impl StrikeRange {
    pub(super) fn new(term_result: &TermResult<'_>) -> Option<Self> {
        let (low, high) = term_result.sum.range(&term_result.priced_chain)?;
        Some(Self {
            days: term_result.term.days() as f32,
            strikes: [low as f32, high as f32],
            sigmas: [term_result.term.sigmas(low)? as f32, term_result.term.sigmas(high)? as f32],
            weight: term_result.weight as f32,
        })
    }
}
