//! What the simulator promises of its prices, its quotes and its files.

mod prices;
mod quotes;
mod refusals;
