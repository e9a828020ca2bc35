//! Errors, time, units, text and small numerics. Nothing here knows about finance.
//!
//! Every fallible function in the crate returns an [`error::Error`], whose message is ready for the
//! user. [`diagnostics::Diagnostics`] carries progress and warnings from a worker to whoever shows
//! them. [`time::Time`] is a moment in UTC, and [`units::Span`] a length of time as people type it.

pub(crate) mod config_values;
pub(crate) mod diagnostics;
pub(crate) mod encoding;
pub(crate) mod error;
pub(crate) mod like;
pub(crate) mod numeric;
pub(crate) mod spline;
pub(crate) mod sync;
pub(crate) mod text;
pub(crate) mod time;
pub(crate) mod units;
