//! Gathers the rows of all inputs by market and time, and builds the snapshots that are finished.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use chrono::Utc;

use super::pending::{EndHints, Group, Outcome, Pending, chain_key};
use super::piece::{ChainRows, count_rows};
use super::tick_queue::TickQueue;
use super::{Clock, Event, describe_far_ahead, is_far_ahead};
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::time::{Time, rfc3339};
use crate::model::Snapshot;
use crate::read::options::ReadOptions;
use crate::read::rows::pattern::RowPattern;
use crate::read::rows::row::{self, Nanos};
use crate::read::snapshots::chains::Builder;
use crate::read::snapshots::check_size;
use crate::read::snapshots::ticks::Sampler;

/// How many of each input's latest times are remembered.
const TIMES_REMEMBERED: usize = 20_000;

/// How a batch of rows came.
#[derive(Clone, Copy)]
pub(super) struct Delivery<'a> {
    pub(super) input: &'a Arc<str>,
    pub(super) arrival: Time,
    pub(super) hints: EndHints,
    /// Whether they stand for all that the input has given of their times and chains.
    pub(super) replaces: bool,
    /// Whether no row of an earlier time can follow.
    pub(super) is_in_order: bool,
}

pub(super) struct Cutter {
    /// By market id, and by whether the quotes are simulated.
    markets: BTreeMap<(Arc<str>, bool), Pending>,
    pub(super) ticks: TickQueue,
    sweeps: TickQueue,
    builder: Builder,
    /// Where the builder puts its warnings.
    diagnostics: Arc<Diagnostics>,
    /// The times that each input has given. A file that is read again repeats them.
    given: HashMap<Arc<str>, BTreeSet<Nanos>>,
    /// The latest stamp ahead of the clock that was accepted.
    furthest: Option<Time>,
    pub(super) events: Vec<Event>,
}

impl Cutter {
    pub(super) fn new(options: &ReadOptions) -> Self {
        let diagnostics = Arc::default();
        Self {
            markets: BTreeMap::new(),
            ticks: TickQueue::new(Sampler::new(options)),
            sweeps: TickQueue::new(Sampler::new(options).of_sweeps()),
            builder: Builder::new(options, Arc::clone(&diagnostics)),
            diagnostics,
            given: HashMap::new(),
            furthest: None,
            events: Vec::new(),
        }
    }

    pub(super) fn waiting_rows(&self) -> usize {
        count_rows(self.groups().flat_map(Group::parts)) + self.ticks.len() + self.sweeps.len()
    }

    pub(super) fn has_rows_of(&self, input: &str) -> bool {
        self.groups().any(|group| group.has_rows_of(input))
    }

    pub(super) fn lacks_one_row(&self, input: &str, time: Nanos) -> bool {
        self.markets.values().any(|pending| pending.lacks_one_row(input, time))
    }

    pub(super) fn add(&mut self, mut chains: Vec<ChainRows>, delivery: Delivery) {
        let Delivery { input, arrival, hints, replaces, is_in_order } = delivery;
        self.drop_future(&mut chains, input);
        for (queue, pattern) in
            [(&mut self.ticks, RowPattern::Ticks), (&mut self.sweeps, RowPattern::Sweeps)]
        {
            queue.add(chains.extract_if(.., |chain| chain.pattern == pattern).collect(), delivery);
        }
        chains.sort_by_key(|chain| chain.time);
        let given = self.given.entry(Arc::clone(input)).or_default();
        let times: Vec<_> = chains.iter().map(|chain| chain.time).collect();
        for rows in chains {
            let (time, series) = (rows.time, rows.series());
            let (market, zone) =
                ((Arc::clone(&series.market.id), series.is_simulated), series.market.zone);
            let pending = self.markets.entry(market).or_default();
            if replaces && given.contains(&time) && pending.is_past(time) {
                continue;
            }
            if pending.add(input, rows, replaces, hints, arrival) {
                self.events.push(Event::Warning(format!(
                    "{input}: more quotes of {} came after that snapshot was shown and recorded \
                     without them; if the writer pauses for so long, raise `settle` in [live]",
                    rfc3339(row::time(time), zone)
                )));
            }
            if is_in_order {
                pending.end_before(time);
            }
        }
        given.extend(times);
        while given.len() > TIMES_REMEMBERED {
            given.pop_first();
        }
    }

