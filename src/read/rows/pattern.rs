//! How a table's rows make snapshots.

use super::profile::RowProfile;
use super::store::RowStore;
use crate::read::layouts::schema::TableSchema;
use crate::read::layouts::{Timing, Units};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowPattern {
    /// The rows of one time are a snapshot.
    Snapshots,
    /// The same, in a feed's reply or a table with no times, which is always one download.
    Download,
    /// Each row updates one contract.
    Ticks,
}

/// What the first rows of a growing table showed, and so holds for the rows that come later.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Settled {
    pub(in crate::read) pattern: RowPattern,
    pub(in crate::read) units: Units,
}

impl RowPattern {
    /// The pattern of the store's last file. `declared` is its timing before its rows were seen.
    pub(super) fn of(
        declared: Timing,
        schema: &TableSchema,
        profile: &RowProfile,
        _store: &RowStore,
    ) -> std::io::Result<Self> {
        // In a table that is still being written, a second snapshot may have only just begun.
        let is_too_early = schema.request.received.is_some() && profile.time_count() <= 2;
        Ok(match schema.timing {
            _ if declared == Timing::Downloads => Self::Download,
            Timing::SnapshotsOrTicks | Timing::Any if !is_too_early && profile.is_of_ticks() => {
                Self::Ticks
            }
            Timing::Ticks => Self::Ticks,
            _ => Self::Snapshots,
        })
    }

    /// What the user should know about how the rows are read.
    pub(super) fn note(self, schema: &TableSchema) -> Option<String> {
        let (args, vendors) = (&schema.request.options.args, schema.layout.tick_step);
        let step = args.step.or_else(|| vendors?(schema.table)).unwrap_or(args.step());
        (self == Self::Ticks).then(|| {
            format!("the rows are ticks, and the book is sampled every {step} (--step, --rows)")
        })
    }
}
