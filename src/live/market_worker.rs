//! Takes one market's polls to the screen: each new snapshot is recorded, then computed, then shown.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use chrono::Utc;
use chrono_tz::Tz;

use super::feeds::Batch;
use super::health::Health;
use super::order_filter::{Admission, OrderFilter};
use super::poller::PollResult;
use super::recording::{Recorder, RoundTrip};
use super::update::{FeedStatus, Update};
use super::{Hooks, LiveOptions};
use crate::analytics::engine::{Computed, Engine, EngineConfig};
use crate::base::text;
use crate::base::time::{Time, rfc3339};
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::read::snapshots::stream::describe_far_ahead;

/// How long the reload waits for the first quotes, which may tell it which days are wanted.
const FIRST_POLL_WAIT: Duration = Duration::from_millis(500);
/// A smaller reload is over too soon for its progress to be worth showing.
const LARGE_RELOAD_BYTES: u64 = 10_000_000;

/// What the workers of all markets share.
pub(super) struct Shared {
    /// Real and simulated quotes each have their own calibration, and so their own engine config.
    pub(super) real: EngineConfig,
    pub(super) simulated: EngineConfig,
    pub(super) hooks: Hooks,
    /// Where to record, if anywhere.
    pub(super) folder: Option<PathBuf>,
    pub(super) options: LiveOptions,
}

pub(super) struct MarketWorker {
    shared: Arc<Shared>,
    market: Arc<Market>,
    zone: Tz,
    updates: SyncSender<Update>,
    health: Health,
    recorder: Option<Recorder>,
    round_trip: RoundTrip,
    order: OrderFilter,
    engine: Option<Engine>,
    previous: Option<Arc<Snapshot>>,
    sent_status: Option<FeedStatus>,
    /// Whether the user has heard that the feed's quotes are not new.
    has_told_old: bool,
    has_had_quotes: bool,
    /// The number of new snapshots that this run has shown.
    taken: u64,
    /// Whether the screen, or whatever prints the rows, is still there.
    has_receiver: bool,
}

impl MarketWorker {
    pub(super) fn new(
        shared: &Arc<Shared>,
        market: &Arc<Market>,
        health: Health,
        updates: SyncSender<Update>,
    ) -> Self {
        let recorder = shared.folder.as_ref().map(|folder| {
            let mut recorder = Recorder::new(folder, market, &shared.options.config);
            recorder.tells_size = !shared.options.has_screen;
            recorder
        });
        Self {
            shared: Arc::clone(shared),
            market: Arc::clone(market),
            zone: shared.options.zone.unwrap_or(market.zone),
            updates,
            health,
            recorder,
            round_trip: RoundTrip::default(),
            order: OrderFilter::default(),
            engine: None,
            previous: None,
            sent_status: None,
            has_told_old: false,
            has_had_quotes: false,
            taken: 0,
            has_receiver: true,
        }
    }

    /// Returns whether the feed ever gave quotes.
    pub(super) fn run(mut self, polls: Receiver<PollResult>) -> bool {
        self.recorder.as_mut().map(Recorder::claim);
        self.send_status();
        let mut first = polls.recv_timeout(FIRST_POLL_WAIT).ok();
        let batch = first.as_ref().and_then(|polled| polled.outcome.as_ref().ok());
        let current = batch.filter(|batch| !batch.is_backlog).and_then(|b| b.snapshots.first());
        self.reload(current, self.shared.options.has_screen);
        while self.goes_on() {
            let next = match (first.take(), self.shared.options.deadline) {
                (Some(polled), _) => Ok(polled),
                (None, Some(end)) => {
                    polls.recv_timeout(end.saturating_duration_since(Instant::now()))
                }
                (None, None) => polls.recv().map_err(RecvTimeoutError::from),
            };
            let Ok(polled) = next else { break };
            self.handle(polled);
        }
        self.has_had_quotes
    }

    fn goes_on(&self) -> bool {
        self.has_receiver
            && self.shared.options.count.is_none_or(|count| self.taken < count)
            && self.shared.options.deadline.is_none_or(|end| Instant::now() < end)
    }

    /// Starts a new engine and gives it the recording, so that its state is that of a replay.
    /// `first` is the feed's first snapshot, if it has come.
    fn reload(&mut self, first: Option<&Snapshot>, is_shown: bool) {
        let Some(recorder) = &self.recorder else { return };
        let (bytes, parts) = recorder.reload(first, &self.shared.options.read);
        let (mut order, mut ahead, now) = (OrderFilter::default(), None, Utc::now());
        let (is_large, market) = (bytes >= LARGE_RELOAD_BYTES, Arc::clone(&self.market.id));
        self.engine = None;
        self.send_progress(is_large.then_some(0.0));
        for part in parts {
            for snapshot in part.snapshots.into_iter().filter(|s| s.market.id == market) {
                match order.admit(&snapshot, now) {
                    Admission::New => {
                        self.restore(snapshot, is_shown && part.is_shown, part.is_thinned)
                    }
                    Admission::Old(_) => {}
                    Admission::Ahead => ahead = Some(snapshot.time),
                }
            }
            part.warnings.iter().for_each(|warning| self.notify(warning));
            self.send_progress(is_large.then_some(part.progress));
            if !self.goes_on() {
                break;
            }
        }
        self.send_progress(None);
        self.order.last = self.order.last.max(order.last);
        if let Some(time) = ahead.map(|time| rfc3339(time, self.zone)) {
            self.notify(&format!(
                "the recording has quotes of {time}, in the future; they are ignored"
            ));
        }
    }

