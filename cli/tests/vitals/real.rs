//! The figures promised on public recordings.

use std::path::{Path, PathBuf};

use crate::{Run, vitals};

fn score(folder: &str, ending: &str, options: &str) -> Run {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../shared/data")
        .join(folder);
    let files = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let files: Vec<PathBuf> = files
        .filter(|path| path.to_string_lossy().ends_with(ending))
        .collect();
    vitals(&files, &format!("--summary {options}"), "")
}

#[test]
#[ignore = "needs ../shared/data"]
fn mit_bih_beats_are_found_at_360_and_at_200_hz() {
    let [native, resampled] = ["", "--resample 200"].map(|options| score("mitdb", ".hea", options));
    assert_eq!(native.last("/matched") + native.last("/missed"), 52_228.0);
    for (key, least) in [
        ("/sensitivity_percent", 99.7),
        ("/positive_predictivity_percent", 99.6),
    ] {
        assert!(native.last(key) >= least, "{key} {}", native.last(key));
        assert!(
            (native.last(key) - resampled.last(key)).abs() <= 0.1,
            "{key} {}",
            resampled.last(key)
        );
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn bidmc_breathing_is_within_two_a_minute_at_unusual_rates_too() {
    let run = score("bidmc", "_Signals.csv", "--find breathing");
    assert_eq!(run.last("/files"), 20.0);
    assert!(run.last("/answered") >= 0.95 * run.last("/windows"));
    for part in ["", "/below_14", "/above_21"] {
        let error = run.last(&format!("{part}/mean_absolute_error"));
        assert!(error <= 2.0, "{part} {error}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn cancellation_lowers_the_error_of_the_wrist_pulse_in_every_exercise() {
    for ending in ["walk.edf", "bike.edf", "run.edf"] {
        let [cancel, gate] = ["cancel", "gate"].map(|motion| {
            let run = score("wrist", ending, &format!("--find pulse --motion {motion}"));
            assert_eq!(run.last("/answered"), run.last("/windows"));
            run.last("/mean_absolute_error")
        });
        assert!(cancel < gate && cancel < 9.0, "{ending} {cancel} {gate}");
    }
}
