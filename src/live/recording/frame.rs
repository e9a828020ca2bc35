//! Turns snapshots into the frames of a recording.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::read::{self, ReadArgs, ReadConfig, ReadOptions};
use crate::render::quotes::{self, HEADER};

/// One snapshot packs as small at this level as at zstd's default, in two thirds of the time.
const LEVEL: i32 = 1;

/// One snapshot as it will be recorded: CSV text, header first.
pub(in crate::live) struct FrameText {
    pub(super) time: Time,
    pub(super) text: Vec<u8>,
}

/// Gives the engine each snapshot as it would read back from a recording, so that what is shown is
/// what a replay gives, to the last digit.
#[derive(Default)]
pub(in crate::live) struct RoundTrip {
    /// The chains of the last snapshot that read back unchanged. Numbers always do, so a snapshot
    /// with the same chains need not be read back again.
    unchanged: Option<Vec<(Time, Arc<str>)>>,
}

impl RoundTrip {
    /// The text to record, and the snapshot that it reads back as.
    pub(in crate::live) fn run(
        &mut self,
        snapshot: Snapshot,
        market: &Arc<Market>,
        options: &ReadOptions,
    ) -> Result<(FrameText, Snapshot)> {
        let (time, mut text) = (snapshot.time, HEADER.as_bytes().to_vec());
        quotes::write_rows(&mut text, &snapshot, market.zone).map_err(Error::output)?;
        let chains = snapshot.chains.iter().map(|chain| (chain.settles, Arc::clone(&chain.root)));
        let chains = Some(chains.collect());
        if self.unchanged == chains && Arc::ptr_eq(&snapshot.market, market) {
            return Ok((FrameText { time, text }, snapshot));
        }
        let read = read::parse(
            "the snapshot",
            &text,
            time,
            &own_layout(options),
            &Diagnostics::default(),
        )?;
        match <[Snapshot; 1]>::try_from(read) {
            Ok([read]) if read.time == time => {
                self.unchanged = chains.filter(|_| read == snapshot);
                Ok((FrameText { time, text }, read))
            }
            _ => Err(Error::data("the snapshot would not read back from a recording")),
        }
    }
}

/// What the user said about reading a feed does not apply to recordings.
pub(super) fn own_layout(options: &ReadOptions) -> ReadOptions {
    let (args, config) = (ReadArgs::default(), ReadConfig::default());
    ReadOptions { market: None, args, config, ..options.clone() }
}

/// Writes a whole recording to `path`, and returns its number of snapshots.
pub(in crate::live) fn write_day(
    path: &Path,
    snapshots: impl Iterator<Item = Result<Snapshot>>,
) -> Result<usize> {
    let failed = |error: io::Error| Error::file(path, &error);
    let mut file = File::create(path).map_err(failed)?;
    let (mut text, mut count) = (HEADER.as_bytes().to_vec(), 0);
    for snapshot in snapshots {
        let snapshot = snapshot?;
        quotes::write_rows(&mut text, &snapshot, snapshot.market.zone).map_err(failed)?;
        pack(&text).and_then(|frame| file.write_all(&frame)).map_err(failed)?;
        text.clear();
        count += 1;
    }
    file.sync_all().map(|()| count).map_err(failed)
}

/// Compresses `text` as one checksummed frame.
pub(super) fn pack(text: &[u8]) -> io::Result<Vec<u8>> {
    let mut compressor = zstd::bulk::Compressor::new(LEVEL)?;
    compressor.include_checksum(true)?;
    compressor.compress(text)
}
