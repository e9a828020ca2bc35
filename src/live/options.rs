//! What a live run is asked to do.

use std::path::PathBuf;
use std::time::Instant;

use chrono_tz::Tz;

use super::{AlertOptions, FeedConfig, LiveConfig};
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::read::ReadOptions;

pub(crate) struct LiveOptions {
    /// The markets that the user named. If there are none, the config or the feed chooses.
    pub(crate) markets: Vec<String>,
    /// The flags that choose a feed, which override the config.
    pub(crate) feed: FeedConfig,
    pub(crate) record: Option<PathBuf>,
    pub(crate) no_record: bool,
    pub(crate) log: Option<PathBuf>,
    /// The user's data folder, where recordings go unless another is named.
    pub(crate) data_folder: Result<PathBuf>,
    /// Stop after this many snapshots of each market.
    pub(crate) count: Option<u64>,
    pub(crate) deadline: Option<Instant>,
    /// Without a screen, neither the reloaded recording nor the official index is sent.
    pub(crate) has_screen: bool,
    pub(crate) horizon: Span,
    /// The zone to show times in, if not each market's own.
    pub(crate) zone: Option<Tz>,
    pub(crate) config: LiveConfig,
    pub(crate) read: ReadOptions,
    pub(crate) alerts: AlertOptions,
}

impl LiveOptions {
    pub(super) fn recording_folder(&self) -> Result<Option<PathBuf>> {
        if let Some(keep) = self.config.keep.filter(|keep| *keep < Span::days(1)) {
            return Err(Error::usage(format!(
                "in [live], `keep` is {keep}, under a day; write it in days, like \"30d\""
            )));
        }
        if self.no_record || (self.config.no_record && self.record.is_none()) {
            return Ok(None);
        }
        let named = self.record.clone().or_else(|| self.config.record.clone());
        named.map_or_else(|| Ok(self.data_folder.clone()?.join("recordings")), Ok).map(Some)
    }
}
