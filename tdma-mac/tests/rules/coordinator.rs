use cdtp::*;
use tdma_mac::*;

use crate::air::Air;
use crate::bench::*;

#[test]
fn classic_motes_are_polled_in_turn_while_the_list_changes() {
    let mut air = Air::new(Mode::Classic, &[1, 2, 3]);
    assert!(
        air.next_get(true).1 >= 200,
        "an earlier life's slot may be running"
    );
    let (_, start) = [(); 3].map(|()| air.next_get(true))[2];
    assert_eq!(
        [(); 3].map(|()| air.next_get(true)),
        [(2, start + 200), (3, start + 400), (1, start + 600)]
    );

    air.coordinator.deregister(MoteId(1)).unwrap();
    assert_eq!(
        air.next_get(true),
        (2, start + 800),
        "the slot under way is kept clear"
    );
    air.coordinator
        .register(MoteId(4), Csw::ECG, Mode::Classic)
        .unwrap();
    assert_eq!([(); 4].map(|()| air.next_get(true).0), [3, 4, 2, 3]);
    air.coordinator.deregister(MoteId(2)).unwrap();
    assert_eq!([(); 2].map(|()| air.next_get(true).0), [4, 3]);
}

#[test]
fn a_slot_is_shortened_only_once_the_mote_has_confirmed_it() {
    let mut air = Air::new(Mode::Classic, &[1]);
    air.next_get(true);
    air.coordinator.set_slot(65).unwrap();
    let times = [false, false, true, true].map(|obliging| air.next_get(obliging).1);
    assert!(times[1] - times[0] >= 200 && times[2] - times[1] >= 200);
    assert_eq!(times[3] - times[2], 65);
}

#[test]
fn only_the_last_frame_of_this_turn_ends_a_grant_early() {
    let mut air = Air::new(Mode::Adaptive, &[7, 8]);
    let poll = air.next_poll();
    air.answer(poll.turn.next(), BOOT, (0, 0), true);
    air.answer(poll.turn, BOOT, (0, 0), false);
    assert_eq!(
        air.coordinator
            .poll_transmit(air.now + Micros(32 * u32::from(poll.grant))),
        None
    );
    air.answer(poll.turn, BOOT, (0, 1), true);
    assert_eq!(
        air.coordinator
            .poll_transmit(air.now)
            .map(|next| next.dest()),
        Some(MoteId(8))
    );
}

#[test]
fn polls_acknowledge_what_arrived_in_the_present_life_and_keep_their_promise() {
    let mut air = Air::new(Mode::Adaptive, &[7]);
    let first = air.next_poll();
    assert_eq!(first.ack, None);
    air.answer(first.turn, BOOT, (255, 255), false);
    air.answer(first.turn, BOOT, (255, 1), true);
    air.answer(Turn::new(0), BootId(9), (255, 0), false);

    let second = air.next_poll();
    let promised = air.now + Micros::from_millis(second.quiet_ms);
    assert_eq!(
        second.ack,
        Some(Ack {
            boot: BOOT,
            next: Seq(0),
            arrived: 0b10
        })
    );
    assert!(second.linger_ms > 0 && second.quiet_ms > 1400 && second.turn == first.turn.next());
    air.answer(second.turn, BOOT, (0, 2), true);
    let repair = air.next_poll();
    assert!(air.now < promised);
    assert_eq!(
        repair.ack,
        Some(Ack {
            boot: BOOT,
            next: Seq(0),
            arrived: 0b110
        })
    );
    air.answer(repair.turn, BOOT, (0, 0), true);

    let third = air.next_poll();
    assert!(air.now > promised);
    assert_eq!(
        third.ack,
        Some(Ack {
            boot: BOOT,
            next: Seq(3),
            arrived: 0
        })
    );
    air.answer(third.turn, BootId(9), (0, 0), true);
    assert_eq!(
        air.next_poll().ack,
        Some(Ack {
            boot: BootId(9),
            next: Seq(1),
            arrived: 0
        })
    );
}

