//! A small simulated ward under any schedule of faults and commands: no collision, no wrong,
//! repeated or silently missing sample, and progress once the faults stop.

#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use arbitrary::Arbitrary;
use cdtp::{Csw, Mode, MoteId, Rate, Sending};
use libfuzzer_sys::fuzz_target;
use motewire_sim::{Action, Reduction, Settings, Signal, Simulation, Station, Trigger};
use tdma_mac::host::Command;

const RATE: Rate = Rate::hz::<100>();
static ECG: LazyLock<Signal> = LazyLock::new(|| Signal::synthetic_ecg(1, RATE));

#[derive(Debug, Arbitrary)]
enum Fault {
    LoseFrame,
    Outage(u8),
    Pause,
    Reboot,
    Restart,
    Register(bool),
    Deregister,
    Select(u8),
    SetRate(u8),
    SetSending(u8),
    SetSlot(u8),
}

#[derive(Debug, Arbitrary)]
struct Case {
    seed: u8,
    shape: u8,
    payload: u8,
    loss: u8,
    faults: Vec<(u16, bool, Fault)>,
}

fn action(mote: MoteId, fault: &Fault) -> Action {
    let forms = [
        Sending::Raw,
        Sending::Summary,
        Sending::Threshold { level: 2100 },
        Sending::Lines { max_error: 5 },
    ];
    Action::Command(match *fault {
        Fault::LoseFrame => return Action::LoseFrame,
        Fault::Outage(length) => {
            return Action::Outage(mote, Duration::from_millis(30) * length.into());
        }
        Fault::Pause => return Action::Pause(mote, Duration::from_secs(3)),
        Fault::Reboot => return Action::Reboot(mote),
        Fault::Restart => return Action::RestartCoordinator,
        Fault::Register(classic) => Command::Register(
            mote,
            Csw::ECG,
            if classic {
                Mode::Classic
            } else {
                Mode::Adaptive
            },
        ),
        Fault::Deregister => Command::Deregister(mote),
        Fault::Select(bits) => Command::Select(mote, Csw::from_bits_retain(bits.into())),
        Fault::SetRate(hz) => {
            Command::SetRate(mote, Csw::ECG, Rate::new(hz.into(), 1).unwrap_or(RATE))
        }
        Fault::SetSending(form) => {
            Command::SetSending(mote, Csw::ECG, forms[usize::from(form % 4)])
        }
        Fault::SetSlot(millis) => Command::SetSlot(millis.into()),
    })
}

fuzz_target!(|case: Case| {
    let flag = |bit: u8| case.shape >> bit & 1 == 1;
    let mut settings = Settings::default();
    (settings.motes, settings.rate, settings.seed) = (2, RATE, case.seed.into());
    (settings.signals, settings.buffer) = (vec![ECG.clone()], 1024);
    settings.max_payload = 28 + case.payload % 89;
    settings.loss = f64::from(case.loss % 50) / 100.0;
    settings.classic_motes = flag(0).into();
    settings.reduction = flag(1).then_some(Reduction::Raw);
    settings.oximeters = flag(2);
    settings.duplicates = if flag(3) { 0.3 } else { 0.0 };
    settings.serial_damage = if flag(4) { 0.1 } else { 0.0 };
    if flag(5) {
        (settings.station, settings.usb_delay) = (Station::BaseStation, Duration::from_millis(20));
    }

    let at = |millis: u64, action| (Trigger::At(Duration::from_millis(millis)), action);
    let faults = case.faults.iter().take(24);
    settings.script = faults
        .map(|(time, second, fault)| {
            at(
                u64::from(*time) / 8,
                action(MoteId(1 + u16::from(*second)), fault),
            )
        })
        .collect();
    settings.script.extend(
        [Action::Calm, Action::Command(Command::SetSlot(200))].map(|action| at(8200, action)),
    );
    for mote in [MoteId(1), MoteId(2)] {
        let register = Command::Register(mote, Csw::ECG, Mode::Adaptive);
        let raw = Command::SetSending(mote, Csw::ECG, Sending::Raw);
        settings.script.extend(
            [register, raw, Command::SetRate(mote, Csw::ECG, RATE)]
                .map(|command| at(8200, Action::Command(command))),
        );
    }
    settings.script.push(at(30_000, Action::StopSampling));

    let mut simulation = Simulation::new(&settings).unwrap();
    simulation.run_until(Duration::from_secs(35), &mut ());
    let report = simulation.report();
    let counts = report.samples;
    assert_eq!(
        (
            report.collisions,
            counts.wrong,
            report.readings.wrong,
            counts.pending
        ),
        (0, 0, 0, 0)
    );
    assert_eq!(
        counts.sampled,
        counts.delivered + counts.lost + counts.withheld
    );
    assert!(report.motes.iter().all(|mote| mote.samples.delivered > 100));
});
