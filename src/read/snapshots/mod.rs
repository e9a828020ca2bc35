//! The last step of reading: cuts decoded rows into snapshots.
//!
//! There are two kinds of rows. Where all the rows of one time make a snapshot, a
//! [`Builder`](chains::Builder) lays them out as chains. Where each row is a tick, a
//! [`Sampler`](ticks::Sampler) keeps a book for each market and samples it at every step.
//! [`files`] feeds both from the store, one time slot after another, as snapshots are asked for.
//! [`stream`] feeds the same two from folders and pipes that are still being written.

mod chains;
mod files;
mod prefetch;
mod slots;
pub(crate) mod stream;
mod ticks;
mod volume;

use std::sync::Arc;

use super::rows::interner::{Ranking, Series};
use super::rows::levels::Levels;
use super::rows::store::{FileRows, RowStore};
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::units::Span;
use crate::model::book::Tick;
use crate::model::snapshots::{Snapshots, SourceInfo};
use crate::read::limits::CONTRACTS_IN_SNAPSHOT;
use crate::read::options::ReadOptions;

/// Inputs whose every row has been decoded and checked.
pub(crate) struct Decoded {
    pub(crate) source: SourceInfo,
    /// Inputs hold either index levels or rows of quotes.
    levels: Levels,
    store: RowStore,
    ranking: Ranking,
    diagnostics: Arc<Diagnostics>,
    /// The progress that building all snapshots counts for.
    work: u64,
}

impl Decoded {
    pub(super) fn quotes(
        source: SourceInfo,
        store: RowStore,
        ranking: Ranking,
        diagnostics: Arc<Diagnostics>,
        work: u64,
    ) -> Self {
        Self { source, levels: Levels::default(), store, ranking, diagnostics, work }
    }

    pub(super) fn levels(
        source: SourceInfo,
        levels: Levels,
        diagnostics: Arc<Diagnostics>,
    ) -> Self {
        let ranking = Ranking { series: Vec::new(), ranks: Vec::new() };
        Self { source, levels, store: RowStore::default(), ranking, diagnostics, work: 0 }
    }

    /// The step of the grid that the files' ticks lie on, if their vendor has one.
    fn vendors_step(&self) -> Option<Span> {
        self.store.files.iter().filter_map(|file| file.step).max()
    }

    pub(crate) fn snapshots(self, options: &ReadOptions) -> Result<Snapshots> {
        let (source, diagnostics) = (self.source.clone(), Arc::clone(&self.diagnostics));
        if !self.levels.is_empty() {
            return Ok(Snapshots::new(source, diagnostics, self.levels.into_snapshots().map(Ok)));
        }
        let is_large = self.store.files.iter().flat_map(FileRows::slots).nth(1).is_some();
        let snapshots = files::snapshots(self, options);
        Ok(match is_large && rayon::current_num_threads() > 1 {
            true => Snapshots::new(source, diagnostics, prefetch::prefetched(snapshots)?),
            false => Snapshots::new(source, diagnostics, snapshots),
        })
    }
}

/// A decoded row in plain units, with what must be known of its file.
#[derive(Clone, Copy)]
struct Row<'a> {
    series: &'a Series,
    tick: Tick,
    file: &'a str,
    has_interval_volume: bool,
}

fn check_size(contracts: usize, file: &str) -> Result<()> {
    if contracts <= CONTRACTS_IN_SNAPSHOT {
        return Ok(());
    }
    let limit = text::thousands(CONTRACTS_IN_SNAPSHOT as f64);
    Err(Error::data(format!(
        "{file}: one snapshot has over {limit} contracts, the limit; check the time column"
    )))
}

/// The median, or of two the lower, so that it is a value that the source gave.
pub(super) fn middle(values: &mut [f64]) -> Option<f64> {
    let first = *values.first()?;
    if values.iter().all(|value| *value == first) {
        return Some(first);
    }
    Some(*values.select_nth_unstable_by((values.len() - 1) / 2, f64::total_cmp).1)
}
