//! Reads back what a restarted monitor needs.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

use chrono::NaiveDate;
use rayon::prelude::*;

use super::frame::pack;
use super::repair::time_of;
use super::storage::DayFile;
use super::thinning;
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::read::{self, FrameEdges, ReadOptions};
use crate::render::quotes::HEADER;

/// This trading day and the last are shown, and the one before is read for their jump scale.
const DAYS_SHOWN: usize = 2;
const DAYS_READ: usize = 3;
/// Days that the engine does not need are read only within this total.
const BUDGET_BYTES: u64 = 150_000_000;
/// Days that are larger than this in all would take seconds to compute, so they are thinned.
pub(super) const LARGEST_UNTHINNED: u64 = 40_000_000;
/// The jump scale starts a session from the last 100 returns or so. This is that number with a
/// margin for steps that were not scored.
const CARRIED_RETURNS: u64 = 140;
/// A feed whose quotes are this much older than the recording, and of a day that the recording
/// lacks, is replaying the past. Only the days before those quotes are then read.
const REPLAY_DAYS: i64 = 7;
/// A file is decoded in parts of about this size. Their rows fit in memory, and each has a core.
const PART_BYTES: u64 = 1 << 20;
/// How far back from the end of a part its last frame is first looked for.
const FRAME_SEARCH_BYTES: [u64; 2] = [64 << 10, PART_BYTES];

/// The days to read, each with whether it is shown. `first` is the day of the feed's first quotes,
/// and `returns` tells roughly how many returns of a minute or more a day holds.
pub(super) fn wanted(
    mut files: Vec<DayFile>,
    first: Option<NaiveDate>,
    market: &Market,
    returns: impl Fn(&DayFile) -> u64,
) -> Vec<(DayFile, bool)> {
    if let Some((first, last)) = first.zip(files.last())
        && (last.day - first).num_days() > REPLAY_DAYS
        && files.iter().all(|file| file.day != first)
    {
        files.retain(|file| file.day < first);
    }
    let (mut wanted, mut trading_days, mut bytes) = (Vec::new(), 0, 0);
    let mut needed = CARRIED_RETURNS;
    for file in files.into_iter().rev() {
        bytes += file.bytes;
        if needed == 0 && (trading_days >= DAYS_READ || bytes > BUDGET_BYTES) {
            break;
        }
        let is_shown = trading_days < DAYS_SHOWN;
        if market.is_trading_day(file.day) {
            trading_days += 1;
            // Yesterday is always read, since `firm` learns the usual spread over about a day.
            if trading_days > 1 {
                needed = needed.saturating_sub(returns(&file));
            }
        }
        wanted.push((file, is_shown));
    }
    wanted.reverse();
    wanted
}

/// An estimate from the first and last frames: one return for each snapshot or minute.
pub(super) fn returns_in(day: &DayFile) -> u64 {
    let estimate = || {
        let file = File::open(&day.path).ok()?;
        let first = FrameEdges::last_within(&file, 0..1).ok()??;
        let last = last_frame_before(&file, day.bytes).ok()??;
        let minutes = (time_of(&last)? - time_of(&first)?).num_minutes().unsigned_abs();
        Some(minutes.min(day.bytes / first.end).max(1))
    };
    estimate().unwrap_or(0)
}

fn last_frame_before(file: &File, end: u64) -> io::Result<Option<FrameEdges>> {
    let search = |reach| FrameEdges::last_within(file, end.saturating_sub(reach)..end).transpose();
    FRAME_SEARCH_BYTES.into_iter().find_map(search).transpose()
}

/// The snapshots of some frames of one file.
pub(in crate::live) struct Reloaded {
    pub(in crate::live) snapshots: Vec<Snapshot>,
    pub(in crate::live) is_shown: bool,
    /// Whether these snapshots were thinned to one a minute.
    pub(in crate::live) is_thinned: bool,
    pub(in crate::live) warnings: Vec<String>,
    /// The share of all the files that is read with this.
    pub(in crate::live) progress: f64,
}

/// Some frames of one file, which are decoded together.
struct Part {
    path: PathBuf,
    ranges: Vec<Range<u64>>,
    is_shown: bool,
    is_thinned: bool,
}

