//! Sends alerts by bell, webhook and command.
//!
//! [`Hooks`] is given every reading. Its `Rules` choose what deserves an alert, which becomes a
//! `Message`. The `Outbox` has a queue and a thread for the webhook and for the command, so a slow
//! one delays neither the quotes nor the other.

mod config;
mod deliver;
mod message;
mod outbox;
mod rules;
mod webhook;

use std::sync::{Arc, Mutex};

use chrono::Utc;
use chrono_tz::Tz;
use serde_json::Value;

use super::health::{Change, Condition};
use super::update::Update;
use crate::analytics::distortion::DistortionEvent;
use crate::analytics::engine::Reading;
use crate::analytics::index::{Catalog, Index};
use crate::base::error::{Error, Result};
use crate::base::sync::lock;
use crate::base::time::Time;
use crate::model::market::{Market, Markets};
pub(crate) use config::AlertsConfig;
use deliver::Hook;
pub(crate) use message::describe_jumps;
use message::{Message, Subject};
use outbox::Outbox;
use rules::Rules;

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

impl AlertOptions {
    /// The indices that `[alerts]` names. An unknown name is reported by [`Hooks::start`].
    pub(super) fn named_indices(&self) -> impl Iterator<Item = Index> {
        let in_rules = self.config.levels.iter().map(|rule| &rule.index);
        self.config.index.iter().chain(in_rules).filter_map(|name| self.catalog.get(name).ok())
    }
}

type Observer = Arc<dyn Fn(&Value) + Send + Sync>;

/// Clones share one state.
#[derive(Clone)]
pub(crate) struct Hooks {
    rules: Arc<Mutex<Rules>>,
    outbox: Arc<Outbox>,
    options: Arc<AlertOptions>,
    observer: Option<Observer>,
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
        let rules = Arc::new(Mutex::new(Rules::new(options, indices, shown)?));
        let hooks = deliver::hooks(&options.config)?;
        let outbox = Arc::new(Outbox::start(hooks, options.config.timeout.duration(), tell));
        Ok(Self { rules, outbox, options: Arc::new(options.clone()), observer: None })
    }

    /// Also gives `observe` the JSON of every alert, on the thread that raises it.
    pub(super) fn observed_by(self, observe: impl Fn(&Value) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observe)), ..self }
    }

    /// Queues the alerts that a new reading raises. It never blocks.
    pub(crate) fn on_reading(&self, reading: &Reading) {
        let subject =
            Subject { simulated: reading.simulated, ..self.subject(&reading.market, reading.time) };
        let mut rules = lock(&self.rules);
        if !rules.advance_to(reading) {
            return;
        }
        let jumps = rules.jumps(reading);
        if !jumps.is_empty() {
            self.send(Message::jumps(subject, &jumps, |index| reading.level(index)));
        }
        for event in [DistortionEvent::Ended, DistortionEvent::Started, DistortionEvent::Doubled] {
            let distortions = rules.distortions(reading, event);
            if !distortions.is_empty() {
                let message = Message::distortions(subject, event, &distortions);
                self.outbox.tell(Update::Notice(message.text.clone()));
                if self.options.config.distortions {
                    self.send(message);
                } else {
                    self.observe(&message);
                }
            }
        }
        for (rule, level) in rules.levels(reading) {
            self.announce(Message::level(subject, &rule, level));
        }
    }

    /// Notes a reading from before a restart, so that its alerts are not sent again.
    pub(super) fn restore(&self, reading: &Reading) {
        let mut rules = lock(&self.rules);
        rules.jumps(reading);
        rules.levels(reading);
    }

    pub(super) fn on_feed_change(&self, market: &Market, feed: &str, change: &Change, now: Time) {
        let message = Message::feed(self.subject(market, now), feed, change);
        if self.options.config.feed {
            self.announce(message);
        } else if change.condition == Condition::Stale {
            // Failed polls are shown as faults, but nothing else would say that quotes have stopped.
            self.outbox.tell(Update::Notice(message.text));
        }
    }

    /// Call this when the quotes have ended. It waits for the hooks, and for the screen to be told
    /// how they fared.
    pub(super) fn flush(&self) {
        self.outbox.flush();
    }

    /// Call this before the program exits. It waits while the hooks are delivering, and then gives
    /// `tell` a line for each alert that failed or is still unsent.
    pub(crate) fn finish(&self, tell: fn(&str)) {
        self.outbox.close().iter().for_each(|notice| tell(notice));
    }

    /// Makes Ctrl-C and SIGTERM call [`finish`](Self::finish) before they end the process. A second
    /// signal ends it at once. This is for a run with no screen, since the screen handles signals.
    #[cfg(unix)]
    pub(crate) fn finish_on_signal(&self, tell: fn(&str)) {
        use signal_hook::consts::{SIGINT, SIGTERM};
        use signal_hook::iterator::Signals;
        use signal_hook::low_level::emulate_default_handler;

        let signals = self.outbox.has_hooks().then(|| Signals::new([SIGINT, SIGTERM]));
        let (Some(Ok(mut signals)), hooks) = (signals, self.clone()) else { return };
        std::thread::spawn(move || {
            let mut signals = signals.forever();
            let Some(first) = signals.next() else { return };
            std::thread::spawn(move || {
                hooks.finish(tell);
                emulate_default_handler(first)
            });
            let _ = signals.next().map(emulate_default_handler);
        });
    }

    fn subject<'a>(&self, market: &'a Market, time: Time) -> Subject<'a> {
        Subject { market, time, zone: self.options.zone.unwrap_or(market.zone), simulated: false }
    }

    /// Sends a message and also shows it as a notice. Jumps need no notice, since the screen lists
    /// them itself.
    fn announce(&self, message: Message) {
        self.outbox.tell(Update::Notice(message.text.clone()));
        self.send(message);
    }

    fn observe(&self, message: &Message) {
        if let Some(observe) = &self.observer {
            observe(&message.fields);
        }
    }

    fn send(&self, message: Message) {
        self.observe(&message);
        self.outbox.send(message);
        if self.options.config.bell {
            self.outbox.tell(Update::Bell);
        }
    }
}

