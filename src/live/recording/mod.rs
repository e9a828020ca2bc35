//! Recordings: `FOLDER/MARKET/YYYY-MM-DD.csv.zst`, in voltop's own layout, with one checksummed
//! zstd frame for each snapshot and the header in the first frame only.

mod frame;
mod reload;
mod repair;
mod storage;
#[cfg(test)]
mod tests;
mod thinning;

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use chrono::{NaiveDate, TimeDelta, Utc};

use super::LiveConfig;
use crate::base::error::Error;
use crate::base::text;
use crate::base::time::Time;
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::read::ReadOptions;
use crate::read::snapshots::stream::is_far_ahead;
use crate::render::quotes::HEADER;
use frame::{FrameText, own_layout, pack};
pub(super) use frame::{RoundTrip, write_day};
use reload::Reloaded;
use repair::FileEnd;
use storage::DayFile;

const ENDING: &str = ".csv.zst";
const LOCK: &str = ".lock";

/// The file of a day in a market's folder.
pub(super) fn day_path(folder: &Path, day: NaiveDate) -> PathBuf {
    folder.join(format!("{day}{ENDING}"))
}

/// Writes one market's files. Of several instances, only the one that holds the lock writes.
pub(super) struct Recorder {
    folder: PathBuf,
    market: Arc<Market>,
    config: LiveConfig,
    lock: Option<File>,
    /// Whether another instance held the lock at the last try.
    is_locked_out: bool,
    /// The file last written, as we left it.
    current: Option<(NaiveDate, FileEnd)>,
    /// The size of all the market's files.
    pub(super) bytes: u64,
    /// The last day that a snapshot was written to.
    written_day: Option<NaiveDate>,
    /// Whether each day starts with a notice of the size, as it does when there is no screen.
    pub(super) tells_size: bool,
    /// Why nothing is being recorded.
    problem: Option<String>,
    notices: Vec<String>,
}

impl Recorder {
    pub(super) fn new(folder: &Path, market: &Arc<Market>, config: &LiveConfig) -> Self {
        Self {
            folder: folder.join(&*market.id),
            market: Arc::clone(market),
            config: config.clone(),
            lock: None,
            is_locked_out: false,
            current: None,
            bytes: 0,
            written_day: None,
            tells_size: false,
            problem: None,
            notices: Vec::new(),
        }
    }

    pub(super) fn is_working(&self) -> bool {
        self.problem.is_none()
    }

    pub(super) fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    /// Takes the lock if it is free. Returns whether this takes over from another instance.
    pub(super) fn claim(&mut self) -> bool {
        let path = self.folder.join(LOCK);
        if self.lock.is_some() && path.exists() {
            return false;
        }
        (self.lock, self.current) = (None, None);
        // Windows cannot lock a file that is open only for appending.
        let open = || OpenOptions::new().create(true).write(true).truncate(false).open(&path);
        let file = fs::create_dir_all(&self.folder).and_then(|()| open());
        match file.map_err(TryLockError::Error).and_then(|file| file.try_lock().map(|()| file)) {
            Ok(file) => self.lock = Some(file),
            Err(TryLockError::WouldBlock) => {
                self.is_locked_out = true;
                self.set_problem(Some(format!(
                    "another voltop records to {}",
                    self.folder.display()
                )));
                return false;
            }
            Err(TryLockError::Error(error)) => {
                self.set_problem(Some(Error::file(&self.folder, &error).to_string()));
                return false;
            }
        }
        // The last run may have died on another day than the one that will be written next.
        if let Some(DayFile { day, .. }) = self.files_until(Utc::now()).pop() {
            let _ = self.open(day);
            self.remove_if_empty(day);
        }
        self.delete_old_days(None);
        std::mem::take(&mut self.is_locked_out)
    }

    /// A failure is a notice, and the next snapshot is tried all the same.
    pub(super) fn append(&mut self, frame: &FrameText) {
        if self.lock.is_none() {
            return;
        }
        let day = self.market.session_at(frame.time).date;
        if self.written_day != Some(day) {
            self.delete_old_days(Some(day));
        }
        let problem = self.write(day, frame).err().map(|error| {
            self.remove_if_empty(day);
            Error::file(&self.path(day), &error).to_string()
        });
        self.set_problem(problem);
    }

