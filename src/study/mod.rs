//! The two studies of a sample of readings. Each ends as a `render::document::Document`.
//!
//! - `report` says what the indices did and whether their jumps were real. The command pushes
//!   each reading into a [`report::MarketRecord`], and [`report::study`] turns that into tables
//!   and charts.
//! - `evaluate` asks which index best forecast the volatility that followed it. The command builds
//!   an [`evaluate::ForecastSample`] from readings or from the user's own table, and
//!   [`evaluate::study`] ranks the indices in it.
//!
//! `stats` holds the statistics that they use, and knows nothing of options. `series` holds the
//! named columns of numbers that both studies work on. `moves` finds each day's close and splits
//! the moves between them into factors, for the report and for `voltop why`. `snapshot_store` keeps
//! a session's quotes out of memory while the report waits for the session to end.

pub(crate) mod evaluate;
pub(crate) mod moves;
pub(crate) mod report;
pub(crate) mod series;
pub(crate) mod snapshot_store;
mod stats;
