//! Missing samples, in synthetic signals and in exports of a simulated outage.

use std::ops::Range;

use crate::synthetic::{column, ecg, piped, seconds};
use crate::{Run, motewire, vitals};

fn alarms(run: &Run) -> Vec<&str> {
    run.lines
        .iter()
        .map(|line| line["alarm"].as_str().unwrap())
        .collect()
}

/// A 200 Hz ECG without the samples in `missing`.
fn without(beats: &[f64], missing: Range<usize>) -> String {
    let mut signal = ecg(beats, 200.0);
    signal[missing].fill(f64::NAN);
    column("ecg [mV]", &signal, 1.0)
}

#[test]
fn an_exported_outage_is_only_a_loss_of_signal() {
    let folder = tempfile::tempdir().unwrap();
    motewire(
        &folder,
        "sim --motes 1 --seconds 130 --outage 1@20+90 --pcap gap.pcapng",
    );
    for (format, file, rate) in [
        ("wfdb", "mote-1", ""),
        ("edf", "mote-1.edf", ""),
        ("csv", "mote-1.csv", "--rate 200"),
    ] {
        motewire(
            &folder,
            &format!("export gap.pcapng --to {format} --out {format}"),
        );
        let file = folder.path().join(format).join(file);
        let run = vitals(&[file], &format!("--find alarms {rate}"), "");
        assert_eq!(alarms(&run), ["signal_lost", "signal_found"], "{format}");
    }
}

#[test]
fn no_interval_spans_a_gap_however_short() {
    // The first hides no beat; the second one, too briefly for the detector to lose the signal.
    for (missing, intervals) in [(2080..2100, 18.0), (2150..2250, 17.0), (2050..3100, 13.0)] {
        let csv = without(&seconds(20), missing.clone());
        for options in ["--rate 200", "--rate 200 --resample 360"] {
            let run = piped(&csv, &format!("--find alarms {options}"));
            assert_eq!(alarms(&run), ["signal_lost", "signal_found"]);
            assert_eq!(run.numbers("sample")[0], missing.start as f64);
            let run = piped(&csv, &format!("--find hrv {options}"));
            assert_eq!(run.numbers("intervals"), [intervals]);
            assert!(run.last("/sdnn_ms") < 2.0, "{run:?}");
        }
        assert_eq!(
            piped(&csv, "--rate 200 --summary").last("/signal_losses"),
            1.0
        );
        let run = piped(&csv, "--rate 200 --find savings");
        assert_eq!(run.last("/samples"), (4100 - missing.len()) as f64);
    }
}

#[test]
fn a_few_missing_samples_reset_nothing() {
    for missing in [2000..2001, 2100..2104] {
        let csv = without(&seconds(20), missing);
        assert_eq!(alarms(&piped(&csv, "--rate 200 --find alarms")), [""; 0]);
        assert_eq!(
            piped(&csv, "--rate 200 --find hrv").last("/intervals"),
            19.0
        );
    }
}

#[test]
fn a_gap_neither_repeats_an_open_alarm_nor_hides_a_later_one() {
    let mut beats = seconds(40);
    beats.drain(34..36);
    let run = piped(
        &without(&beats, 3100..3500),
        "--rate 200 --find alarms --max-rate 40 --min-rate 20",
    );
    assert_eq!(
        alarms(&run)[..4],
        ["rate_high", "signal_lost", "signal_found", "skipped_beat"]
    );
}

#[test]
fn no_pulse_rate_comes_from_a_window_with_much_missing() {
    let mut ppg: Vec<f64> = (0..2000).map(|n| (0.157 * f64::from(n)).sin()).collect();
    ppg[500] = f64::NAN;
    ppg[1100..1200].fill(f64::NAN);
    let run = piped(&column("ppg", &ppg, 1.0), "--rate 50 --find pulse");
    assert_eq!(run.numbers("start_s"), [0.0, 8.0, 24.0, 32.0]);
}
