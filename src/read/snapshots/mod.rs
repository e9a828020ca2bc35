//! The last step of reading: cuts decoded rows into snapshots.
//!
//! There are two kinds of rows. Where all the rows of one time make a snapshot, a
//! [`Builder`](chains::Builder) lays them out as chains. Where each row is a tick, a
//! [`Sampler`](ticks::Sampler) keeps a book for each market and samples it at every step.
//! [`files`] feeds both from the store, one time bucket after another, as snapshots are asked for.

mod ahead;
mod buckets;
mod chains;
mod files;
mod ticks;
mod volume;

use std::sync::Arc;

use super::rows::interner::{Ranking, Series};
use super::rows::store::RowStore;
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::model::book::Tick;
use crate::read::limits::CONTRACTS_IN_SNAPSHOT;
pub(super) use ahead::ahead;
pub(super) use files::snapshots;

/// The decoded files, and where their progress and warnings go.
pub(super) struct Store {
    pub(super) store: RowStore,
    pub(super) ranking: Ranking,
    pub(super) diagnostics: Arc<Diagnostics>,
    /// The progress that building all snapshots counts for.
    pub(super) work: u64,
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
