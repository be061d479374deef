//! Tests of the private modules.

mod bound;
mod cases;
mod decimal;
mod definitions;
mod draws;
mod file;
mod formula;
mod interval;
mod jet;
mod law;
mod model;
mod question;
mod step;
mod sums;
pub mod truth;

use proptest::test_runner::{Config, RngSeed};

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
