//! Snapshots from files in which the rows of one time make one.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::buckets::{Entry, Slots};
use super::chains::Builder;
use crate::base::error::Result;
use crate::model::Snapshot;
use crate::read::rows::row::Nanos;

pub(super) struct Grid {
    slots: Slots,
    builder: Builder,
    /// The times of the loaded slot that are still to be built, latest first.
    times: Vec<(Nanos, Vec<Entry>)>,
    spare: Vec<Vec<Entry>>,
}

impl Grid {
    pub(super) fn new(slots: Slots, builder: Builder) -> Self {
        Self { slots, builder, times: Vec::new(), spare: Vec::new() }
    }

    /// Returns whether there was any more to do.
    pub(super) fn advance(&mut self, ready: &mut VecDeque<Snapshot>) -> Result<bool> {
        let Some((time, mut entries)) = self.times.pop() else { return self.load() };
        entries.sort_by_key(|entry| (entry.rank, entry.strike.to_bits()));
        self.builder.build(time, &entries, &self.slots, ready)?;
        entries.clear();
        self.spare.push(entries);
        Ok(true)
    }

    fn load(&mut self) -> Result<bool> {
        let Self { slots, times, spare, .. } = self;
        let mut places: FxHashMap<Nanos, usize> = FxHashMap::default();
        let is_loaded = slots.load(|time, entry| {
            let place = *places.entry(time).or_insert_with(|| {
                times.push((time, spare.pop().unwrap_or_default()));
                times.len() - 1
            });
            times[place].1.push(entry);
        })?;
        times.sort_unstable_by_key(|(time, _)| std::cmp::Reverse(*time));
        Ok(is_loaded)
    }
}
