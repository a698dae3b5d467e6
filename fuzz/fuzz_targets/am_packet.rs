//! Whatever parses as a packet, a radio frame or a stock message encodes to the same bytes, and
//! whatever encodes parses alike.
#![no_main]

use am_framing::messages::{Oscilloscope, Oscope, Printf};
use am_framing::radio::{self, Form};
use am_framing::{Address, Detection, Detector, Group, Header, Layout, Layouts, Packet};
use libfuzzer_sys::fuzz_target;
use motewire_fuzz::{encoded, is_a_name, reads_well};

const LAYOUTS: [Layout; 3] = [Layout::Avrmote, Layout::Telos, Layout::T2];

fn read_as_packet(bytes: &[u8], detector: &mut Detector) {
    let mut parsed = Vec::new();
    for layout in LAYOUTS {
        match Packet::parse(layout, bytes) {
            Ok(packet) => {
                assert_eq!(
                    encoded(packet.encoded_len(), |out| packet.encode(out)).unwrap(),
                    bytes
                );
                assert!(Layouts::fitting(Some(layout.generation()), bytes).contains(layout));
                parsed.push(layout);
            }
            Err(error) => {
                reads_well(error);
                is_a_name(error.name());
            }
        }
    }
    match detector.observe(None, bytes) {
        Detection::Found(layout) => assert!(parsed.contains(&layout)),
        Detection::Ambiguous(fits) => {
            let text = fits.to_string();
            let named: Vec<_> = text.split(" or ").filter_map(Layout::from_name).collect();
            assert!(named.len() > 1 && named.iter().all(|layout| parsed.contains(layout)));
            assert!(
                detector
                    .layout()
                    .is_none_or(|leader| !fits.contains(leader))
            );
        }
        Detection::NoFit => assert_eq!(parsed, []),
    }
}

fn read_as_radio(air: &[u8]) {
    match radio::Frame::parse(air) {
        Ok(frame) => {
            assert_eq!(
                encoded(frame.encoded_len(), |out| frame.encode(out)).unwrap(),
                air
            );
            assert_eq!(
                radio::Frame::parse_without_fcs(&air[..air.len() - 2]),
                Ok(frame)
            );
        }
        Err(error) => {
            reads_well(error);
            is_a_name(error.name());
        }
    }
}

fn read_as_stock(bytes: &[u8]) {
    match Oscope::parse(bytes) {
        Ok(message) => assert_eq!(message.to_bytes(), bytes),
        Err(error) => assert_eq!((error.expected, error.actual), (Oscope::LEN, bytes.len())),
    }
    if let Ok(message) = Oscilloscope::parse(bytes) {
        assert_eq!(message.to_bytes(), bytes);
    }
    let text = Printf::payloads(bytes).flat_map(|one| Printf::new(&one).text().collect::<Vec<_>>());
    assert!(text.eq(bytes.iter().copied().filter(|&byte| byte != 0)));
}

fn write(header: Header, payload: &[u8], detector: &mut Detector) {
    let as_t1 = Header {
        src: None,
        ..header
    };
    for (layout, header) in LAYOUTS.into_iter().zip([as_t1, as_t1, header]) {
        let packet = Packet::new(layout, header, payload);
        match encoded(packet.encoded_len(), |out| packet.encode(out)) {
            Ok(bytes) => {
                assert_eq!(Packet::parse(layout, &bytes), Ok(packet));
                read_as_packet(&bytes, &mut detector.clone());
            }
            Err(_) => assert!(payload.len() > 255),
        }
    }
    for (form, header) in [
        (Form::T1, as_t1),
        (Form::TFrame, header),
        (Form::IFrame, header),
    ] {
        let frame = radio::Frame::new(form, header.am_type, header, payload);
        let reserved = (form, header.am_type) == (Form::TFrame, 0x3F);
        match encoded(radio::MAX_FRAME, |out| frame.encode(out)) {
            Ok(air) => assert_eq!(radio::Frame::parse(&air), Ok(frame)),
            Err(_) => assert!(reserved || payload.len() > form.max_payload()),
        }
    }
}

type Input<'a> = ((u16, u16, u8, u8), Vec<&'a [u8]>);

fuzz_target!(|input: Input<'_>| {
    let ((dest, src, group, am_type), packets) = input;
    let header = Header {
        dest: Address(dest),
        src: Some(Address(src)),
        group: Group(group),
        am_type,
    };
    let mut detector = Detector::new();
    for bytes in packets.iter().take(16) {
        read_as_packet(bytes, &mut detector);
        read_as_radio(bytes);
        read_as_radio(&[*bytes, &radio::fcs(bytes).to_le_bytes()].concat());
        read_as_stock(bytes);
    }
    write(
        header,
        packets.first().copied().unwrap_or_default(),
        &mut detector,
    );
});
