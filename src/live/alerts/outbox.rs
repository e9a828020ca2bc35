//! The queues between an alert and its hooks, and what becomes of them when the run ends.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::deliver::Hook;
use super::message::Message;
use crate::base::sync::lock;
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
    idle_limit: Duration,
    exit_began: OnceLock<Instant>,
}

struct Queue {
    name: &'static str,
    sender: Sender<Arc<Message>>,
    state: Arc<Mutex<QueueState>>,
}

#[derive(Default)]
struct QueueState {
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
        idle_limit: Duration,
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
        Self { queues, screen, forwarded, idle_limit, exit_began }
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
        for Queue { name, sender, state } in &self.queues {
            let mut state = lock(state);
            let is_full = state.unsent.len() >= QUEUE_LENGTH;
            if !is_full {
                state.unsent.push_back(Arc::clone(&message));
                let _ = sender.send(Arc::clone(&message));
            } else if !state.was_full {
                let notice = format!("the alert {name} is too slow; alerts are being lost");
                self.tell(Update::Notice(notice));
            }
            state.was_full = is_full;
        }
    }

    /// Waits for the hooks, and then until the screen has been given every notice.
    pub(super) fn flush(&self) {
        self.wait_for_hooks();
        lock(&self.screen).sender = None;
        let _ = lock(&self.forwarded).recv_timeout(self.idle_limit);
    }

    /// Waits for the hooks after the screen has closed. Returns the notices that it did not get, and
    /// one for each alert that is still unsent.
    pub(super) fn close(&self) -> Vec<String> {
        lock(&self.screen).sender = None;
        self.wait_for_hooks();
        let mut unsent = Vec::new();
        for Queue { name, state, .. } in &self.queues {
            let describe = |m: Arc<Message>| format!("never sent to the alert {name}: {}", m.text);
            unsent.extend(lock(state).unsent.drain(..).map(describe));
        }
        lock(&self.screen).late.drain(..).chain(unsent).collect()
    }

    fn wait_for_hooks(&self) {
        let began = *self.exit_began.get_or_init(Instant::now);
        let is_working = |queue: &Queue| {
            let state = lock(&queue.state);
            let since = state.last_success.map_or(began, |success| success.max(began));
            !state.unsent.is_empty() && since.elapsed() < self.idle_limit
        };
        while self.queues.iter().any(is_working) && began.elapsed() < LONGEST_EXIT {
            std::thread::sleep(CHECK_EVERY);
        }
    }
}

impl Queue {
    fn start(hook: Hook, screen: &Arc<Mutex<ScreenLink>>) -> Self {
        let (sender, messages) = mpsc::channel();
        let queue = Self { name: hook.name, sender, state: Arc::default() };
        let (state, screen) = (Arc::clone(&queue.state), Arc::clone(screen));
        std::thread::spawn(move || {
            for message in messages {
                let outcome = (hook.deliver)(&message);
                let mut state = lock(&state);
                state.unsent.pop_front();
                match outcome {
                    Ok(()) => state.last_success = Some(Instant::now()),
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
