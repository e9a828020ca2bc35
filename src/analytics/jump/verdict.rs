//! Decides whether a move came from the market or from the way the index is built.

use serde::Deserialize;

use super::split::Analysis;
use crate::analytics::index::Note;

/// With `prices` at most this share of the move, it is artificial.
const ARTIFICIAL_SHARE: f64 = 0.25;
/// It is genuine only if `prices`, and the benchmark's own move, are at least this share of it.
const GENUINE_SHARE: f64 = 0.5;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Genuine,
    Artificial,
    Mixed,
    Unknown,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Cause {
    Prices,
    Spreads,
    Range,
    Forward,
    Roll,
    Quote,
    Stale,
    Feed,
    Wings,
}

impl Verdict {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Genuine => "genuine",
            Self::Artificial => "artificial",
            Self::Mixed => "mixed",
            Self::Unknown => "unknown",
        }
    }
}

impl Cause {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Prices => "prices",
            Self::Spreads => "spreads",
            Self::Range => "range",
            Self::Forward => "forward",
            Self::Roll => "roll",
            Self::Quote => "quote",
            Self::Stale => "stale",
            Self::Feed => "feed",
            Self::Wings => "wings",
        }
    }
}

/// `benchmark` is the benchmark index's log change over the same step.
pub(super) fn decide(analysis: &Analysis<'_>, benchmark: Option<f64>) -> (Verdict, Cause) {
    let (verdict, cause) = from_split(analysis, benchmark);
    if analysis.own.iter().any(|evaluation| evaluation.notes.has(Note::Repeated)) {
        (Verdict::Artificial, Cause::Feed)
    } else if !analysis.own[0].notes.has(Note::Stale) {
        (verdict, cause)
    } else if verdict == Verdict::Genuine {
        // The move is real, but it came late, as after a halt.
        (Verdict::Mixed, Cause::Stale)
    } else {
        (Verdict::Artificial, Cause::Stale)
    }
}

/// The verdict on quotes that were up to date at both times. The first rule that fits decides.
fn from_split(analysis: &Analysis<'_>, benchmark: Option<f64>) -> (Verdict, Cause) {
    let Analysis { change, split, .. } = *analysis;
    let others = [
        (Cause::Spreads, split.spreads),
        (Cause::Range, split.range),
        (Cause::Forward, split.forward),
        (Cause::Roll, split.roll),
    ];
    let largest_other = others.into_iter().max_by(|a, b| (a.1 / change).total_cmp(&(b.1 / change)));
    let other = largest_other.map_or(Cause::Spreads, |(cause, _)| cause);
    let share = split.prices / change;
    if share <= ARTIFICIAL_SHARE {
        (Verdict::Artificial, other)
    } else if !analysis.outliers.is_empty() {
        (Verdict::Artificial, Cause::Quote)
    } else if share < GENUINE_SHARE {
        (Verdict::Mixed, other)
    } else if benchmark.is_none_or(|moved| moved / change >= GENUINE_SHARE) {
        (Verdict::Genuine, Cause::Prices)
    } else {
        (Verdict::Mixed, Cause::Wings)
    }
}
