//! What every source of snapshots hands to the engine, whether files or the simulator.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use chrono_tz::Tz;

use crate::chain::Snapshot;
use crate::error::Result;
use crate::market::Market;

/// Snapshots in order of time, read as they are asked for.
pub struct Snapshots {
    pub(crate) origin: Origin,
    pub(crate) journal: Arc<Journal>,
    items: Box<dyn Iterator<Item = Result<Snapshot>> + Send>,
}

/// What is known of a source once it is open, before its snapshots are read.
#[derive(Debug, Clone, Default)]
pub(crate) struct Origin {
    /// Short and printable: a file's name, "18 files", a scenario's title.
    pub(crate) name: String,
    /// The layout, in words: "Cboe DataShop intervals".
    pub(crate) layout: String,
    /// At least one.
    pub(crate) markets: Vec<Arc<Market>>,
    /// The index ids of a source that holds levels and no quotes.
    pub(crate) series: Vec<Arc<str>>,
    /// The zone to show, if not the market's.
    pub(crate) zone: Option<Tz>,
    pub(crate) simulated: bool,
}

/// How far a source has got and what it wants the user to know, shared with whoever shows it.
#[derive(Debug, Default)]
pub(crate) struct Journal {
    done: AtomicU64,
    total: AtomicU64,
    warnings: Mutex<Vec<String>>,
}

impl Snapshots {
    pub(crate) fn new(
        origin: Origin,
        journal: Arc<Journal>,
        items: impl Iterator<Item = Result<Snapshot>> + Send + 'static,
    ) -> Self {
        Self { origin, journal, items: Box::new(items) }
    }
}

impl Iterator for Snapshots {
    type Item = Result<Snapshot>;

    fn next(&mut self) -> Option<Self::Item> {
        self.items.next()
    }
}

impl std::fmt::Debug for Snapshots {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Snapshots").field("origin", &self.origin).finish_non_exhaustive()
    }
}

impl Journal {
    /// Adds to the work to do, in any unit, such as bytes.
    pub(crate) fn plan(&self, work: u64) {
        self.total.fetch_add(work, Ordering::Relaxed);
    }

    pub(crate) fn advance(&self, work: u64) {
        self.done.fetch_add(work, Ordering::Relaxed);
    }

    /// The share done, from 0 to 1, if the whole is known.
    pub(crate) fn progress(&self) -> Option<f64> {
        let (done, total) = (self.done.load(Ordering::Relaxed), self.total.load(Ordering::Relaxed));
        (total > 0).then(|| (done as f64 / total as f64).min(1.0))
    }

    /// Something that the user should hear, such as rows skipped.
    pub(crate) fn warn(&self, message: &str) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.push(crate::text::printable(message));
    }

    /// The warnings since the last call.
    pub(crate) fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.warnings.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
