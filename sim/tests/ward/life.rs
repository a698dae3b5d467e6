//! Wards of synthetic ECGs, one kind of event at a time.

use cdtp::{Channel, Csw, Mode, MoteId, Oximetry, Rate, Refusal};
use motewire_sim::{Action, Observer, Simulation, Station, Trigger};
use tdma_mac::host::{Command, Event, MoteEvent};

use crate::{FirstMote, at, run, secs, ward, watch};

const FIRST: MoteId = MoteId(1);

#[test]
fn a_seed_repeats_a_run_however_it_is_cut() {
    let settings = |seed| {
        ward(5, |settings| {
            (settings.seed, settings.loss, settings.duplicates) = (seed, 0.2, 0.1)
        })
    };
    let mut stepped = Simulation::new(&settings(1)).unwrap();
    (1..=200).for_each(|step| stepped.run_until(secs(f64::from(step) / 10.0), &mut ()));
    assert_eq!(stepped.report(), run(settings(1), 20.0));
    assert_ne!(stepped.report().frames, run(settings(2), 20.0).frames);
}

#[test]
fn the_channel_reports_a_collision_when_two_nodes_send_at_once() {
    // A host that claims no delay behind a slow bridge talks over its motes.
    let mut network =
        motewire_sim::Network::new(&ward(1, |settings| settings.station = Station::TosBase))
            .unwrap();
    struct Unheard(u32);
    impl Observer for Unheard {
        fn frame(&mut self, frame: &motewire_sim::AirFrame<'_>) {
            self.0 += u32::from(!frame.heard);
        }
    }
    let mut poll = [0; 40];
    let len = am_framing::stuffing::encode(
        &[0x42, 3, 0, 0, 0, 0, 0, 1, 0, 0xCD, 0x7D, 0x0A, 2, 0],
        &mut poll,
    )
    .unwrap();
    let mut unheard = Unheard(0);
    for (time, expected) in [(1.0, 0), (1.006, 0), (1.2, 2)] {
        while network.run_until(secs(time), &mut unheard).is_some() {}
        assert_eq!(unheard.0, expected);
        network.handle_input(&poll[..len]);
    }
}

#[test]
fn classic_losses_show_as_exact_gaps() {
    let script = vec![at(50.0, Action::Calm), at(55.0, Action::StopSampling)];
    let report = run(
        ward(10, |settings| {
            (settings.mode, settings.loss, settings.script) = (Mode::Classic, 0.1, script)
        }),
        60.0,
    );
    assert!(
        (5000..15_000).contains(&report.samples.lost),
        "{}",
        report.samples.lost
    );
    assert_eq!((report.samples.pending, report.radio_duty()), (0, 1.0));
}

#[test]
fn a_shorter_slot_shortens_the_classic_delay() {
    let report = run(
        ward(10, |settings| {
            (settings.mode, settings.slot_ms) = (Mode::Classic, 65)
        }),
        60.0,
    );
    assert!(
        report.latency_p99 < secs(0.9) && report.samples.lost == 0,
        "{report:?}"
    );
}

#[test]
fn one_coordinator_serves_both_kinds_of_mote() {
    let report = run(ward(40, |settings| settings.classic_motes = 3), 60.0);
    assert!(
        report.samples.lost == 0 && report.latency_p99 < secs(2.0),
        "{:?}",
        report.latency_p99
    );
    for mote in report.motes {
        assert_eq!(
            mote.radio_duty < 0.1,
            mote.mode == Mode::Adaptive,
            "{mote:?}"
        );
    }
}

#[test]
fn both_homes_and_the_smallest_payload_lose_nothing() {
    for (station, usb_delay) in [
        (Station::Receiver, 0.0),
        (Station::TosBase, 0.02),
        (Station::BaseStation, 0.02),
    ] {
        for max_payload in [28, 116] {
            let settings = ward(10, |settings| {
                (settings.station, settings.usb_delay) = (station, secs(usb_delay));
                (settings.max_payload, settings.loss) = (max_payload, 0.05);
            });
            let report = run(settings, 60.0);
            assert_eq!(
                (report.samples.lost, report.untimed),
                (0, 0),
                "{station:?} {max_payload}"
            );
            assert!(
                report.latency_p99 < secs(3.0),
                "{station:?} {max_payload} {:?}",
                report.latency_p99
            );
        }
    }
}

#[test]
fn times_stay_within_a_sample_through_an_hour_of_drift() {
    let report = run(
        ward(3, |settings| settings.rate = "204.8".parse().unwrap()),
        3600.0,
    );
    assert!(
        report.untimed == 0 && report.time_error < secs(1.0 / 204.8),
        "{:?}",
        report.time_error
    );
}

