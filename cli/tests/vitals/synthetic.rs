//! Flags, formats and errors, on synthetic signals.

use std::f64::consts::TAU;
use std::fs;

use crate::{Run, vitals};

pub fn piped(csv: &str, options: &str) -> Run {
    vitals(&["-"], options, csv)
}

/// Spikes of height 1 at the given times.
pub fn ecg(beats: &[f64], hz: f64) -> Vec<f64> {
    let mut signal = vec![0.0; ((beats.last().unwrap() + 0.5) * hz) as usize];
    for beat in beats {
        let [from, to] = [beat - 0.1, beat + 0.1].map(|time| (time * hz) as usize);
        for (n, value) in (from..).zip(&mut signal[from..to]) {
            *value = (-((n as f64 / hz - beat) / 0.015).powi(2)).exp();
        }
    }
    signal
}

pub fn seconds(count: u32) -> Vec<f64> {
    (1..=count).map(f64::from).collect()
}

pub fn column(heading: &str, values: &[f64], scale: f64) -> String {
    values.iter().fold(format!("{heading}\n"), |csv, value| {
        csv + &format!("{:.9}\n", value * scale)
    })
}

fn ppg(heading: &str) -> String {
    (0..5000)
        .map(|n| f64::from(n) / 50.0)
        .fold(format!("time,{heading}\n"), |csv, t| {
            csv + &format!(
                "{t},{:.4},0\n",
                (TAU * 1.25 * t).sin() + 0.3 * (TAU * t / 4.0).sin()
            )
        })
}

#[test]
fn beats_are_in_the_files_own_sample_numbers_at_any_rate_and_unit() {
    for (hz, scale, options) in [
        (250.0, 1.0, ""),
        (250.0, 1e-3, "--resample 200"),
        (2000.0, 1e9, ""),
        (64.0, -5.0, ""),
    ] {
        let csv = column("ecg", &ecg(&seconds(12), hz), scale);
        let run = piped(&csv, &format!("--find beats --rate {hz} {options}"));
        assert_eq!(
            run.numbers("sample"),
            seconds(12).iter().map(|t| t * hz).collect::<Vec<_>>()
        );
        assert!(run.code == 0 && run.lines.iter().all(|line| line["kind"] == "beat"));
    }
}

#[test]
fn a_long_flat_start_does_not_fix_the_scale() {
    let run = piped(
        &column("ecg", &ecg(&[30.0, 31.0, 32.0], 100.0), 1e-3),
        "--rate 100",
    );
    assert_eq!(run.numbers("sample"), [3000.0, 3100.0, 3200.0]);
}

#[test]
fn a_wfdb_record_is_scored_plotted_and_read_up_to_a_fault() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    let samples = ecg(&seconds(12), 200.0);
    let bytes: Vec<u8> = samples
        .iter()
        .flat_map(|x| ((400.0 * x) as i16).to_le_bytes())
        .collect();
    fs::write(path("r.hea"), "r 1 200 2500\nr.dat 16 200/<b>&\x1b").unwrap();
    fs::write(path("r.dat"), &bytes).unwrap();
    // Beats at 1 to 9 s, one at 9.5 s that is not there, and flutter from 10.5 s.
    let words = [
        vec![1 << 10 | 200_u16; 9],
        vec![1 << 10 | 100, 32 << 10 | 200],
    ]
    .concat();
    fs::write(
        path("r.atr"),
        words
            .iter()
            .flat_map(|word| word.to_le_bytes())
            .collect::<Vec<_>>(),
    )
    .unwrap();

    let run = vitals(
        &[path("r"), "--plot".into(), path("r.svg")],
        "--summary",
        "",
    );
    assert_eq!(
        ["/matched", "/missed", "/extra"].map(|key| run.last(key)),
        [9.0, 1.0, 1.0]
    );
    let svg = fs::read_to_string(path("r.svg")).unwrap();
    assert!(svg.contains("<polyline") && svg.contains("&lt;b&gt;&amp;") && !svg.contains('\x1b'));
    for detector in ["zhao", "singh", "tan"] {
        let run = vitals(&[path("r.hea")], &format!("--detector {detector}"), "");
        assert!((run.last("/sample") - 2400.0).abs() <= 6.0, "{run:?}");
    }

    fs::write(path("r.dat"), &bytes[..2200]).unwrap();
    let run = vitals(&[folder.path()], "", "");
    assert_eq!((run.code, run.lines.len()), (2, 5));
    assert!(
        run.stderr
            .contains("r.dat: the data ends after 1100 of the 2500"),
        "{run:?}"
    );
}

