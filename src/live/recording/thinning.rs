//! Chooses the frames of a large recording that a restart computes.
//!
//! The jump scale is made of returns over a minute that do not overlap. Of snapshots that come
//! faster, it therefore needs only one a minute. Those are chosen as the scorer chooses them, so
//! that the scale is the same as if all had been read. The latest snapshots are all kept, because
//! the firm level rests mostly on those.

use std::io::{BufRead, BufReader, Read};
use std::ops::Range;

use chrono::TimeDelta;

use crate::base::time::Time;
use crate::model::market::Market;

const MINUTE: TimeDelta = TimeDelta::minutes(1);
/// At least this many of the latest frames are all kept.
const LATEST_FRAMES: usize = 120;
/// In a market that never closes, a day fills the jump scale and teaches `firm` the usual spread.
const MINUTES_IN_DAY: usize = 1440;
/// This is enough of a frame to hold the header and the first row.
const HEAD_BYTES: u64 = 1024;

/// The time and the place of each frame in `bytes`, which start at `offset` in their file. It is
/// `None` unless they are all whole frames that start with a row or the header.
pub(super) fn frames_in(mut bytes: &[u8], mut offset: u64) -> Option<Vec<(Time, Range<u64>)>> {
    let mut frames = Vec::new();
    while !bytes.is_empty() {
        let size = zstd::zstd_safe::find_frame_compressed_size(bytes).ok()?;
        let frame = bytes.split_off(..size)?;
        let head = BufReader::new(zstd::Decoder::with_buffer(frame).ok()?.take(HEAD_BYTES));
        let time = head.lines().take(2).find_map(|line| line.ok()?.split(',').next()?.parse().ok());
        frames.push((time?, offset..offset + size as u64));
        offset += size as u64;
    }
    Some(frames)
}

/// The positions in `times` of the frames that are a minute apart. All those after the last of them
/// are to be read too. It is `None` if no frame could be left out.
pub(super) fn one_a_minute(times: &[Time], market: &Market) -> Option<Vec<usize>> {
    let mut gaps: Vec<_> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable();
    let old_enough = MINUTE - MINUTE.min(*gaps.get(gaps.len() / 2)?) / 2;
    let earlier = times.len().checked_sub(LATEST_FRAMES)?;
    let mut kept: Vec<usize> = Vec::new();
    for (at, time) in times[..earlier].iter().enumerate() {
        // A stamp that is out of order is kept, and left for the order filter to judge.
        let is_too_soon = |last: Time| {
            (TimeDelta::zero()..old_enough).contains(&(*time - last))
                && market.session_at(last) == market.session_at(*time)
        };
        if !kept.last().is_some_and(|last| is_too_soon(times[*last])) {
            kept.push(at);
        }
    }
    if *kept.last()? < kept.len() {
        return None;
    }
    if market.never_closes() {
        kept.drain(..kept.len().saturating_sub(MINUTES_IN_DAY));
    }
    Some(kept)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::market::Markets;

    fn kept(count: i64, seconds_apart: i64) -> Option<Vec<usize>> {
        let time = |n| crate::testing::start() + TimeDelta::seconds(n * seconds_apart);
        let times: Vec<_> = (0..count).map(time).collect();
        one_a_minute(&times, &Markets::built_in().get("btc").unwrap())
    }

    #[test]
    fn only_fast_snapshots_are_left_out_and_never_the_latest() {
        assert_eq!(kept(130, 15), Some(vec![0, 4, 8]));
        assert_eq!([kept(0, 15), kept(120, 15), kept(2000, 60)], [None, None, None]);
        assert_eq!(kept(8000, 15).map(|kept| (kept.len(), kept[1439])), Some((1440, 7876)));
    }
}