#[test]
fn a_setting_is_repeated_until_answered_and_again_after_a_reboot() {
    let mut air = Air::new(Mode::Adaptive, &[7]);
    air.coordinator
        .set_rate(ID, Csw::ECG, Rate::hz::<250>())
        .unwrap();
    let order = request(Request::SetRate(Rate::hz::<250>()), Csw::ECG);
    assert_eq!(air.next().payload(), order);
    air.hear(&unhex("0c 02 00"));
    assert_eq!(air.next().payload(), order);
    air.hear(&unhex("10 02 00"));
    let poll = air.next_poll();
    air.answer(poll.turn, BOOT, (0, 0), true);
    assert_eq!(
        air.next().payload(),
        order,
        "it may have rebooted before its first report"
    );
    air.hear(&unhex("10 02 00"));
    for boot in [BOOT, BOOT, BootId(9)] {
        let poll = air.next_poll();
        air.answer(poll.turn, boot, (0, 0), true);
    }
    assert_eq!(air.next().payload(), order);
    let answered = Notice::Answered {
        mote: ID,
        request: Id::REQUEST_CHG_SPRATE,
        asked: Csw::ECG,
        granted: Csw::ECG,
    };
    assert_eq!(
        air.notices,
        [
            answered,
            Notice::Heard {
                mote: ID,
                mode: Mode::Adaptive
            },
            answered
        ]
    );
}

#[test]
fn a_silent_mote_is_reported_once_and_tried_less_often() {
    let mut air = Air::new(Mode::Adaptive, &[7]);
    while air.now < ms(60_000) {
        let _ = air.next();
    }
    assert_eq!(air.notices, [Notice::Silent { mote: ID }]);
    let before = air.now;
    let poll = air.next_poll();
    assert!((4000..10_000).contains(&(air.now.since(before).0 / 1000)));
    air.answer(poll.turn, BOOT, (0, 0), true);
    let _ = air.next();
    assert_eq!(
        air.notices[1..],
        [Notice::Heard {
            mote: ID,
            mode: Mode::Adaptive
        }]
    );
}

#[test]
fn a_mote_that_refuses_the_adaptive_poll_is_polled_classically() {
    let mut air = Air::new(Mode::Adaptive, &[7]);
    air.next_poll();
    air.hear(&unhex("00 00 00"));
    assert_eq!(air.next_get(true).0, 7);
    assert_eq!(
        air.notices[0],
        Notice::Heard {
            mote: ID,
            mode: Mode::Classic
        }
    );
}

#[test]
fn a_mote_with_other_channels_selected_is_told_once() {
    let mut air = Air::new(Mode::Classic, &[7]);
    air.coordinator
        .register(MoteId(7), Csw::ECG | Csw::SPO2, Mode::Classic)
        .unwrap();
    let mut selections = 0;
    for _ in 0..10 {
        let answer = match air.next().payload() {
            [0x0E, 0x06, 0] => {
                selections += 1;
                "0c 02 00"
            }
            [0x0A, 0x06, 0] => "00 02 00",
            _ => "14 ff 7f",
        };
        air.hear(&unhex(answer));
    }
    assert_eq!(selections, 1);
}

#[test]
fn acknowledgements_wait_a_few_visits_for_the_clock() {
    let mut air = Air::new(Mode::Adaptive, &[7]);
    let acknowledged = [(); 5].map(|()| {
        let poll = air.next_poll();
        air.hear(&[
            0x01,
            0x21 | poll.turn.get() << 1,
            7,
            0,
            0x34,
            0x12,
            0,
            0,
            2,
            0,
        ]);
        poll.ack.is_some()
    });
    assert_eq!(acknowledged, [false, false, false, false, true]);
}

#[test]
fn a_frame_that_answers_an_earlier_poll_is_acknowledged_and_a_forgotten_one_is_not_awaited() {
    let mut air = Air::new(Mode::Adaptive, &[7]);
    let first = air.next_poll();
    air.answer(first.turn, BOOT, (0, 0), true);
    air.answer(first.turn.next(), BOOT, (0, 1), true);
    let second = air.next_poll();
    assert_eq!(second.ack.unwrap().next, Seq(2));
    air.answer(second.turn, BOOT, (9, 9), true);
    assert_eq!(air.next_poll().ack.unwrap().next, Seq(10));
}

#[test]
fn another_motes_nothing_to_send_is_no_refusal() {
    let mut air = Air::new(Mode::Adaptive, &[7]);
    let first = air.next_poll();
    air.hear(&unhex("00 02 00"));
    assert_eq!(air.next_poll().turn, first.turn.next());
}

#[test]
fn the_round_goes_on_from_a_mote_that_is_removed_in_its_own_slot() {
    let mut air = Air::new(Mode::Classic, &[1, 2, 3]);
    assert_eq!([(); 2].map(|()| air.next_get(true).0), [1, 2]);
    air.coordinator.deregister(MoteId(2)).unwrap();
    assert_eq!([(); 2].map(|()| air.next_get(true).0), [3, 1]);
}
