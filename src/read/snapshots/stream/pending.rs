//! Holds one market's rows until their snapshot is finished. This is the only place that judges
//! whether a writer has finished a snapshot or has only paused.
//!
//! A snapshot is *whole* if each chain has as many rows as in the snapshot before. A whole one is
//! finished once no row has been added to it for `settle`. So is a short one, if the chains that
//! are short already have rows of a later time. Any other is probably still being written, and
//! waits much longer.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use chrono::TimeDelta;

use super::Clock;
use super::piece::{ChainRows, count_rows};
use crate::base::time::Time;
use crate::read::rows::row::{self, Nanos};

/// A file that holds one snapshot was closed by its writer, so it may lack a few delisted rows.
/// A file that is appended to must have them all, since its end may still be in a buffer.
const SHARE_IN_OWN_FILE: f64 = 0.95;
/// The longest that a short snapshot waits for the writer's next one.
const LONGEST_WAIT: TimeDelta = TimeDelta::minutes(10);

/// A time of settlement and a root.
type ChainKey = (Time, Arc<str>);
type RowCounts = BTreeMap<ChainKey, usize>;

/// The rows of one time.
pub(super) struct Group {
    /// By chain, and then by the name of the input.
    pub(super) rows: BTreeMap<(ChainKey, Arc<str>), Vec<ChainRows>>,
    first_arrival: Time,
    pub(super) last_arrival: Time,
    /// The inputs that stop in mid-line after a row of this time.
    open_inputs: BTreeSet<Arc<str>>,
    pub(super) hints: EndHints,
}

/// How a group's rows arrived, which helps to tell whether more will follow.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct EndHints {
    /// They came through a pipe, or from a file of many snapshots.
    pub(super) is_appended: bool,
    /// They came in a JSON document, which cannot be cut short unnoticed.
    pub(super) is_document: bool,
    /// The writer has said that no more will come, or has gone on to a later time in a pipe.
    pub(super) is_ended: bool,
    /// Their input was replaced or closed while it may have been half written.
    pub(super) is_interrupted: bool,
}

/// A group whose wait is over.
pub(super) struct Outcome {
    pub(super) time: Nanos,
    pub(super) group: Group,
    /// Whether its writer broke off, so that it must not be shown.
    pub(super) is_cut_off: bool,
}

#[derive(PartialEq)]
enum Ending {
    Finished,
    CutOff,
}

/// The last snapshot that was finished.
struct Previous {
    time: Nanos,
    first_arrival: Time,
    counts: RowCounts,
}

#[derive(Default)]
pub(super) struct Pending {
    pub(super) groups: BTreeMap<Nanos, Group>,
    previous: Option<Previous>,
    /// The last group that was cut off. If the next has the same size, the listing has shrunk.
    cut_off: Option<RowCounts>,
}

pub(super) fn chain_key(rows: &ChainRows) -> ChainKey {
    (rows.series().settles, Arc::clone(&rows.series().root))
}

impl Group {
    /// In order of chain.
    pub(super) fn parts(&self) -> impl Iterator<Item = &ChainRows> {
        self.rows.values().flatten()
    }

    fn counts(&self) -> RowCounts {
        let mut counts = RowCounts::new();
        for ((chain, _), rows) in &self.rows {
            *counts.entry(chain.clone()).or_default() += count_rows(rows);
        }
        counts
    }

    pub(super) fn set_open(&mut self, input: &Arc<str>, is_open: bool) {
        match is_open && self.has_rows_of(input) {
            true => self.open_inputs.insert(Arc::clone(input)),
            false => self.open_inputs.remove(input),
        };
    }

    pub(super) fn has_rows_of(&self, input: &str) -> bool {
        self.rows.keys().any(|(_, name)| **name == *input)
    }
}

impl Pending {
    pub(super) fn is_past(&self, time: Nanos) -> bool {
        self.previous.as_ref().is_some_and(|previous| time < previous.time)
    }

    /// Adds rows of one time and one chain. With `replaces`, they stand for all that the input has
    /// given of those. Returns whether they are new rows that came after their snapshot was finished.
    pub(super) fn add(
        &mut self,
        input: &Arc<str>,
        rows: ChainRows,
        replaces: bool,
        hints: EndHints,
        arrival: Time,
    ) -> bool {
        let (time, chain) = (rows.time, chain_key(&rows));
        if let Some(previous) = self.previous.as_mut().filter(|previous| previous.time == time) {
            let count = previous.counts.entry(chain).or_default();
            let is_repeat = rows.len() == *count || (replaces && rows.len() < *count);
            if !is_repeat {
                *count = rows.len() + if replaces { 0 } else { *count };
            }
            return !is_repeat;
        }
        let group = self.groups.entry(time).or_insert_with(|| Group {
            rows: BTreeMap::new(),
            first_arrival: arrival,
            last_arrival: arrival,
            open_inputs: BTreeSet::new(),
            hints,
        });
        let held = group.rows.entry((chain, Arc::clone(input))).or_default();
        if !replaces || rows.len() != count_rows(&*held) {
            group.last_arrival = group.last_arrival.max(arrival);
        }
        group.hints = EndHints { is_ended: group.hints.is_ended, ..hints };
        if replaces {
            held.clear();
        }
        held.push(rows);
        false
    }