    /// The size of the files that a restarted engine needs, and their snapshots. `first` is the
    /// feed's first snapshot.
    pub(super) fn reload(
        &self,
        first: Option<&Snapshot>,
        options: &ReadOptions,
    ) -> (u64, Receiver<Reloaded>) {
        // Only a simulation can be of the future.
        let simulated = first.filter(|snapshot| snapshot.simulated).map(|snapshot| snapshot.time);
        let files = self.files_until(simulated.unwrap_or_default().max(Utc::now()));
        let first = first.map(|snapshot| self.market.session_at(snapshot.time).date);
        let wanted = reload::wanted(files, first, &self.market, reload::returns_in);
        let bytes = wanted.iter().map(|(file, _)| file.bytes).sum();
        let thinned_for = (bytes > reload::LARGEST_UNTHINNED).then(|| Arc::clone(&self.market));
        (bytes, reload::start(wanted, thinned_for, own_layout(options)))
    }

    /// Applies `keep`, sparing the day that is about to be written, and measures what is left.
    fn delete_old_days(&mut self, spared: Option<NaiveDate>) {
        let oldest = self.config.keep.and_then(|keep| Utc::now().checked_sub_signed(keep.delta()));
        let oldest = oldest.map(|time| self.market.local(time).date());
        let (mut count, mut freed) = (0, 0);
        self.bytes = 0;
        for file in storage::day_files(&self.folder) {
            let is_old = Some(file.day) < oldest && Some(file.day) != spared;
            match if is_old { file.delete_if_own() } else { Ok(false) } {
                Ok(true) => (count, freed) = (count + 1, freed + file.bytes),
                Ok(false) => self.bytes += file.bytes,
                Err(error) => {
                    self.bytes += file.bytes;
                    self.notices.push(format!("not deleted: {}", Error::file(&file.path, &error)));
                }
            }
        }
        if let Some(oldest) = oldest.filter(|_| count > 0) {
            let (days, freed) = (text::count(count, "recorded day"), text::bytes(freed));
            self.notices
                .push(format!("deleted {days} ({freed}) from before {oldest}, as `keep` asks"));
        }
    }

    fn describe_size(&self, day: NaiveDate, frame_bytes: u64) -> String {
        let last = storage::day_files(&self.folder).into_iter().rfind(|file| file.day < day);
        let last = last.map(|file| format!(" ({} on {})", text::bytes(file.bytes), file.day));
        let kept = match self.config.keep {
            Some(keep) => format!("days are kept for {keep}"),
            None => "none is deleted unless `keep` is set in [live]".into(),
        };
        format!(
            "the recordings in {} take {}, and grow by {} a snapshot{}; {kept}",
            self.folder.display(),
            text::bytes(self.bytes),
            text::bytes(frame_bytes),
            last.unwrap_or_default()
        )
    }

    fn write(&mut self, day: NaiveDate, frame: &FrameText) -> io::Result<()> {
        let (mut file, end) = self.open(day)?;
        // A stamp from the future, which an earlier version may have recorded, blocks nothing.
        let is_later =
            |last| frame.time <= last && !is_far_ahead(last, Some(frame.time), Utc::now());
        if end.last.is_some_and(is_later) {
            return Err(io::Error::other("it already holds later quotes"));
        }
        let text = &frame.text[if end.length == 0 { 0 } else { HEADER.len() }..];
        let packed = pack(text)?;
        let size = packed.len() as u64;
        storage::check_room(&self.folder, size, self.config.min_free_mb)?;
        file.seek(SeekFrom::Start(end.length))?;
        // On a full disk part of the frame may have gone out.
        file.write_all(&packed).inspect_err(|_| _ = file.set_len(end.length))?;
        let length = end.length + size;
        self.bytes += size;
        if self.written_day.replace(day) != Some(day) && self.tells_size {
            self.notices.push(self.describe_size(day, size));
        }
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

    /// Gives a notice when recording stops, starts again, or fails in another way.
    fn set_problem(&mut self, problem: Option<String>) {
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

    /// The files in order, without those of days that cannot have begun by `now`.
    fn files_until(&self, now: Time) -> Vec<DayFile> {
        let latest = self.market.session_at(now + TimeDelta::days(1)).date;
        let mut files = storage::day_files(&self.folder);
        files.retain(|file| file.day <= latest);
        files
    }
}
