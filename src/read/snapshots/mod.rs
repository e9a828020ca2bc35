//! Builds snapshots from the shelf, one slot of time after another, as they are asked for.

mod ahead;
mod buckets;
mod chains;
mod grid;
mod ticks;
mod volume;

use std::collections::VecDeque;
use std::sync::Arc;

use super::options::ReadOptions;
use super::rows::interner::Ranking;
use super::rows::store::RowStore;
use crate::base::diagnostics::Diagnostics;
use crate::base::error::Result;
use crate::model::Snapshot;
pub(super) use ahead::ahead;
use buckets::Slots;
use chains::Builder;
use grid::Grid;
use ticks::Sampler;

/// The decoded files, and whom to tell about them.
pub(super) struct Store {
    pub(super) store: RowStore,
    pub(super) ranking: Ranking,
    pub(super) diagnostics: Arc<Diagnostics>,
    /// The progress that building all snapshots counts for.
    pub(super) work: u64,
}

/// All snapshots, in order of time and then of market.
pub(super) fn snapshots(
    store: Store,
    options: &ReadOptions,
) -> impl Iterator<Item = Result<Snapshot>> + Send + use<> {
    let store = Arc::new(store);
    let builder = || Builder::new(Arc::clone(&store), options.args.strict);
    let mut grid = Grid::new(Slots::new(Arc::clone(&store), false), builder());
    let mut sampler = Sampler::new(Slots::new(Arc::clone(&store), true), builder(), options);
    let mut whole = on_demand(move |ready| grid.advance(ready)).peekable();
    let mut sampled = on_demand(move |ready| sampler.advance(ready)).peekable();
    let mut has_failed = false;
    let merged = std::iter::from_fn(move || {
        let Some(next) = sampled.peek() else { return whole.next() };
        match (whole.peek(), next) {
            (Some(Ok(one)), Ok(other)) if one.time == other.time => {
                sampled.next().and(whole.next())
            }
            (Some(Ok(one)), Ok(other)) if one.time < other.time => whole.next(),
            (Some(Err(_)), _) => whole.next(),
            _ => sampled.next(),
        }
    });
    merged.take_while(move |item| !std::mem::replace(&mut has_failed, item.is_err()))
}

/// Calls `advance` whenever no snapshot is ready, until it says that there was no more to do.
fn on_demand(
    mut advance: impl FnMut(&mut VecDeque<Snapshot>) -> Result<bool>,
) -> impl Iterator<Item = Result<Snapshot>> {
    let mut ready: VecDeque<Snapshot> = VecDeque::new();
    std::iter::from_fn(move || {
        while ready.is_empty() {
            match advance(&mut ready) {
                Ok(true) => {}
                Ok(false) => return None,
                Err(error) => return Some(Err(error)),
            }
        }
        ready.pop_front().map(Ok)
    })
}

/// The median, or of two the lower, so that it is a value that the source gave.
pub(super) fn middle(values: &mut [f64]) -> Option<f64> {
    let first = *values.first()?;
    if values.iter().all(|value| *value == first) {
        return Some(first);
    }
    Some(*values.select_nth_unstable_by((values.len() - 1) / 2, f64::total_cmp).1)
}
