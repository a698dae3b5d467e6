//! The codecs never allocate.

use std::hint::black_box;

use am_framing::stuffing::Decoder;
use am_framing::{
    Address, Detector, Generation, Group, Header, Layout, Packet, forwarder, link, radio,
};

fn every_codec(payload: &[u8]) {
    let header = Header {
        dest: Address::UART,
        src: None,
        group: Group(1),
        am_type: 2,
    };
    let (mut packet, mut wire) = ([0; link::MAX_PACKET], [0; link::MAX_ENCODED]);
    let len = Packet::new(Layout::T2, header, payload)
        .encode(&mut packet)
        .unwrap();
    let packet = &packet[..len];
    black_box(Detector::new().observe(None, packet));

    let frame = link::Frame::Data {
        generation: Generation::T2,
        seq: Some(1),
        packet,
    };
    let len = frame.encode(&mut wire).unwrap();
    let mut decoder = Decoder::new();
    let raw = decoder.decode(&mut &wire[..len]).unwrap().unwrap();
    assert_eq!(link::Frame::parse(raw.body), Ok(frame));
    assert_eq!(
        frame
            .bytes()
            .unwrap()
            .filter(|&byte| decoder.push(byte).is_some())
            .count(),
        1
    );

    let len = forwarder::encode(packet, &mut wire).unwrap();
    assert_eq!(
        forwarder::Decoder::new().decode(&mut &wire[..len]),
        Some(Ok(packet))
    );

    let len = radio::Frame::new(radio::Form::IFrame, 0, header, payload)
        .encode(&mut wire)
        .unwrap();
    assert_eq!(radio::Frame::parse(&wire[..len]).unwrap().payload, payload);
}

#[test]
fn encoding_and_decoding_allocate_nothing() {
    let count = |work: fn()| allocation_counter::measure(work).count_total;
    assert_eq!(count(|| drop(black_box(Box::new(0)))), 1);
    assert_eq!(count(|| every_codec(black_box(&[0x7E; 110]))), 0);
    assert_eq!(count(|| every_codec(black_box(&[1; 28]))), 0);
}
