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
//!
//! For quotes that are already in memory, see [`Snapshot::from_quotes`]. For what each strike adds
//! to an index, see [`Engine::contributions`].
//!
//! All Cargo features are on by default. With none, this is the analytics and the readers of text
//! files alone. `app` adds the command, and with it the screen, the feeds and the simulator.

#![cfg_attr(
    not(feature = "app"),
    allow(unused, reason = "only the command uses some of the lower layers")
)]

mod analytics;
mod api;
#[cfg(feature = "app")]
mod app;
mod base;
#[cfg(feature = "app")]
mod live;
mod model;
mod read;
mod render;
#[cfg(feature = "app")]
mod sim;
#[cfg(feature = "app")]
mod study;
#[cfg(test)]
mod testing;
#[cfg(feature = "app")]
mod ui;

pub use analytics::engine::{Engine, IndexValue, Reading, StrikeContribution};
pub use analytics::jump::{Jump, Split};
pub use api::{Options, read_quotes};
#[cfg(feature = "app")]
pub use app::run as run_command;
pub use base::error::{Error, ErrorKind, Result};
pub use model::snapshots::Snapshots;
pub use model::{OptionQuote, Side, Snapshot};
