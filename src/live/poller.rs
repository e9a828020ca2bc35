//! Polls one feed in a loop, and sends each market's snapshots to that market's worker.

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

/// No more than this many different warnings are shown for one feed.
const MAX_WARNINGS: usize = 100;

pub(super) struct Poller {
    pub(super) opened: OpenFeed,
    pub(super) transport: Transport,
    pub(super) reader: Reader,
    pub(super) backoff: Backoff,
    pub(super) secrets: Secrets,
    /// The time of the newest snapshot so far.
    newest: Option<Time>,
    /// The warnings that were shown, without their digits.
    warned: HashSet<String>,
}

/// The outcome of one poll, and the time of the next.
pub(super) struct PollResult {
    /// An error is a message with every key removed.
    pub(super) outcome: Result<Batch, String>,
    /// When to poll again. It is `None` if the feed has ended.
    pub(super) due: Option<Instant>,
    /// `due` as a time of day, for the screen. It is `None` for a folder or a pipe.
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

    /// Sends the notices and warnings that have not been shown yet. Warnings that differ only in
    /// their numbers count as one.
    fn send_notices(&mut self, updates: &SyncSender<Update>) {
        let say = |notice: String| _ = updates.send(Update::Notice(notice));
        if let Some(notice) = self.opened.notice.take() {
            say(notice.into());
        }
        for warning in self.reader.diagnostics.take_warnings() {
            let pattern = warning.replace(|c: char| c.is_ascii_digit(), "");
            if self.warned.len() < MAX_WARNINGS && self.warned.insert(pattern) {
                say(format!("{}: {}", self.opened.title, self.secrets.hide(&warning)));
            }
        }
    }

    /// Polls until the feed ends or every worker has stopped. `first` is a poll that was already made.
    pub(super) fn run(
        mut self,
        mut first: Option<PollResult>,
        mut workers: BTreeMap<Arc<str>, SyncSender<PollResult>>,
        updates: &SyncSender<Update>,
    ) {
        self.send_notices(updates);
        loop {
            let mut result = first.take().unwrap_or_else(|| self.poll());
            self.send_notices(updates);
            workers.retain(|market, worker| worker.send(result.share_of(market)).is_ok());
            let Some(due) = result.due.filter(|_| !workers.is_empty()) else { return };
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
        }
    }
}

impl PollResult {
    /// Takes out the snapshots of one market, with a copy of everything else.
    fn share_of(&mut self, market: &Arc<str>) -> Self {
        let outcome = self.outcome.as_mut().map_err(|fault| fault.clone()).map(|batch| {
            let ours = batch.snapshots.extract_if(.., |s| s.market.id == *market);
            Batch { snapshots: ours.collect(), is_backlog: batch.is_backlog, next: batch.next }
        });
        Self { outcome, due: self.due, next_try: self.next_try }
    }
}
