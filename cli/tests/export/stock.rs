//! The traffic of TinyOS's Oscilloscope applications.

use am_framing::Layout;
use am_framing::messages::{Oscilloscope, Oscope};
use motewire_captures::recording::{Direction, Packet};

use super::{Desk, packet, recording_of};

/// Ten readings that count up from `first`.
fn readings(first: u16) -> [u16; 10] {
    std::array::from_fn(|n| first.wrapping_add(n as u16))
}

pub fn oscope(group: u8, last_sample: u16) -> Packet {
    let message = Oscope {
        mote: 7,
        last_sample,
        channel: 3,
        readings: readings(last_sample.wrapping_sub(10)),
    };
    packet(
        Direction::Received,
        Layout::Avrmote,
        (0x7E, group, Oscope::AM_TYPE),
        &message.to_bytes(),
    )
}

pub fn oscilloscope(interval: u16, count: u16) -> Packet {
    let message = Oscilloscope {
        version: 0,
        interval,
        mote: 5,
        count,
        readings: readings(count.wrapping_mul(10)),
    };
    packet(
        Direction::Received,
        Layout::T2,
        (0xFFFF, 0x22, Oscilloscope::AM_TYPE),
        &message.to_bytes(),
    )
}

#[test]
fn oscope_counts_wrap_repeat_skip_and_start_again() {
    let desk = Desk::with(recording_of(
        [65_520, 65_530, 65_530, 14, 24, 4, 34].map(|last| oscope(1, last)),
    ));
    assert!(
        desk.run("export in --to csv --out .", 0)
            .err
            .contains("1 message left out for coming out of order")
    );
    let expected = (65_510..65_530)
        .chain(65_540..65_570)
        .map(|index| (index, index as i32 % 65_536));
    assert_eq!(desk.samples("mote-7-oscope-3.csv"), expected.collect());
    assert_eq!(
        desk.table("events.csv", "event index count"),
        ["gap 65530 10"]
    );

    let desk = Desk::with(recording_of(
        [50_000, 50_010, 10, 20].map(|last| oscope(1, last)),
    ));
    desk.run("export in --to csv --out .", 0);
    assert_eq!(
        desk.table("signals.csv", "file index count"),
        ["mote-7-oscope-3 49990 20", "mote-7-life-2-oscope-3 0 20"]
    );
}

#[test]
fn a_rate_that_is_not_stated_is_estimated_or_given_and_said_to_be() {
    let desk = Desk::with(recording_of([10, 20, 30].map(|last| oscope(1, last))));
    assert!(
        desk.run("export in --to wfdb --out .", 0)
            .err
            .contains("give --rate")
    );
    assert_eq!(
        desk.table("signals.csv", "rate_hz rate_source"),
        ["10 estimated"]
    );
    assert!(
        desk.text("mote-7-oscope-3.hea")
            .contains("# rate: estimated")
    );
    assert_eq!(desk.run("export in --to wfdb --out . --rate 8", 0).err, "");
    assert_eq!(
        desk.table("signals.csv", "rate_hz rate_source"),
        ["8 given"]
    );
}

#[test]
fn a_new_interval_or_a_long_gap_begins_a_new_part() {
    let messages = [(256, 0), (256, 2), (100, 3), (100, 30_000)];
    let desk = Desk::with(recording_of(
        messages.map(|(interval, count)| oscilloscope(interval, count)),
    ));
    desk.run("export in --to edf --out .", 0);
    assert_eq!(
        desk.table("signals.csv", "file index count rate_hz"),
        [
            "mote-5-oscilloscope 0 30 4",
            "mote-5-oscilloscope-part-2 30 10 10.24",
            "mote-5-oscilloscope-part-3 300000 10 10.24"
        ]
    );
}

#[test]
fn two_networks_are_not_mixed() {
    let desk = Desk::with(recording_of([oscope(1, 10), oscope(2, 500), oscope(1, 20)]));
    assert!(
        desk.run("export in --to csv --out .", 0)
            .err
            .contains("--group")
    );
    assert!(desk.samples("mote-7-oscope-3.csv").into_keys().eq(0..20));
    desk.run("export in --to csv --out . --group 0x02", 0);
    assert!(desk.samples("mote-7-oscope-3.csv").into_keys().eq(490..500));
}
