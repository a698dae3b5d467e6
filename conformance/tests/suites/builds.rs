//! The `link` suite against the seven stock builds, under different applications.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use am_framing::{Address, Generation, Group, Header, Layout, Packet};
use motewire_conformance::{Settings, Suite, Verdict};
use motewire_gateway::emulate::{Build, Emulator};
use tokio::io::DuplexStream;

use crate::lines::{frames, relay, stalls, untouched};
use crate::{ids, run};

fn link() -> Settings {
    Settings::for_suite(Suite::Link)
}

fn failures(build: Build) -> Vec<&'static str> {
    if build == Build::T1Micaz {
        vec!["link.crc.wrong"]
    } else {
        vec![]
    }
}

/// The SHOULDs that the specification says a build breaks.
fn warnings(build: Build) -> Vec<&'static str> {
    let escapes = [
        "link.escape.before-flag",
        "link.escape.opening",
        "link.escape.double",
    ];
    let other: &[&str] = match build {
        Build::T2 => &["link.frame.shared-flag"],
        Build::T2V212 => &["link.kind.no-ack", "link.frame.shared-flag"],
        Build::T2V2010 => &["link.kind.no-ack"],
        _ => {
            return vec![
                "link.escape.opening",
                "link.escape.protocol",
                "link.ack.burst",
            ];
        }
    };
    [other, &escapes].concat()
}

/// The build under an application that echoes nothing, and sends a packet of its own or none.
fn without_echo(build: Build, chatty: bool) -> DuplexStream {
    let header = Header {
        dest: Address::UART,
        src: None,
        group: Group(0),
        am_type: 0x0A,
    };
    let mut body = vec![0; 64];
    body[0] = if build.layout() == Layout::T2 {
        0x45
    } else {
        0x42
    };
    let len = Packet::new(build.layout(), header, &[0x7E; 26])
        .encode(&mut body[1..])
        .unwrap();
    body.truncate(len + 1);
    let application = frames(move |frame| match frame[0] {
        0x40 | 0x43 if chatty => vec![body.clone(), frame.to_vec()],
        0x40 | 0x43 => vec![frame.to_vec()],
        _ => vec![],
    });
    relay(Emulator::build(build).spawn(), untouched, application)
}

#[tokio::test(start_paused = true)]
async fn only_the_micaz_fails_and_each_build_gets_its_known_warnings() {
    for &build in Build::ALL {
        let started = tokio::time::Instant::now();
        let report = run(Emulator::build(build).spawn(), &link()).await;
        assert_eq!(
            ids(&report, Verdict::Fail),
            failures(build),
            "{build:?}: {report}"
        );
        assert_eq!(
            ids(&report, Verdict::Warn),
            warnings(build),
            "{build:?}: {report}"
        );
        assert!(
            report
                .subject
                .ends_with(&format!("{} layout", build.layout())),
            "{report}"
        );
        assert!(
            started.elapsed() < Duration::from_secs(10),
            "{build:?}: {:?}",
            started.elapsed()
        );
    }
}

#[tokio::test(start_paused = true)]
async fn the_verdicts_do_not_depend_on_the_application() {
    for (&build, chatty) in Build::ALL
        .iter()
        .flat_map(|build| [(build, false), (build, true)])
    {
        let report = run(without_echo(build, chatty), &Settings::default()).await;
        assert_eq!(
            ids(&report, Verdict::Fail),
            failures(build),
            "{build:?}: {report}"
        );
        assert!(
            report.subject.contains(build.layout().name()),
            "{build:?}: {report}"
        );
        assert!(
            ids(&report, Verdict::Pass).len() >= 23,
            "{build:?}: {report}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn stalls_change_no_failure() {
    for (seed, &build) in (0..28).zip(Build::ALL.iter().cycle()) {
        let device = if seed % 2 == 0 {
            Emulator::build(build).spawn()
        } else {
            without_echo(build, false)
        };
        let report = run(relay(device, stalls(seed), stalls(!seed)), &link()).await;
        assert_eq!(
            ids(&report, Verdict::Fail),
            failures(build),
            "{build:?}, seed {seed}: {report}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_bridge_that_withholds_acks_while_its_radio_queue_is_full_passes() {
    // Twelve places, and a radio that takes 45 ms over a packet.
    let (each, mut empty_at) = (Duration::from_millis(45), tokio::time::Instant::now());
    let busy = frames(move |frame| {
        let now = tokio::time::Instant::now();
        if frame[0] != 0x40 || empty_at > now + each * 11 {
            return vec![];
        }
        empty_at = empty_at.max(now) + each;
        vec![frame.to_vec()]
    });
    let report = run(
        relay(Emulator::build(Build::T1Mica2).spawn(), untouched, busy),
        &link(),
    )
    .await;
    assert!(report.passed(), "{report}");
}

#[tokio::test(start_paused = true)]
async fn nothing_overruns_a_motes_buffer_unless_risky() {
    for (&build, risky) in Build::ALL
        .iter()
        .flat_map(|build| [(build, false), (build, true)])
    {
        let sent = Arc::new(Mutex::new(Vec::new()));
        let log = sent.clone();
        let tap = move |bytes: &[u8]| {
            log.lock().unwrap().extend_from_slice(bytes);
            untouched(bytes)
        };
        let mut settings = link();
        settings.risky = risky;
        let report = run(relay(without_echo(build, false), tap, untouched), &settings).await;
        assert_eq!(
            ids(&report, Verdict::Pass).contains(&"link.frame.too-long"),
            risky,
            "{build:?}: {report}"
        );
        let sent = sent.lock().unwrap();
        let longest = sent
            .split(|&byte| byte == 0x7E)
            .map(|run| run.iter().filter(|&&byte| byte != 0x7D).count())
            .max()
            .unwrap();
        // The protocol byte, the sequence byte and the CRC, around a packet that fits the buffer.
        let fits = longest <= 4 + build.layout().header_len() + 28;
        assert_eq!(fits, !risky, "{build:?}: {longest} bytes");
        assert!(
            report
                .subject
                .starts_with(&Generation::to_string(&build.layout().generation()))
        );
    }
}
