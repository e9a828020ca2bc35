//! Keeps past snapshots out of memory, in a nameless temporary file, for when the user seeks.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use chrono::DateTime;

use crate::model::{OptionalNumber, Quote, Snapshot, Strike};
use crate::read::SpillFile;

/// A new file is started at this size, so that a long live run gives old space back.
const FILE_BYTES: u64 = 16 << 20;
const QUOTE_WORDS: usize = 7;
const STRIKE_BYTES: usize = 8 * (1 + 2 * QUOTE_WORDS);

#[derive(Debug)]
pub(crate) struct Archive {
    /// Snapshots stay in memory until they have used this up.
    memory_left: usize,
    /// The file being written, if it is not yet full.
    file: Option<Arc<SpillFile>>,
}

#[derive(Debug)]
pub(crate) enum ArchivedSnapshot {
    InMemory(Arc<Snapshot>),
    OnDisk(Box<SpilledSnapshot>),
}

#[derive(Debug)]
pub(crate) struct SpilledSnapshot {
    without_strikes: Snapshot,
    strike_counts: Vec<usize>,
    file: Arc<SpillFile>,
    /// Where the compressed strikes lie in the file.
    place: Range<u64>,
}

impl Archive {
    pub(crate) fn new(memory_bytes: usize) -> Self {
        Self { memory_left: memory_bytes, file: None }
    }

    /// If the disk refuses it, the snapshot stays in memory.
    pub(crate) fn store(&mut self, snapshot: Arc<Snapshot>) -> ArchivedSnapshot {
        let size = snapshot.chains.iter().map(|chain| size_of_val(&chain.strikes[..])).sum();
        if let Some(left) = self.memory_left.checked_sub(size) {
            self.memory_left = left;
            return ArchivedSnapshot::InMemory(snapshot);
        }
        self.spill(&snapshot).map_or(ArchivedSnapshot::InMemory(snapshot), |spilled| {
            ArchivedSnapshot::OnDisk(Box::new(spilled))
        })
    }

    fn spill(&mut self, snapshot: &Snapshot) -> io::Result<SpilledSnapshot> {
        let mut bytes = Vec::new();
        for row in snapshot.chains.iter().flat_map(|chain| &chain.strikes) {
            let words = [row.strike].into_iter().chain(pack(&row.call)).chain(pack(&row.put));
            words.for_each(|word| bytes.extend(word.to_le_bytes()));
        }
        let packed = zstd::bulk::compress(&bytes, 1)?;
        let file = self.file.take().map_or_else(|| SpillFile::new().map(Arc::new), Ok)?;
        let place = file.append([&packed[..]])?;
        self.file = (place.end < FILE_BYTES).then(|| Arc::clone(&file));
        let mut without_strikes = snapshot.clone();
        let chains = without_strikes.chains.iter_mut();
        let strike_counts = chains.map(|chain| std::mem::take(&mut chain.strikes).len()).collect();
        Ok(SpilledSnapshot { without_strikes, strike_counts, file, place })
    }
}

impl ArchivedSnapshot {
    pub(crate) fn load(&self) -> io::Result<Arc<Snapshot>> {
        let spilled = match self {
            Self::InMemory(snapshot) => return Ok(Arc::clone(snapshot)),
            Self::OnDisk(spilled) => spilled,
        };
        let mut packed = vec![0; (spilled.place.end - spilled.place.start) as usize];
        spilled.file.read_at(spilled.place.start, &mut packed)?;
        let strikes: usize = spilled.strike_counts.iter().sum();
        let bytes = zstd::bulk::decompress(&packed, STRIKE_BYTES * strikes)?;
        let mut rows = bytes.as_chunks::<STRIKE_BYTES>().0.iter().map(|row| {
            let word = |n: usize| f64::from_le_bytes(row.as_chunks::<8>().0[n]);
            let quote = |first: usize| unpack(std::array::from_fn(|n| word(first + n)));
            Strike { strike: word(0), call: quote(1), put: quote(1 + QUOTE_WORDS) }
        });
        let mut snapshot = spilled.without_strikes.clone();
        for (chain, count) in snapshot.chains.iter_mut().zip(&spilled.strike_counts) {
            chain.strikes = rows.by_ref().take(*count).collect();
        }
        Ok(Arc::new(snapshot))
    }
}

fn pack(quote: &Quote) -> [f64; QUOTE_WORDS] {
    let Quote { bid, ask, last, settlement, volume, open_interest, quoted_at } = *quote;
    let stamp = OptionalNumber::from(quoted_at.map(|at| at.timestamp_micros() as f64));
    [bid, ask, last, settlement, volume, open_interest, stamp]
        .map(|value| value.get().unwrap_or(f64::NAN))
}

fn unpack(words: [f64; QUOTE_WORDS]) -> Quote {
    let [bid, ask, last, settlement, volume, open_interest, stamp] = words.map(OptionalNumber::new);
    let quoted_at = stamp.get().and_then(|micros| DateTime::from_timestamp_micros(micros as i64));
    Quote { bid, ask, last, settlement, volume, open_interest, quoted_at }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Smile, start};

    #[test]
    fn snapshots_come_back_from_disk_unchanged() {
        let mut snapshots = [Smile::default().at(0), Smile::default().at(60)];
        snapshots[1].chains[1].strikes[3].put.quoted_at = Some(start());
        let mut archive = Archive::new(0);
        let stored = snapshots.clone().map(|snapshot| archive.store(Arc::new(snapshot)));
        assert!(matches!(stored[0], ArchivedSnapshot::OnDisk(_)));
        assert_eq!(stored.map(|stored| (*stored.load().unwrap()).clone()), snapshots);
    }
}
