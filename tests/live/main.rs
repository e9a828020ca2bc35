//! `voltop live` against servers on loopback. No run can reach any other host.

#![allow(clippy::unwrap_used, clippy::expect_used, reason = "a failed test should panic")]

mod alerts;
#[path = "../common/mod.rs"]
mod common;
mod desk;
mod expiries;
mod faults;
mod feeds;
#[cfg(feature = "dbn")]
mod fetch;
mod local;
#[cfg(target_os = "linux")]
mod long_run;
mod pieces;
mod quotes;
mod real;
mod recording;
mod schwab;
#[cfg(unix)]
mod screen;
mod server;
mod services;
mod upkeep;
mod webhooks;
