//! Every pattern of lost frames and every place for a reboot, over a short run of two motes.

use cdtp::{MoteId, Rate};
use motewire_sim::{Action, Signal, Trigger};

use crate::{at, run, secs, ward};

/// With no faults, these cover two rounds: both motes' first visits, and the acknowledgements.
const FRAMES: u64 = 10;

fn search(reboots: &[Action], from_frame: u64) {
    // Steps that cannot be compressed, so that a visit takes more than one frame.
    let noise = (0..1000u32).map(|n| {
        (n.wrapping_mul(0x9E37_79B9)
            .rotate_left(9)
            .wrapping_mul(0x85EB_CA6B)
            >> 20) as i16
    });
    let base = ward(2, |settings| {
        settings.rate = Rate::hz::<50>();
        settings.signals = Vec::from_iter(Signal::new(noise.collect(), settings.rate));
        (settings.max_payload, settings.period) = (50, secs(0.6));
    });
    let frames = from_frame..from_frame + FRAMES;
    let places = frames.clone().flat_map(|frame| {
        reboots
            .iter()
            .map(move |&reboot| (Trigger::Frame(frame), reboot))
    });
    for reboot in places.map(Some).chain([None]) {
        for pattern in 0..1u32 << FRAMES {
            let lost = frames
                .clone()
                .filter(|frame| pattern >> (frame - from_frame) & 1 == 1);
            let mut settings = base.clone();
            settings.script = lost
                .map(|frame| (Trigger::Frame(frame), Action::LoseFrame))
                .chain(reboot)
                .collect();
            settings.script.push(at(5.0, Action::StopSampling));
            let script = settings.script.clone();
            let report = run(settings, 7.0);
            assert!(report.frames > frames.end, "{script:?}");
            assert_eq!(report.samples.pending, 0, "{script:?}");
            // A receiver's serial queue dies with it, but the motes still hold those frames.
            assert_eq!(
                report.samples.lost, report.samples.lost_in_reboots,
                "{script:?}"
            );
            assert!(
                report.motes.iter().all(|mote| mote.samples.delivered > 100),
                "{script:?}"
            );
        }
    }
}

#[test]
fn no_losses_and_no_reboot_of_the_first_mote_break_a_rule() {
    search(&[Action::Reboot(MoteId(1))], 0);
}

#[test]
fn no_losses_and_no_reboot_of_the_second_mote_break_a_rule() {
    search(&[Action::Reboot(MoteId(2))], 0);
}

#[test]
fn no_losses_and_no_restart_of_the_coordinator_break_a_rule() {
    search(&[Action::RestartCoordinator], 0);
}

#[test]
fn no_losses_in_a_running_ward_break_a_rule() {
    search(&[], 14);
}
