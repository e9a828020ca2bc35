//! Volatility indices from option quotes, and whether their jumps are real.

#![allow(dead_code, unused_imports)]

mod chain;
mod encoding;
mod error;
mod evaluate;
mod html;
mod live;
mod market;
mod output;
mod report;
mod sim;
mod source;
mod stats;
mod stream;
mod text;
mod units;

pub use chain::Snapshot;
pub use error::{Error, Result};
pub use stream::Snapshots;
