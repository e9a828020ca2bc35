//! Takes one market's polls to the screen: each new snapshot is recorded, then computed, then shown.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use chrono::Utc;
use chrono_tz::Tz;

use super::Hooks;
use super::feeds::Batch;
use super::health::{Change, Health};
use super::order_filter::{Admission, OrderFilter};
use super::poller::PollResult;
use super::recording::{Frame, Recorder};
use super::update::{FeedStatus, Update};
use crate::analytics::engine::{Computed, Engine, EngineConfig};
use crate::base::time::{Time, rfc3339};
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::read::ReadOptions;

/// How long the reload waits for the first quotes, which may tell it which days are wanted.
const FIRST_POLL_WAIT: Duration = Duration::from_millis(500);

/// What every market's watch shares.
pub(super) struct Shared {
    /// For real quotes, then for simulated ones: each kind has its own calibration.
    pub(super) engine_configs: [EngineConfig; 2],
    /// For reading recordings.
    pub(super) options: ReadOptions,
    pub(super) hooks: Hooks,
    pub(super) shows_history: bool,
    /// When to stop: after so many snapshots of each market, or at a time.
    pub(super) count: Option<u64>,
    pub(super) deadline: Option<Instant>,
}

pub(super) struct MarketWorker {
    shared: Arc<Shared>,
    market: Arc<Market>,
    zone: Tz,
    updates: SyncSender<Update>,
    health: Health,
    recorder: Option<Recorder>,
    gate: OrderFilter,
    engine: Option<Engine>,
    previous: Option<Arc<Snapshot>>,
    told: Option<FeedStatus>,
    /// Whether the user has heard that the feed's quotes are not new.
    has_told_old: bool,
    has_answered: bool,
    taken: u64,
    has_receiver: bool,
}

impl MarketWorker {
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
            gate: OrderFilter::default(),
            engine: None,
            previous: None,
            told: None,
            has_told_old: false,
            has_answered: false,
            taken: 0,
            has_receiver: true,
        }
    }

    /// Returns whether the feed ever gave quotes.
    pub(super) fn run(mut self, polls: Receiver<PollResult>) -> bool {
        self.recorder.iter_mut().for_each(|recorder| _ = recorder.claim());
        self.tell_status();
        let mut first = polls.recv_timeout(FIRST_POLL_WAIT).ok();
        let batch = first.as_ref().and_then(|polled| polled.outcome.as_ref().ok());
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
        self.has_receiver
            && self.shared.count.is_none_or(|count| self.taken < count)
            && self.shared.deadline.is_none_or(|end| Instant::now() < end)
    }

    /// Starts the engine afresh from the recording, so that it stands as `compute` would have it.
    fn reload(&mut self, first: Option<Time>, is_shown: bool) {
        let Some(recorder) = &self.recorder else { return };
        let mut history = recorder.history(first, &self.shared.options);
        self.engine = None;
        let mut last: Option<Time> = None;
        while let Some((snapshot, is_recent)) = history.next().filter(|_| self.has_receiver) {
            if last.is_some_and(|last| snapshot.time <= last) {
                continue;
            }
            last = Some(snapshot.time);
            let computed = self.compute(snapshot);
            self.shared.hooks.restore(&computed.reading);
            if is_shown && is_recent {
                self.send(Update::Computed(Box::new(computed)));
            }
        }
        self.gate.last = self.gate.last.max(last);
        history.warnings().iter().for_each(|warning| self.notify(warning));
    }

    fn handle(&mut self, polled: PollResult) {
        let now = Utc::now();
        let fault = match polled.outcome {
            Ok(batch) => self.take_all(batch, now),
            Err(fault) => Some(fault),
        };
        self.health.status.next_try = polled.next_try;
        let change = match polled.due {
            Some(_) => self.health.polled(fault, now),
            None => Some(self.health.ended()),
        };
        self.tell_status();
        if let Some(change) = change {
            self.shared.hooks.on_feed_change(&self.market, &self.health.status.name, &change, now);
        }
    }

    /// Returns the last fault.
    fn take_all(&mut self, batch: Batch, now: Time) -> Option<String> {
        let mut fault: Option<String> = None;
        if !batch.snapshots.is_empty() && self.recorder.as_mut().is_some_and(Recorder::claim) {
            self.reload(None, false);
        }
        for snapshot in batch.snapshots {
            let time = snapshot.time;
            match self.gate.admit(snapshot, now) {
                Admission::New(snapshots) => {
                    for snapshot in &snapshots {
                        if self.goes_on() {
                            fault = self.take(snapshot, batch.is_backlog, now).err().or(fault);
                        }
                    }
                }
                Admission::Old(last) => self.pass_over(time, last, now),
                Admission::Ahead => {
                    let time = rfc3339(time, self.zone);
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
        let computed = self.compute(snapshot);
        match is_backlog {
            true => self.shared.hooks.restore(&computed.reading),
            false => self.shared.hooks.on_reading(&computed.reading),
        }
        self.send(Update::Computed(Box::new(computed)));
        (self.taken, self.has_answered, self.has_told_old) = (self.taken + 1, true, false);
        Ok(())
    }

    fn pass_over(&mut self, time: Time, last: Time, now: Time) {
        let is_first = !std::mem::replace(&mut self.has_answered, true);
        if is_first {
            self.health.saw_quotes(time, now);
        }
        if (is_first || time < last) && !std::mem::replace(&mut self.has_told_old, true) {
            let (time, last) = (rfc3339(time, self.zone), rfc3339(last, self.zone));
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
        let engine_config = &self.shared.engine_configs[usize::from(snapshot.simulated)];
        let engine = self.engine.get_or_insert_with(|| Engine::with(engine_config.clone()));
        let computed = engine.compute(snapshot);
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
            let status = self.told.insert(self.health.status.clone()).clone();
            self.send(Update::Feed(Arc::clone(&self.market.id), status));
        }
    }

    fn notify(&mut self, notice: &str) {
        let notice = crate::base::text::printable(&format!("{}: {notice}", self.market.name));
        self.send(Update::Notice(notice));
    }

    fn send(&mut self, update: Update) {
        self.has_receiver &= self.updates.send(update).is_ok();
    }
}
