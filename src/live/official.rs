//! Polls the index that the exchange publishes, to show beside ours. A failure is only a notice.

use std::sync::Arc;
use std::sync::mpsc::SyncSender;

use chrono::Utc;
use reqwest::Url;
use serde_json::Value;

use super::backoff::Backoff;
use super::fault::{Fault, Secrets};
use super::http::Http;
use super::update::{Official, Update};
use crate::base::time::Time;
use crate::model::market::Market;

pub(super) struct OfficialFeed {
    /// The id of our index that it compares with.
    pub(super) index: &'static str,
    pub(super) http: Http,
    pub(super) url: Url,
    /// A JSON pointer to the level.
    pub(super) level: &'static str,
    /// Finds the time of the level in a reply.
    pub(super) time: fn(&Value) -> Option<Time>,
}

impl OfficialFeed {
    /// Polls until the receiver of `updates` has gone. Only the first fault is reported.
    pub(super) fn run(
        &self,
        market: &Market,
        mut backoff: Backoff,
        secrets: &Secrets,
        updates: &SyncSender<Update>,
    ) {
        let (mut last, mut has_warned) = (None, false);
        loop {
            let (update, wait) = match self.poll() {
                Ok(official) => {
                    let is_new = last.replace(official.clone()).as_ref() != Some(&official);
                    let update = Update::Official(Arc::clone(&market.id), official);
                    (is_new.then_some(update), backoff.after_success(is_new, Utc::now()))
                }
                Err(fault) => {
                    let (name, cause) = (&market.name, secrets.hide(&fault.message));
                    let notice = format!("{name}: no official index for now: {cause}");
                    let is_first = !std::mem::replace(&mut has_warned, true);
                    (is_first.then_some(Update::Notice(notice)), backoff.after_fault(&fault))
                }
            };
            if update.is_some_and(|update| updates.send(update).is_err()) {
                return;
            }
            std::thread::sleep(wait);
        }
    }

    fn poll(&self) -> Result<Official, Fault> {
        let json: Value = serde_json::from_slice(&self.http.get(&self.url)?).unwrap_or_default();
        let level = json.pointer(self.level).and_then(Value::as_f64).filter(|level| *level > 0.0);
        let level = level.ok_or_else(|| Fault::new("the reply holds no level"))?;
        let time = (self.time)(&json).unwrap_or_else(Utc::now);
        Ok(Official { index: self.index.into(), time, level })
    }
}
