//! What the simulator promises of its prices, its quotes and its files.

mod prices;
mod quotes;
mod refusals;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() }
}
