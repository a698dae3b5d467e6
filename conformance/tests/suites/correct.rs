//! Correct devices pass, however the line treats them.

use std::time::Duration;

use am_framing::{Group, Layout};
use cdtp::{Mode, MoteId, Rate};
use motewire_conformance::{Error, Settings, Suite, Verdict, check, check_forwarder};
use motewire_gateway::emulate::{Build, Emulator, Forwarder, WardSettings};
use motewire_sim::Station;
use tokio::io::duplex;
use tokio::net::{TcpListener, TcpStream};

use crate::lines::{frames, relay, stalls, untouched};
use crate::{assert_clean, ids, mote, run};

fn cdtp() -> Settings {
    Settings::for_suite(Suite::Cdtp)
}

pub fn ward(adjust: impl FnOnce(&mut motewire_sim::Settings)) -> Emulator {
    let mut options = WardSettings::default();
    (options.network.motes, options.layout) = (2, Some(Layout::T2));
    adjust(&mut options.network);
    if options.network.station != Station::Receiver {
        options.layout = None;
    }
    Emulator::ward(&options).unwrap()
}

#[tokio::test(start_paused = true)]
async fn a_mote_passes_every_case_in_every_layout() {
    for layout in [Layout::T2, Layout::Telos, Layout::Avrmote] {
        let started = tokio::time::Instant::now();
        let device = mote(|options| (options.layout, options.id) = (layout, MoteId(0x0207)));
        let report = run(device.spawn(), &Settings::default()).await;
        assert_clean(&report);
        assert!(
            report
                .subject
                .contains(&format!("{layout} layout; adaptive mote 519")),
            "{report}"
        );
        let skipped = report
            .outcomes
            .iter()
            .filter(|one| one.verdict == Verdict::Skip && !one.case.slow && !one.case.risky);
        let unexpected: Vec<_> = skipped
            .filter(|one| !matches!(one.case.id, "link.packet.dispatch" | "cdtp.sent.alarms"))
            .collect();
        assert!(unexpected.is_empty(), "{unexpected:#?}");
        assert!(
            started.elapsed() < Duration::from_secs(50),
            "{:?}",
            started.elapsed()
        );
    }
}

#[tokio::test(start_paused = true)]
async fn the_slow_and_risky_cases_pass() {
    let mut settings = Settings::default();
    (settings.slow, settings.risky) = (true, true);
    assert_clean(&run(mote(|_| {}).spawn(), &settings).await);
    assert_clean(&run(ward(|_| {}).spawn(), &settings).await);

    settings.only = vec!["cdtp.sending.alarm".into()];
    let pause = Duration::from_secs(30)..Duration::from_secs(33);
    let report = run(
        mote(|options| options.pauses = vec![pause]).spawn(),
        &settings,
    )
    .await;
    assert_eq!(
        ids(&report, Verdict::Pass),
        ["cdtp.sending.alarm"],
        "{report}"
    );
}

