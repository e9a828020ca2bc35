//! Takes one market's polls to the screen: each new snapshot is recorded, then computed, then shown.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use chrono::Utc;
use chrono_tz::Tz;

use super::Hooks;
use super::feeds::Batch;
use super::gate::{Gate, Passage};
use super::health::{Change, Health};
use super::poller::Polled;
use super::recording::{Frame, Recorder};
use crate::chain::{Snapshot, Time};
use crate::engine::{Computed, Engine, Recipe};
use crate::market::Market;
use crate::monitor::{FeedStatus, Update};
use crate::output::stamp;
use crate::source::ReadOptions;

/// How long the reload waits for the first quotes, which may tell it which days are wanted.
const FIRST_POLL_WAIT: Duration = Duration::from_millis(500);

/// What every market's watch shares.
pub(super) struct Shared {
    /// For real quotes, then for simulated ones: each kind has its own calibration.
    pub(super) recipes: [Recipe; 2],
    /// For reading recordings.
    pub(super) options: ReadOptions,
    pub(super) hooks: Hooks,
    pub(super) shows_history: bool,
    /// When to stop: after so many snapshots of each market, or at a time.
    pub(super) count: Option<u64>,
    pub(super) deadline: Option<Instant>,
}

pub(super) struct Watch {
    shared: Arc<Shared>,
    market: Arc<Market>,
    zone: Tz,
    updates: SyncSender<Update>,
    health: Health,
    recorder: Option<Recorder>,
    gate: Gate,
    engine: Option<Engine>,
    previous: Option<Arc<Snapshot>>,
    told: Option<FeedStatus>,
    /// Whether the user has heard that the feed's quotes are not new.
    has_told_old: bool,
    has_answered: bool,
    taken: u64,
    is_heard: bool,
}

impl Watch {
    pub(super) fn new(
        shared: Arc<Shared>,
        (market, zone): (Arc<Market>, Tz),
        health: Health,
        recorder: Option<Recorder>,
        updates: SyncSender<Update>,
    ) -> Self {
        Self {
            shared,
            market,
            zone,
            updates,
            health,
            recorder,
            gate: Gate::default(),
            engine: None,
            previous: None,
            told: None,
            has_told_old: false,
            has_answered: false,
            taken: 0,
            is_heard: true,
        }
    }

    /// Returns whether the feed ever gave quotes.
    pub(super) fn run(mut self, polls: Receiver<Polled>) -> bool {
        self.recorder.iter_mut().for_each(|recorder| _ = recorder.claim());
        self.tell_status();
        let mut first: Option<Polled> = polls.recv_timeout(FIRST_POLL_WAIT).ok();
        let batch: Option<&Batch> = first.as_ref().and_then(|polled| polled.outcome.as_ref().ok());
        let news = batch.filter(|batch| !batch.is_backlog).and_then(|b| b.snapshots.first());
        self.reload(news.map(|snapshot| snapshot.time), self.shared.shows_history);
        while self.goes_on() {
            let next = match (first.take(), self.shared.deadline) {
                (Some(polled), _) => Ok(polled),
                (None, Some(end)) => {
                    polls.recv_timeout(end.saturating_duration_since(Instant::now()))
                }
                (None, None) => polls.recv().map_err(RecvTimeoutError::from),
            };
            let Ok(polled) = next else { break };
            self.handle(polled);
        }
        self.has_answered
    }

    fn goes_on(&self) -> bool {
        self.is_heard
            && self.shared.count.is_none_or(|count| self.taken < count)
            && self.shared.deadline.is_none_or(|end| Instant::now() < end)
    }

    /// Starts the engine afresh from the recording, so that it stands as `compute` would have it.
    fn reload(&mut self, first: Option<Time>, is_shown: bool) {
        let Some(recorder) = &self.recorder else { return };
        let mut history = recorder.history(first, &self.shared.options);
        self.engine = None;
        let mut last: Option<Time> = None;
        while let Some((snapshot, is_recent)) = history.next().filter(|_| self.is_heard) {
            if last.is_some_and(|last| snapshot.time <= last) {
                continue;
            }
            last = Some(snapshot.time);
            let computed: Computed = self.compute(snapshot);
            self.shared.hooks.recall(&computed.reading);
            if is_shown && is_recent {
                self.send(Update::Computed(Box::new(computed)));
            }
        }
        self.gate.last = self.gate.last.max(last);
        history.warnings().iter().for_each(|warning| self.notify(warning));
    }

