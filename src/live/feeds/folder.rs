//! A folder that the desk's own system writes to. Files may be added, replaced or appended to.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use chrono::SubsecRound;

use super::debounce::Debounce;
use super::tail::{self, Mark};
use super::{Batch, Feed, FeedKind, FeedSetup, NextPoll, OpenFeed, Transport};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::base::units::Span;
use crate::live::fault::Fault;
use crate::live::reader::Reader;
use crate::model::{Quote, Snapshot};
use crate::read::is_scratch;

pub(super) const KIND: FeedKind = FeedKind {
    name: "folder",
    transport: Transport::Local,
    every: Span::seconds(1),
    min_interval: Span::seconds(0),
    key_variable: None,
    open,
};

/// A file untouched for this long is history, not news.
const BACKLOG_AGE: Duration = Duration::from_secs(600);
const SNAPSHOTS_AT_ONCE: usize = 32;
/// Each poll looks at this many of the latest files, and at the rest only now and then.
const LATEST_FILES: usize = 32;
const FULL_SCAN_EVERY: Duration = Duration::from_secs(30);

struct Folder {
    path: PathBuf,
    debounce: Debounce,
    files: HashMap<PathBuf, WatchedFile>,
    latest: Vec<PathBuf>,
    /// When every file was last looked at, and the folder's own time then.
    scanned: Option<(Instant, SystemTime)>,
    /// How many quotes each market's last snapshot had.
    sizes: BTreeMap<Arc<str>, usize>,
}

#[derive(Clone)]
struct WatchedFile {
    size: u64,
    modified: SystemTime,
    /// How long it had been untouched when we first saw it so, and when that was.
    seen: (Duration, Instant),
    /// How long it must be untouched before it is read; `None` once it has been.
    waits: Option<Duration>,
    mark: Option<Mark>,
    /// How many quotes its last snapshot had when it was last looked into.
    last_count: Option<usize>,
}

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    let path = PathBuf::from(setup.feed);
    if !path.exists() {
        return Err(Error::usage("give the folder's path, as in --feed /data/quotes"));
    }
    let title = crate::base::text::printable(&path.display().to_string());
    let folder = Folder {
        path,
        debounce: Debounce::new(setup.config.settle),
        files: HashMap::new(),
        latest: Vec::new(),
        scanned: None,
        sizes: BTreeMap::new(),
    };
    Ok(OpenFeed::new(title, folder))
}

impl WatchedFile {
    fn quiet(&self) -> Duration {
        self.seen.0.saturating_add(self.seen.1.elapsed())
    }

    fn is_backlog(&self) -> bool {
        self.seen.0 > BACKLOG_AGE
    }
}

impl Feed for Folder {
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault> {
        self.scan().map_err(|error| Error::file(&self.path, &error))?;
        let unread = self.files.iter().filter(|(_, entry)| entry.waits.is_some());
        let mut unread: Vec<(PathBuf, WatchedFile)> =
            unread.map(|(path, entry)| (path.clone(), entry.clone())).collect();
        unread.sort_by(|a, b| (a.1.modified, &a.0).cmp(&(b.1.modified, &b.0)));

        let mut batch = Batch::default();
        for (path, mut entry) in unread {
            if batch.snapshots.is_empty() {
                batch.is_backlog = entry.is_backlog();
            }
            if batch.snapshots.len() >= SNAPSHOTS_AT_ONCE || entry.is_backlog() != batch.is_backlog
            {
                batch.next = NextPoll::AtOnce;
                break;
            }
            match self.take(&path, &mut entry, reader) {
                Ok(snapshots) => batch.snapshots.extend(snapshots),
                Err(fault) if batch.snapshots.is_empty() => {
                    self.files.insert(path, WatchedFile { waits: None, ..entry });
                    return Err(fault);
                }
                // The next poll names it, once the good files have been handed on.
                Err(_) => {
                    batch.next = NextPoll::AtOnce;
                    break;
                }
            }
            // Later files wait for one that is only settling, but not for one that looks broken.
            let is_settling = entry.waits.is_some_and(|waits| waits <= self.debounce.settle);
            self.files.insert(path, entry);
            if is_settling {
                break;
            }
        }
        batch.snapshots.sort_by_key(|snapshot| snapshot.time);
        Ok(batch)
    }
}

