//! Biosignal readers and the resampler.

mod resample;
mod wfdb;

fn data(folder: &str) -> std::path::PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../shared/data", folder]
        .iter()
        .collect()
}
