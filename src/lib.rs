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

mod analytics;
mod api;
mod app;
mod base;
mod live;
mod model;
mod read;
mod render;
mod sim;
mod study;
#[cfg(test)]
mod testing;
mod ui;

pub use analytics::engine::{Engine, Reading};
pub use analytics::jump::Jump;
pub use api::{Options, read_quotes};
pub use app::run as run_command;
pub use base::error::{Error, Result};
pub use model::Snapshot;
pub use model::snapshots::Snapshots;
