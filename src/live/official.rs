//! The exchange's own index, shown beside ours. Its failure stops nothing.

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
    pub(super) time: fn(&Value) -> Option<Time>,
}

impl OfficialFeed {
    /// Polls until nobody listens.
    pub(super) fn run(
        &self,
        market: &Market,
        mut backoff: Backoff,
        secrets: &Secrets,
        updates: &SyncSender<Update>,
    ) {
        let (mut last, mut has_warned) = (None::<Official>, false);
        loop {
            let polled = self.poll();
            let wait = match &polled {
                Ok(official) => backoff.after_success(last.as_ref() != Some(official), Utc::now()),
                Err(fault) => backoff.after_fault(fault),
            };
            let update = match polled {
                Ok(official) if last.as_ref() == Some(&official) => None,
                Ok(official) => {
                    Some(Update::Official(Arc::clone(&market.id), last.insert(official).clone()))
                }
                Err(_) if std::mem::replace(&mut has_warned, true) => None,
                Err(fault) => Some(Update::Notice(format!(
                    "{}: no official index for now: {}",
                    market.name,
                    secrets.hide(&fault.message)
                ))),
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
