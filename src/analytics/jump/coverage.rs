//! Counts how many of an index's steps were scored, and why the others were not.

use std::collections::BTreeMap;

use crate::base::text;

/// Why a step has no score.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unscored {
    WarmingUp,
    SessionBreak,
    Gap,
    NoValue,
    Expiring,
}

impl Unscored {
    /// Words that follow a number of steps.
    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::WarmingUp => "before the scale had 20 changes",
            Self::SessionBreak => "across a session break",
            Self::Gap => "across a gap of over five steps",
            Self::NoValue => "with no value at one end",
            Self::Expiring => "on the last day of the only expiry",
        }
    }
}

/// A tally for one index.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Coverage {
    pub(crate) scored: usize,
    reasons: BTreeMap<Unscored, usize>,
}

impl Coverage {
    /// Adds one reading. A market's first reading ends no step, so it has neither score nor reason.
    pub(crate) fn add(&mut self, z: Option<f64>, reason: Option<Unscored>) {
        match (z, reason) {
            (Some(_), _) => self.scored += 1,
            (None, Some(reason)) => *self.reasons.entry(reason).or_default() += 1,
            (None, None) => {}
        }
    }

    pub(crate) fn unscored(&self) -> usize {
        self.reasons.values().sum()
    }

    /// For example "210 of 232 steps scored; unscored: 20 before the scale had 20 changes, …".
    pub(crate) fn sentence(&self) -> String {
        let steps = text::count(self.scored + self.unscored(), "step");
        let mut words = format!("{} of {steps} scored", text::thousands(self.scored as f64));
        for (position, (reason, count)) in self.reasons.iter().enumerate() {
            words += if position == 0 { "; unscored: " } else { ", " };
            words += &format!("{} {}", text::thousands(*count as f64), reason.text());
        }
        words
    }
}

/// A sentence for each group of indices that fared alike, which starts with their names.
pub(crate) fn coverage_sentences<'a>(
    indices: impl IntoIterator<Item = (&'a str, &'a Coverage)>,
) -> Vec<String> {
    let mut groups: Vec<(Vec<&str>, &Coverage)> = Vec::new();
    for (name, coverage) in indices {
        match groups.iter_mut().find(|(_, known)| *known == coverage) {
            Some((names, _)) => names.push(name),
            None => groups.push((vec![name], coverage)),
        }
    }
    groups.iter().map(|(names, all)| format!("{}: {}", names.join(", "), all.sentence())).collect()
}
