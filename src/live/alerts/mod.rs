//! Sends alerts by bell, webhook and command.
//!
//! [`Hooks`] is given every reading. Its `Rules` choose what deserves an alert, which becomes a
//! `Message`. The webhook and the command each take messages from a queue on their own thread, so
//! a slow one delays neither the quotes nor the other.

mod config;
mod deliver;
mod message;
mod rules;

use std::sync::mpsc::{self, Receiver, SyncSender, TrySendError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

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
use message::{Message, Subject};
use rules::Rules;

const QUEUE_LENGTH: usize = 1024;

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
    outbox: Mutex<Outbox>,
    options: AlertOptions,
}

struct Outbox {
    rules: Rules,
    has_bell: bool,
    queues: Vec<Queue>,
    to_screen: Option<SyncSender<Update>>,
    /// This channel disconnects once every delivery thread has ended.
    ended: Option<Receiver<()>>,
}

struct Queue {
    name: &'static str,
    sender: SyncSender<Arc<Message>>,
    /// Whether the last message was lost because the queue was full.
    was_full: bool,
}

impl Hooks {
    /// Starts the delivery threads. The first `shown` of `indices` raise alerts, unless the config
    /// names others. This call turns on jump scoring for the named ones, so build the engine from
    /// `indices` after it. `tell` is called with bells and notices, on a thread of its own.
    pub(crate) fn start(
        options: &AlertOptions,
        indices: &mut [Index],
        shown: usize,
        tell: impl Fn(Update) + Send + 'static,
    ) -> Result<Self> {
        let config = &options.config;
        let rules = Rules::new(options, indices, shown)?;
        let (to_screen, updates) = mpsc::sync_channel::<Update>(QUEUE_LENGTH);
        let mut queues = Vec::new();
        for (name, deliver) in deliver::hooks(config)? {
            let (sender, messages) = mpsc::sync_channel::<Arc<Message>>(QUEUE_LENGTH);
            let to_screen = to_screen.clone();
            std::thread::spawn(move || {
                for problem in messages.iter().filter_map(|message| deliver(&message).err()) {
                    let notice = text::printable(&format!("the alert {name} failed: {problem}"));
                    let _ = to_screen.try_send(Update::Notice(notice));
                }
            });
            queues.push(Queue { name, sender, was_full: false });
        }
        let (running, ended) = mpsc::channel::<()>();
        std::thread::spawn(move || {
            updates.iter().for_each(tell);
            drop(running);
        });
        let (to_screen, ended) = (Some(to_screen), Some(ended));
        let outbox = Outbox { rules, has_bell: config.bell, queues, to_screen, ended };
        Ok(Self { outbox: Mutex::new(outbox), options: options.clone() })
    }

    /// Queues the alerts that a new reading raises. It never blocks.
    pub(crate) fn on_reading(&self, reading: &Reading) {
        let subject =
            Subject { simulated: reading.simulated, ..self.subject(&reading.market, reading.time) };
        let mut outbox = self.outbox();
        let jumps = outbox.rules.jumps(reading);
        if !jumps.is_empty() {
            outbox.send(Message::jumps(subject, &jumps, |index| reading.level(index)));
        }
        for (rule, level) in outbox.rules.levels(reading) {
            outbox.announce(Message::level(subject, &rule, level));
        }
    }

    /// Notes a reading from before a restart, so that its alerts are not sent again.
    pub(super) fn restore(&self, reading: &Reading) {
        let mut outbox = self.outbox();
        outbox.rules.jumps(reading);
        outbox.rules.levels(reading);
    }

    pub(super) fn on_feed_change(&self, market: &Market, feed: &str, change: &Change, now: Time) {
        if self.options.config.feed {
            self.outbox().announce(Message::feed(self.subject(market, now), feed, change));
        }
    }

    /// Waits for the queues to empty, but no longer than one hook may take.
    pub(super) fn finish(&self) {
        let mut outbox = self.outbox();
        outbox.queues.clear();
        let (to_screen, ended) = (outbox.to_screen.take(), outbox.ended.take());
        drop((to_screen, outbox));
        if let Some(ended) = ended {
            let _ = ended.recv_timeout(self.options.config.timeout.duration());
        }
    }

    fn subject<'a>(&self, market: &'a Market, time: Time) -> Subject<'a> {
        Subject { market, time, zone: self.options.zone.unwrap_or(market.zone), simulated: false }
    }

    fn outbox(&self) -> MutexGuard<'_, Outbox> {
        self.outbox.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Outbox {
    /// Sends a message and also shows it as a notice. Jumps need no notice, since the screen lists
    /// them itself.
    fn announce(&mut self, message: Message) {
        self.tell(Update::Notice(message.text.clone()));
        self.send(message);
    }

    fn send(&mut self, message: Message) {
        let message = Arc::new(message);
        for queue in &mut self.queues {
            let sent = queue.sender.try_send(Arc::clone(&message));
            let is_full = matches!(sent, Err(TrySendError::Full(_)));
            if let Some(screen) = self.to_screen.as_ref().filter(|_| is_full && !queue.was_full) {
                let notice = format!("the alert {} is too slow; alerts are being lost", queue.name);
                let _ = screen.try_send(Update::Notice(notice));
            }
            queue.was_full = is_full;
        }
        if self.has_bell {
            self.tell(Update::Bell);
        }
    }

    fn tell(&self, update: Update) {
        if let Some(screen) = &self.to_screen {
            let _ = screen.try_send(update);
        }
    }
}
