//! `--log`: keeps alerts, faults and notices in a file, as JSON Lines.

use std::collections::{HashMap, VecDeque};
use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, MutexGuard};

use chrono::{SecondsFormat, Utc};
use serde_json::{Value, json};

use super::update::{FeedState, FeedStatus, Update};
use crate::base::error::{Error, Result};
use crate::base::sync::lock;

/// How every line starts, by which a log is told from any other file.
const LINE_START: &[u8] = br#"{"logged":"#;
const ALERTS_REMEMBERED: usize = 64;

#[derive(Clone)]
pub(super) struct Log(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    path: PathBuf,
    statuses: HashMap<Arc<str>, FeedStatus>,
    /// The texts of the latest alerts. Some come again as notices, which are not logged.
    alert_texts: VecDeque<Value>,
    has_failed: bool,
    /// The notice of a failed write, until it is passed on.
    failure: Option<String>,
}

impl Log {
    /// Fails if the file cannot be written, or holds anything other than a log.
    pub(super) fn open(path: &Path) -> Result<Self> {
        let mut start = Vec::new();
        let checked = append_to(path).and_then(|file| match file.metadata()?.is_file() {
            true => File::open(path)?.take(LINE_START.len() as u64).read_to_end(&mut start),
            false => Ok(0),
        });
        checked.map_err(|error| Error::file(path, &error))?;
        if !LINE_START.starts_with(&start) {
            let remedy = "name another file for --log";
            return Err(Error::usage(format!(
                "{}: this is not a log of voltop's; {remedy}",
                path.display()
            )));
        }
        Ok(Self(Arc::new(Mutex::new(State { path: path.to_owned(), ..State::default() }))))
    }

    pub(super) fn alert(&self, alert: &Value) {
        let mut state = self.state();
        state.alert_texts.push_front(alert["text"].clone());
        state.alert_texts.truncate(ALERTS_REMEMBERED);
        state.write("alert", alert.clone());
    }

    pub(super) fn fault(&self, text: &str) {
        self.state().write("fault", json!({ "text": text }));
    }

    /// Passes `updates` on, and logs each before it does.
    pub(super) fn follow(self, updates: Receiver<Update>) -> Receiver<Update> {
        let (sender, receiver) = mpsc::sync_channel(1);
        std::thread::spawn(move || {
            let logged = |update| {
                let mut state = self.state();
                state.log_update(&update);
                state.failure.take().map(Update::Notice).into_iter().chain([update])
            };
            updates.into_iter().flat_map(logged).all(|update| sender.send(update).is_ok())
        });
        receiver
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.0)
    }
}

impl State {
    fn log_update(&mut self, update: &Update) {
        match update {
            Update::Notice(text) if self.alert_texts.iter().all(|alert| alert != text.as_str()) => {
                self.write("notice", json!({ "text": text }));
            }
            Update::Ended(Some(error)) => self.write("fault", json!({ "text": error.to_string() })),
            Update::Feed(market, status) => {
                let before =
                    self.statuses.insert(Arc::clone(market), status.clone()).unwrap_or_default();
                let (kind, text) = match (status.fault_since(&before), before.state, status.state) {
                    (Some(fault), ..) => ("fault", fault),
                    (None, FeedState::Failing, FeedState::Live) => ("notice", "recovered"),
                    _ => return,
                };
                self.write(kind, json!({ "text": text, "market": market, "feed": status.name }));
            }
            _ => {}
        }
    }

    fn write(&mut self, kind: &str, mut fields: Value) {
        let now = Utc::now().to_rfc3339_opts(SecondsFormat::Millis, true);
        let mut line = json!({ "logged": now, "type": kind, "time": now });
        if let Some((line, fields)) = line.as_object_mut().zip(fields.as_object_mut()) {
            line.append(fields);
        }
        // The file is opened for each line, so that it can be rotated.
        let written = append_to(&self.path)
            .and_then(|mut file| file.write_all(format!("{line}\n").as_bytes()));
        let had_failed = std::mem::replace(&mut self.has_failed, written.is_err());
        if let Some(error) = written.err().filter(|_| !had_failed) {
            self.failure = Some(format!("not logging: {}", Error::file(&self.path, &error)));
        }
    }
}

fn append_to(path: &Path) -> io::Result<File> {
    OpenOptions::new().create(true).append(true).open(path)
}