#[test]
fn settings_are_applied_again_after_a_reboot_and_a_restart() {
    let rate = Rate::hz::<250>();
    let script = vec![
        at(
            2.0,
            Action::Command(Command::SetRate(FIRST, Csw::ECG, rate)),
        ),
        at(10.0, Action::RestartCoordinator),
        at(20.0, Action::Reboot(FIRST)),
    ];
    let mut seen = FirstMote::default();
    let report = watch(
        ward(3, |settings| settings.script = script),
        30.0,
        &mut seen,
    );
    assert_eq!(report.samples.lost, report.samples.lost_in_reboots);
    assert_eq!(
        seen.0
            .iter()
            .filter(|(_, event)| matches!(event, MoteEvent::Rebooted(_)))
            .count(),
        1
    );
    for time in [6.0..20.0, 26.0..30.0] {
        let samples = seen.samples(time);
        assert!(!samples.is_empty() && samples.iter().all(|samples| samples.rate == Some(rate)));
    }
}

#[test]
fn a_mote_that_leaves_is_reported_and_found_again() {
    let mut seen = FirstMote::default();
    let report = watch(
        ward(3, |settings| {
            settings.script = vec![at(10.0, Action::Outage(FIRST, secs(3000.0)))]
        }),
        3050.0,
        &mut seen,
    );
    let link: Vec<_> = seen
        .0
        .iter()
        .filter(|(_, event)| matches!(event, MoteEvent::Heard(_) | MoteEvent::Silent))
        .map(|(time, _)| *time)
        .collect();
    assert!(
        matches!(link[..], [0.0..1.0, 10.0..16.0, 3010.0..3040.0]),
        "{link:?}"
    );
    assert_eq!(
        (report.motes[0].gaps, report.samples.lost),
        (1, report.motes[0].samples.lost)
    );
    assert!(
        report.motes[0].radio_duty < 0.55,
        "it rests while it searches"
    );
}

#[test]
fn oximeter_readings_reach_the_host_until_they_are_deselected() {
    let script = vec![at(300.0, Action::Command(Command::Select(FIRST, Csw::ECG)))];
    let mut seen = FirstMote::default();
    let report = watch(
        ward(1, |settings| {
            (settings.oximeters, settings.script) = (true, script)
        }),
        320.0,
        &mut seen,
    );
    assert_eq!((report.readings.lost, report.readings.pending), (0, 0));
    assert!((300..304).contains(&report.readings.delivered));
    let spo2 = seen
        .samples(0.0..320.0)
        .into_iter()
        .filter(|samples| samples.channel == Channel::SPO2);
    let readings: Vec<_> = spo2
        .flat_map(|samples| &samples.values)
        .map(|&sample| Oximetry::from_sample(sample))
        .collect();
    assert_eq!(
        [Oximetry::Detached, Oximetry::Disconnected]
            .map(|fault| readings.iter().filter(|&&one| one == fault).count()),
        [6, 4]
    );
}

#[test]
fn under_overload_motes_share_fairly_and_a_newcomer_is_refused() {
    #[derive(Default)]
    struct Refusals(Vec<Refusal>);
    impl Observer for Refusals {
        fn event(&mut self, _: std::time::Duration, event: &Event) {
            self.0.extend(if let Event::Done(_, Err(reason)) = event {
                Some(*reason)
            } else {
                None
            });
        }
    }
    let mut script = vec![at(
        60.0,
        Action::Command(Command::Register(MoteId(999), Csw::ECG, Mode::Adaptive)),
    )];
    script.push(at(
        0.0,
        Action::Command(Command::SetRate(FIRST, Csw::ECG, Rate::hz::<20>())),
    ));
    let mut refusals = Refusals::default();
    let report = watch(
        ward(60, |settings| {
            (settings.rate, settings.script) = (Rate::hz::<1000>(), script)
        }),
        90.0,
        &mut refusals,
    );
    assert!(report.overloaded && report.longest_silence() < secs(5.0));
    assert_eq!(refusals.0, [Refusal::Overloaded]);
    assert_eq!(
        report.motes[0].samples.lost, 0,
        "a mote that needs little gets it all"
    );
    let air = report.motes[1..].iter().map(|mote| mote.sending_duty);
    let (least, most) = (air.clone().fold(1.0, f64::min), air.fold(0.0, f64::max));
    assert!(most < 1.25 * least, "{least} to {most}");
}

#[test]
fn samples_held_at_the_host_through_many_reboots_are_still_checked_rightly() {
    for lost in 0..6 {
        let reboots = (0..300).map(|_| at(0.5, Action::Reboot(FIRST)));
        let script = reboots
            .chain([(Trigger::Frame(lost), Action::LoseFrame)])
            .collect();
        let report = run(
            ward(1, |settings| {
                (settings.script, settings.max_payload) = (script, 28)
            }),
            10.0,
        );
        assert!(report.samples.delivered > 1000 && report.motes[0].reboots == 300);
    }
}
