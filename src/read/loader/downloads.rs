//! Makes one snapshot of a chain that was saved in parts, such as one file for each expiry.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use chrono::TimeDelta;

use crate::base::time::Time;
use crate::model::Side;
use crate::read::rows::row::{self, Key};
use crate::read::rows::store::RowStore;

/// Parts saved further apart than this are not of one chain.
const LONGEST_DOWNLOAD: TimeDelta = TimeDelta::minutes(10);

/// A file whose rows all have one time.
pub(super) struct Download {
    time: Time,
    file: String,
    /// The series and sides that it holds.
    contents: BTreeSet<(u32, Option<Side>)>,
}

impl Download {
    /// The store's last file, if it is a single download.
    pub(super) fn of_last_file(store: &RowStore) -> io::Result<Option<Self>> {
        let Some(file) = store.files.last() else { return Ok(None) };
        let [slot] = file.slots().take(2).collect::<Vec<_>>()[..] else { return Ok(None) };
        let (mut words, mut contents) = (Vec::new(), BTreeSet::new());
        store.load(file, slot, &mut words)?;
        let time = Key::unpack(&words, slot).time;
        for key in words.chunks_exact(file.shape.words()).map(|row| Key::unpack(row, slot)) {
            if key.time != time {
                return Ok(None);
            }
            contents.insert((key.series, key.side));
        }
        Ok(Some(Self { time: row::time(time), file: file.name.clone(), contents }))
    }
}

/// Groups files that were saved within minutes and have no expiry and side in common. Returns the
/// time of its group's last file, for each file that has an earlier one.
pub(super) fn common_times(downloads: &mut [Download]) -> BTreeMap<String, Time> {
    downloads.sort_by_key(|download| download.time);
    let (mut times, mut rest) = (BTreeMap::new(), &*downloads);
    while let Some(first) = rest.first() {
        let mut held = BTreeSet::new();
        let belongs = |next: &&Download| {
            next.time - first.time <= LONGEST_DOWNLOAD
                && next.contents.iter().all(|part| held.insert(*part))
        };
        let (group, later) = rest.split_at(rest.iter().take_while(belongs).count());
        let last = group[group.len() - 1].time;
        times.extend(
            group.iter().filter(|part| part.time < last).map(|part| (part.file.clone(), last)),
        );
        rest = later;
    }
    times
}
