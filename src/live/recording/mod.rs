//! Recordings: `FOLDER/MARKET/YYYY-MM-DD.csv.zst`, in voltop's own layout, with one checksummed
//! zstd frame for each snapshot and the header in the first frame only.

mod reload;
mod repair;
#[cfg(test)]
mod tests;

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono::NaiveDate;

use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::read::{self, ReadArgs, ReadConfig, ReadOptions};
use crate::render::quotes::{self, HEADER};
use reload::Reload;
use repair::FileEnd;

const ENDING: &str = ".csv.zst";
const LOCK: &str = ".lock";

/// One snapshot as it will be recorded: CSV text, header first.
pub(super) struct Recorded {
    time: Time,
    text: Vec<u8>,
}

impl Recorded {
    /// The text, and the snapshot that it reads back as. The engine is given that one, so that
    /// what is shown is what a recording gives, to the last digit.
    pub(super) fn round_trip(
        snapshot: &Snapshot,
        market: &Market,
        options: &ReadOptions,
    ) -> Result<(Self, Snapshot)> {
        let (time, mut text) = (snapshot.time, HEADER.as_bytes().to_vec());
        quotes::write_rows(&mut text, snapshot, market.zone).map_err(Error::output)?;
        let read = read::parse(
            "the snapshot",
            &text,
            time,
            &own_layout(options),
            &Diagnostics::default(),
        )?;
        match <[Snapshot; 1]>::try_from(read) {
            Ok([read]) if read.time == time => Ok((Self { time, text }, read)),
            _ => Err(Error::data("the snapshot would not read back from a recording")),
        }
    }
}

/// What the user said about reading a feed does not apply to recordings.
fn own_layout(options: &ReadOptions) -> ReadOptions {
    let (args, config) = (ReadArgs::default(), ReadConfig::default());
    ReadOptions { market: None, args, config, ..options.clone() }
}

/// The file of a day in a market's folder.
pub(super) fn day_path(folder: &Path, day: NaiveDate) -> PathBuf {
    folder.join(format!("{day}{ENDING}"))
}

