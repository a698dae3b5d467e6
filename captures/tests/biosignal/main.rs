//! Biosignal readers and the resampler.

mod annotations;
mod csv;
mod edf;
mod resample;
mod wfdb;

use motewire_captures::biosignal::{Error, Recording};
use proptest::test_runner::{Config, RngSeed};

fn data(folder: &str) -> std::path::PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../shared/data", folder]
        .iter()
        .collect()
}

/// Every frame of the chosen signals, with missing values as `None`.
fn frames(recording: Recording, chosen: &[usize]) -> Result<Vec<Vec<Option<f64>>>, Error> {
    let (mut frames, mut all) = (recording.frames(chosen)?, Vec::new());
    while let Some(frame) = frames.next_frame()? {
        all.push(frame.iter().map(|&x| (!x.is_nan()).then_some(x)).collect());
    }
    Ok(all)
}

fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}