/// Decodes the files on other threads, and gives their snapshots in order. With a market in
/// `thinned_for`, most of them are left out if they are under a minute apart.
pub(super) fn start(
    files: Vec<(DayFile, bool)>,
    thinned_for: Option<Arc<Market>>,
    options: ReadOptions,
) -> Receiver<Reloaded> {
    let at_once = 2 * rayon::current_num_threads();
    let (sender, receiver) = mpsc::sync_channel(at_once);
    std::thread::spawn(move || {
        let mut parts = Vec::new();
        for (file, is_shown) in files {
            parts.extend(ranges(&file).into_iter().map(|range| Part {
                path: file.path.clone(),
                ranges: vec![range],
                is_shown,
                is_thinned: false,
            }));
        }
        let parts = thinned_for.and_then(|market| thinned(&parts, &market)).unwrap_or(parts);
        let decode =
            |parts: &[Part]| parts.par_iter().map(|part| part.read(&options)).collect::<Vec<_>>();
        let mut decoded = parts.chunks(at_once).flat_map(decode).zip(1..);
        decoded.all(|(part, done)| {
            let progress = f64::from(done) / parts.len() as f64;
            sender.send(Reloaded { progress, ..part }).is_ok()
        })
    });
    receiver
}

/// The same parts with only the frames that [`thinning`] keeps, or `None` if it keeps them all.
fn thinned(parts: &[Part], market: &Market) -> Option<Vec<Part>> {
    let frames_of = |part: &Part| thinning::frames_in(&part.bytes().ok()?, part.ranges[0].start);
    let listed: Vec<_> = parts.par_iter().map(frames_of).collect::<Option<_>>()?;
    let numbered = listed.iter().enumerate();
    let (times, places): (Vec<_>, Vec<_>) = numbered
        .flat_map(|(part, frames)| frames.iter().map(move |(time, range)| (*time, (part, range))))
        .unzip();
    let earlier = thinning::one_a_minute(&times, market)?;
    let latest: Vec<_> = (earlier.last()? + 1..times.len()).collect();
    let gather = |kept: &[usize]| {
        let part = |frames: &[usize]| {
            let Part { path, is_shown, .. } = &parts[places[frames[0]].0];
            Part {
                path: path.clone(),
                ranges: frames.iter().map(|at| places[*at].1.clone()).collect(),
                is_shown: *is_shown,
                is_thinned: frames.last() <= earlier.last(),
            }
        };
        kept.chunk_by(|one, other| places[*one].0 == places[*other].0).map(part).collect::<Vec<_>>()
    };
    Some(gather(&earlier).into_iter().chain(gather(&latest)).collect())
}

/// Cuts a file where frames end.
fn ranges(day: &DayFile) -> Vec<Range<u64>> {
    let (file, mut ranges, mut start) = (File::open(&day.path).ok(), Vec::new(), 0);
    while start < day.bytes {
        let target = Some(start + PART_BYTES).filter(|target| *target + PART_BYTES < day.bytes);
        let frame =
            file.as_ref().zip(target).and_then(|(file, at)| last_frame_before(file, at).ok()?);
        let frame = frame.filter(|frame| frame.end > start && frame.last_line.ends_with(b"\n"));
        let end = frame.map_or(day.bytes, |frame| frame.end);
        ranges.push(std::mem::replace(&mut start, end)..end);
    }
    ranges
}

impl Part {
    /// What cannot be read is a warning.
    fn read(&self, options: &ReadOptions) -> Reloaded {
        let diagnostics = Diagnostics::default();
        let snapshots = self.snapshots(options, &diagnostics).unwrap_or_else(|error| {
            diagnostics.warn(&format!("not reloaded: {error}"));
            Vec::new()
        });
        let Self { is_shown, is_thinned, .. } = *self;
        let warnings = diagnostics.take_warnings();
        Reloaded { snapshots, is_shown, is_thinned, warnings, progress: 0.0 }
    }

    fn snapshots(&self, options: &ReadOptions, diagnostics: &Diagnostics) -> Result<Vec<Snapshot>> {
        let mut bytes = self.bytes().map_err(|error| Error::file(&self.path, &error))?;
        // Only the file's first frame has the header, so the other parts are given one.
        if self.ranges[0].start > 0 {
            bytes.splice(..0, pack(HEADER.as_bytes()).map_err(Error::output)?);
        }
        read::parse(&self.path.to_string_lossy(), &bytes, Time::UNIX_EPOCH, options, diagnostics)
    }

    fn bytes(&self) -> io::Result<Vec<u8>> {
        let (mut file, mut bytes) = (File::open(&self.path)?, Vec::new());
        for range in &self.ranges {
            file.seek(SeekFrom::Start(range.start))?;
            (&file).take(range.end - range.start).read_to_end(&mut bytes)?;
        }
        Ok(bytes)
    }
}