    fn restore(&mut self, snapshot: Snapshot, is_shown: bool, is_thinned: bool) {
        let computed = self.compute(snapshot, is_thinned);
        self.shared.hooks.restore(&computed.reading);
        if is_shown {
            self.send(Update::Computed(Box::new(computed)));
        }
    }

    fn send_progress(&mut self, progress: Option<f64>) {
        self.health.status.reloading = progress.map(|share| (100.0 * share) as u8);
        self.send_status();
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
            None => Some(self.health.ended(fault, now)),
        };
        self.send_status();
        if let Some(change) = change {
            self.shared.hooks.on_feed_change(&self.market, &self.health.status.name, &change, now);
        }
    }

    /// Records, computes and shows the new snapshots. Returns why the last refused one was refused.
    fn take_all(&mut self, batch: Batch, now: Time) -> Option<String> {
        let mut fault = None;
        if !batch.snapshots.is_empty() && self.recorder.as_mut().is_some_and(Recorder::claim) {
            self.reload(None, false);
        }
        for snapshot in batch.snapshots {
            let time = snapshot.time;
            match self.order.admit(&snapshot, now) {
                _ if !self.goes_on() => break,
                Admission::New => {
                    fault = self.take(snapshot, batch.is_backlog, now).err().or(fault)
                }
                Admission::Old(last) => self.pass_over(time, last, now),
                Admission::Ahead => fault = Some(describe_far_ahead(time, self.zone)),
            }
        }
        fault
    }

    fn take(&mut self, snapshot: Snapshot, is_backlog: bool, now: Time) -> Result<(), String> {
        self.check_prices(&snapshot)?;
        let read_back = self.round_trip.run(snapshot, &self.market, &self.shared.options.read);
        let (frame, snapshot) = read_back.map_err(|error| error.to_string())?;
        if let Some(recorder) = &mut self.recorder {
            recorder.append(&frame);
        }
        self.check_recorder();
        // A frozen feed may go on stamping its quotes afresh.
        let is_frozen = self.previous.as_ref().is_some_and(|last| last.chains == snapshot.chains);
        if !is_frozen || !self.has_had_quotes {
            self.health.saw_quotes(snapshot.time, now);
        }
        let computed = self.compute(snapshot, false);
        if !is_backlog {
            self.shared.hooks.on_reading(&computed.reading);
        }
        self.send(Update::Computed(Box::new(computed)));
        (self.taken, self.has_had_quotes, self.has_told_old) = (self.taken + 1, true, false);
        Ok(())
    }

    /// Without bids and asks the indices fall back to last trades, and would show that as a move.
    fn check_prices(&mut self, snapshot: &Snapshot) -> Result<(), String> {
        if snapshot.has_quotes() {
            return Ok(());
        }
        // The recording of an earlier day may be of another feed, and must not block this one.
        let day = |snapshot: &Snapshot| self.market.session_at(snapshot.time).date;
        let before =
            self.previous.as_deref().filter(|last| self.taken > 0 || day(last) == day(snapshot));
        if before.is_some_and(Snapshot::has_quotes) {
            return Err("the bids and asks are gone, and only last prices are left; check the feed's columns".into());
        }
        if self.taken == 0 {
            self.notify("the feed has no bids or asks, so the indices rest on last trades");
        }
        Ok(())
    }

    /// Skips a snapshot of `time`, which is no later than the `last` one, and says so once.
    fn pass_over(&mut self, time: Time, last: Time, now: Time) {
        let is_first = !std::mem::replace(&mut self.has_had_quotes, true);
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

    fn compute(&mut self, snapshot: Snapshot, is_thinned: bool) -> Computed {
        let Shared { real, simulated, .. } = &*self.shared;
        let config = if snapshot.simulated { simulated } else { real };
        // One folder may hold recordings of both kinds, and neither may be judged by the other.
        if self.previous.as_ref().is_some_and(|last| last.simulated != snapshot.simulated) {
            self.engine = None;
        }
        let engine = self.engine.get_or_insert_with(|| Engine::with(config.clone()));
        engine.set_thinned(is_thinned);
        let computed = engine.compute(snapshot);
        self.previous = Some(Arc::clone(&computed.snapshot));
        computed
    }

    fn check_recorder(&mut self) {
        self.health.status.recording = self.recorder.as_ref().is_some_and(Recorder::is_working);
        self.health.status.recorded_bytes =
            self.recorder.as_ref().map_or(0, |recorder| recorder.bytes);
        let notices: Vec<_> = self.recorder.iter_mut().flat_map(Recorder::take_notices).collect();
        notices.iter().for_each(|notice| self.notify(notice));
    }

    fn send_status(&mut self) {
        self.check_recorder();
        if self.sent_status.as_ref() != Some(&self.health.status) {
            let status = self.sent_status.insert(self.health.status.clone()).clone();
            self.send(Update::Feed(Arc::clone(&self.market.id), status));
        }
    }

    fn notify(&mut self, notice: &str) {
        let notice = text::printable(&format!("{}: {notice}", self.market.name));
        self.send(Update::Notice(notice));
    }

    fn send(&mut self, update: Update) {
        self.has_receiver &= self.updates.send(update).is_ok();
    }
}
