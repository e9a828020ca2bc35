//! The queues between an alert and its hooks, and what becomes of them when the run ends.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::deliver::Hook;
use super::lock;
use super::message::Message;
use crate::base::text;
use crate::live::update::Update;

const QUEUE_LENGTH: usize = 1024;
/// The end of a run waits no longer than this, even while hooks are succeeding.
const LONGEST_EXIT: Duration = Duration::from_secs(60);
const CHECK_EVERY: Duration = Duration::from_millis(10);

pub(super) struct Outbox {
    queues: Vec<Queue>,
    screen: Arc<Mutex<ScreenLink>>,
    /// This channel disconnects once the screen has been given every update.
    forwarded: Mutex<Receiver<()>>,
    /// How long the end of a run waits for a hook that delivers nothing.
    patience: Duration,
    exit_began: OnceLock<Instant>,
}

struct Queue {
    name: &'static str,
    sender: Sender<Arc<Message>>,
    backlog: Arc<Mutex<Backlog>>,
}

#[derive(Default)]
struct Backlog {
    /// The messages that are waiting, after the one that is being delivered.
    unsent: VecDeque<Arc<Message>>,
    last_success: Option<Instant>,
    /// Whether the last message was lost because the queue was full.
    was_full: bool,
}

struct ScreenLink {
    sender: Option<SyncSender<Update>>,
    /// The notices that came after the screen had closed.
    late: Vec<String>,
}

impl ScreenLink {
    fn tell(&mut self, update: Update) {
        match (&self.sender, update) {
            (Some(sender), update) => _ = sender.try_send(update),
            (None, Update::Notice(notice)) => self.late.push(notice),
            (None, _) => {}
        }
    }
}

impl Outbox {
    /// Starts a thread for each hook, and one that calls `tell`.
    pub(super) fn start(
        hooks: Vec<Hook>,
        patience: Duration,
        tell: impl Fn(Update) + Send + 'static,
    ) -> Self {
        let (sender, updates) = mpsc::sync_channel(QUEUE_LENGTH);
        let (running, forwarded) = mpsc::channel();
        std::thread::spawn(move || {
            updates.iter().for_each(tell);
            drop(running);
        });
        let screen = Arc::new(Mutex::new(ScreenLink { sender: Some(sender), late: Vec::new() }));
        let queues = hooks.into_iter().map(|hook| Queue::start(hook, &screen)).collect();
        let (forwarded, exit_began) = (Mutex::new(forwarded), OnceLock::new());
        Self { queues, screen, forwarded, patience, exit_began }
    }

    pub(super) fn has_hooks(&self) -> bool {
        !self.queues.is_empty()
    }

    pub(super) fn tell(&self, update: Update) {
        lock(&self.screen).tell(update);
    }

    /// Queues a message for each hook. It never blocks.
    pub(super) fn send(&self, message: Message) {
        let message = Arc::new(message);
        for Queue { name, sender, backlog } in &self.queues {
            let mut backlog = lock(backlog);
            let is_full = backlog.unsent.len() >= QUEUE_LENGTH;
            if !is_full {
                backlog.unsent.push_back(Arc::clone(&message));
                let _ = sender.send(Arc::clone(&message));
            } else if !backlog.was_full {
                let notice = format!("the alert {name} is too slow; alerts are being lost");
                self.tell(Update::Notice(notice));
            }
            backlog.was_full = is_full;
        }
    }

    /// Waits for the hooks, and then until the screen has been given every notice.
    pub(super) fn flush(&self) {
        self.wait_for_hooks();
        lock(&self.screen).sender = None;
        let _ = lock(&self.forwarded).recv_timeout(self.patience);
    }

    /// Waits for the hooks after the screen has closed. Returns the notices that it did not get, and
    /// one for each alert that is still unsent.
    pub(super) fn close(&self) -> Vec<String> {
        lock(&self.screen).sender = None;
        self.wait_for_hooks();
        let mut unsent = Vec::new();
        for Queue { name, backlog, .. } in &self.queues {
            let describe = |m: Arc<Message>| format!("never sent to the alert {name}: {}", m.text);
            unsent.extend(lock(backlog).unsent.drain(..).map(describe));
        }
        lock(&self.screen).late.drain(..).chain(unsent).collect()
    }

    fn wait_for_hooks(&self) {
        let began = *self.exit_began.get_or_init(Instant::now);
        let is_working = |queue: &Queue| {
            let backlog = lock(&queue.backlog);
            let since = backlog.last_success.map_or(began, |success| success.max(began));
            !backlog.unsent.is_empty() && since.elapsed() < self.patience
        };
        while self.queues.iter().any(is_working) && began.elapsed() < LONGEST_EXIT {
            std::thread::sleep(CHECK_EVERY);
        }
    }
}

impl Queue {
    fn start(hook: Hook, screen: &Arc<Mutex<ScreenLink>>) -> Self {
        let (sender, messages) = mpsc::channel();
        let queue = Self { name: hook.name, sender, backlog: Arc::default() };
        let (backlog, screen) = (Arc::clone(&queue.backlog), Arc::clone(screen));
        std::thread::spawn(move || {
            for message in messages {
                let outcome = (hook.deliver)(&message);
                let mut backlog = lock(&backlog);
                backlog.unsent.pop_front();
                match outcome {
                    Ok(()) => backlog.last_success = Some(Instant::now()),
                    Err(problem) => {
                        let notice = format!("the alert {} failed: {problem}", hook.name);
                        lock(&screen).tell(Update::Notice(text::printable(&notice)));
                    }
                }
            }
        });
        queue
    }
}
