//! Reads back what a restarted monitor needs.

use std::path::PathBuf;
use std::sync::Arc;

use chrono::NaiveDate;

use crate::base::diagnostics::Diagnostics;
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::model::snapshots::Snapshots;
use crate::read::{self, ReadOptions};

/// This trading day and the last are shown.
const DAYS_SHOWN: usize = 2;
/// The jump scale starts from the last day's returns, which in turn depend on the day before.
const DAYS_READ: usize = 3;
/// A feed whose quotes are this much older than the recording, and of a day that the recording
/// lacks, is replaying the past. Only the days before those quotes are then read.
const REPLAY_DAYS: i64 = 7;

/// The days to read, each with whether it is shown. `first` is the day of the feed's first quotes.
pub(super) fn wanted(
    mut days: Vec<NaiveDate>,
    first: Option<NaiveDate>,
    market: &Market,
) -> Vec<(NaiveDate, bool)> {
    if let Some((first, last)) = first.zip(days.last().copied())
        && (last - first).num_days() > REPLAY_DAYS
        && !days.contains(&first)
    {
        days.retain(|day| *day < first);
    }
    let (mut wanted, mut trading_days) = (Vec::new(), 0_usize);
    for day in days.into_iter().rev().take(DAYS_READ + REPLAY_DAYS as usize) {
        if trading_days < DAYS_READ {
            wanted.insert(0, (day, trading_days < DAYS_SHOWN));
            trading_days += usize::from(market.is_trading_day(day));
        }
    }
    wanted
}

/// Snapshots, each with whether it is shown. A file that cannot be read is a warning.
pub(in crate::live) struct Reload {
    files: std::vec::IntoIter<(PathBuf, bool)>,
    open: Option<Snapshots>,
    is_shown: bool,
    market: Arc<str>,
    options: ReadOptions,
    diagnostics: Arc<Diagnostics>,
}

impl Reload {
    pub(super) fn new(files: Vec<(PathBuf, bool)>, market: &Market, options: ReadOptions) -> Self {
        let (files, market) = (files.into_iter(), Arc::clone(&market.id));
        Self { files, open: None, is_shown: false, market, options, diagnostics: Arc::default() }
    }

    pub(in crate::live) fn warnings(&self) -> Vec<String> {
        self.diagnostics.take_warnings()
    }
}

impl Iterator for Reload {
    type Item = (Snapshot, bool);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let outcome = match self.open.as_mut().and_then(Iterator::next) {
                Some(Ok(snapshot)) if snapshot.market.id != self.market => Ok(()),
                Some(Ok(snapshot)) => return Some((snapshot, self.is_shown)),
                Some(Err(error)) => Err(error),
                None => {
                    let (path, is_shown) = self.files.next()?;
                    self.is_shown = is_shown;
                    let opened = read::open(&[path], &self.options, Arc::clone(&self.diagnostics));
                    opened.map(|snapshots| self.open = Some(snapshots))
                }
            };
            if let Err(error) = outcome {
                self.diagnostics.warn(&format!("not reloaded: {error}"));
            }
        }
    }
}
