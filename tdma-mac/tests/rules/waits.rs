//! How long a coordinator waits and grants, and what it says of its load.

use cdtp::*;
use tdma_mac::*;

use crate::air::Air;
use crate::bench::*;

/// From handing over a message to the end of its frame, in microseconds.
fn frame(len: usize) -> u32 {
    1640 + 32 * (19 + len as u32)
}

/// Mote 7 behind a bridge that delays each way by 20 ms.
fn bridged() -> Air {
    let mut settings = CoordinatorSettings::default();
    settings.latency = Micros::from_millis(20);
    let mut air = Air::new(Mode::Adaptive, &[]);
    air.coordinator = Coordinator::new(ms(0), settings);
    air.coordinator
        .register(ID, Csw::ECG, Mode::Adaptive)
        .unwrap();
    air
}

#[test]
fn an_unanswered_poll_is_repeated_as_soon_as_its_whole_grant_can_have_passed() {
    let mut air = bridged();
    let (grant, sent) = (32 * u32::from(air.next_poll().grant), air.now);
    assert!(grant >= frame(MAX_PAYLOAD) + 977, "any one frame must fit");
    air.next_poll();
    let needed = 2 * 20_000 + frame(9) + grant + 640;
    assert!((needed..needed + 2000).contains(&air.now.since(sent).0));
}

#[test]
fn a_command_leaves_time_for_two_responses() {
    let mut air = bridged();
    air.coordinator.select(ID, Csw::ECG).unwrap();
    let (command, sent) = (air.next(), air.now);
    assert_eq!(air.next(), command);
    assert!(air.now.since(sent).0 >= 2 * 20_000 + 3 * frame(3) + 640);
}

#[test]
fn classic_slots_fill_the_round_and_a_quiet_adaptive_mote_does_not() {
    let status = Air::new(Mode::Classic, &[1, 2, 3]).coordinator.status();
    assert_eq!((status.cycle_ms, status.load_percent), (600, 100));

    // Each visit takes 150 ms, or 300 ms for a while.
    let mut air = Air::new(Mode::Adaptive, &[7]);
    let mut visits = |count, millis| {
        for _ in 0..count {
            let poll = air.next_poll();
            air.now = air.now + Micros::from_millis(millis);
            air.answer(poll.turn, BOOT, (0, 0), true);
        }
        air.coordinator.status()
    };
    let status = visits(9, 150);
    assert_eq!(
        (status.cycle_ms, status.load_percent, status.overloaded),
        (1500, 10, false)
    );
    assert!((11..20).contains(&visits(2, 300).load_percent));
    assert!((19..=20).contains(&visits(20, 300).load_percent));
}
