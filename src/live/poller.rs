//! Polls one feed for ever, and hands each market its share.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::time::Instant;

use chrono::Utc;

use super::backoff::Backoff;
use super::fault::Secrets;
use super::feeds::{Batch, NextPoll, OpenFeed, Transport};
use super::reader::Reader;
use super::update::Update;
use crate::base::time::Time;
use crate::model::Snapshot;

/// A feed that warns of ever new things is heard this many times.
const MOST_WARNINGS: usize = 100;

pub(super) struct Poller {
    pub(super) opened: OpenFeed,
    pub(super) transport: Transport,
    pub(super) reader: Reader,
    pub(super) backoff: Backoff,
    pub(super) secrets: Secrets,
    newest: Option<Time>,
    warned: HashSet<String>,
}

/// What came of one poll.
pub(super) struct PollResult {
    /// A fault is in words that are safe to show.
    pub(super) outcome: Result<Batch, String>,
    /// When to poll again; never, if the feed has ended.
    pub(super) due: Option<Instant>,
    /// The same, for the header. A folder or a pipe has no tries to count down to.
    pub(super) next_try: Option<Time>,
}

impl Poller {
    pub(super) fn new(
        opened: OpenFeed,
        transport: Transport,
        reader: Reader,
        backoff: Backoff,
        secrets: Secrets,
    ) -> Self {
        Self { opened, transport, reader, backoff, secrets, newest: None, warned: HashSet::new() }
    }

    pub(super) fn poll(&mut self) -> PollResult {
        let started = Instant::now();
        let outcome = self.opened.feed.poll(&self.reader);
        let (ended, now) = (Instant::now(), Utc::now());
        let due = match &outcome {
            Ok(Batch { next: NextPoll::Never, .. }) => None,
            Ok(Batch { next: NextPoll::AtOnce, .. }) => Some(ended),
            Ok(batch) => {
                let newest = batch.snapshots.iter().map(|s| s.time).max();
                let was_new = newest > self.newest;
                self.newest = newest.or(self.newest);
                Some(started + self.backoff.after_success(was_new, now))
            }
            Err(_) if self.transport == Transport::Local => Some(ended + self.backoff.every),
            Err(fault) => Some(ended + self.backoff.after_fault(fault)),
        };
        let wait = due.map(|due| due.saturating_duration_since(ended));
        PollResult {
            outcome: outcome.map_err(|fault| self.secrets.hide(&fault.message)),
            due,
            next_try: wait.filter(|_| self.transport != Transport::Local).map(|wait| now + wait),
        }
    }

    /// Passes on what the user has not heard yet. Warnings that differ only in their numbers
    /// count as one.
    fn tell(&mut self, updates: &SyncSender<Update>) {
        let say = |notice: String| _ = updates.send(Update::Notice(notice));
        self.opened.notice.take().map(String::from).into_iter().for_each(say);
        for warning in self.reader.diagnostics.take_warnings() {
            let gist = warning.replace(|c: char| c.is_ascii_digit(), "");
            if self.warned.len() < MOST_WARNINGS && self.warned.insert(gist) {
                say(format!("{}: {}", self.opened.title, self.secrets.hide(&warning)));
            }
        }
    }

    /// Polls until the feed ends or no market listens. `first` is a poll already made.
    pub(super) fn run(
        mut self,
        mut first: Option<PollResult>,
        mut watches: BTreeMap<Arc<str>, SyncSender<PollResult>>,
        updates: &SyncSender<Update>,
    ) {
        self.tell(updates);
        loop {
            let mut polled = first.take().unwrap_or_else(|| self.poll());
            self.tell(updates);
            watches.retain(|market, watch| watch.send(polled.share_of(market)).is_ok());
            let Some(due) = polled.due.filter(|_| !watches.is_empty()) else { return };
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
        }
    }
}

impl PollResult {
    fn share_of(&mut self, market: &Arc<str>) -> Self {
        let outcome = self.outcome.as_mut().map_err(|fault| fault.clone()).map(|batch| {
            let ours = batch.snapshots.extract_if(.., |s: &mut Snapshot| s.market.id == *market);
            Batch { snapshots: ours.collect(), is_backlog: batch.is_backlog, next: batch.next }
        });
        Self { outcome, due: self.due, next_try: self.next_try }
    }
}
