//! Headers, layout detection, radio frames and stock messages.

use am_framing::Generation::{T1, T2};
use am_framing::Layout::{Avrmote, Telos};
use am_framing::messages::{Oscilloscope, Oscope, Printf};
use am_framing::radio::{self, Form};
use am_framing::{
    Address, Detection, Detector, EncodeError, Group, Header, Layout, Layouts, Packet, PacketError,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;

fn header((dest, src, group, am_type): (u16, u16, u8, u8), has_src: bool) -> Header {
    Header {
        dest: Address(dest),
        src: has_src.then_some(Address(src)),
        group: Group(group),
        am_type,
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn packets_round_trip_and_no_prefix_parses(
        layout in select(&[Avrmote, Telos, Layout::T2][..]),
        fields: (u16, u16, u8, u8),
        payload in vec(any::<u8>(), 0..=255),
    ) {
        let packet = Packet::new(layout, header(fields, layout == Layout::T2), &payload);
        let bytes = written(|out| packet.encode(out));
        prop_assert_eq!(bytes.len(), packet.encoded_len());
        prop_assert_eq!(Packet::parse(layout, &bytes), Ok(packet));
        prop_assert!(Layouts::fitting(None, &bytes).contains(layout));
        prop_assert!((0..bytes.len()).all(|len| Packet::parse(layout, &bytes[..len]).is_err()));
    }

    #[test]
    fn radio_frames_round_trip_and_no_flipped_bit_passes(
        form in select(&[Form::T1, Form::TFrame, Form::IFrame][..]),
        fields: (u16, u16, u8, u8),
        (seq, ack_request, bit) in any::<(u8, bool, usize)>(),
        payload in vec(any::<u8>(), 0..=114),
    ) {
        prop_assume!(form != Form::TFrame || fields.3 != 0x3F);
        let mut frame = radio::Frame::new(form, seq, header(fields, form != Form::T1), &payload);
        frame.ack_request = ack_request;
        let mut bytes = written(|out| frame.encode(out));
        prop_assert_eq!(bytes.len(), frame.encoded_len());
        prop_assert_eq!(bytes[0] & 0x20 != 0, ack_request);
        prop_assert_eq!(radio::Frame::parse(&bytes), Ok(frame));
        bytes[bit / 8 % frame.encoded_len()] ^= 1 << (bit % 8);
        let is_bad_fcs = matches!(radio::Frame::parse(&bytes), Err(radio::Error::BadFcs { .. }));
        prop_assert!(is_bad_fcs);
    }

    #[test]
    fn stock_messages_round_trip_at_their_length_only(bytes in vec(any::<u8>(), 24..30)) {
        let at = |len| (bytes.len() == len).then(|| bytes.clone());
        prop_assert_eq!(Oscope::parse(&bytes).ok().map(|m| m.to_bytes().to_vec()), at(26));
        prop_assert_eq!(Oscilloscope::parse(&bytes).ok().map(|m| m.to_bytes().to_vec()), at(28));
    }

    #[test]
    fn printf_text_round_trips(text in vec(1..=255u8, 0..100)) {
        let payloads: Vec<_> = Printf::payloads(&text).collect();
        prop_assert!(payloads.iter().flat_map(|p| Printf::new(p).text()).eq(text));
    }
}

#[test]
fn radio_frames_keep_to_their_limits() {
    let any = header((1, 2, 3, 0x3F), true);
    let encode = |form, header, len| {
        radio::Frame::new(form, 0, header, &[0; 200][..len]).encode(&mut [0; 256])
    };
    for (form, max) in [(Form::T1, 116), (Form::TFrame, 115), (Form::IFrame, 114)] {
        let header = Header { am_type: 6, ..any };
        assert_eq!(encode(form, header, max), Ok(127));
        assert_eq!(
            encode(form, header, max + 1),
            Err(EncodeError::TooLong { max: max as u8 })
        );
    }
    let mut longest = [0; radio::MAX_FRAME];
    let frame = radio::Frame::new(Form::IFrame, 0, any, &[0; 114]);
    assert_eq!(frame.encode(&mut longest), Ok(127));
    assert_eq!(radio::Frame::parse(&longest), Ok(frame));
    assert_eq!(radio::Frame::parse(&[1; 128]), Err(radio::Error::TooLong));
    assert_eq!(encode(Form::TFrame, any, 0), Err(EncodeError::ReservedType));
    for (bytes, error) in [
        ("02 00 05", radio::Error::FrameControl(2)),
        ("41 88 01 CD AB FF FF 01 00 06", radio::Error::Pan(0xABCD)),
        ("01 08 01 22 00 FF FF 04 7D", radio::Error::Pan(0x22)),
        ("41 88 01 22 00 FF FF 01 00 3F", radio::Error::TooShort),
        (&"00".repeat(126), radio::Error::TooLong),
    ] {
        assert_eq!(radio::Frame::parse_without_fcs(&hex(bytes)), Err(error));
    }
}

#[test]
fn a_header_that_does_not_fit_says_why() {
    for (bytes, error) in [
        ("00 FF FF", PacketError::ShortHeader),
        ("02", PacketError::Dispatch(2)),
        (
            "00 FF FF 00 00 02 06 00 00",
            PacketError::Length {
                declared: 2,
                actual: 1,
            },
        ),
    ] {
        assert_eq!(Packet::parse(Layout::T2, &hex(bytes)), Err(error));
        assert_eq!(
            Detector::new().observe(Some(T2), &hex(bytes)),
            Detection::NoFit
        );
    }
}

#[test]
fn an_unframed_testserial_packet_is_2x() {
    let packet = hex("00 FF FF 00 00 02 00 89 00 01");
    assert_eq!(
        Detector::new().observe(None, &packet),
        Detection::Found(Layout::T2)
    );
}

#[test]
fn the_detector_ignores_a_stray_packet_and_follows_a_change_of_mote() {
    let both = hex("00 00 04 7D 05 01 02 03 04 05");
    let (avrmote, telos) = (hex("FF FF 04 7D 00"), hex("00 01 08 55 FF FF FF FF 04 7D"));
    let mut detector = Detector::new();
    let mut after = |packet: &[u8], times| {
        for _ in 0..times {
            detector.observe(Some(T1), packet);
        }
        detector.observe(Some(T1), &both)
    };
    assert_eq!(
        after(&[], 1),
        Detection::Ambiguous(Layouts::fitting(None, &both))
    );
    assert_eq!(after(&avrmote, 1000), Detection::Found(Avrmote));
    assert_eq!(after(&telos, 1), Detection::Found(Avrmote));
    assert!(matches!(after(&telos, 3), Detection::Ambiguous(_)));
    assert_eq!(after(&telos, 1), Detection::Found(Telos));
}

#[test]
fn the_layout_seen_so_far_is_not_given_to_a_packet_that_it_does_not_fit() {
    let mut detector = Detector::new();
    detector.observe(None, &hex("00 FF FF 00 00 02 00 89 00 01"));
    assert_eq!(detector.layout(), Some(Layout::T2));
    let both = hex("00 00 04 7D 05 01 02 03 04 05");
    assert!(matches!(
        detector.observe(Some(T1), &both),
        Detection::Ambiguous(_)
    ));
}
