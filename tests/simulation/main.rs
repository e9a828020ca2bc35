//! The simulator through the binary, and the engine's verdicts on what it plants.

#![allow(clippy::unwrap_used)]

mod command;
#[path = "../common/mod.rs"]
mod common;
mod firm;
mod heston;
mod planted;
mod real_day;
mod real_feeds;
mod score;
mod stories;
mod support;