impl Folder {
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
        let waiting = self.files.iter().filter(|(_, entry)| entry.waits.is_some());
        let waiting = waiting.filter(|(_, entry)| !entry.is_backlog()).map(|(path, _)| path);
        for path in waiting.chain(&self.latest).cloned().collect::<Vec<PathBuf>>() {
            self.look_at(path);
        }
        Ok(())
    }

    /// Notes the files that came and went, and with `is_full` any that changed.
    fn list(&mut self, is_full: bool) -> io::Result<()> {
        let mut known: HashMap<PathBuf, WatchedFile> = HashMap::with_capacity(self.files.len());
        let items: Vec<fs::DirEntry> = fs::read_dir(&self.path)?.collect::<io::Result<_>>()?;
        std::mem::swap(&mut known, &mut self.files);
        for item in items.iter().filter(|item| !is_scratch(&item.file_name().to_string_lossy())) {
            let old = known.remove_entry(&item.path());
            let is_new = old.is_none();
            self.files.extend(old);
            if is_new || is_full {
                self.look_at(item.path());
            }
        }
        let mut by_age: Vec<(SystemTime, &PathBuf)> =
            self.files.iter().map(|(path, entry)| (entry.modified, path)).collect();
        by_age.sort_unstable_by_key(|(modified, _)| std::cmp::Reverse(*modified));
        self.latest = by_age.iter().take(LATEST_FILES).map(|(_, path)| (*path).clone()).collect();
        Ok(())
    }

    fn look_at(&mut self, path: PathBuf) {
        let Some((size, modified)) = state(&path) else {
            self.files.remove(&path);
            return;
        };
        let old = self.files.get(&path);
        if old.is_some_and(|old| (old.size, old.modified) == (size, modified)) {
            return;
        }
        // A file's own time is believed only at the start: copying can keep an old one.
        let is_start = self.scanned.is_none() && old.is_none();
        let age = modified.elapsed().ok().filter(|_| is_start).unwrap_or_default();
        let waits = (size > 0).then_some(Duration::ZERO);
        let (mark, last_count) = old.map(|old| (old.mark, old.last_count)).unwrap_or_default();
        let seen = (age, Instant::now());
        self.files.insert(path, WatchedFile { size, modified, seen, waits, mark, last_count });
    }

    /// A file's new snapshots, or none yet if it looks half written.
    fn take(
        &mut self,
        path: &Path,
        entry: &mut WatchedFile,
        reader: &Reader,
    ) -> Result<Vec<Snapshot>, Fault> {
        if entry.waits.is_none_or(|waits| entry.quiet() < waits) {
            return Ok(Vec::new());
        }
        let (bytes, mark) = match tail::unread(path, entry.size, entry.mark) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            read => read.map_err(|error| Error::file(path, &error))?,
        };
        if state(path) != Some((entry.size, entry.modified)) {
            // It changed as it was read; the next scan starts its wait again.
            entry.seen = (Duration::ZERO, Instant::now());
            return Ok(Vec::new());
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let read = reader.read(&name, &bytes, Time::from(entry.modified).trunc_subsecs(3));
        let needed = match read.as_ref().map(|snapshots| snapshots.last()) {
            Ok(Some(last)) if tail::is_rows(&bytes) => {
                let (size, is_open) = (size(last), !bytes.ends_with(b"\n"));
                let before = self.sizes.get(&last.market.id).copied();
                // A file that is rewritten every second never settles, but keeps its size.
                match [before, entry.last_count.replace(size)].contains(&Some(size)) && !is_open {
                    true => Duration::ZERO,
                    false => self.debounce.needed(size, before, is_open),
                }
            }
            Ok(_) => Duration::ZERO,
            Err(_) => self.debounce.longest(),
        };
        if entry.quiet() < needed {
            // What the reader says of half a file is not news.
            reader.diagnostics.take_warnings();
            entry.waits = Some(needed);
            return Ok(Vec::new());
        }
        let snapshots = read?;
        self.sizes.extend(snapshots.iter().map(|s| (Arc::clone(&s.market.id), size(s))));
        (entry.waits, entry.mark) = (None, mark);
        Ok(snapshots)
    }
}

fn size(snapshot: &Snapshot) -> usize {
    snapshot.quotes().filter(|quote| **quote != Quote::BLANK).count()
}

fn state(path: &Path) -> Option<(u64, SystemTime)> {
    let about = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((about.len(), about.modified().ok()?))
}
