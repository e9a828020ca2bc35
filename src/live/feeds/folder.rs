//! A folder that the desk's own system writes to. Files may be added, replaced or appended to.

use std::collections::HashMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use chrono::{SubsecRound, Utc};

use super::event_queue::EventQueue;
use super::{Batch, Feed, FeedKind, FeedSetup, NextPoll, OpenFeed, Transport, tail};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::base::units::Span;
use crate::live::fault::Fault;
use crate::live::reader::Reader;
use crate::read::is_scratch;
use crate::read::snapshots::stream::{Arrival, Event, Medium, Stream};

pub(super) const KIND: FeedKind = FeedKind {
    name: "folder",
    transport: Transport::Local,
    every: Span::seconds(1),
    min_interval: Span::seconds(0),
    key_variable: None,
    open,
};

/// A poll reads no more files once this many rows are waiting, so that old files do not fill memory.
const ROWS_AT_ONCE: usize = 300_000;
/// With this many rows waiting, their snapshots are finished although files are still unread.
const MOST_ROWS_WAITING: usize = 4_000_000;
/// Each poll looks at this many of the latest files, and at the rest only now and then.
const LATEST_FILES: usize = 32;
const FULL_SCAN_EVERY: Duration = Duration::from_secs(30);
/// Windows' error code for a file that another program has open.
const SHARING_VIOLATION: i32 = 32;

struct Folder {
    path: PathBuf,
    stream: Stream,
    queue: EventQueue,
    files: HashMap<PathBuf, WatchedFile>,
    /// The files that were changed last.
    latest: Vec<PathBuf>,
    /// When every file was last looked at, and the folder's own modification time at the last scan.
    scanned: Option<(Instant, SystemTime)>,
}

#[derive(Clone, Copy)]
struct WatchedFile {
    size: u64,
    modified: SystemTime,
    /// When it was first seen with this size and time.
    seen: Time,
    is_unread: bool,
    /// Identifies the bytes that have been read.
    fingerprint: u64,
}

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    let path = PathBuf::from(setup.feed);
    if !path.exists() {
        return Err(Error::usage("give the folder's path, as in --feed /data/quotes"));
    }
    let title = crate::base::text::printable(&path.display().to_string());
    let folder = Folder {
        path,
        stream: Stream::new(Medium::Folder, setup.config.settle, setup.read),
        queue: EventQueue::new(),
        files: HashMap::new(),
        latest: Vec::new(),
        scanned: None,
    };
    Ok(OpenFeed::new(title, folder))
}

impl Feed for Folder {
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault> {
        if !self.queue.events.is_empty() {
            return self.queue.next_batch(reader, NextPoll::AtOnce);
        }
        // Waits are measured to the scan, since more may be written while files are decoded.
        let now = Utc::now();
        self.scan().map_err(|error| Error::file(&self.path, &error))?;
        let has_more = self.read_files(reader);
        let waits_for_more = has_more && self.stream.waiting_rows() < MOST_ROWS_WAITING;
        self.queue.events.extend(self.stream.take(now, waits_for_more, reader));
        self.queue.next_batch(reader, if has_more { NextPoll::AtOnce } else { NextPoll::Usual })
    }
}

impl Folder {
    /// Reads what is new, oldest first. Returns whether any file is left for the next poll.
    fn read_files(&mut self, reader: &Reader) -> bool {
        let unread = self.files.iter().filter(|(_, file)| file.is_unread);
        let mut unread: Vec<_> = unread.map(|(path, file)| (path.clone(), *file)).collect();
        unread.sort_by(|(one, a), (other, b)| (a.modified, one).cmp(&(b.modified, other)));
        for (count, (path, mut file)) in unread.into_iter().enumerate() {
            if count > 0 && self.stream.waiting_rows() > ROWS_AT_ONCE {
                return true;
            }
            if let Err(error) = self.read_file(&path, &mut file, reader) {
                let is_gone = error.kind() == io::ErrorKind::NotFound;
                self.queue
                    .events
                    .extend((!is_gone).then(|| Event::Fault(Error::file(&path, &error))));
                // Windows refuses a file while its writer holds it, so that is tried again.
                file.is_unread = cfg!(windows) && error.raw_os_error() == Some(SHARING_VIOLATION);
            }
            self.files.insert(path, file);
        }
        false
    }

