//! The rows of the jump list: jumps and distortions, newest first.

use super::{DistortionGroup, JumpGroup, MarketHistory, State};

#[derive(Debug, Clone)]
pub(crate) enum AlertRow<'a> {
    Jumps(JumpGroup<'a>),
    Distortions(DistortionGroup<'a>),
}

impl State {
    fn is_shown(&self, id: &str) -> bool {
        self.find(id).is_some_and(|at| self.shown[at])
    }

    /// The shown indices' jumps among `positions` of a market's entries, oldest first.
    pub(crate) fn jumps<'a>(
        &'a self,
        history: &'a MarketHistory,
        positions: std::ops::Range<usize>,
    ) -> impl DoubleEndedIterator<Item = JumpGroup<'a>> {
        history.jump_groups(positions, |id| self.is_shown(id))
    }

    /// The shown indices' jumps up to the playhead, newest first.
    pub(crate) fn past_jumps<'a>(
        &'a self,
        history: &'a MarketHistory,
    ) -> impl Iterator<Item = JumpGroup<'a>> {
        self.jumps(history, 0..self.playback.playhead.passed(history)).rev()
    }

    /// The shown indices' distortions as they stand at the playhead, oldest first.
    pub(crate) fn past_distortions<'a>(
        &self,
        history: &'a MarketHistory,
    ) -> Vec<DistortionGroup<'a>> {
        let at = self.playback.position(history);
        at.map_or_else(Vec::new, |at| history.distortion_groups(at, |id| self.is_shown(id)))
    }

    /// The positions at which the shown indices' distortions start, also after the playhead.
    pub(super) fn distortion_starts(&self) -> Vec<usize> {
        let history = self.history();
        let groups = history.distortion_groups(history.entries.len(), |id| self.is_shown(id));
        groups.iter().map(|group| *group.positions.start()).collect()
    }

    /// The first `count` rows of a market's list. A distortion that can still be measured stays
    /// at the top, below only the jumps of this very moment.
    pub(crate) fn alert_rows<'a>(
        &'a self,
        history: &'a MarketHistory,
        count: usize,
    ) -> Vec<AlertRow<'a>> {
        let jumps = self.past_jumps(history).take(count).map(AlertRow::Jumps);
        let distortions =
            self.past_distortions(history).into_iter().rev().map(AlertRow::Distortions);
        let mut rows: Vec<_> = jumps.chain(distortions).collect();
        let is_measured = |group: &DistortionGroup<'_>| {
            let reading = &history.entries[*group.positions.end()].reading;
            let mut open = group.members.iter().filter(|member| member.until.is_none());
            open.any(|member| reading.gap(&member.gap.index).is_some())
        };
        rows.sort_by_key(|row| {
            std::cmp::Reverse(match row {
                AlertRow::Jumps(group) => group.at,
                AlertRow::Distortions(group) if is_measured(group) => *group.positions.end(),
                AlertRow::Distortions(group) => *group.positions.start(),
            })
        });
        rows.truncate(count);
        rows
    }
}
