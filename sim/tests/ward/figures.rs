//! The figures of docs/simulator.md: MIT-BIH records at 200 Hz, 600 s, five seeds each.

use std::sync::LazyLock;

use cdtp::{Mode, MoteId, Rate};
use motewire_sim::{Action, Report, Settings, Signal};

use crate::{at, run, secs, ward};

static RECORDS: LazyLock<Vec<Signal>> = LazyLock::new(|| {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data/mitdb");
    Signal::from_wfdb(folder.as_ref(), Rate::hz::<200>(), usize::MAX).unwrap()
});

fn reports(motes: u16, change: impl Fn(&mut Settings, u64)) -> impl Iterator<Item = Report> {
    (1..=5).map(move |seed| {
        println!("seed {seed}");
        let mut settings = ward(motes, |settings| {
            (settings.seed, settings.signals) = (seed, RECORDS.clone())
        });
        change(&mut settings, seed);
        let report = run(settings, 600.0);
        assert!(report.samples.pending < report.samples.sampled / 100);
        report
    })
}

/// Each seed takes another mote away. The 14th record is the one that compresses worst.
fn absent(seed: u64) -> u16 {
    11 + seed as u16
}

#[test]
#[ignore = "needs ../shared/data"]
fn ten_classic_motes_lose_only_what_the_air_does() {
    for report in reports(10, |settings, _| settings.mode = Mode::Classic) {
        assert!(
            report.samples.lost == 0 && report.latency_p99 < secs(2.2),
            "{:?}",
            report.latency_p99
        );
    }
    for report in reports(10, |settings, _| {
        (settings.mode, settings.loss) = (Mode::Classic, 0.1)
    }) {
        assert!((100_000..140_000).contains(&report.samples.lost));
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_hundred_motes_lose_nothing_within_two_seconds_and_two_percent() {
    for report in reports(100, |_, _| {}) {
        assert_eq!(report.samples.lost, 0);
        assert!(report.latency_p99 <= secs(2.0), "{:?}", report.latency_p99);
        assert!(report.radio_duty() <= 0.02, "{}", report.radio_duty());
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn eighty_motes_lose_nothing_to_a_loss_of_a_tenth() {
    for report in reports(80, |settings, _| settings.loss = 0.1) {
        assert!(
            report.samples.lost == 0 && report.latency_p99 <= secs(3.0),
            "{:?}",
            report.latency_p99
        );
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn thirty_motes_lose_nothing_to_a_loss_of_three_tenths() {
    for report in reports(30, |settings, _| settings.loss = 0.3) {
        assert_eq!(report.samples.lost, 0);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn eight_seconds_out_of_range_cost_nothing() {
    for report in reports(50, |settings, seed| {
        settings.script = vec![at(
            100.3 * seed as f64,
            Action::Outage(MoteId(absent(seed)), secs(8.0)),
        )]
    }) {
        assert!(report.samples.lost == 0 && report.longest_silence() > secs(8.0));
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn two_minutes_out_of_range_cost_that_mote_one_exact_gap() {
    let outage = |settings: &mut Settings, seed| {
        settings.script = vec![at(
            70.3 * seed as f64,
            Action::Outage(MoteId(absent(seed)), secs(120.0)),
        )]
    };
    for (report, seed) in reports(50, outage).zip(1..) {
        let mote = &report.motes[usize::from(absent(seed)) - 1];
        assert_eq!((mote.gaps, mote.samples.lost), (1, report.samples.lost));
        assert!(
            (15_000..24_000).contains(&mote.samples.lost),
            "{}",
            mote.samples.lost
        );
    }
}