/// Sends one alert of the kind `test` to each hook, and gives `tell` the outcome of each.
pub(crate) fn send_test_alert(options: &AlertOptions, tell: fn(&str)) -> Result<()> {
    let hooks = deliver::hooks(&options.config)?;
    if hooks.is_empty() {
        return Err(Error::usage(
            "there is nothing to test; set `webhook` or `command` in [alerts]",
        ));
    }
    let message = Message::test(Utc::now(), options.zone.unwrap_or(Tz::UTC));
    let mut failures = Vec::new();
    for Hook { name, deliver } in hooks {
        match deliver(&message) {
            Ok(()) => tell(&format!("the alert {name} took the test alert")),
            Err(problem) => failures.push(format!("the alert {name} failed: {problem}")),
        }
    }
    if failures.is_empty() { Ok(()) } else { Err(Error::data(failures.join("\n"))) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::snapshots::SourceInfo;
    use crate::testing::{Smile, context};

    #[test]
    fn a_rewind_sends_nothing_twice_and_invents_no_crossing() {
        let context = context(|config| {
            config.index = vec!["vix".into()];
            config.alerts = toml::from_str("levels = ['vix above 25']").unwrap();
        });
        let mut indices = context.indices(&SourceInfo::default()).unwrap();
        let sent = Arc::new(Mutex::new(Vec::new()));
        let hooks = Hooks::start(&context.alert_options(), &mut indices, 1, drop).unwrap();
        let hooks = hooks.observed_by({
            let sent = Arc::clone(&sent);
            move |alert| lock(&sent).push(alert["time"].clone())
        });
        let mut engine = context.engine(indices, &SourceInfo::default()).unwrap();
        let vols = (0..).zip([0.2, 0.3, 0.3, 0.3, 0.3, 0.3, 0.2, 0.3]);
        let readings =
            vols.map(|(n, vol)| engine.push(Smile { vol, ..Smile::default() }.at(60 * n)));
        let readings: Vec<_> = readings.collect();
        readings[..5].iter().chain(&readings).for_each(|reading| hooks.on_reading(reading));
        assert_eq!(*lock(&sent), ["2024-03-04T14:31:00Z", "2024-03-04T14:37:00Z"]);
    }
}
