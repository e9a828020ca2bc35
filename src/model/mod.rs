//! Option quotes, and the markets and rates that give them meaning. No files, no wall clock.
//!
//! A [`Snapshot`] is one market at one moment. It holds a [`Chain`] for each expiry, a chain holds a
//! [`Strike`] for each strike price, and a strike holds the [`Quote`] of its call and of its put,
//! exactly as the source gave them. Every source hands over a stream of
//! [`Snapshots`](snapshots::Snapshots).
//!
//! Before an index can use a chain, it becomes a [`PricedChain`]: undiscounted prices, the forward
//! that they imply, and their implied volatilities. [`market`] says when a market trades and which
//! expiries count, and [`rates`] finds each expiry's interest rate.

pub(crate) mod black;
pub(crate) mod book;
mod chain;
mod forward;
pub(crate) mod market;
mod option_quote;
mod priced_chain;
mod quote;
pub(crate) mod rates;
mod snapshot;
pub(crate) mod snapshots;

pub(crate) use chain::{Chain, MINUTES_A_YEAR, Strike};
pub(crate) use forward::{nearest_the_money, parity_gaps};
pub use option_quote::OptionQuote;
pub(crate) use priced_chain::{LeftOut, Leg, Price, PricedChain, PricedStrike};
pub use quote::Side;
pub(crate) use quote::{BidAsk, OptionalNumber, Quote};
pub use snapshot::Snapshot;
