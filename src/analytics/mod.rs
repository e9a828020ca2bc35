//! Indices, jumps and their verdicts. No files, no wall clock, no flags.
//!
//! The [`engine`] is the way in: it takes a `Snapshot` and gives a `Reading`. On the way it
//!
//! 1. adds what earlier snapshots tell about this one, such as the session's rates, the
//!    [`quality`] of the quotes and their [`firm`] prices, which makes a `PricedSnapshot`;
//! 2. computes each [`index`] as a pure function of that, and its gap to the firm level;
//! 3. scores each index's change, scaled by the time of day if there is a [`calibration`],
//!    and watches its gap for a [`distortion`];
//! 4. splits each large change into causes, and gives that [`jump`] a verdict.
//!
//! [`factors`] stands apart from the engine: it explains an index's move between any two snapshots.

pub(crate) mod calibration;
pub(crate) mod distortion;
pub(crate) mod engine;
pub(crate) mod factors;
mod firm;
pub(crate) mod index;
pub(crate) mod jump;
pub(crate) mod quality;
