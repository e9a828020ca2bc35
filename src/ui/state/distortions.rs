//! A market's distortions as they were known at some moment, grouped for the list and the timeline.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::MarketHistory;
use crate::analytics::distortion::Distortion;

/// A new distortion is compared with this many of the latest groups.
const RECENT_GROUPS: usize = 8;

/// Where one index's distortion lies in a market's history.
#[derive(Debug)]
pub(super) struct DistortionSpan {
    pub(super) index: Arc<str>,
    /// The positions of the first and the last entry that report it.
    pub(super) first: usize,
    pub(super) last: usize,
}

/// Indices that were distorted at the same time, the same way and for the same cause.
#[derive(Debug, Clone)]
pub(crate) struct DistortionGroup<'a> {
    /// At least one distortion, in the order in which they started.
    pub(crate) members: Vec<&'a Distortion>,
    /// The positions of the entries in which any of them was under way.
    pub(crate) positions: RangeInclusive<usize>,
}

impl<'a> DistortionGroup<'a> {
    /// The distortion to show for the group: the chosen index's, or else the widest.
    pub(crate) fn lead(&self, chosen: &str) -> &'a Distortion {
        let rank = |member: &Distortion| {
            if &*member.gap.index == chosen { f64::INFINITY } else { member.gap.total().abs() }
        };
        let widest = self.members.iter().copied().max_by(|a, b| rank(a).total_cmp(&rank(b)));
        widest.unwrap_or(self.members[0])
    }

    fn accepts(&self, distortion: &Distortion, first: usize) -> bool {
        let (ours, theirs) = (&self.members[0].gap, &distortion.gap);
        self.positions.contains(&first)
            && ours.cause() == theirs.cause()
            && ours.total() * theirs.total() > 0.0
            && self.members.iter().all(|member| member.gap.index != theirs.index)
    }
}

impl MarketHistory {
    /// Notes the distortions of the entry that was pushed last.
    pub(super) fn note_distortions(&mut self) {
        let at = self.entries.len() - 1;
        for distortion in &self.entries[at].reading.distortions {
            let index = &distortion.gap.index;
            let latest = self.distortions.iter_mut().rfind(|span| span.index == *index);
            match latest.filter(|_| distortion.start < self.entries[at].reading.time) {
                Some(span) => span.last = at,
                None => self.distortions.push(DistortionSpan {
                    index: Arc::clone(index),
                    first: at,
                    last: at,
                }),
            }
        }
    }

    /// The distortions of the indices that `is_shown` accepts, as they stood at the entry `at`.
    /// The oldest group is first.
    pub(crate) fn distortion_groups(
        &self,
        at: usize,
        is_shown: impl Fn(&str) -> bool,
    ) -> Vec<DistortionGroup<'_>> {
        let mut groups: Vec<DistortionGroup<'_>> = Vec::new();
        let begun = self.distortions.iter().take_while(|span| span.first <= at);
        for span in begun.filter(|span| is_shown(&span.index)) {
            let reported = span.last.min(at);
            let Some(distortion) = self.entries[reported].distortion(&span.index) else { continue };
            let last = distortion.until.and_then(|until| self.position(until)).unwrap_or(reported);
            let mut recent = groups.iter_mut().rev().take(RECENT_GROUPS);
            match recent.find(|group| group.accepts(distortion, span.first)) {
                Some(group) => {
                    group.members.push(distortion);
                    group.positions = *group.positions.start()..=last.max(*group.positions.end());
                }
                None => groups.push(DistortionGroup {
                    members: vec![distortion],
                    positions: span.first..=last,
                }),
            }
        }
        groups
    }
}
