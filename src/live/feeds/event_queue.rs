//! What a folder and standard input share: turning the events of a [`Stream`] into polls.

use std::collections::VecDeque;

use chrono::{TimeDelta, Utc};

use super::{Batch, NextPoll};
use crate::base::time::Time;
use crate::live::fault::Fault;
use crate::live::reader::Reader;
use crate::read::snapshots::stream::Event;

/// Quotes that were written this long before the run began are history, and raise no alerts.
const BACKLOG_AGE: TimeDelta = TimeDelta::minutes(10);
const SNAPSHOTS_AT_ONCE: usize = 32;

/// The events that no poll has handed on yet.
pub(super) struct EventQueue {
    pub(super) events: VecDeque<Event>,
    started: Time,
}

impl EventQueue {
    pub(super) fn new() -> Self {
        Self { events: VecDeque::new(), started: Utc::now() }
    }

    /// The next fault, or the next snapshots. `then` is when to poll again if none are left.
    pub(super) fn next_batch(&mut self, reader: &Reader, then: NextPoll) -> Result<Batch, Fault> {
        let is_backlog = |seen: Time| self.started - seen > BACKLOG_AGE;
        let mut batch = Batch::default();
        while let Some(event) = self.events.pop_front_if(|event| match event {
            _ if batch.snapshots.is_empty() => true,
            Event::Snapshot(_, seen) => {
                batch.snapshots.len() < SNAPSHOTS_AT_ONCE && is_backlog(*seen) == batch.is_backlog
            }
            Event::Warning(_) | Event::Fault(_) => false,
        }) {
            match event {
                Event::Warning(warning) => reader.diagnostics.warn(&warning),
                Event::Fault(error) => return Err(error.into()),
                Event::Snapshot(snapshot, seen) => {
                    batch.is_backlog = is_backlog(seen);
                    batch.snapshots.extend(reader.is_wanted(&snapshot).then_some(snapshot));
                }
            }
        }
        batch.next = if self.events.is_empty() { then } else { NextPoll::AtOnce };
        Ok(batch)
    }
}
