//! Random wards under random schedules of faults.

use cdtp::{Csw, Mode, MoteId, Rate, Sending};
use motewire_sim::{Action, Reduction, Settings, Station};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use tdma_mac::host::Command;

use crate::{at, run, secs, ward};

const MOTES: u16 = 4;
const STORM: f64 = 30.0;

fn action() -> impl Strategy<Value = Action> {
    let mote = || (1..=MOTES).prop_map(MoteId);
    let sending = select(vec![
        Sending::Raw,
        Sending::Summary,
        Sending::Threshold { level: 2100 },
        Sending::Lines { max_error: 3 },
    ]);
    let rate = select(vec!["50", "100", "204.8", "250"]).prop_map(|hz| hz.parse::<Rate>().unwrap());
    let command = prop_oneof![
        (mote(), rate).prop_map(|(mote, rate)| Command::SetRate(mote, Csw::ECG, rate)),
        (mote(), sending).prop_map(|(mote, sending)| Command::SetSending(mote, Csw::ECG, sending)),
        (mote(), 1..4u16)
            .prop_map(|(mote, bits)| Command::Select(mote, Csw::from_bits_retain(bits << 1))),
        (mote(), select(vec![Mode::Classic, Mode::Adaptive]))
            .prop_map(|(mote, mode)| Command::Register(mote, Csw::ECG | Csw::SPO2, mode)),
        mote().prop_map(Command::Deregister),
        (65..=200u16).prop_map(Command::SetSlot),
    ];
    prop_oneof![
        (mote(), 0.0..STORM).prop_map(|(mote, length)| Action::Outage(mote, secs(length))),
        (mote(), 1.0..4.0).prop_map(|(mote, length)| Action::Pause(mote, secs(length))),
        mote().prop_map(Action::Reboot),
        Just(Action::RestartCoordinator),
        command.prop_map(Action::Command),
    ]
}

fn settings() -> impl Strategy<Value = Settings> {
    let station = select(vec![
        Station::Receiver,
        Station::TosBase,
        Station::BaseStation,
    ]);
    let shape = (
        any::<u64>(),
        station,
        0.0..0.02,
        select(vec![28, 60, 116]),
        0.0..0.002,
    );
    let faults = (0.0..0.4, select(vec![0.0, 0.02, 0.5]), 0.0..0.3);
    (shape, faults).prop_map(
        |((seed, station, usb_delay, max_payload, handling), (loss, burst, duplicates))| {
            ward(MOTES, |settings| {
                (settings.seed, settings.station, settings.max_payload) =
                    (seed, station, max_payload);
                (settings.usb_delay, settings.handling) = (secs(usb_delay), secs(handling));
                (settings.loss, settings.burst, settings.duplicates) =
                    (loss, secs(burst), duplicates);
                settings.oximeters = true;
            })
        },
    )
}

fn config() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        max_shrink_iters: 300,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn whatever_happens_nothing_is_wrong_and_all_recovers(
        mut settings in settings(),
        classic_motes in 0..2u16,
        serial_damage in select(vec![0.0, 0.1]),
        script in prop::collection::vec((0.0..STORM, action()), 0..14),
    ) {
        (settings.classic_motes, settings.serial_damage) = (classic_motes, serial_damage);
        settings.reduction = Some(Reduction::Raw);
        settings.script = script.into_iter().map(|(time, action)| at(time, action)).collect();
        // A classic mote with the smallest payload needs the whole slot.
        settings.script.extend([at(STORM, Action::Calm), at(STORM, Action::Command(Command::SetSlot(200)))]);
        for mote in (1..=MOTES).map(MoteId) {
            let register = Command::Register(mote, Csw::ECG | Csw::SPO2, Mode::Adaptive);
            let restore = [register, Command::SetSending(mote, Csw::ECG, Sending::Raw), Command::SetRate(mote, Csw::ECG, Rate::hz::<100>())];
            settings.script.extend(restore.map(|command| at(STORM, Action::Command(command))));
        }
        settings.script.push(at(100.0, Action::StopSampling));
        let report = run(settings, 106.0);
        prop_assert_eq!((report.samples.pending, report.readings.pending), (0, 0));
        prop_assert!(report.motes.iter().all(|mote| mote.samples.delivered > 1000));
    }

    #[test]
    fn what_the_air_loses_is_never_lost_and_every_sample_has_its_time(
        mut settings in settings(),
        restarts in prop::collection::vec(0.0..STORM, 0..3),
    ) {
        // Room for anything that 30 s of losses can hold up.
        settings.buffer = 32_768;
        settings.reduction = Some(Reduction::Raw);
        settings.script = restarts.into_iter().map(|time| at(time, Action::RestartCoordinator)).collect();
        settings.script.extend([at(10.0, Action::Pause(MoteId::BROADCAST, secs(3.0))), at(STORM, Action::Calm), at(STORM, Action::StopSampling)]);
        let usb_delay = settings.usb_delay;
        let report = run(settings, 70.0);
        prop_assert_eq!((report.samples.delivered, report.readings.delivered), (report.samples.sampled, report.readings.sampled));
        prop_assert!(report.alarms_delivered == report.alarms_raised && report.alarms_raised >= MOTES.into());
        prop_assert!(report.time_error <= usb_delay + secs(0.05), "{:?}", report.time_error);
    }
}
