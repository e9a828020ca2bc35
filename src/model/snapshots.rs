//! What every source of snapshots hands to the engine, whether files or the simulator.

use std::sync::Arc;

use chrono_tz::Tz;

use super::Snapshot;
use super::market::Market;
use crate::base::diagnostics::Diagnostics;
use crate::base::error::Result;
use crate::base::time::Time;

/// Snapshots in order of time, read as they are asked for.
pub struct Snapshots {
    pub(crate) source: SourceInfo,
    pub(crate) diagnostics: Arc<Diagnostics>,
    items: Box<dyn Iterator<Item = Result<Snapshot>> + Send>,
}

/// What is known of a source once it is open, before its snapshots are read.
#[derive(Debug, Clone, Default)]
pub(crate) struct SourceInfo {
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

impl Snapshots {
    pub(crate) fn new(
        source: SourceInfo,
        diagnostics: Arc<Diagnostics>,
        items: impl Iterator<Item = Result<Snapshot>> + Send + 'static,
    ) -> Self {
        Self { source, diagnostics, items: Box::new(items) }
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
        out.debug_struct("Snapshots").field("source", &self.source).finish_non_exhaustive()
    }
}

/// The published levels of an index, in order of time, to compare with the computed ones.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ReferenceSeries {
    pub(crate) id: Arc<str>,
    pub(crate) points: Vec<(Time, f64)>,
}
