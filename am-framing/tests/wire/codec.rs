//! The tokio codecs.

use am_framing::codec::{ForwarderCodec, SerialCodec};
use am_framing::forwarder::Error;
use bytes::BytesMut;
use tokio_util::codec::{Decoder, Encoder};

use super::{decode, hex};

fn run<D: Decoder<Error = std::io::Error>>(
    mut codec: D,
    wire: &[u8],
    chunk: usize,
) -> Vec<D::Item> {
    let (mut buffer, mut items) = (BytesMut::new(), Vec::new());
    for chunk in wire.chunks(chunk) {
        buffer.extend_from_slice(chunk);
        items.extend(std::iter::from_fn(|| codec.decode(&mut buffer).unwrap()));
    }
    items.extend(std::iter::from_fn(|| {
        codec.decode_eof(&mut buffer).unwrap()
    }));
    items
}

#[test]
fn damage_is_an_item_and_the_serial_stream_goes_on() {
    let mut wire = BytesMut::from(&hex("01 7E 01 02 03 04")[..]);
    SerialCodec::new().encode(&b"a~b"[..], &mut wire).unwrap();
    wire.extend_from_slice(&[0x45]);
    for chunk in 1..=wire.len() {
        let items = run(SerialCodec::new(), &wire, chunk).into_iter();
        let items: Vec<_> = items
            .map(|item| item.map(|f| (f.offset, f.body.to_vec())))
            .collect();
        assert_eq!((items.len(), &items[2]), (4, &Ok((6, b"a~b".to_vec()))));
        assert_eq!(items, decode(&wire));
    }
}

#[test]
fn a_refused_packet_leaves_the_forwarder_stream_in_step() {
    let (mut codec, mut wire) = (ForwarderCodec::new(), BytesMut::from(&[0][..]));
    assert!(codec.encode(&[0; 256], &mut wire).is_err());
    codec.encode(b"abc", &mut wire).unwrap();
    for chunk in 1..=wire.len() {
        assert_eq!(
            run(ForwarderCodec::new(), &wire, chunk),
            [Err(Error::EmptyPacket), Ok("abc".into())]
        );
    }
}

#[test]
fn frames_are_appended_to_what_waits_to_be_written() {
    let generation = am_framing::Generation::T2;
    let mut wire = BytesMut::new();
    for _ in 0..2 {
        let ack = am_framing::link::Frame::Ack { generation, seq: 1 };
        SerialCodec::new().encode(ack, &mut wire).unwrap();
    }
    assert_eq!(wire, hex("7E 43 01 BE 48 7E").repeat(2));
}
