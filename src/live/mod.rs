//! Polls feeds, records their quotes and sends alerts.
//!
//! A [`Monitor`] is opened with [`LiveOptions`], and starts a thread for each feed and for each
//! market, so that a slow one delays no other. A feed's [`Poller`](poller::Poller) fetches bytes and
//! has `read` turn them into snapshots. A [`MarketWorker`](market_worker::MarketWorker) takes each
//! snapshot of its market from there, and sends [`Update`](update::Update)s to the screen:
//!
//! ```text
//! feed → Poller → MarketWorker (OrderFilter → Recorder → Engine → Hooks) → Update
//! ```

mod alerts;
mod backoff;
mod config;
mod fault;
mod feeds;
mod fetch;
mod health;
mod http;
mod log;
mod market_worker;
mod monitor;
mod official;
mod options;
mod order_filter;
mod poller;
mod reader;
mod recording;
mod setup;
pub(crate) mod update;

pub(crate) use alerts::{AlertOptions, AlertsConfig, Hooks, describe_jumps, send_test_alert};
pub(crate) use config::{FeedConfig, LiveConfig};
pub(crate) use feeds::SchwabLogin;
pub(crate) use fetch::{Fetch, FetchOptions};
pub(crate) use monitor::Monitor;
pub(crate) use options::LiveOptions;
