//! How much room recordings take: their size, the deleting of old days, and the free space.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use chrono::NaiveDate;

use super::ENDING;
use crate::base::text;
use crate::read::FrameEdges;
use crate::render::quotes::HEADER;

const MEGABYTE: u64 = 1_000_000;
/// Recording leaves this much of a disk free for other programs, or a twentieth of a small disk.
const USUAL_RESERVE: u64 = 500 * MEGABYTE;
const SMALL_DISK_PARTS: u64 = 20;

/// One day's file in a market's folder.
#[derive(Debug, Clone)]
pub(super) struct DayFile {
    pub(super) day: NaiveDate,
    pub(super) path: PathBuf,
    pub(super) bytes: u64,
}

/// The files that are named like recordings, in order of day.
pub(super) fn day_files(folder: &Path) -> Vec<DayFile> {
    let day_file = |entry: fs::DirEntry| {
        let day = entry.file_name().to_str()?.strip_suffix(ENDING)?.parse().ok()?;
        Some(DayFile { day, bytes: fs::metadata(entry.path()).ok()?.len(), path: entry.path() })
    };
    let mut files: Vec<_> =
        fs::read_dir(folder).into_iter().flatten().flatten().filter_map(day_file).collect();
    files.sort_unstable_by_key(|file| file.day);
    files
}

impl DayFile {
    /// Deletes the file if voltop wrote it. Returns whether it did. A link is someone else's.
    pub(super) fn delete_if_own(&self) -> io::Result<bool> {
        if !fs::symlink_metadata(&self.path)?.is_file() {
            return Ok(false);
        }
        let first = FrameEdges::last_within(&File::open(&self.path)?, 0..1)?;
        if first.is_none_or(|frame| frame.first_line != HEADER.as_bytes()) {
            return Ok(false);
        }
        fs::remove_file(&self.path).map(|()| true)
    }
}

/// Fails if writing `bytes` to `folder` would leave less free than `min_free_mb` or the usual reserve.
pub(super) fn check_room(folder: &Path, bytes: u64, min_free_mb: Option<u64>) -> io::Result<()> {
    // Some network drives do not say, and a write that fails is reported anyway.
    let Some(disk) = fs4::statvfs(folder).ok().filter(|disk| disk.total_space() > 0) else {
        return Ok(());
    };
    let usual = USUAL_RESERVE.min(disk.total_space() / SMALL_DISK_PARTS);
    let reserve = min_free_mb.map_or(usual, |megabytes| megabytes.saturating_mul(MEGABYTE));
    if disk.available_space() >= reserve.saturating_add(bytes) {
        return Ok(());
    }
    Err(io::Error::other(format!(
        "the disk is nearly full, with under {} free; make room, or set `keep` in [live]",
        text::bytes(reserve)
    )))
}