/// Writes a whole recording to `path`, and returns its number of snapshots.
pub(super) fn write_day(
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
fn pack(text: &[u8]) -> io::Result<Vec<u8>> {
    let mut compressor = zstd::bulk::Compressor::new(zstd::DEFAULT_COMPRESSION_LEVEL)?;
    compressor.include_checksum(true)?;
    compressor.compress(text)
}

/// Writes one market's files. Of several instances, only the one that holds the lock writes.
pub(super) struct Recorder {
    folder: PathBuf,
    market: Arc<Market>,
    lock: Option<File>,
    is_locked_out: bool,
    /// The file last written, as we left it.
    current: Option<(NaiveDate, FileEnd)>,
    /// Why nothing is being recorded.
    problem: Option<String>,
    notices: Vec<String>,
}

impl Recorder {
    pub(super) fn new(folder: &Path, market: &Arc<Market>) -> Self {
        Self {
            folder: folder.join(&*market.id),
            market: Arc::clone(market),
            lock: None,
            is_locked_out: false,
            current: None,
            problem: None,
            notices: Vec::new(),
        }
    }

    pub(super) fn is_working(&self) -> bool {
        self.problem.is_none()
    }

    pub(super) fn notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    /// Takes the lock if it is free. Returns whether this takes over from another instance.
    pub(super) fn claim(&mut self) -> bool {
        let path = self.folder.join(LOCK);
        if self.lock.is_some() && path.exists() {
            return false;
        }
        (self.lock, self.current) = (None, None);
        let open = || OpenOptions::new().create(true).append(true).open(&path);
        let file = fs::create_dir_all(&self.folder).and_then(|()| open());
        match file.map_err(TryLockError::Error).and_then(|file| file.try_lock().map(|()| file)) {
            Ok(file) => self.lock = Some(file),
            Err(TryLockError::WouldBlock) => {
                self.is_locked_out = true;
                self.report(Some(format!("another voltop records to {}", self.folder.display())));
                return false;
            }
            Err(TryLockError::Error(error)) => {
                self.report(Some(Error::file(&self.folder, &error).to_string()));
                return false;
            }
        }
        // The last run may have died on another day than the one that will be written next.
        if let Some(day) = self.days().pop() {
            let _ = self.open(day);
            self.remove_if_empty(day);
        }
        std::mem::take(&mut self.is_locked_out)
    }

    /// A failure is a notice, and the next snapshot is tried all the same.
    pub(super) fn append(&mut self, frame: &Recorded) {
        if self.lock.is_none() {
            return;
        }
        let day = self.market.session_at(frame.time).date;
        let problem = self.write(day, frame).err().map(|error| {
            self.remove_if_empty(day);
            Error::file(&self.path(day), &error).to_string()
        });
        self.report(problem);
    }

    /// The snapshots that a restarted engine needs. `first` is the time of the feed's first.
    pub(super) fn history(&self, first: Option<Time>, options: &ReadOptions) -> Reload {
        let first = first.map(|time| self.market.session_at(time).date);
        let days = reload::wanted(self.days(), first, &self.market);
        let files = days.into_iter().map(|(day, is_recent)| (self.path(day), is_recent));
        Reload::new(files.collect(), &self.market, own_layout(options))
    }

    fn write(&mut self, day: NaiveDate, frame: &Recorded) -> io::Result<()> {
        let (mut file, end) = self.open(day)?;
        if end.last.is_some_and(|last| frame.time <= last) {
            return Err(io::Error::other("it already holds later quotes"));
        }
        let text = &frame.text[if end.length == 0 { 0 } else { HEADER.len() }..];
        let packed = pack(text)?;
        file.seek(SeekFrom::Start(end.length))?;
        // On a full disk part of the frame may have gone out.
        file.write_all(&packed).inspect_err(|_| _ = file.set_len(end.length))?;
        let length = end.length + packed.len() as u64;
        self.current = Some((day, FileEnd { length, last: Some(frame.time) }));
        Ok(())
    }

    /// The file is opened for each snapshot, so that a file that was moved or removed is begun again.
    fn open(&mut self, day: NaiveDate) -> io::Result<(File, FileEnd)> {
        let path = self.path(day);
        let mut options = OpenOptions::new();
        let mut file = options.read(true).write(true).create(true).open(&path)?;
        let length = file.metadata()?.len();
        if let Some((_, end)) = self.current.filter(|(d, end)| (*d, end.length) == (day, length)) {
            return Ok((file, end));
        }
        let end = repair::whole_part(&mut file, length)?;
        if end.length < length {
            file.set_len(end.length)?;
            self.notices.push(format!("{}: removed a torn last snapshot", path.display()));
        }
        self.current = Some((day, end));
        Ok((file, end))
    }

    fn remove_if_empty(&self, day: NaiveDate) {
        let path = self.path(day);
        if fs::symlink_metadata(&path).is_ok_and(|about| about.is_file() && about.len() == 0) {
            let _ = fs::remove_file(path);
        }
    }

    fn report(&mut self, problem: Option<String>) {
        if problem != self.problem {
            self.notices.push(match &problem {
                Some(problem) => format!("not recording: {problem}"),
                None => format!("recording to {}", self.folder.display()),
            });
            self.problem = problem;
        }
    }

    fn path(&self, day: NaiveDate) -> PathBuf {
        day_path(&self.folder, day)
    }

    /// The days that have a file, in order.
    fn days(&self) -> Vec<NaiveDate> {
        let names = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let day =
            |entry: fs::DirEntry| entry.file_name().to_str()?.strip_suffix(ENDING)?.parse().ok();
        let mut days: Vec<NaiveDate> = names.filter_map(day).collect();
        days.sort_unstable();
        days
    }
}
