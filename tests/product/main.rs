//! The real binary, run as a user would.

#![allow(clippy::unwrap_used, clippy::expect_used, reason = "a failed test should panic")]

#[path = "../common/mod.rs"]
mod common;

mod commands;
mod help;
mod overwrite;
mod real_data;
mod reported;
#[cfg(unix)]
mod terminal;
