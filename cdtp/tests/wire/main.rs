//! C/D TP against its specification, and its properties on seeded random input.

mod blocks;
mod ids;
mod messages;
mod rice;
mod spec;
mod values;
mod variants;

use proptest::test_runner::{Config, RngSeed};

fn config() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(0xCD),
        failure_persistence: None,
        ..Config::with_cases(512)
    }
}
