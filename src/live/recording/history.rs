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
/// The jump scale starts from the last day's returns, and those were measured in the usual step
/// of the day before.
const DAYS_READ: usize = 3;
/// Quotes this much older than the recording, of a day that it lacks, are a replay of the past.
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
pub(in crate::live) struct History {
    files: std::vec::IntoIter<(PathBuf, bool)>,
    open: Option<(Snapshots, bool)>,
    market: Arc<str>,
    options: ReadOptions,
    diagnostics: Arc<Diagnostics>,
}

impl History {
    pub(super) fn new(files: Vec<(PathBuf, bool)>, market: &Market, options: &ReadOptions) -> Self {
        let (files, market) = (files.into_iter(), Arc::clone(&market.id));
        Self { files, open: None, market, options: options.clone(), diagnostics: Arc::default() }
    }

    pub(in crate::live) fn warnings(&self) -> Vec<String> {
        self.diagnostics.take_warnings()
    }
}

impl Iterator for History {
    type Item = (Snapshot, bool);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let outcome =
                match self.open.as_mut().and_then(|(all, shown)| Some((all.next()?, *shown))) {
                    Some((Ok(snapshot), _)) if snapshot.market.id != self.market => continue,
                    Some((Ok(snapshot), is_shown)) => return Some((snapshot, is_shown)),
                    Some((Err(error), _)) => Err(error),
                    None => {
                        let (path, is_shown) = self.files.next()?;
                        let opened =
                            read::open(&[path], &self.options, Arc::clone(&self.diagnostics));
                        opened.map(|snapshots| (snapshots, is_shown))
                    }
                };
            self.open =
                outcome.inspect_err(|e| self.diagnostics.warn(&format!("not reloaded: {e}"))).ok();
        }
    }
}