    /// One row from the future would make every true one after it look late.
    fn drop_future(&mut self, chains: &mut Vec<ChainRows>, input: &str) {
        let (now, mut fault) = (Utc::now(), None);
        let present = row::nanos(now);
        chains.retain(|chain| {
            if chain.time <= present || chain.series().is_simulated {
                return true;
            }
            let time = row::time(chain.time);
            if is_far_ahead(time, self.furthest, now) {
                fault.get_or_insert_with(|| describe_far_ahead(time, chain.series().market.zone));
                return false;
            }
            self.furthest = self.furthest.max(Some(time));
            true
        });
        self.events
            .extend(fault.map(|fault| Event::Fault(Error::data(format!("{input}: {fault}")))));
    }

    /// Takes back an input's rows of these times, which it has turned out not to hold.
    pub(super) fn retract<'a>(&mut self, input: &str, times: impl Iterator<Item = &'a Nanos>) {
        for time in times {
            for pending in self.markets.values_mut() {
                let Some(group) = pending.groups.get_mut(time) else { continue };
                group.rows.retain(|(_, name), _| **name != *input);
                if group.rows.is_empty() {
                    pending.groups.remove(time);
                }
            }
        }
    }

    /// Notes the time, if any, after whose rows the input stops in mid-line.
    pub(super) fn set_open(&mut self, input: &Arc<str>, open: Option<&Nanos>) {
        for (time, group) in self.groups_mut() {
            group.set_open(input, open == Some(time));
        }
    }

    /// Notes that the input broke off, perhaps in the middle of its rows of the time `last`.
    pub(super) fn interrupt(&mut self, input: &Arc<str>, last: Option<&Nanos>) {
        for (time, group) in self.groups_mut().filter(|(_, group)| group.has_rows_of(input)) {
            group.hints.is_interrupted |= last == Some(time);
            group.set_open(input, false);
        }
    }

    /// Notes that the input's snapshots so far are finished.
    pub(super) fn end(&mut self, input: &str) {
        for (_, group) in self.groups_mut() {
            group.hints.is_ended |= group.has_rows_of(input);
        }
    }

    pub(super) fn knows(&self, input: &str) -> bool {
        self.given.contains_key(input)
    }

    pub(super) fn forget(&mut self, input: &str) {
        self.given.remove(input);
    }

    /// Faults and warnings, and then the finished snapshots in order of time.
    pub(super) fn take(&mut self, clock: Clock, ticks_are_open: bool) -> Vec<Event> {
        let (mut events, mut finished) = (std::mem::take(&mut self.events), Vec::new());
        for pending in self.markets.values_mut() {
            while let Some(outcome) = pending.pop(clock) {
                match build(&mut self.builder, outcome) {
                    Ok(snapshot) => finished.extend(snapshot),
                    Err(error) => events.push(Event::Fault(error)),
                }
            }
        }
        for queue in [&mut self.ticks, &mut self.sweeps] {
            match queue.take(clock, ticks_are_open) {
                Ok(samples) => {
                    finished.extend(samples.into_iter().map(|s| (s, queue.last_arrival)))
                }
                Err(error) => events.push(Event::Fault(error)),
            }
        }
        finished.sort_by_key(|(snapshot, _)| snapshot.time);
        events.extend(self.diagnostics.take_warnings().into_iter().map(Event::Warning));
        events.extend(finished.into_iter().map(|(snapshot, seen)| Event::Snapshot(snapshot, seen)));
        events
    }

    fn groups(&self) -> impl Iterator<Item = &Group> {
        self.markets.values().flat_map(|pending| pending.groups.values())
    }

    fn groups_mut(&mut self) -> impl Iterator<Item = (&Nanos, &mut Group)> {
        self.markets.values_mut().flat_map(|pending| &mut pending.groups)
    }
}

/// The snapshot, and when its last row arrived.
fn build(builder: &mut Builder, outcome: Outcome) -> Result<Option<(Snapshot, Time)>> {
    let Outcome { time, group, is_cut_off } = outcome;
    let parts: Vec<_> = group.parts().collect();
    let Some((first, (_, input))) = parts.first().zip(group.rows.keys().next()) else {
        return Ok(None);
    };
    if is_cut_off {
        let time = rfc3339(row::time(time), first.series().market.zone);
        return Err(Error::data(format!(
            "{input}: the snapshot of {time} is cut off, and is left out"
        )));
    }
    check_size(count_rows(group.parts()), input)?;
    let chains = parts.chunk_by(|one, other| chain_key(one) == chain_key(other));
    let snapshot = builder.build(time, first.series(), chains.map(ChainRows::by_strike))?;
    Ok(Some((snapshot, group.last_arrival)))
}
