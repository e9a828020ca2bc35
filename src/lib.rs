//! Volatility indices from option quotes, and whether their jumps are real.
//!
//! This is the engine behind the `voltop` command. Read quotes, push them through an [`Engine`],
//! and get a [`Reading`] for each snapshot:
//!
//! ```no_run
//! let mut options = voltop::Options::default();
//! options.indices = vec!["vix".into(), "cx2".into()];
//! let mut engine = voltop::Engine::new(&options)?;
//! for snapshot in voltop::read_quotes(&["quotes.csv"], &options)? {
//!     let reading = engine.push(snapshot?);
//!     println!("{} {:?}", reading.time(), reading.level("vix"));
//!     for jump in reading.jumps() {
//!         println!("{} is {}: {}", jump.index(), jump.verdict(), jump.evidence());
//!     }
//! }
//! # Ok::<(), voltop::Error>(())
//! ```

mod api;
mod calibration;
mod chain;
mod cli;
mod context;
mod encoding;
mod engine;
mod error;
mod evaluate;
mod html;
mod index;
mod jump;
mod live;
mod market;
mod monitor;
mod output;
mod quality;
mod rates;
mod report;
mod settings;
mod sim;
mod source;
mod spline;
mod stats;
mod stream;
#[cfg(test)]
mod testing;
mod text;
mod ui;
mod units;

pub use api::{Options, read_quotes};
pub use chain::Snapshot;
pub use cli::run as run_command;
pub use engine::{Engine, Reading};
pub use error::{Error, Result};
pub use jump::Jump;
pub use stream::Snapshots;
