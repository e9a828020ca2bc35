//! Sends alerts by bell, webhook and command. Each has a thread and a queue, so none delays the
//! quotes or another.

mod config;
mod deliver;
mod message;
mod rules;

use std::sync::mpsc::{self, Receiver, SyncSender, TrySendError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use chrono_tz::Tz;

use super::health::Change;
use super::update::Update;
use crate::analytics::engine::Reading;
use crate::analytics::index::{Catalog, Index};
use crate::base::error::Result;
use crate::base::text;
use crate::base::time::Time;
use crate::model::market::{Market, Markets};
pub(crate) use config::AlertsConfig;
pub(crate) use message::describe_jumps;
use message::{Message, Scene};
use rules::Rules;

const QUEUED: usize = 1024;

/// What alerts need from the application's settings.
#[derive(Clone)]
pub(crate) struct AlertOptions {
    pub(crate) config: AlertsConfig,
    pub(crate) markets: Arc<Markets>,
    pub(crate) catalog: Catalog,
    /// Whether the user chose the indices, in place of each market's own list.
    pub(crate) indices_are_named: bool,
    /// The zone for times in messages, if it is not the market's.
    pub(crate) zone: Option<Tz>,
}

pub(crate) struct Hooks {
    state: Mutex<State>,
    zone: Option<Tz>,
    rings: bool,
    tells_of_feeds: bool,
    timeout: Duration,
}

struct State {
    rules: Rules,
    queues: Vec<Queue>,
    to_screen: Option<SyncSender<Update>>,
    /// Disconnects once every thread has ended.
    ended: Option<Receiver<()>>,
}

struct Queue {
    name: &'static str,
    sender: SyncSender<Arc<Message>>,
    is_overrun: bool,
}

impl Hooks {
    /// `indices` are the engine's, and the first `shown` raise alerts unless the config names
    /// others. Build the engine after this call, which turns on the jumps of those named. `tell`
    /// is given bells and notices, on a thread of its own.
    pub(crate) fn start(
        options: &AlertOptions,
        indices: &mut [Index],
        shown: usize,
        tell: impl Fn(Update) + Send + 'static,
    ) -> Result<Self> {
        let config = &options.config;
        let rules = Rules::new(options, indices, shown)?;
        let (to_screen, updates) = mpsc::sync_channel::<Update>(QUEUED);
        let mut queues: Vec<Queue> = Vec::new();
        for (name, deliver) in deliver::hooks(config)? {
            let (sender, messages) = mpsc::sync_channel::<Arc<Message>>(QUEUED);
            let to_screen = to_screen.clone();
            std::thread::spawn(move || {
                for problem in messages.iter().filter_map(|message| deliver(&message).err()) {
                    let notice = text::printable(&format!("the alert {name} failed: {problem}"));
                    let _ = to_screen.try_send(Update::Notice(notice));
                }
            });
            queues.push(Queue { name, sender, is_overrun: false });
        }
        let (running, ended) = mpsc::channel::<()>();
        std::thread::spawn(move || {
            updates.iter().for_each(tell);
            drop(running);
        });
        let state = State { rules, queues, to_screen: Some(to_screen), ended: Some(ended) };
        Ok(Self {
            state: Mutex::new(state),
            zone: options.zone,
            rings: config.bell,
            tells_of_feeds: config.feed,
            timeout: config.timeout.duration(),
        })
    }

    /// Sends what a new reading deserves. It never blocks.
    pub(crate) fn on_reading(&self, reading: &Reading) {
        let scene =
            Scene { simulated: reading.simulated, ..self.scene(&reading.market, reading.time) };
        let mut state = self.state();
        let jumps = state.rules.jumps(reading);
        if !jumps.is_empty() {
            state.send(Message::jumps(scene, &jumps, |index| reading.level(index)), self.rings);
        }
        for (rule, level) in state.rules.levels(reading) {
            state.announce(Message::level(scene, &rule, level), self.rings);
        }
    }

    /// Takes in a reading from before a restart, so that its alerts are not sent again.
    pub(super) fn restore(&self, reading: &Reading) {
        let mut state = self.state();
        state.rules.jumps(reading);
        state.rules.levels(reading);
    }

    pub(super) fn on_feed_change(&self, market: &Market, feed: &str, change: &Change, now: Time) {
        if self.tells_of_feeds {
            self.state().announce(Message::feed(self.scene(market, now), feed, change), self.rings);
        }
    }

    /// Waits for the queues to empty, but no longer than one hook may take.
    pub(super) fn finish(&self) {
        let mut state = self.state();
        state.queues.clear();
        let (to_screen, ended) = (state.to_screen.take(), state.ended.take());
        drop((to_screen, state));
        if let Some(ended) = ended {
            let _ = ended.recv_timeout(self.timeout);
        }
    }

    fn scene<'a>(&self, market: &'a Market, time: Time) -> Scene<'a> {
        Scene { market, time, zone: self.zone.unwrap_or(market.zone), simulated: false }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// For what the screen does not list by itself, as it does jumps.
    fn announce(&mut self, message: Message, rings: bool) {
        self.tell(Update::Notice(message.text.clone()));
        self.send(message, rings);
    }

    fn send(&mut self, message: Message, rings: bool) {
        let (message, mut overrun) = (Arc::new(message), Vec::<&str>::new());
        for queue in &mut self.queues {
            let sent = queue.sender.try_send(Arc::clone(&message));
            let is_full = matches!(sent, Err(TrySendError::Full(_)));
            if !std::mem::replace(&mut queue.is_overrun, is_full) && is_full {
                overrun.push(queue.name);
            }
        }
        for name in overrun {
            self.tell(Update::Notice(format!(
                "the alert {name} is too slow; alerts are being lost"
            )));
        }
        if rings {
            self.tell(Update::Bell);
        }
    }

    fn tell(&self, update: Update) {
        if let Some(screen) = &self.to_screen {
            let _ = screen.try_send(update);
        }
    }
}
