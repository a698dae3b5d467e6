use cdtp::*;
use proptest::prelude::*;
use tdma_mac::host::{GapCause, Item, Reassembler};

use crate::bench::*;

/// Frame `n` of a stream in which each holds ten samples, and whose numbers and indices soon wrap.
fn frame(boot: BootId, n: u32, oldest: Option<u32>) -> Vec<u8> {
    let mut writer = BlockWriter::new(
        Channel::ECG,
        SampleIndex(FIRST).plus(n * 10),
        Coding::Words,
        100,
    );
    (0..10).for_each(|_| writer.push(n as i16).unwrap());
    let seq = |n: u32| Seq((n + 250) as u8);
    let progress = oldest.map(|oldest| Progress {
        turn: Turn::new(0),
        numbered: true,
        seq: seq(n),
        oldest: seq(oldest),
        backlog: Backlog::NONE,
    });
    response(
        Response::Data(Report {
            mote: ID,
            boot,
            last: true,
            progress,
            records: Records::new(writer.finish()),
        }),
        Csw::ECG,
    )
}

const FIRST: u32 = u32::MAX - 34;

/// What comes out, with frames by their number and gaps in frames.
fn feed(reassembler: &mut Reassembler, at: u64, frame: &[u8]) -> Vec<String> {
    let mut items = Vec::new();
    reassembler.handle_report(ms(at), &report(frame), |item| items.extend(describe(item)));
    items
}

fn describe(item: Item<'_>) -> Option<String> {
    Some(match item {
        Item::Started(_) => return None,
        Item::Gap(gap) if gap.first == 0 => return None,
        Item::Samples(run) => {
            let n = run.samples().next().unwrap();
            assert_eq!(run.first, u64::from(FIRST) + n as u64 * 10);
            n.to_string()
        }
        Item::Gap(gap) if gap.cause == GapCause::Lost => format!("lost {}", gap.count / 10),
        Item::Record(Record::Alarm(alarm)) => format!("alarm {}", alarm.number),
        other => format!("{other:?}"),
    })
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn frames_in_any_order_and_repeated_come_out_once_and_in_order(order in Just(Vec::from_iter((0..31).chain(0..31))).prop_shuffle()) {
        let mut reassembler = Reassembler::new();
        let items: Vec<_> = order.iter().flat_map(|&n| feed(&mut reassembler, 0, &frame(BOOT, n, Some(0)))).collect();
        prop_assert_eq!(items, Vec::from_iter((0..31).map(|n| n.to_string())));
    }

    #[test]
    fn after_missing_any_number_of_frames_the_gap_is_exact(missed in 1..600u32, numbered in any::<bool>()) {
        let mut reassembler = Reassembler::new();
        feed(&mut reassembler, 0, &frame(BOOT, 0, numbered.then_some(0)));
        let n = missed + 1;
        let items = feed(&mut reassembler, 0, &frame(BOOT, n, numbered.then_some(n)));
        prop_assert_eq!(items, [format!("lost {missed}"), n.to_string()]);
    }
}

#[test]
fn a_missing_frame_is_awaited_until_the_mote_no_longer_holds_it() {
    let mut reassembler = Reassembler::new();
    let items = [(0, 0), (2, 0), (3, 1), (4, 2)]
        .map(|(n, oldest)| feed(&mut reassembler, 0, &frame(BOOT, n, Some(oldest))).join(","));
    assert_eq!(items, ["0", "", "", "lost 1,2,3,4"]);
}

#[test]
fn a_reboot_gives_up_on_missing_frames_and_shuts_out_the_old_life() {
    let mut reassembler = Reassembler::new();
    feed(&mut reassembler, 0, &frame(BOOT, 0, Some(0)));
    feed(&mut reassembler, 0, &frame(BOOT, 2, Some(0)));
    assert_eq!(
        feed(&mut reassembler, 0, &frame(BootId(9), 0, Some(0))),
        ["lost 1", "2", "Rebooted(BootId(9))", "0"]
    );
    assert_eq!(
        feed(&mut reassembler, 4000, &frame(BOOT, 1, Some(0))),
        [""; 0]
    );
}

#[test]
fn a_second_reboot_is_no_straggler_and_nor_is_an_old_number_much_later() {
    let mut reassembler = Reassembler::new();
    let rebooted = [(0, 1), (0, 2), (10, 3), (9000, 2)].map(|(at, boot)| {
        let items = feed(&mut reassembler, at, &frame(BootId(boot), 0, Some(0)));
        items.concat().starts_with("Rebooted")
    });
    assert_eq!(rebooted, [false, true, true, true]);
}

#[test]
fn a_clock_that_jumps_back_is_a_reboot_even_under_the_same_number() {
    let mut reassembler = Reassembler::new();
    let items = ["00 00 00 01", "00 00 ff 00", "00 01 00 00"].map(|time| {
        feed(
            &mut reassembler,
            0,
            &unhex(&format!("01 11 0700 3412 9006 {time} 0000 0200")),
        )
        .len()
    });
    assert_eq!(items, [0, 0, 1]);
}

#[test]
fn an_alarm_is_given_once_and_a_missing_one_is_counted() {
    let mut reassembler = Reassembler::new();
    let items = ["ffff", "ffff", "0000", "0300"].map(|number| {
        feed(
            &mut reassembler,
            0,
            &unhex(&format!("01 11 0700 3412 b107 00000000 {number} 01 0200")),
        )
        .join(",")
    });
    assert_eq!(
        items,
        ["alarm 65535", "", "alarm 0", "AlarmsMissed(2),alarm 3"]
    );
}

#[test]
fn what_is_missing_from_the_start_of_a_life_that_the_host_saw_begin_is_lost() {
    let mut reassembler = Reassembler::new();
    let missing = ["0100", "0200"].map(|boot| {
        let frame = unhex(&format!(
            "01 11 0700 {boot} 1106 05000000 0100 b107 00000000 0200 01 0200"
        ));
        let (mut cause, mut alarms) = (None, 0);
        reassembler.handle_report(ms(0), &report(&frame), |item| match item {
            Item::Gap(gap) => cause = Some(gap.cause),
            Item::AlarmsMissed(count) => alarms = count,
            _ => {}
        });
        (cause.unwrap(), alarms)
    });
    assert_eq!(missing, [(GapCause::BeforeStart, 0), (GapCause::Lost, 2)]);
}