    /// Notes that the groups before `time` are finished.
    pub(super) fn end_before(&mut self, time: Nanos) {
        let open =
            self.groups.range_mut(..time).rev().take_while(|(_, group)| !group.hints.is_ended);
        open.for_each(|(_, group)| group.hints.is_ended = true);
    }

    /// Whether one more row would complete the chains that `input` has begun at `time`.
    pub(super) fn lacks_one_row(&self, input: &str, time: Nanos) -> bool {
        let Some((group, previous)) = self.groups.get(&time).zip(self.previous.as_ref()) else {
            return false;
        };
        let counts = group.counts();
        let chains = group.rows.keys().filter(|(_, name)| **name == *input);
        let lacking = chains.filter_map(|(chain, _)| {
            Some(previous.counts.get(chain)?.saturating_sub(counts[chain]))
        });
        lacking.sum::<usize>() <= 1
    }

    /// Takes out the earliest group, if its wait is over.
    pub(super) fn pop(&mut self, clock: Clock) -> Option<Outcome> {
        let is_cut_off = self.judge(clock)? == Ending::CutOff;
        let (time, group) = self.groups.pop_first()?;
        let counts = group.counts();
        if is_cut_off {
            self.cut_off = Some(counts);
        } else {
            self.previous = Some(Previous { time, first_arrival: group.first_arrival, counts });
        }
        Some(Outcome { time, group, is_cut_off })
    }

    /// Whether the earliest group is finished or cut off, or `None` if it must wait.
    fn judge(&self, clock: Clock) -> Option<Ending> {
        let (time, group) = self.groups.first_key_value()?;
        let EndHints { is_appended, is_document, is_ended, is_interrupted } = group.hints;
        let (counts, is_open) = (group.counts(), !group.open_inputs.is_empty());
        let later = self.groups.values().skip(1);
        let next = later.clone().next().filter(|_| is_interrupted).map(Group::counts);
        let expected = self.previous.as_ref().map(|previous| &previous.counts).or(next.as_ref());
        let (is_whole, has_moved_on) = match expected {
            Some(expected) => {
                let share = if is_appended || is_open { 1.0 } else { SHARE_IN_OWN_FILE };
                let mut short = short_chains(&counts, expected, share, row::time(*time)).peekable();
                let goes_on = |chain: &ChainKey| {
                    later.clone().any(|g| g.rows.keys().any(|key| key.0 == *chain))
                };
                (short.peek().is_none(), short.all(goes_on))
            }
            // With nothing to compare it with, one expiry alone is probably the first of several.
            None => (!is_open && counts.len() > 1, self.groups.len() > 1),
        };
        let has_settled = clock.has_settled(group.last_arrival);
        if is_interrupted && expected.is_some() {
            let is_whole = is_whole || self.cut_off.as_ref() == Some(&counts);
            let ending = if is_whole { Ending::Finished } else { Ending::CutOff };
            return (is_whole || is_ended || has_moved_on || has_settled).then_some(ending);
        }
        if is_ended || (is_document && is_whole && expected.is_some()) {
            Some(Ending::Finished)
        } else if is_open && !is_whole {
            (has_moved_on && clock.has_given_up(group.last_arrival, TimeDelta::zero()))
                .then_some(Ending::CutOff)
        } else if is_whole || has_moved_on {
            has_settled.then_some(Ending::Finished)
        } else {
            clock
                .has_given_up(group.last_arrival, self.buffer_wait(group))
                .then_some(Ending::Finished)
        }
    }

    /// A writer's buffer may keep the end of a snapshot until the next is written, so the wait
    /// must outlast the time between snapshots.
    fn buffer_wait(&self, group: &Group) -> TimeDelta {
        let previous = self.previous.as_ref().filter(|_| group.hints.is_appended);
        let gap = previous.map(|previous| group.first_arrival - previous.first_arrival);
        (gap.unwrap_or_default() * 2).min(LONGEST_WAIT)
    }
}

/// The chains that have not expired, and have less than `share` of the rows expected.
fn short_chains<'a>(
    counts: &RowCounts,
    expected: &'a RowCounts,
    share: f64,
    time: Time,
) -> impl Iterator<Item = &'a ChainKey> {
    let is_short = move |(chain, expected): &(&ChainKey, &usize)| {
        chain.0 > time
            && (counts.get(chain).copied().unwrap_or(0) as f64) < share * **expected as f64
    };
    expected.iter().filter(is_short).map(|(chain, _)| chain)
}
