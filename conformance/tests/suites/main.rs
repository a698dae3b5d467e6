//! The suites against emulated devices, correct and faulty. Most tests run on a paused clock.

mod builds;
mod captures;
mod correct;
mod evidence;
mod faults;
mod lines;
mod restore;
mod rules;

use motewire_conformance::{Report, Settings, Verdict, check};
use motewire_gateway::emulate::{Emulator, MoteSettings};
use tokio::io::DuplexStream;

fn mote(adjust: impl FnOnce(&mut MoteSettings)) -> Emulator {
    let mut options = MoteSettings::default();
    adjust(&mut options);
    Emulator::mote(&options).unwrap()
}

async fn run(line: DuplexStream, settings: &Settings) -> Report {
    check(line, settings, |_| {}).await.unwrap()
}

/// The ids of the cases that came out so.
fn ids(report: &Report, verdict: Verdict) -> Vec<&'static str> {
    let chosen = report
        .outcomes
        .iter()
        .filter(|outcome| outcome.verdict == verdict);
    chosen.map(|outcome| outcome.case.id).collect()
}

#[track_caller]
fn assert_clean(report: &Report) {
    assert!(
        report.passed() && report.count(Verdict::Warn) == 0,
        "{report}"
    );
}
