//! Faults that users of the stock tools have met, each ruled out.

use am_framing::Generation::{T1, T2};
use am_framing::stuffing::Error;
use am_framing::{Address, Detection, Detector, Group, Layout, Layouts, Packet, link};

use super::*;

const GOOD: &str = "7E 43 01 BE 48 7E";

#[test]
fn a_tmote_packet_is_telos_and_not_avrmote() {
    let packet = [hex("1A 01 08 00 FF FF FF FF 0A 7D"), vec![3; 26]].concat();
    assert_eq!(
        Detector::new().observe(Some(T1), &packet),
        Detection::Found(Layout::Telos)
    );
    assert!(Packet::parse(Layout::Avrmote, &packet).is_err());
    assert_eq!(Layouts::fitting(None, &packet).to_string(), "telos");
}

#[test]
fn flow_control_bytes_are_data_and_their_loss_is_seen() {
    let whole = "7E 45 00 FF FF 00 00 02 00 89 00 11 F1 36 7E";
    assert_eq!(outline(&hex(whole)), ["4500ffff00000200890011"]);
    assert_eq!(outline(&hex(&whole.replace("11", ""))), ["bad_crc"]);
}

#[test]
fn the_example_of_tep_113_and_a_made_up_crc_are_refused() {
    for (wire, read, computed) in [
        (
            "7E 40 09 00 BE EF 05 7D 5D 06 01 02 03 04 05 7E",
            0x0504,
            0xEFC8,
        ),
        (
            "7E 42 FF FF 00 81 10 0F 0F 0F 0F 0F 0F A1 21 7E",
            0x21A1,
            0x3B78,
        ),
    ] {
        let dropped = decode(&hex(wire)).remove(0).unwrap_err();
        assert_eq!(dropped.error, Error::BadCrc { read, computed });
    }
}

#[test]
fn crc_bytes_are_escaped() {
    let packet = &hex("00 FF FF 00 00 02 00 89 00 7F");
    let wire = encode(Frame::Data {
        generation: T2,
        seq: Some(1),
        packet,
    });
    assert!(wire.ends_with(&hex("9F 7D 5E 7E")));
}

#[test]
fn a_shared_flag_is_taken_and_never_sent() {
    assert_eq!(
        outline(&hex("7E 43 01 BE 48 7E 40 01 ED 1D 7E")),
        ["4301", "4001"]
    );
    let two = [T2, T1].map(|generation| encode(Frame::Ack { generation, seq: 1 }));
    assert_eq!(two.concat(), hex("7E 43 01 BE 48 7E 7E 40 01 ED 1D 7E"));
}

#[test]
fn endless_garbage_is_one_drop_and_the_next_frame_is_taken() {
    for (start, error) in [("", Error::Noise), ("7E", Error::TooLong)] {
        let items = decode(&[hex(start), hex("FF EF F7 6F").repeat(20_000), hex(GOOD)].concat());
        let [Err(dropped), Ok(_)] = items[..] else {
            panic!("{items:?}")
        };
        assert_eq!(
            (dropped.offset, dropped.len, dropped.error),
            (0, 80_000, error)
        );
    }
}

#[test]
fn the_tail_of_an_oversized_frame_is_not_a_frame() {
    for filler in 250..260 {
        let wire = [hex("7E"), vec![1; filler], hex("43 01 BE 48 7E")].concat();
        assert!(matches!(decode(&wire)[..], [Err(_)]));
    }
}

#[test]
fn a_damaged_flag_costs_one_frame() {
    let stream = format!("FE 40 01 ED 1D 7E {GOOD}");
    assert_eq!(outline(&hex(&stream)), ["noise", "4301"]);
    assert_eq!(
        outline(&hex(&format!("{GOOD} {stream}"))),
        ["4301", "bad_crc", "4301"]
    );
}

#[test]
fn an_ack_with_the_wrong_sequence_byte_is_not_a_timeout() {
    let mut sender = link::Sender::new(0x14);
    assert_eq!(sender.start(0, link::Retry::new(1, 10)), Some(0x14));
    let (_, body) = decode(&hex("7E 40 00 CC 0D 7E")).remove(0).unwrap();
    let Ok(Frame::Ack { seq, .. }) = Frame::parse(&body) else {
        panic!("{body:?}")
    };
    assert_eq!(sender.handle_ack(seq), None);
    let wrong = link::SendError::WrongAck { sent: 0x14, got: 0 };
    assert_eq!(sender.handle_timeout(10), Some(link::Event::Failed(wrong)));
}

#[test]
fn escapes_in_a_header_do_not_shift_its_fields() {
    let items = decode(&hex("7E 42 7D 5E 00 00 7D 5D 04 01 00 96 00 1C 32 7E"));
    let [Ok((_, body))] = &items[..] else {
        panic!("{items:?}")
    };
    let Ok(Frame::Data {
        generation: T1,
        packet,
        ..
    }) = Frame::parse(body)
    else {
        panic!("{body:?}")
    };
    let header = Packet::parse(Layout::Avrmote, packet).unwrap().header;
    assert_eq!(
        (packet.len(), header.dest, header.group),
        (9, Address::UART, Group::T1_DEFAULT)
    );
}

#[test]
fn joining_in_mid_frame_loses_no_later_frame() {
    assert_eq!(
        outline(&hex(&format!("01 C0 24 7E {GOOD} {GOOD}"))),
        ["noise", "4301", "4301"]
    );
}

#[test]
fn the_dispatch_byte_is_not_taken_for_a_sequence_byte() {
    let packet = &hex("00 FF FF 00 00 02 00 89 00 01");
    for (start, seq) in [("44 07", Some(7)), ("45", None)] {
        let body = [&hex(start)[..], packet].concat();
        assert_eq!(
            Frame::parse(&body),
            Ok(Frame::Data {
                generation: T2,
                seq,
                packet
            })
        );
    }
}
