//! Progress and warnings, passed from a worker to whoever shows them.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use super::sync::lock;

/// How far a source has got and what it wants the user to know, shared with whoever shows it.
#[derive(Debug, Default)]
pub(crate) struct Diagnostics {
    done: AtomicU64,
    total: AtomicU64,
    warnings: Mutex<Vec<String>>,
}

impl Diagnostics {
    /// Adds to the work to do, in any unit, such as bytes.
    pub(crate) fn add_work(&self, work: u64) {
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
        lock(&self.warnings).push(crate::base::text::printable(message));
    }

    /// The warnings since the last call.
    pub(crate) fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.warnings))
    }
}