    fn read_file(
        &mut self,
        path: &Path,
        file: &mut WatchedFile,
        reader: &Reader,
    ) -> io::Result<()> {
        let name = name_of(path);
        let known = (self.stream.bytes_seen(&name), file.fingerprint);
        let Some(unread) = tail::unread(path, file.size, known)? else { return Ok(()) };
        if !unread.are_appended {
            self.stream.restart(&name, file.seen);
        }
        let written = Time::from(file.modified).trunc_subsecs(3);
        self.stream.push(&name, &unread.bytes, Arrival { seen: file.seen, written }, reader);
        (file.is_unread, file.fingerprint) = (false, unread.fingerprint);
        Ok(())
    }

    fn scan(&mut self) -> io::Result<()> {
        let about = fs::metadata(&self.path)?;
        let changed = about.modified()?;
        let is_full = self.scanned.is_none_or(|(at, _)| at.elapsed() > FULL_SCAN_EVERY);
        // A coarse file clock can give two changes one time, so a fresh time proves nothing.
        let is_fresh = changed.elapsed().is_ok_and(|age| age < Duration::from_secs(2));
        if !about.is_dir() {
            self.latest = vec![self.path.clone()];
        } else if is_full || is_fresh || self.scanned.is_some_and(|(_, was)| was != changed) {
            self.list(is_full)?;
            let at = self.scanned.filter(|_| !is_full).map_or_else(Instant::now, |(at, _)| at);
            self.scanned = Some((at, changed));
        }
        let unread = self.files.iter().filter(|(_, file)| file.is_unread).map(|(path, _)| path);
        let fresh = unread.take(LATEST_FILES).chain(&self.latest);
        for path in fresh.cloned().collect::<Vec<_>>() {
            self.look_at(path);
        }
        Ok(())
    }

    /// Notes the files that came and went, and with `is_full` any that changed.
    fn list(&mut self, is_full: bool) -> io::Result<()> {
        let items: Vec<_> = fs::read_dir(&self.path)?.collect::<io::Result<_>>()?;
        let mut known = std::mem::take(&mut self.files);
        for item in items.iter().filter(|item| !is_scratch(&item.file_name().to_string_lossy())) {
            let old = known.remove_entry(&item.path());
            let is_new = old.is_none();
            self.files.extend(old);
            if is_new || is_full {
                self.look_at(item.path());
            }
        }
        known.keys().for_each(|gone| self.stream.remove(&name_of(gone)));
        let mut by_age: Vec<_> =
            self.files.iter().map(|(path, file)| (file.modified, path)).collect();
        by_age.sort_unstable_by_key(|(modified, _)| std::cmp::Reverse(*modified));
        self.latest = by_age.iter().take(LATEST_FILES).map(|(_, path)| (*path).clone()).collect();
        Ok(())
    }

    fn look_at(&mut self, path: PathBuf) {
        let Some((size, modified)) = size_and_time(&path) else {
            if self.files.remove(&path).is_some() {
                self.stream.remove(&name_of(&path));
            }
            return;
        };
        let old = self.files.get(&path);
        if old.is_some_and(|old| (old.size, old.modified) == (size, modified)) {
            return;
        }
        // A file's own time is believed only at the start: copying can keep an old one.
        let is_start = self.scanned.is_none() && old.is_none();
        let seen = if is_start { Utc::now().min(modified.into()) } else { Utc::now() };
        let fingerprint = old.map_or(0, |old| old.fingerprint);
        self.files
            .insert(path, WatchedFile { size, modified, seen, is_unread: size > 0, fingerprint });
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn size_and_time(path: &Path) -> Option<(u64, SystemTime)> {
    let about = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((about.len(), about.modified().ok()?))
}
