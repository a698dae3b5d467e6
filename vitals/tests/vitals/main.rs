//! The crate against synthetic signals and floating-point references.

mod detector;
mod hrv;
mod monitor;
mod ppg;
mod sending;
mod synthetic;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}
