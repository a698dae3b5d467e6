//! Whatever parses as a packet, a radio frame or a stock message encodes to the same bytes.
#![no_main]

use am_framing::messages::{Oscilloscope, Oscope};
use am_framing::{Detection, Detector, Layout, Layouts, Packet, radio};
use libfuzzer_sys::fuzz_target;

fuzz_target!(|packets: Vec<&[u8]>| {
    let (mut detector, mut out) = (Detector::new(), [0; 300]);
    for bytes in packets {
        let mut parsed = 0;
        for layout in [Layout::Avrmote, Layout::Telos, Layout::T2] {
            if let Ok(packet) = Packet::parse(layout, bytes) {
                let len = packet.encode(&mut out).unwrap();
                assert_eq!(&out[..len], bytes);
                assert!(Layouts::fitting(Some(layout.generation()), bytes).contains(layout));
                parsed += 1;
            }
        }
        match detector.observe(None, bytes) {
            Detection::Found(layout) => assert!(Packet::parse(layout, bytes).is_ok()),
            Detection::Ambiguous(fits) => assert!((2..=parsed).contains(&fits.iter().count())),
            Detection::NoFit => assert_eq!(parsed, 0),
        }

        let with_fcs = [bytes, &radio::fcs(bytes).to_le_bytes()].concat();
        for air in [bytes, &with_fcs] {
            if let Ok(frame) = radio::Frame::parse(air) {
                let len = frame.encode(&mut out).unwrap();
                assert_eq!(&out[..len], air);
            }
        }

        if let Ok(message) = Oscope::parse(bytes) {
            assert_eq!(message.to_bytes(), bytes);
        }
        if let Ok(message) = Oscilloscope::parse(bytes) {
            assert_eq!(message.to_bytes(), bytes);
        }
    }
});