    fn handle(&mut self, polled: Polled) {
        let now: Time = Utc::now();
        let fault: Option<String> = match polled.outcome {
            Ok(batch) => self.take_all(batch, now),
            Err(fault) => Some(fault),
        };
        self.health.status.next_try = polled.next_try;
        let change: Option<Change> = match polled.due {
            Some(_) => self.health.polled(fault, now),
            None => Some(self.health.ended()),
        };
        self.tell_status();
        if let Some(change) = change {
            self.shared.hooks.see_feed(&self.market, &self.health.status.name, &change, now);
        }
    }

    /// Returns the last fault.
    fn take_all(&mut self, batch: Batch, now: Time) -> Option<String> {
        let mut fault: Option<String> = None;
        if !batch.snapshots.is_empty() && self.recorder.as_mut().is_some_and(Recorder::claim) {
            self.reload(None, false);
        }
        for snapshot in batch.snapshots {
            let time: Time = snapshot.time;
            match self.gate.admit(snapshot, now) {
                Passage::New(snapshots) => {
                    for snapshot in &snapshots {
                        if self.goes_on() {
                            fault = self.take(snapshot, batch.is_backlog, now).err().or(fault);
                        }
                    }
                }
                Passage::Old(last) => self.pass_over(time, last, now),
                Passage::Ahead => {
                    let time: String = stamp(time, self.zone);
                    fault = Some(format!("the quotes are stamped {time}, in the future"));
                }
            }
        }
        fault
    }

    fn take(&mut self, snapshot: &Snapshot, is_backlog: bool, now: Time) -> Result<(), String> {
        let (frame, snapshot) = Frame::round_trip(snapshot, &self.market, &self.shared.options)
            .map_err(|error| error.to_string())?;
        self.recorder.iter_mut().for_each(|recorder| recorder.append(&frame));
        self.tell_of_recording();
        // A frozen feed may go on stamping its quotes afresh.
        let is_frozen = self.previous.as_ref().is_some_and(|last| last.chains == snapshot.chains);
        if !is_frozen || !self.has_answered {
            self.health.saw_quotes(snapshot.time, now);
        }
        let computed: Computed = self.compute(snapshot);
        match is_backlog {
            true => self.shared.hooks.recall(&computed.reading),
            false => self.shared.hooks.see(&computed.reading),
        }
        self.send(Update::Computed(Box::new(computed)));
        (self.taken, self.has_answered, self.has_told_old) = (self.taken + 1, true, false);
        Ok(())
    }

    fn pass_over(&mut self, time: Time, last: Time, now: Time) {
        let is_first: bool = !std::mem::replace(&mut self.has_answered, true);
        if is_first {
            self.health.saw_quotes(time, now);
        }
        if (is_first || time < last) && !std::mem::replace(&mut self.has_told_old, true) {
            let (time, last) = (stamp(time, self.zone), stamp(last, self.zone));
            self.notify(&match self.taken {
                0 => format!(
                    "quotes of {time} are not new: the recording reaches {last}. Waiting for \
                     later ones; --no-record would show these"
                ),
                _ => format!("passed over quotes of {time}, which came after those of {last}"),
            });
        }
    }

    fn compute(&mut self, snapshot: Snapshot) -> Computed {
        let recipe: &Recipe = &self.shared.recipes[usize::from(snapshot.simulated)];
        let engine: &mut Engine = self.engine.get_or_insert_with(|| Engine::with(recipe.clone()));
        let computed: Computed = engine.compute(snapshot);
        self.previous = Some(Arc::clone(&computed.snapshot));
        computed
    }

    fn tell_of_recording(&mut self) {
        self.health.status.recording = self.recorder.as_ref().is_some_and(Recorder::is_working);
        let notices: Vec<String> = self.recorder.iter_mut().flat_map(Recorder::notices).collect();
        notices.iter().for_each(|notice| self.notify(notice));
    }

    fn tell_status(&mut self) {
        self.tell_of_recording();
        if self.told.as_ref() != Some(&self.health.status) {
            let status: FeedStatus = self.told.insert(self.health.status.clone()).clone();
            self.send(Update::Feed(Arc::clone(&self.market.id), status));
        }
    }

    fn notify(&mut self, notice: &str) {
        let notice: String = crate::text::printable(&format!("{}: {notice}", self.market.name));
        self.send(Update::Notice(notice));
    }

    fn send(&mut self, update: Update) {
        self.is_heard &= self.updates.send(update).is_ok();
    }
}
