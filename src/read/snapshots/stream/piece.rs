//! Decodes some text of a stream, and sorts its rows by time and chain.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Arrival, Decode};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::units::Span;
use crate::read::rows::interner::Series;
use crate::read::rows::pattern::{RowPattern, Settled};
use crate::read::rows::row::Nanos;
use crate::read::snapshots::slots::{LoadedSlot, RowRef, Slots};
use crate::read::snapshots::{Decoded, Row};

/// A piece is held in memory, and so many rows stay well under 3 GB.
const MOST_ROWS: usize = 10_000_000;

/// The number of rows at each time.
pub(super) type RowsByTime = BTreeMap<Nanos, usize>;

pub(super) struct Piece {
    pub(super) chains: Vec<ChainRows>,
    pub(super) warnings: Vec<String>,
    /// The interval at which the vendor sampled its ticks, if it did.
    pub(super) step: Option<Span>,
    /// What the text shows about the table that it is from.
    pub(super) judged: Settled,
}

/// One or more rows of one time and one chain, in the order of the text. They stay packed until
/// their snapshot is built.
pub(super) struct ChainRows {
    pub(super) time: Nanos,
    pub(super) pattern: RowPattern,
    slot: Arc<LoadedSlot>,
    rows: Vec<RowRef>,
}

impl ChainRows {
    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn series(&self) -> &Series {
        self.slot.series(&self.rows[0])
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows.iter().map(|row| self.slot.row(row))
    }

    /// The rows of all `parts` of one chain, in order of strike.
    pub(super) fn by_strike<'a>(
        parts: &[&'a Self],
    ) -> impl ExactSizeIterator<Item = Row<'a>> + use<'a> {
        let mut rows = Vec::with_capacity(parts.iter().map(|part| part.len()).sum());
        for &part in parts {
            rows.extend(part.rows.iter().map(|row| (&*part.slot, row)));
        }
        rows.sort_by_key(|(_, row)| row.strike.to_bits());
        rows.into_iter().map(|(slot, row)| slot.row(row))
    }
}

pub(super) fn count_rows<'a>(chains: impl IntoIterator<Item = &'a ChainRows>) -> usize {
    chains.into_iter().map(ChainRows::len).sum()
}

impl Piece {
    /// A settled table's text starts with its first lines again. `head` counts the rows of those,
    /// which are left out.
    pub(super) fn decode(
        name: &str,
        text: &[u8],
        arrival: Arrival,
        settled: Option<(&Settled, &RowsByTime)>,
        decoder: &dyn Decode,
    ) -> Result<Self> {
        let (settled, head) = settled.unzip();
        let decoded = Arc::new(decoder.decode(name, text, arrival.written, settled)?);
        let Some(first) = decoded.store.files.first() else {
            return Err(Error::data(format!("{name}: no option quotes")));
        };
        Ok(Self {
            chains: chains_of(name, &decoded, head.cloned().unwrap_or_default())?,
            warnings: decoded.diagnostics.take_warnings(),
            step: decoded.vendors_step(),
            judged: Settled { pattern: first.pattern, units: first.units, left_out: 0..0 },
        })
    }

    pub(super) fn rows_by_time(&self) -> RowsByTime {
        let mut counts = RowsByTime::new();
        for chain in &self.chains {
            *counts.entry(chain.time).or_default() += chain.len();
        }
        counts
    }

    pub(super) fn count_contracts(&self) -> usize {
        let rows = self.chains.iter().flat_map(|chain| &chain.rows);
        rows.map(|row| (row.rank, row.strike.to_bits(), row.side)).collect::<FxHashSet<_>>().len()
    }
}

/// The rows of `decoded`, without so many of the first at each time as `skipped` says.
fn chains_of(
    name: &str,
    decoded: &Arc<Decoded>,
    mut skipped: RowsByTime,
) -> Result<Vec<ChainRows>> {
    let (mut chains, mut count) = (Vec::new(), 0);
    for pattern in [RowPattern::Snapshots, RowPattern::Ticks, RowPattern::Sweeps] {
        let is_listed = pattern == RowPattern::Snapshots;
        let is_wanted = |own| own == pattern || (is_listed && own == RowPattern::Download);
        let mut slots = Slots::new(Arc::clone(decoded), is_wanted);
        let mut runs = Runs { keeps_order: !is_listed, ..Runs::default() };
        while slots.load(|time, row| {
            count += 1;
            match skipped.get_mut(&time) {
                Some(left) if *left > 0 => *left -= 1,
                _ if count <= MOST_ROWS => runs.push(time, row),
                _ => {}
            }
        })? {
            if count > MOST_ROWS {
                let limit = text::thousands(MOST_ROWS as f64);
                return Err(Error::data(format!(
                    "{name}: over {limit} rows came at once, the limit; use `voltop replay` for so many"
                )));
            }
            let slot = Arc::new(slots.take_loaded());
            let chain = |(time, rows)| ChainRows { time, pattern, slot: Arc::clone(&slot), rows };
            chains.extend(runs.take().map(chain));
        }
    }
    Ok(chains)
}

/// Gathers rows by time and chain.
#[derive(Default)]
struct Runs {
    /// Ticks must be applied in their order, so only neighbours are gathered.
    keeps_order: bool,
    runs: Vec<(Nanos, Vec<RowRef>)>,
    /// The position in `runs` of each time and rank.
    positions: FxHashMap<(Nanos, u32), usize>,
}

impl Runs {
    #[inline]
    fn push(&mut self, time: Nanos, row: RowRef) {
        let new = self.runs.len();
        let at = match self.runs.last() {
            Some((last, rows)) if *last == time && rows[0].rank == row.rank => new - 1,
            _ if self.keeps_order => new,
            _ => *self.positions.entry((time, row.rank)).or_insert(new),
        };
        match self.runs.get_mut(at) {
            Some((_, rows)) => rows.push(row),
            None => self.runs.push((time, vec![row])),
        }
    }

    fn take(&mut self) -> impl Iterator<Item = (Nanos, Vec<RowRef>)> {
        self.positions.clear();
        self.runs.drain(..)
    }
}
