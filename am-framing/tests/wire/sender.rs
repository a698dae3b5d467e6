//! Acks and retries.

use am_framing::link::{Event, Retry, SendError, Sender};
use proptest::prelude::*;

use super::*;

#[test]
fn a_peer_that_never_acks_gets_bounded_retries() {
    let start = u64::from(u32::MAX) - 150;
    let mut sender = Sender::new(0xFF);
    assert_eq!(sender.start(start, Retry::new(3, 100)), Some(0xFF));
    assert_eq!(sender.start(start, Retry::default()), None);
    let mut events = Vec::new();
    while let Some(deadline) = sender.deadline() {
        assert_eq!(sender.handle_timeout(deadline - 1), None);
        events.push((deadline - start, sender.handle_timeout(deadline).unwrap()));
    }
    let (resend, failed) = (Event::Resend(0xFF), Event::Failed(SendError::Timeout));
    assert_eq!(events, [(100, resend), (200, resend), (300, failed)]);
    assert_eq!(sender.start(u64::MAX, Retry::default()), Some(0));
}

#[test]
fn a_late_ack_for_the_last_packet_is_neither_right_nor_wrong() {
    let wrong = SendError::WrongAck { sent: 0, got: 0xFF };
    for (acks, error) in [(1, SendError::Timeout), (2, wrong)] {
        let mut sender = Sender::new(0xFF);
        assert_eq!(sender.start(0, Retry::new(2, 10)), Some(0xFF));
        assert_eq!(sender.handle_timeout(10), Some(Event::Resend(0xFF)));
        assert_eq!(sender.handle_ack(0xFF), Some(2));
        assert_eq!(sender.start(20, Retry::new(1, 10)), Some(0));
        assert!((0..acks).all(|_| sender.handle_ack(0xFF).is_none()));
        assert_eq!(sender.handle_timeout(30), Some(Event::Failed(error)));
    }
}

#[test]
fn a_mote_that_acks_everything_with_zero_is_always_wrong() {
    let mut sender = Sender::new(1);
    for sent in 1..=255 {
        assert_eq!(sender.start(0, Retry::new(1, 10)), Some(sent));
        assert_eq!(sender.handle_ack(0), None);
        let wrong = SendError::WrongAck { sent, got: 0 };
        assert_eq!(sender.handle_timeout(10), Some(Event::Failed(wrong)));
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn an_exchange_succeeds_just_if_one_of_its_tries_is_answered(
        first: u8,
        exchanges in proptest::collection::vec((0..5u8, 1..7u8), 1..20),
    ) {
        let mut sender = Sender::new(first);
        for (tries, answered) in exchanges {
            let seq = sender.start(0, Retry::new(tries, 10)).unwrap();
            for _ in 1..answered {
                let _ = sender.deadline().and_then(|deadline| sender.handle_timeout(deadline));
            }
            prop_assert_eq!(sender.handle_ack(seq), (answered <= tries.max(1)).then_some(answered));
            prop_assert_eq!(sender.deadline(), None);
        }
    }
}

#[test]
fn only_a_frame_with_a_sequence_byte_is_owed_an_ack_of_its_own_generation() {
    let ack = |body| {
        Frame::parse(&hex(body))
            .unwrap()
            .ack()
            .map(|ack| outline(&encode(ack)).concat())
    };
    assert_eq!(ack("41 07 AA").as_deref(), Some("4007"));
    assert_eq!(ack("44 07 AA").as_deref(), Some("4307"));
    assert_eq!(
        ["42 07", "45 07", "40 07", "43 07"].map(ack),
        [const { None }; 4]
    );
}