#[tokio::test(start_paused = true)]
async fn motes_of_other_makes_pass() {
    let kinds = [
        (Mode::Classic, 114, 200),
        (Mode::Classic, 28, 200),
        (Mode::Adaptive, 28, 200),
        (Mode::Adaptive, 116, 1000),
        (Mode::Adaptive, 114, 25),
        (Mode::Adaptive, 114, 1),
    ];
    for (mode, payload, hz) in kinds {
        let device = mote(|options| {
            (options.mode, options.max_payload, options.rate) =
                (mode, payload, Rate::new(hz, 1).unwrap())
        });
        let report = run(device.spawn(), &cdtp()).await;
        assert!(
            report.passed(),
            "{mode}, {payload} bytes, {hz} Hz: {report}"
        );
        assert_eq!(
            ids(&report, Verdict::Skip).contains(&"cdtp.adaptive.turn"),
            mode == Mode::Classic
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_mote_whose_frames_are_bare_messages_passes() {
    let wrap = frames(|body| {
        let is_message = !matches!(body[0], 0x41 | 0x44);
        let header = [0x45, 0, 0xFF, 0xFF, 0, 0, body.len() as u8, 0x22, 0xCD];
        if is_message {
            vec![[&header, body].concat()]
        } else {
            vec![]
        }
    });
    let line = relay(
        mote(|_| {}).spawn(),
        wrap,
        frames(|body| vec![body[9..].to_vec()]),
    );
    assert_clean(&run(line, &cdtp()).await);
}

#[tokio::test(start_paused = true)]
async fn a_mote_that_sends_only_full_blocks_gets_a_warning_and_no_more() {
    // Within a quiet time, which here never ends, a poll finishes no block.
    let lazy = frames(|body| {
        let mut body = body.to_vec();
        if body.len() >= 19 && body[9..11] == [0xCD, 0x17] {
            body[16] = 0xF0;
        }
        vec![body]
    });
    let report = run(relay(mote(|_| {}).spawn(), lazy, untouched), &cdtp()).await;
    assert!(report.passed(), "{report}");
    assert_eq!(ids(&report, Verdict::Warn), ["cdtp.adaptive.fresh"]);
}

#[tokio::test(start_paused = true)]
async fn stalls_fail_no_correct_device() {
    for seed in 0..12 {
        let device = match seed % 4 {
            0 => ward(|_| {}),
            1 => mote(|options| options.mode = Mode::Classic),
            _ => mote(|_| {}),
        };
        let report = run(
            relay(device.spawn(), stalls(seed), stalls(!seed)),
            &Settings::default(),
        )
        .await;
        assert!(report.passed(), "seed {seed}: {report}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_mote_behind_a_bridge_passes_with_and_without_loss() {
    for (seed, loss, mode) in [
        (0, 0.0, Mode::Adaptive),
        (1, 0.0, Mode::Classic),
        (2, 0.05, Mode::Adaptive),
        (3, 0.05, Mode::Classic),
    ] {
        let device = ward(|network| {
            (network.station, network.seed, network.loss, network.mode) = (
                if seed % 3 == 0 {
                    Station::BaseStation
                } else {
                    Station::TosBase
                },
                seed,
                loss,
                mode,
            )
        });
        let mut settings = cdtp();
        (settings.bridge, settings.mote) = (true, Some(MoteId(2)));
        let report = run(device.spawn(), &settings).await;
        assert!(report.passed(), "{mode}, loss {loss}: {report}");
        assert!(ids(&report, Verdict::Pass).len() > 35, "{report}");
    }
}

#[tokio::test(start_paused = true)]
async fn receivers_and_oximeters_are_recognised_and_pass() {
    for (device, last) in [
        (ward(|_| {}), "receiver.mote.removed"),
        (
            ward(|network| network.mode = Mode::Classic),
            "receiver.mote.removed",
        ),
        (Emulator::oximeter(), "ship.sent.limit"),
    ] {
        let report = run(device.spawn(), &Settings::default()).await;
        assert_clean(&report);
        assert!(ids(&report, Verdict::Pass).contains(&last), "{report}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_dead_or_unfit_device_is_an_error_and_never_a_pass() {
    let garbage = |_: &[u8]| {
        (
            Duration::ZERO,
            vec![0xFF, 0xEF, 0xF7, 0x6F, 0x7E, 0, 0, 0, 0x7E],
        )
    };
    for suites in [
        vec![],
        vec![Suite::Link],
        vec![Suite::Cdtp],
        vec![Suite::Receiver],
        vec![Suite::Ship],
    ] {
        let mut settings = Settings::default();
        settings.suites = suites;
        let (silent, _far) = duplex(1 << 16);
        assert!(matches!(
            check(silent, &settings, |_| {}).await,
            Err(Error::Dead { bytes: 0, .. })
        ));
        let noisy = relay(Emulator::oximeter().spawn(), untouched, garbage);
        assert!(matches!(
            check(noisy, &settings, |_| {}).await,
            Err(Error::Dead { bytes: 1.., .. })
        ));
        let (closed, _) = duplex(64);
        assert!(matches!(
            check(closed, &settings, |_| {}).await,
            Err(Error::Line(_))
        ));
    }
    let unfit = [
        (Emulator::build(Build::T2), Suite::Cdtp),
        (mote(|_| {}), Suite::Receiver),
        (ward(|_| {}), Suite::Cdtp),
        (Emulator::oximeter(), Suite::Link),
        (ward(|_| {}), Suite::Ship),
    ];
    for (device, suite) in unfit {
        let result = check(device.spawn(), &Settings::for_suite(suite), |_| {}).await;
        assert!(
            matches!(result, Err(Error::NotApplicable { .. })),
            "{suite}: {result:?}"
        );
    }
    let mut settings = Settings::default();
    (settings.only, settings.group) = (vec!["link.frame.too-long".into()], Some(Group(1)));
    assert!(matches!(
        check(mote(|_| {}).spawn(), &settings, |_| {}).await,
        Err(Error::NothingRan)
    ));
}

pub async fn run_forwarder(
    mut forwarder: Forwarder,
    settings: &Settings,
) -> motewire_conformance::Report {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::select! {
        report = check_forwarder(move || TcpStream::connect(address), settings, |_| {}) => report.unwrap(),
        Err(error) = forwarder.listen(listener) => panic!("{error}"),
    }
}

#[tokio::test]
async fn forwarders_of_both_generations_pass() {
    let mut settings = Settings::default();
    settings.only = vec!["forwarder".into(), "receiver.register".into()];
    let devices = [
        Emulator::build(Build::T2),
        Emulator::build(Build::T1Telos),
        Emulator::build(Build::T1Mica2),
        ward(|_| {}),
    ];
    let reports = futures_util::future::join_all(
        devices.map(|device| run_forwarder(Forwarder::new(device), &settings)),
    )
    .await;
    for report in &reports {
        assert_clean(report);
        assert!(
            ids(report, Verdict::Pass).contains(&"forwarder.packet.to-mote"),
            "{report}"
        );
    }
    assert!(ids(&reports[3], Verdict::Pass).contains(&"receiver.register.plain"));
}
