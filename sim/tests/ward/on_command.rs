//! Motes that send less than every sample.

use cdtp::{AlarmKind, Csw, Mode, MoteId, Sending};
use motewire_sim::{Action, Reduction};
use tdma_mac::host::{Command, Fidelity, MoteEvent};

use crate::{FirstMote, at, run, secs, ward, watch};

const FIRST: MoteId = MoteId(1);

fn alarms(seen: &FirstMote, kind: AlarmKind) -> usize {
    seen.0
        .iter()
        .filter(|(_, event)| matches!(event, MoteEvent::Alarm(alarm, _) if alarm.kind == kind))
        .count()
}

#[test]
fn a_thousand_motes_in_summary_mode_are_each_heard_every_ten_seconds() {
    let pauses = vec![at(20.0, Action::Pause(MoteId::BROADCAST, secs(3.0)))];
    for script in [Vec::new(), pauses] {
        let report = run(
            ward(1000, |settings| {
                (settings.reduction, settings.script) = (Some(Reduction::Summary), script)
            }),
            50.0,
        );
        assert!(
            report.longest_silence() <= secs(10.0),
            "{:?}",
            report.longest_silence()
        );
        assert!(report.summaries > 2000);
    }
}

#[test]
fn among_a_hundred_motes_a_skipped_beat_and_its_history_arrive_within_three_seconds() {
    let script = (1..=10)
        .map(|mote| {
            at(
                15.0 + 0.37 * f64::from(mote),
                Action::Pause(MoteId(mote), secs(2.5)),
            )
        })
        .collect();
    let mut seen = FirstMote::default();
    let report = watch(
        ward(100, |settings| {
            (settings.reduction, settings.script) = (Some(Reduction::Summary), script)
        }),
        60.0,
        &mut seen,
    );
    assert_eq!(
        (alarms(&seen, AlarmKind::SKIPPED_BEAT), report.samples.lost),
        (1, 0)
    );
    assert!(
        report.alarm_delay.unwrap() <= secs(3.0),
        "{:?}",
        report.alarm_delay
    );
    assert!(
        report.alarm_history.unwrap() >= secs(5.0 + 2.5),
        "{:?}",
        report.alarm_history
    );
    assert!(seen.samples(0.0..15.0).is_empty() && seen.samples(52.0..60.0).is_empty());
}

#[test]
fn the_host_switches_between_summaries_and_the_signal() {
    let set = |time, sending| {
        at(
            time,
            Action::Command(Command::SetSending(FIRST, Csw::ECG, sending)),
        )
    };
    let script = vec![set(10.0, Sending::Summary), set(150.0, Sending::Raw)];
    let mut seen = FirstMote::default();
    let report = watch(
        ward(1, |settings| {
            (settings.reduction, settings.script) = (Some(Reduction::Raw), script)
        }),
        160.0,
        &mut seen,
    );
    assert_eq!(
        [0.0..10.0, 13.0..150.0, 152.0..160.0].map(|time| seen.samples(time).is_empty()),
        [false, true, false]
    );
    assert!(report.samples.lost == 0 && report.samples.withheld > 25_000);
    let latest = || seen.0.iter().rev().map(|(_, event)| event);
    let heart = latest()
        .find_map(|event| {
            if let MoteEvent::Heart(heart) = event {
                Some(heart)
            } else {
                None
            }
        })
        .unwrap();
    assert!(
        matches!((heart.rate, heart.sdnn), (Some(500..1050), Some(150..600))),
        "{heart:?}"
    );
    let bands = latest()
        .find_map(|event| {
            if let MoteEvent::Bands(bands) = event {
                Some(bands)
            } else {
                None
            }
        })
        .unwrap();
    // Swaying by 20 to 40 ms is a power of 200 to 800 ms².
    assert!((15_000..90_000).contains(&bands.lf), "{bands:?}");
}

#[test]
fn an_alarm_outlives_an_outage_that_overflows_the_buffer() {
    let script = vec![
        at(10.0, Action::Outage(FIRST, secs(55.0))),
        at(12.0, Action::Pause(FIRST, secs(2.5))),
    ];
    let mut seen = FirstMote::default();
    let report = watch(
        ward(1, |settings| {
            (settings.reduction, settings.script) = (Some(Reduction::Raw), script)
        }),
        80.0,
        &mut seen,
    );
    assert!(report.samples.lost > 3000);
    assert_eq!(
        (
            alarms(&seen, AlarmKind::SKIPPED_BEAT),
            report.alarms_delivered
        ),
        (1, report.alarms_raised)
    );
}

#[test]
fn under_classic_polling_an_alarm_is_repeated_and_given_once() {
    let classic = Command::Register(FIRST, Csw::ECG, Mode::Classic);
    let script = vec![
        at(1.0, Action::Command(classic)),
        at(12.0, Action::Pause(FIRST, secs(2.5))),
    ];
    for seed in 1..=10 {
        let mut seen = FirstMote::default();
        let settings = ward(1, |settings| {
            (
                settings.reduction,
                settings.script,
                settings.loss,
                settings.seed,
            ) = (Some(Reduction::Raw), script.clone(), 0.3, seed)
        });
        watch(settings, 40.0, &mut seen);
        assert_eq!(alarms(&seen, AlarmKind::SKIPPED_BEAT), 1, "seed {seed}");
    }
}

#[test]
fn lossy_forms_are_marked_and_save_air_time() {
    let sending = |reduction| {
        let mut seen = FirstMote::default();
        let report = watch(
            ward(1, |settings| settings.reduction = Some(reduction)),
            30.0,
            &mut seen,
        );
        assert!(report.samples.lost == 0 && report.samples.delivered > 5500);
        let fidelities: Vec<_> = seen
            .samples(0.0..30.0)
            .iter()
            .map(|samples| samples.fidelity)
            .collect();
        (report.motes[0].sending_duty, fidelities)
    };
    let (raw, _) = sending(Reduction::Raw);
    let (means, marks) = sending(Reduction::Threshold(None));
    assert!(
        means < 0.75 * raw && marks.contains(&Fidelity::Mean) && marks.contains(&Fidelity::Exact)
    );
    let (lines, marks) = sending(Reduction::Lines(8));
    assert!(lines < 0.75 * raw && marks.iter().all(|&mark| mark == Fidelity::Within(8)));
}
