use cdtp::*;
use tdma_mac::*;

use crate::bench::*;

fn coordinator<const N: usize>() -> Coordinator<N> {
    Coordinator::new(ms(0), CoordinatorSettings::default())
}

#[test]
fn each_request_of_a_host_gets_the_response_that_the_specification_gives() {
    let mut coordinator = coordinator::<2>();
    for (dest, request, response) in [
        (0xFFFF, "03 15 ff 7f", "05 15 00 00"),
        (0xFFFF, "02 02 00", "04 00 00"),
        (1, "02 00 80", "04 00 00"),
        (1, "0a 02 00", "00 00 00"),
        (1, "0b 10 fa 00 01 00 02 00", "10 00 00"),
        (1, "02 06 80", "04 06 00"),
        (1, "0a 02 00", "00 06 00"),
        (
            0,
            "03 15 0200 0200 01 0300 0200 00 ffff 0200 00 0000",
            "05 15 0200 0200 00 0300 0000 02 ffff 0000 05 0200",
        ),
        (
            0,
            "0f 14 0200 0400 0900 0400 0000",
            "0d 15 0200 0400 00 0900 0000 04 0400",
        ),
        (1, "0e 04 00", "0c 04 00"),
        (0xFFFF, "0b 10 fa 00 01 00 02 00", "10 02 00"),
        (2, "1f 10 01 00 00 02 00", "1c 02 00"),
        (9, "1b 10 64 00 00 00", "14 ff 7f"),
        (9, "1b 10 40 00 00 00", "14 00 00"),
        (1, "17 12 f4 01 00 dc 05 02 00", "00 00 00"),
        (1, "03 15 01 02 00", "04 00 00"),
        (
            0,
            "07 12 0200 0200 0000",
            "09 15 0200 0600 00 0200 0000 04 0600",
        ),
        (0xFFFF, "06 00 00", "08 06 00"),
        (1, "06 00 00", "08 00 00"),
    ] {
        let answer = coordinator
            .handle_host(MoteId(dest), &unhex(request), &mut [0; 28])
            .map(<[u8]>::to_vec);
        assert_eq!(answer, Some(unhex(response)), "{request}");
    }
    assert_eq!(
        coordinator.handle_host(ID, &unhex("04 02 00"), &mut [0; 28]),
        None
    );
}

#[test]
fn entries_that_cannot_be_reported_on_are_not_carried_out() {
    let mut coordinator = coordinator::<10>();
    let list: Vec<_> = (1..=6)
        .map(|id| Registration {
            mote: MoteId(id),
            channels: Csw::ECG,
            mode: Mode::Classic,
        })
        .collect();
    let request = request(Request::RegisterMotes(List::new(&list)), Csw::ECG);
    assert_eq!(
        coordinator
            .handle_host(ID, &request, &mut [0; 28])
            .map(<[u8]>::len),
        Some(24)
    );
    assert_eq!(coordinator.status().motes, 4);
}

#[test]
fn a_seventh_different_setting_is_refused_but_a_changed_one_is_not() {
    let mut coordinator = coordinator::<1>();
    coordinator.register(ID, Csw::ECG, Mode::Adaptive).unwrap();
    let mut set = |bit: u16, hz| {
        coordinator
            .set_rate(
                ID,
                Csw::from_bits_retain(1 << bit),
                Rate::new(hz, 1).unwrap(),
            )
            .err()
    };
    assert_eq!([1, 2, 3, 4, 5, 6].map(|bit| set(bit, bit)), [None; 6]);
    assert_eq!(
        [set(7, 7), set(7, 6), set(1, 100)],
        [Some(Refusal::Full), None, None]
    );
}

#[test]
fn reports_of_motes_that_are_not_registered_are_not_passed_on() {
    let mut coordinator = coordinator::<1>();
    let report = unhex("01 11 07 00 34 12 02 00");
    assert!(!coordinator.handle_frame(ms(0), &report));
    coordinator.register(ID, Csw::ECG, Mode::Classic).unwrap();
    assert!(coordinator.handle_frame(ms(0), &report));
}

#[test]
fn a_response_is_no_longer_than_a_message_may_be_however_much_room_there_is() {
    let motes = Vec::from_iter((1..=40).map(MoteId));
    let asked = request(Request::DeregisterMotes(List::new(&motes)), Csw::ECG);
    let out = &mut [0; 255];
    let answer = coordinator::<1>().handle_host(ID, &asked, out).unwrap();
    assert!((MAX_PAYLOAD - 4..=MAX_PAYLOAD).contains(&answer.len()));
}
