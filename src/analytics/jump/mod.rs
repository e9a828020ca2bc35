//! Scores each move of an index, splits it into causes, and says whether it is real.
//!
//! The engine divides each change by the σ of a [`RollingSample`] and by the intraday [`Pattern`].
//! An unusual change is a [`ScoredMove`], which [`Jump::new`] takes through three steps: `split`
//! divides it into a [`Split`], `verdict` reads a [`Verdict`] and a [`Cause`] from the parts, and
//! `evidence` and `sentence` name the quotes behind it. [`Coverage`] counts the steps that got
//! no score.

mod coverage;
mod evidence;
mod pattern;
mod reprice;
mod scale;
mod sentence;
mod split;
#[cfg(test)]
mod tests;
mod verdict;

use std::sync::Arc;

use chrono::{DateTime, Utc};

use super::distortion::FirmDirection;
use super::index::{Index, PricedSnapshot};
use crate::base::time::Time;
pub(crate) use coverage::{Coverage, Unscored, coverage_sentences};
pub(crate) use evidence::ContributingQuote;
pub(crate) use pattern::{Pattern, PatternSample};
pub(crate) use scale::{FEWEST_RETURNS, RollingSample, robust_sigma};
use split::Analysis;
pub use split::Split;
pub(crate) use verdict::{Cause, Verdict};

/// A score of this size or more is listed on screen, though it may be too small for an alert.
const MOVE_SIGMAS: f64 = 4.0;
const LARGE_SIGMAS: f64 = 9.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Size {
    Move,
    Alert,
    Large,
}

impl Size {
    /// `threshold` is the score from which a move is an alert.
    pub(crate) fn of(z: f64, threshold: f64) -> Option<Self> {
        match z.abs() {
            z if z >= threshold.max(LARGE_SIGMAS) => Some(Self::Large),
            z if z >= threshold => Some(Self::Alert),
            z if z >= MOVE_SIGMAS => Some(Self::Move),
            _ => None,
        }
    }
}

/// An unusual move of one index, with its verdict.
#[derive(Debug, Clone, PartialEq)]
pub struct Jump {
    pub(crate) time: Time,
    /// When the move is measured from.
    pub(crate) since: Time,
    pub(crate) index: Arc<str>,
    pub(crate) change: f64,
    pub(crate) z: f64,
    pub(crate) size: Size,
    pub(crate) verdict: Verdict,
    pub(crate) cause: Option<Cause>,
    pub(crate) split: Option<Split>,
    pub(crate) evidence: String,
    /// Whether it moved the index towards the firm level. It is `None` for an index with no gap.
    pub(crate) firm: Option<FirmDirection>,
    /// The quotes behind it, with the most important first.
    pub(crate) quotes: Vec<ContributingQuote>,
}

/// The label of the index that confirms genuine moves, and its log change over the same step.
type BenchmarkMove<'a> = (&'a str, f64);

/// A scored move that awaits its verdict.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ScoredMove {
    pub(crate) change: f64,
    pub(crate) z: f64,
    pub(crate) size: Size,
}

impl Jump {
    /// A move is genuine only if the first available of `benchmarks` shares it.
    pub(crate) fn new(
        index: &Index,
        benchmarks: &[Index],
        snapshots: [&PricedSnapshot; 2],
        scored: ScoredMove,
    ) -> Self {
        let [before, after] = snapshots;
        let mut jump = Self {
            time: after.snapshot.time,
            since: before.snapshot.time,
            index: Arc::clone(&index.id),
            change: scored.change,
            z: scored.z,
            size: scored.size,
            verdict: Verdict::Unknown,
            cause: None,
            split: None,
            evidence: String::new(),
            firm: None,
            quotes: Vec::new(),
        };
        let benchmark = benchmarks.iter().find_map(|benchmark| {
            let at_horizon = Index { horizon: index.horizon, ..benchmark.clone() };
            let level = |priced| Some(at_horizon.evaluate(priced).ok()?.level);
            Some((benchmark.label.as_str(), (level(after)? / level(before)?).ln()))
        });
        let Some(analysis) = Analysis::new(index, snapshots) else {
            return Self { evidence: sentence::without_split(after, benchmark), ..jump };
        };
        let (verdict, cause) = verdict::decide(&analysis, benchmark.map(|(_, change)| change));
        (jump.verdict, jump.cause, jump.split) = (verdict, Some(cause), Some(analysis.split));
        let ranges = evidence::range_changes(&analysis);
        jump.quotes = evidence::contributing_quotes(&analysis, cause, &ranges);
        jump.evidence = sentence::with_split(&jump, &analysis, &ranges, benchmark);
        jump
    }

    /// Records the move's direction against the firm level, and ends the evidence with it.
    pub(crate) fn with_direction(mut self, firm: Option<FirmDirection>) -> Self {
        self.evidence.extend(firm.iter().flat_map(|direction| ["; ", direction.text()]));
        Self { firm, ..self }
    }

    /// When the move ended.
    pub fn time(&self) -> DateTime<Utc> {
        self.time
    }

    /// When the move began.
    pub fn since(&self) -> DateTime<Utc> {
        self.since
    }

    /// The id of the index that moved.
    pub fn index(&self) -> &str {
        &self.index
    }

    /// The log change, as a fraction.
    pub fn change(&self) -> f64 {
        self.change
    }

    /// The change in standard deviations of recent changes.
    pub fn z(&self) -> f64 {
        self.z
    }

    /// Whether it reaches the alert threshold. Smaller moves are listed from 4σ.
    pub fn is_alert(&self) -> bool {
        self.size >= Size::Alert
    }

    /// `genuine`, `artificial`, `mixed` or `unknown`.
    pub fn verdict(&self) -> &'static str {
        self.verdict.name()
    }

    /// `prices`, `spreads`, `range`, `forward`, `roll`, `quote`, `stale`, `feed` or `wings`; none
    /// if the verdict is unknown.
    pub fn cause(&self) -> Option<&'static str> {
        self.cause.map(Cause::name)
    }

    /// How much of the change each cause made; none if the verdict is unknown.
    pub fn split(&self) -> Option<Split> {
        self.split
    }

    /// What happened, in a sentence.
    pub fn evidence(&self) -> &str {
        &self.evidence
    }
}
