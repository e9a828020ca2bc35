//! Polls feeds, records their quotes and sends alerts.
//!
//! Each feed has a thread that polls it and each market a thread that watches it, so a slow one
//! delays no other:
//!
//! ```text
//! feed → poller → watch (gate → recording → engine → hooks) → Update
//! ```

mod alerts;
mod backoff;
mod config;
mod fault;
mod feeds;
mod health;
mod http;
mod market_worker;
mod monitor;
mod official;
mod order_filter;
mod poller;
mod reader;
mod recording;
mod setup;
pub(crate) mod update;

pub(crate) use alerts::{AlertOptions, AlertsConfig, Hooks, describe_jumps};
pub(crate) use config::{FeedConfig, LiveConfig};
pub(crate) use monitor::{Monitor, Request};
