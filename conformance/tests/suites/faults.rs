//! Each emulated fault is caught by a case that cites the rule which it breaks.

use std::time::Duration;

use motewire_conformance::{Level, Report, Settings, Suite, Verdict};
use motewire_gateway::emulate::{Build, Emulator, Fault, Forwarder, Target};

use crate::correct::{run_forwarder, ward};
use crate::lines::{frames, relay, untouched};
use crate::{ids, mote, run};

fn faults(target: Target) -> impl Iterator<Item = Fault> {
    Fault::ALL
        .iter()
        .copied()
        .filter(move |fault| fault.target() == target)
}

/// What is wrong with the verdicts on a fault, if anything.
fn miss(fault: Fault, report: &Report) -> Option<String> {
    let meant: Vec<_> = report
        .outcomes
        .iter()
        .filter(|outcome| outcome.case.rules.contains(&fault.rule()))
        .collect();
    let caught = meant.iter().any(|outcome| match outcome.case.level {
        Level::Must => outcome.verdict == Verdict::Fail,
        Level::Should => outcome.verdict == Verdict::Warn && report.passed(),
    });
    (!caught).then(|| {
        format!(
            "{} breaks {}, but:\n{report}\n\n",
            fault.name(),
            fault.rule()
        )
    })
}

async fn catches_all(faults: impl Iterator<Item = Fault>, device: fn() -> Emulator, suite: Suite) {
    let (mut misses, mut count) = (String::new(), 0);
    for fault in faults {
        let report = run(
            device().with_fault(fault).unwrap().spawn(),
            &Settings::for_suite(suite),
        )
        .await;
        misses.extend(miss(fault, &report));
        count += 1;
    }
    assert!(misses.is_empty() && count >= 7, "{count} faults\n{misses}");
}

#[tokio::test(start_paused = true)]
async fn every_fault_of_a_link_is_caught() {
    catches_all(
        faults(Target::Mote).filter(|fault| fault.rule().starts_with("AM-")),
        || mote(|_| {}),
        Suite::Link,
    )
    .await;
}

#[tokio::test(start_paused = true)]
async fn every_fault_of_a_mote_is_caught() {
    catches_all(
        faults(Target::Mote).filter(|fault| !fault.rule().starts_with("AM-")),
        || mote(|_| {}),
        Suite::Cdtp,
    )
    .await;
}

#[tokio::test(start_paused = true)]
async fn every_fault_of_a_receiver_is_caught() {
    catches_all(faults(Target::Receiver), || ward(|_| {}), Suite::Receiver).await;
}

#[tokio::test(start_paused = true)]
async fn every_fault_of_an_oximeter_is_caught() {
    catches_all(faults(Target::Oximeter), Emulator::oximeter, Suite::Ship).await;
}

#[tokio::test]
async fn every_fault_of_a_forwarder_is_caught() {
    let runs = faults(Target::Forwarder).map(async |fault| {
        let mut settings = Settings::for_suite(Suite::Forwarder);
        (settings.only, settings.timeout) =
            (vec![fault.rule().into()], Duration::from_millis(1500));
        let forwarder = Forwarder::new(Emulator::build(Build::T2))
            .with_fault(fault)
            .unwrap();
        miss(fault, &run_forwarder(forwarder, &settings).await)
    });
    let misses = futures_util::future::join_all(runs).await;
    assert!(
        misses.len() >= 7 && misses.iter().all(Option::is_none),
        "{}",
        misses.into_iter().flatten().collect::<String>()
    );
}

#[tokio::test(start_paused = true)]
async fn a_mote_that_only_acks_is_judged_by_that() {
    // These show only in what a mote delivers, or in packets of its own.
    let unseen = [
        "drops-no-ack",
        "ignores-dispatch",
        "length-counts-header",
        "crc-high-first",
        "crc-of-escaped",
    ];
    let mut misses = String::new();
    for fault in faults(Target::Mote)
        .filter(|fault| fault.rule().starts_with("AM-") && !unseen.contains(&fault.name()))
    {
        // Under another AM type it takes nothing for C/D TP.
        let mut settings = Settings::for_suite(Suite::Link);
        settings.am_type = 0x55;
        misses.extend(miss(
            fault,
            &run(mote(|_| {}).with_fault(fault).unwrap().spawn(), &settings).await,
        ));
    }
    assert!(misses.is_empty(), "{misses}");
}

#[tokio::test(start_paused = true)]
async fn a_mote_that_talks_but_never_acks_fails() {
    let no_acks = frames(|body| {
        if body[0] == 0x43 {
            vec![]
        } else {
            vec![body.to_vec()]
        }
    });
    let report = run(
        relay(Emulator::build(Build::T2).spawn(), untouched, no_acks),
        &Settings::default(),
    )
    .await;
    assert_eq!(ids(&report, Verdict::Fail), ["link.ack.once"]);
}

#[tokio::test(start_paused = true)]
async fn a_mote_that_hangs_on_noise_fails_that_case() {
    let mut hung = false;
    let fragile = move |bytes: &[u8]| {
        hung |= bytes.starts_with(&[0xFF, 0xEF]);
        untouched(if hung { &[] } else { bytes })
    };
    let report = run(
        relay(Emulator::build(Build::T2).spawn(), fragile, untouched),
        &Settings::default(),
    )
    .await;
    assert_eq!(ids(&report, Verdict::Fail), ["link.frame.noise"]);
}

#[tokio::test(start_paused = true)]
async fn a_line_that_is_looped_back_fails() {
    let (host, far) = tokio::io::duplex(1 << 16);
    let (mut from, mut to) = tokio::io::split(far);
    tokio::spawn(async move { tokio::io::copy(&mut from, &mut to).await });
    let report = run(host, &Settings::default()).await;
    assert!(
        ids(&report, Verdict::Fail).contains(&"link.ack.once"),
        "{report}"
    );
}
