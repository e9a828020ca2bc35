//! Keeps snapshots until they are needed again: a few in memory, and the rest in temporary files.

use std::cell::Cell;
use std::io;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::model::{OptionalNumber, Quote, Snapshot, Strike};
use crate::read::SpillFile;

/// The snapshots in memory hold at most this many strikes, which take about 4 MB.
const STRIKES_IN_MEMORY: usize = 30_000;
/// A new file is started after this many bytes, so that a finished session's files are removed.
const FILE_BYTES: u64 = 64 << 20;
/// The bit of a quote's first byte that says that it has a time.
const HAS_TIME: u8 = 1 << 7;

#[derive(Debug, Default)]
pub(crate) struct SnapshotStore {
    strikes_in_memory: Rc<Cell<usize>>,
    file: Option<Rc<SpillFile>>,
}

/// A snapshot that was set aside.
pub(crate) enum Stored {
    /// The snapshot, and the store's count of strikes in memory.
    InMemory(Arc<Snapshot>, Rc<Cell<usize>>),
    /// The snapshot without its strikes, and where those lie.
    InFile(Snapshot, Rc<SpillFile>, Range<u64>),
}

impl SnapshotStore {
    pub(crate) fn set_aside(&mut self, snapshot: &Arc<Snapshot>) -> Result<Stored> {
        let total = self.strikes_in_memory.get() + snapshot_strikes(snapshot);
        if total > STRIKES_IN_MEMORY {
            return self.write(Snapshot::clone(snapshot)).map_err(failed);
        }
        self.strikes_in_memory.set(total);
        Ok(Stored::InMemory(Arc::clone(snapshot), Rc::clone(&self.strikes_in_memory)))
    }

    fn write(&mut self, mut snapshot: Snapshot) -> io::Result<Stored> {
        let mut bytes = Vec::new();
        for chain in &mut snapshot.chains {
            bytes.extend((chain.strikes.len() as u64).to_le_bytes());
            for Strike { strike, call, put } in std::mem::take(&mut chain.strikes) {
                bytes.extend(strike.to_le_bytes());
                write_quote(call, &mut bytes);
                write_quote(put, &mut bytes);
            }
        }
        let file = self.file.take().map_or_else(|| SpillFile::new().map(Rc::new), Ok)?;
        let range = file.append([&bytes[..]])?;
        self.file = (range.end < FILE_BYTES).then(|| Rc::clone(&file));
        Ok(Stored::InFile(snapshot, file, range))
    }
}

impl Stored {
    /// The snapshot, exactly as it was.
    pub(crate) fn restore(self) -> Result<Arc<Snapshot>> {
        match self {
            Self::InMemory(snapshot, strikes) => {
                strikes.set(strikes.get() - snapshot_strikes(&snapshot));
                Ok(snapshot)
            }
            Self::InFile(mut snapshot, file, range) => {
                let mut bytes = vec![0; (range.end - range.start) as usize];
                file.read_at(range.start, &mut bytes).map_err(failed)?;
                let mut rest = bytes.as_slice();
                for chain in &mut snapshot.chains {
                    let damaged = || failed(io::ErrorKind::InvalidData.into());
                    chain.strikes = read_strikes(&mut rest).ok_or_else(damaged)?;
                }
                Ok(Arc::new(snapshot))
            }
        }
    }
}

fn snapshot_strikes(snapshot: &Snapshot) -> usize {
    snapshot.chains.iter().map(|chain| chain.strikes.len()).sum()
}

fn failed(error: io::Error) -> Error {
    Error::data(format!("cannot set a session's quotes aside until it ends: {error}"))
}

/// Writes a byte with a bit for each field that the quote has, and then those fields.
fn write_quote(quote: Quote, out: &mut Vec<u8>) {
    let Quote { bid, ask, last, settlement, volume, open_interest, quoted_at } = quote;
    let flags = out.len();
    out.push(0);
    for (bit, field) in [bid, ask, last, settlement, volume, open_interest].iter().enumerate() {
        if let Some(number) = field.get() {
            out[flags] |= 1 << bit;
            out.extend(number.to_le_bytes());
        }
    }
    if let Some(time) = quoted_at {
        out[flags] |= HAS_TIME;
        out.extend(time.timestamp().to_le_bytes());
        out.extend(time.timestamp_subsec_nanos().to_le_bytes());
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*first)
}

fn read_strikes(bytes: &mut &[u8]) -> Option<Vec<Strike>> {
    let count = u64::from_le_bytes(take(bytes)?);
    let strike = |_| {
        let strike = f64::from_le_bytes(take(bytes)?);
        Some(Strike { strike, call: read_quote(bytes)?, put: read_quote(bytes)? })
    };
    (0..count).map(strike).collect()
}

fn read_quote(bytes: &mut &[u8]) -> Option<Quote> {
    let [flags] = take(bytes)?;
    let mut fields = [OptionalNumber::BLANK; 6];
    for (bit, field) in fields.iter_mut().enumerate() {
        if flags & (1 << bit) != 0 {
            *field = OptionalNumber::new(f64::from_le_bytes(take(bytes)?));
        }
    }
    let mut quoted_at = None;
    if flags & HAS_TIME != 0 {
        let seconds = i64::from_le_bytes(take(bytes)?);
        quoted_at = Time::from_timestamp(seconds, u32::from_le_bytes(take(bytes)?));
    }
    let [bid, ask, last, settlement, volume, open_interest] = fields;
    Some(Quote { bid, ask, last, settlement, volume, open_interest, quoted_at })
}

#[cfg(test)]
mod tests {
    use chrono::TimeDelta;

    use super::*;
    use crate::model::Side;
    use crate::testing::{Smile, option, start};

    #[test]
    fn a_long_session_goes_to_a_file_and_comes_back_unchanged() {
        let mut snapshot = Smile::default().at(0);
        *option(&mut snapshot, 0, 900.0, Side::Put) = Quote::BLANK;
        option(&mut snapshot, 1, 950.0, Side::Call).quoted_at =
            Some(start() - TimeDelta::nanoseconds(1_234_567_891));
        let (snapshot, mut store) = (Arc::new(snapshot), SnapshotStore::default());
        let stored: Vec<_> = (0..300).map(|_| store.set_aside(&snapshot).unwrap()).collect();
        assert_eq!(Arc::strong_count(&snapshot) - 1, STRIKES_IN_MEMORY / (2 * 71));
        for one in stored {
            assert_eq!(one.restore().unwrap(), snapshot);
        }
        assert!(matches!(store.set_aside(&snapshot), Ok(Stored::InMemory(..))));
    }
}
