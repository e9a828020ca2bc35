//! How a table's rows make snapshots.

use std::io;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::profile::RowProfile;
use super::row::{Key, Nanos};
use super::store::RowStore;
use crate::read::layouts::schema::TableSchema;
use crate::read::layouts::{Timing, Units};
use crate::read::limits::CONTRACTS_IN_SNAPSHOT;

/// A silence longer than this, 30 seconds, ends a slow download.
pub(crate) const SWEEP_PAUSE: Nanos = 30_000_000_000;
const FEWEST_IN_SWEEP: usize = 10;
/// So many rows are looked at to tell slow downloads from ticks.
const ENOUGH_ROWS: usize = 50_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowPattern {
    /// The rows of one time are a snapshot.
    Snapshots,
    /// The same, in a feed's reply or a table with no times, which is always one download.
    Download,
    /// Each row updates one contract.
    Ticks,
    /// Downloads so slow that each row has its own time. Each is a snapshot.
    Sweeps,
}

/// What the first rows of a growing table showed, and so holds for the rows that come later.
#[derive(Debug, Clone)]
pub(crate) struct Settled {
    pub(in crate::read) pattern: RowPattern,
    pub(in crate::read) units: Units,
    /// The lines between the table's first lines and its new ones, which are not in the text.
    pub(in crate::read) left_out: Range<u64>,
}

impl RowPattern {
    /// The pattern of the store's last file. `declared` is its timing before its rows were seen.
    pub(super) fn of(
        declared: Timing,
        schema: &TableSchema,
        profile: &RowProfile,
        store: &RowStore,
    ) -> io::Result<Self> {
        // In a table that is still being written, a second snapshot may have only just begun.
        let is_too_early = schema.request.received.is_some() && profile.time_count() <= 2;
        Ok(match schema.timing {
            _ if declared == Timing::Downloads => Self::Download,
            Timing::SnapshotsOrTicks | Timing::Any if !is_too_early && profile.is_of_ticks() => {
                let may_be_sweeps = schema.timing == Timing::Any;
                if may_be_sweeps && are_sweeps(store)? { Self::Sweeps } else { Self::Ticks }
            }
            Timing::Ticks => Self::Ticks,
            _ => Self::Snapshots,
        })
    }

    /// What the user should know about how the rows are read.
    pub(super) fn note(self, schema: &TableSchema) -> Option<String> {
        let (args, vendors) = (&schema.request.options.args, schema.layout.tick_step);
        let step = args.step.or_else(|| vendors?(schema.table)).unwrap_or(args.step());
        match self {
            Self::Snapshots | Self::Download => None,
            Self::Ticks => Some(format!("the rows are ticks, and the book is sampled every {step} (--step, --rows)")),
            Self::Sweeps => Some("the rows are slow downloads, and each is one snapshot at the time of its last row (--rows)".into()),
        }
    }
}

/// Whether the first rows of the store's last file come in runs with pauses between, of which each
/// lists most of the contracts and none twice. The last run may be unfinished.
fn are_sweeps(store: &RowStore) -> io::Result<bool> {
    let Some(file) = store.files.last() else { return Ok(false) };
    let (mut keys, mut words) = (Vec::new(), Vec::new());
    for slot in file.slots() {
        if keys.len() >= ENOUGH_ROWS {
            break;
        }
        words.clear();
        store.load(file, slot, &mut words)?;
        let rows = words.chunks_exact(file.shape.words()).take(CONTRACTS_IN_SNAPSHOT);
        keys.extend(rows.map(|row| Key::unpack(row, slot)));
    }
    keys.sort_by_key(|key| key.time);
    let contracts = |keys: &[Key]| {
        let contracts = keys.iter().map(|key| (key.series, key.strike.to_bits(), key.side));
        contracts.collect::<FxHashSet<_>>().len()
    };
    let runs: Vec<_> = keys.chunk_by(|one, next| next.time - one.time <= SWEEP_PAUSE).collect();
    let fewest = FEWEST_IN_SWEEP.max(contracts(&keys) / 2);
    let short = runs.iter().rev().skip(1).filter(|run| run.len() < fewest).count();
    // A download may break off now and then.
    Ok(runs.len() > 1 + 4 * short && runs.iter().all(|run| contracts(run) == run.len()))
}
