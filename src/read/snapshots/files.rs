//! The snapshots of files that have been decoded to their end, built as they are asked for.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::iter;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::chains::Builder;
use super::slots::{RowRef, Slots};
use super::ticks::Sampler;
use super::{Decoded, check_size};
use crate::base::error::Result;
use crate::model::Snapshot;
use crate::read::options::ReadOptions;
use crate::read::rows::pattern::RowPattern;
use crate::read::rows::row::Nanos;

/// All snapshots, in order of time and then of market. The first error is the last item.
pub(super) fn snapshots(
    decoded: Decoded,
    options: &ReadOptions,
) -> impl Iterator<Item = Result<Snapshot>> + Send + use<> {
    let decoded = Arc::new(decoded);
    let builder = Builder::new(options, Arc::clone(&decoded.diagnostics));
    let slots =
        |patterns: &[RowPattern]| Slots::new(Arc::clone(&decoded), |own| patterns.contains(&own));
    let listed = listed(slots(&[RowPattern::Snapshots, RowPattern::Download]), builder);
    let sweeps = sampled(slots(&[RowPattern::Sweeps]), Sampler::new(options).of_sweeps());
    let mut sampler = Sampler::new(options);
    sampler.suggest_step(decoded.vendors_step());
    let ticks = sampled(slots(&[RowPattern::Ticks]), sampler);
    let merged = merge(merge(listed, sweeps), ticks);
    let mut has_failed = false;
    merged.take_while(move |item| !std::mem::replace(&mut has_failed, item.is_err()))
}

/// Both in order. Where each has a snapshot of one market at one time, the first's is kept.
fn merge(
    first: impl Iterator<Item = Result<Snapshot>>,
    second: impl Iterator<Item = Result<Snapshot>>,
) -> impl Iterator<Item = Result<Snapshot>> {
    let (mut first, mut second) = (first.peekable(), second.peekable());
    iter::from_fn(move || {
        let order =
            match (first.peek(), second.peek()) {
                (Some(Ok(one)), Some(Ok(other))) => (one.time, &one.market.id, one.simulated)
                    .cmp(&(other.time, &other.market.id, other.simulated)),
                (Some(Err(_)), _) | (_, None) => Ordering::Less,
                (None, _) | (_, Some(Err(_))) => Ordering::Greater,
            };
        if order.is_eq() {
            second.next();
        }
        if order.is_le() { first.next() } else { second.next() }
    })
}

/// The snapshots of the files in which the rows of one time make one.
fn listed(mut slots: Slots, mut builder: Builder) -> impl Iterator<Item = Result<Snapshot>> {
    // The times of the loaded slot that are still to be built, latest first.
    let mut times = Vec::new();
    on_demand(move |ready| {
        let Some((time, mut rows)) = times.pop() else {
            let mut by_time = FxHashMap::<Nanos, Vec<RowRef>>::default();
            let is_loaded = slots.load(|time, row| by_time.entry(time).or_default().push(row))?;
            times.extend(by_time);
            times.sort_unstable_by_key(|(time, _)| std::cmp::Reverse(*time));
            return Ok(is_loaded);
        };
        rows.sort_by_key(|row| (row.rank, row.strike.to_bits()));
        let same_market = |one: &RowRef, other: &RowRef| {
            let (one, other) = (slots.loaded.series(one), slots.loaded.series(other));
            std::ptr::eq(one, other)
                || (one.market.id == other.market.id && one.is_simulated == other.is_simulated)
        };
        for market in rows.chunk_by(same_market) {
            let chains = market.chunk_by(|one, other| one.rank == other.rank);
            let chains = chains.map(|chain| chain.iter().map(|row| slots.loaded.row(row)));
            let first = slots.loaded.row(&market[0]);
            check_size(market.len(), first.file)?;
            ready.push_back(builder.build(time, first.series, chains)?);
        }
        Ok(true)
    })
}

/// The snapshots of the files of ticks, or of slow downloads.
fn sampled(mut slots: Slots, mut sampler: Sampler) -> impl Iterator<Item = Result<Snapshot>> {
    let mut ticks = VecDeque::new();
    on_demand(move |ready| {
        while ticks.is_empty() && slots.load(|time, row| ticks.push_back((time, row)))? {
            ticks.make_contiguous().sort_by_key(|(time, _)| *time);
        }
        if sampler.sample_before(ticks.front().map(|(time, _)| *time), ready)? {
            return Ok(true);
        }
        let Some((time, row)) = ticks.pop_front() else { return Ok(false) };
        sampler.apply(time, slots.loaded.row(&row));
        Ok(true)
    })
}

/// Calls `advance` whenever no snapshot is ready, until it says that there was no more to do.
fn on_demand(
    mut advance: impl FnMut(&mut VecDeque<Snapshot>) -> Result<bool>,
) -> impl Iterator<Item = Result<Snapshot>> {
    let mut ready = VecDeque::new();
    iter::from_fn(move || {
        while ready.is_empty() {
            match advance(&mut ready) {
                Ok(true) => {}
                Ok(false) => return None,
                Err(error) => return Some(Err(error)),
            }
        }
        ready.pop_front().map(Ok)
    })
}