#[test]
fn variability_is_reported_for_each_window_with_or_without_ectopic_beats() {
    let mut beats: Vec<f64> = (1..=200)
        .map(|n| f64::from(n) + 0.03 * f64::from(n % 2))
        .collect();
    beats[170] -= 0.4;
    let csv = column("ecg", &ecg(&beats, 100.0), 1.0);
    let run = piped(&csv, "--find hrv --rate 100 --window 150");
    assert_eq!(run.numbers("start_s"), [0.0, 150.0]);
    assert!(run.numbers("rmssd_ms")[0] == 60.0 && run.numbers("rmssd_ms")[1] > 120.0);
    assert!(run.lines[0]["hf_ms2"].is_number() && run.lines[1]["hf_ms2"].is_null());
    let run = piped(&csv, "--find hrv --rate 100 --window 150 --skip-ectopic");
    assert_eq!(run.numbers("rmssd_ms"), [60.0, 60.0]);
}

#[test]
fn alarms_and_savings_are_reported() {
    let csv = column("ecg [mV]", &ecg(&[1.0, 2.0, 3.0, 5.5, 6.5], 200.0), 1.0);
    let run = piped(&csv, "--find alarms --rate 200");
    assert!(
        run.lines.len() == 1 && run.lines[0]["alarm"] == "skipped_beat",
        "{run:?}"
    );
    assert!(
        piped(&csv, "--find alarms --rate 200 --skipped-beat 2600")
            .lines
            .is_empty()
    );
    // Each of the five spikes touches two of the 140 blocks.
    assert_eq!(
        piped(&csv, "--find savings --rate 200").last("/quiet_percent"),
        92.86
    );
}

#[test]
fn rates_come_for_each_whole_window() {
    for (options, starts, truth) in [
        ("--find breathing", vec![0.0, 32.0, 64.0], 15.0),
        (
            "--find breathing --window 50 --invert",
            vec![0.0, 50.0],
            15.0,
        ),
        (
            "--find pulse",
            (0..12).map(|n| 8.0 * f64::from(n)).collect(),
            75.0,
        ),
    ] {
        let run = piped(&ppg(" Pleth,other"), options);
        assert_eq!(run.numbers("start_s"), starts);
        assert!(
            run.numbers("per_minute")
                .iter()
                .all(|rate| (rate - truth).abs() < 1.0),
            "{run:?}"
        );
    }
    for signal in ["RED", "0"] {
        let run = piped(
            &ppg("red,other"),
            &format!("--find pulse --signal {signal}"),
        );
        assert_eq!(run.last("/per_minute").round(), 75.0);
    }
}

#[test]
fn nothing_found_is_exit_1_and_a_job_not_done_is_exit_2() {
    let flat = column("ecg", &[0.0; 2000], 1.0);
    let accel = "time,ppg,acc_x,acc_y,acc_z\n0,1,0,0,0\n0.01,0,0,0,0\n";
    for (csv, options, code, message) in [
        (&*flat, "--rate 200", 1, "no signal"),
        (&flat, "--rate 50 --find breathing", 1, "no signal"),
        (&flat, "", 2, "give --rate"),
        (&flat, "--rate 5", 2, "outside 50 to"),
        (&flat, "--rate 200 --resample 20", 2, "100 to 1000 Hz"),
        (&flat, "--rate 200 --signal V9", 2, "there are: 0 ecg"),
        (&flat, "--rate 200 --find savings", 2, "give --tolerance"),
        (
            &flat,
            "--rate 200 --find alarms --detector tan",
            2,
            "--detector is for",
        ),
        (&ppg("a,b"), "--find pulse", 2, "--signal: 0 a, 1 b"),
        (accel, "--find pulse", 2, "give --accel-scale"),
    ] {
        let run = piped(csv, options);
        assert!(
            run.code == code && run.stderr.contains(message) && run.lines.is_empty(),
            "{run:?}"
        );
    }
}
