//! What the screen is told by whatever feeds it: a replay, the simulator or the live feeds.

use std::sync::Arc;

use crate::analytics::engine::Computed;
use crate::base::error::Error;
use crate::base::time::Time;

#[derive(Debug)]
pub(crate) enum Update {
    /// Later than any sent before for its market.
    Computed(Box<Computed>),
    /// A live market's feed changed state. The id is the market's.
    Feed(Arc<str>, FeedStatus),
    /// The exchange's own index for a live market.
    Official(Arc<str>, Official),
    /// Something to tell the user that stops nothing, such as a full disk.
    Notice(String),
    Bell,
    /// The source has no more to give, or failed part-way.
    Ended(Option<Error>),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct FeedStatus {
    /// Where the data comes from: "Deribit", "Cboe, delayed 15 min".
    pub(crate) name: String,
    pub(crate) state: FeedState,
    /// The latest fault in a few words, and when it happened. It stays after recovery.
    pub(crate) last_error: Option<(Time, String)>,
    pub(crate) next_try: Option<Time>,
    pub(crate) recording: bool,
    /// The size of all of this market's recordings.
    pub(crate) recorded_bytes: u64,
    /// While a large recording is being read back, the percentage that is done.
    pub(crate) reloading: Option<u8>,
}

impl FeedStatus {
    /// The fault that has happened since the status was `before`, if any.
    pub(crate) fn fault_since(&self, before: &Self) -> Option<&str> {
        let (_, fault) = self.last_error.as_ref()?;
        (self.last_error != before.last_error).then_some(fault)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum FeedState {
    #[default]
    Connecting,
    Live,
    /// It answers, but with nothing new.
    Stale,
    /// The last poll failed.
    Failing,
    Closed {
        opens: Option<Time>,
    },
    /// Standard input has closed.
    Ended,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Official {
    /// The id of our index that it compares with, such as `dvol`.
    pub(crate) index: Arc<str>,
    pub(crate) time: Time,
    pub(crate) level: f64,
}
