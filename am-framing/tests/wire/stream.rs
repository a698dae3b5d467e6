//! The stream decoders and the encoders, against plain models.

use am_framing::stuffing::{self, Encoder, Error};
use am_framing::{EncodeError, Generation, forwarder, link};
use proptest::collection::vec;
use proptest::prelude::*;

use super::*;

const XMODEM: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM);

/// Bodies with no, few and many special bytes.
fn body(max: usize) -> impl Strategy<Value = Vec<u8>> {
    let dense = prop_oneof![Just(0x7E), Just(0x7D), Just(0x5D), any::<u8>()];
    let sparse = prop_oneof![1 => 0x7D..=0x7Eu8, 20 => any::<u8>()];
    prop_oneof![
        vec(any::<u8>(), 1..max),
        vec(sparse, 1..max),
        vec(dense, 1..max)
    ]
}

/// Good frames, damaged ones and noise.
fn stream() -> impl Strategy<Value = Vec<u8>> {
    let frame =
        || prop_oneof![body(12), body(270)].prop_map(|b| Encoder::new(b).collect::<Vec<u8>>());
    let damaged = (frame(), any::<usize>(), 0x7C..=0x7Eu8).prop_map(|(mut frame, at, byte)| {
        let at = at % frame.len();
        frame[at] = byte;
        frame
    });
    vec(prop_oneof![frame(), damaged, body(8)], 0..6).prop_map(|pieces| pieces.concat())
}

/// The rules, written for clarity: each result's offset, and its body or its error.
fn model(stream: &[u8], limit: usize) -> Vec<(u64, Result<Vec<u8>, Error>)> {
    let (mut results, mut start) = (Vec::new(), 0);
    for run in stream.split(|&byte| byte == 0x7E) {
        let (mut bytes, mut escaped) = (Vec::new(), false);
        for &byte in run {
            if escaped || byte != 0x7D {
                bytes.push(if escaped { byte ^ 0x20 } else { byte });
            }
            escaped = !escaped && byte == 0x7D;
        }
        let result = match bytes.split_last_chunk() {
            _ if start == 0 => Err(Error::Noise),
            _ if bytes.len() > limit => Err(Error::TooLong),
            _ if start + run.len() == stream.len() => Err(Error::Truncated),
            _ if escaped => Err(Error::Aborted),
            None | Some(([], _)) => Err(Error::TooShort),
            Some((body, &crc)) => match (u16::from_le_bytes(crc), XMODEM.checksum(body)) {
                (read, computed) if read == computed => Ok(body.to_vec()),
                (read, computed) => Err(Error::BadCrc { read, computed }),
            },
        };
        if !run.is_empty() {
            results.push((start.saturating_sub(1) as u64, result));
        }
        start += run.len() + 1;
    }
    results
}

fn check_against_model<const N: usize>(stream: &[u8], chunk: usize) {
    let (mut decoder, mut items) = (Decoder::<N>::sized(), Vec::new());
    for (n, mut input) in stream.chunks(chunk).enumerate() {
        if n % 3 == 2 {
            items.extend(input.iter().filter_map(|&byte| decoder.push(byte).map(own)));
            continue;
        }
        while let Some(result) = decoder.decode(&mut input) {
            items.push(own(result));
        }
        assert!(input.is_empty());
    }
    items.extend(decoder.finish().map(Err));
    assert_eq!(decoder.position(), stream.len() as u64);
    let plain = |item: Item| match item {
        Ok((offset, body)) => (offset, Ok(body)),
        Err(dropped) => (dropped.offset, Err(dropped.error)),
    };
    assert_eq!(
        items.into_iter().map(plain).collect::<Vec<_>>(),
        model(stream, N)
    );
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_stream_in_any_chunks_decodes_as_the_model_says(stream in stream(), chunk in 1..400usize) {
        for chunk in [chunk, usize::MAX] {
            check_against_model::<255>(&stream, chunk);
            check_against_model::<8>(&stream, chunk);
            check_against_model::<0>(&stream, chunk);
        }
        decode(&stream);
    }

    #[test]
    fn both_encoders_write_what_the_rules_say(body in body(400)) {
        let crc = XMODEM.checksum(&body).to_le_bytes();
        let escaped = stuffing::escape(body.iter().copied().chain(crc));
        let wire: Vec<u8> = [0x7E].into_iter().chain(escaped).chain([0x7E]).collect();
        prop_assert!(wire.len() <= stuffing::max_encoded_len(body.len()));
        prop_assert_eq!(&written(|out| stuffing::encode(&body, out)), &wire);
        prop_assert!(Encoder::new(body.clone()).eq(wire.clone()));
        prop_assert_eq!(model(&wire, usize::MAX), [(0, Ok(body))]);
    }

    #[test]
    fn forwarder_packets_survive_any_chunking(
        packets in vec(vec(any::<u8>(), 0..=255), 0..5),
        chunk in 1..600usize,
    ) {
        let wire: Vec<u8> = packets.iter().flat_map(|p| [&[p.len() as u8][..], p].concat()).collect();
        let (mut decoder, mut found) = (forwarder::Decoder::new(), Vec::new());
        for mut input in wire.chunks(chunk) {
            while let Some(packet) = decoder.decode(&mut input) {
                prop_assert_ne!(packet, Ok(&[][..]));
                found.push(packet.unwrap_or_default().to_vec());
            }
        }
        prop_assert_eq!(found, packets);
        prop_assert!(!decoder.is_mid_packet());
    }
}

#[test]
fn the_crc_is_right_at_every_length() {
    let bytes: Vec<u8> = (0..600u32)
        .map(|n| (n.wrapping_mul(2_654_435_761) >> 13) as u8 | 1)
        .collect();
    for len in 0..bytes.len() {
        assert_eq!(
            stuffing::crc(&bytes[..len]),
            XMODEM.checksum(&bytes[..len]),
            "{len}"
        );
    }
}

#[test]
fn a_frame_without_escapes_is_borrowed_from_the_input() {
    let wire = hex("7E 43 01 BE 48 7E");
    let mut decoder = Decoder::new();
    let frame = decoder.decode(&mut &wire[..]).unwrap().unwrap();
    assert!(std::ptr::eq(frame.body, &wire[1..3]));
}

#[test]
fn the_longest_packets_pass_and_longer_ones_are_refused() {
    for (seq, max) in [(None, 252), (Some(0x7E), 251)] {
        let frame = |packet| Frame::Data {
            generation: Generation::T2,
            seq,
            packet,
        };
        let packet = [0x7E; 253];
        let wire = encode(frame(&packet[..max]));
        assert!(wire.len() <= link::MAX_ENCODED && matches!(decode(&wire)[..], [Ok(_)]));
        let refused = frame(&packet[..=max]).encode(&mut [0; 1024]);
        assert_eq!(refused, Err(EncodeError::TooLong { max: max as u8 }));
    }
    let mut wire = [0; forwarder::MAX_ENCODED];
    assert_eq!(forwarder::encode(&[0; 255], &mut wire), Ok(wire.len()));
    let mut decoder = forwarder::Decoder::new();
    assert_eq!(decoder.decode(&mut &wire[..255]), None);
    assert!(decoder.is_mid_packet());
    let refused = forwarder::encode(&[0; 256], &mut [0; 1024]);
    assert_eq!(refused, Err(EncodeError::TooLong { max: 255 }));
}

#[test]
fn bodies_of_no_known_kind_say_why() {
    for (body, error) in [
        ("", link::Error::TooShort),
        ("44", link::Error::TooShort),
        ("40", link::Error::TooShort),
        ("43 01 00", link::Error::LongAck),
        ("3F 01", link::Error::UnknownProtocol(0x3F)),
        ("46 01", link::Error::UnknownProtocol(0x46)),
    ] {
        assert_eq!(Frame::parse(&hex(body)), Err(error));
    }
}

#[test]
fn special_bytes_are_read_right_at_every_place_in_a_frame() {
    for special in ["7D 5E", "7D 7D 7D 5D", "7D 7E", "7D 21 7E"] {
        for before in 0..260 {
            let stream = [
                vec![0x7E],
                vec![1; before],
                hex(special),
                vec![2; 70],
                vec![0x7E; 130],
            ];
            check_against_model::<255>(&stream.concat(), usize::MAX);
        }
    }
}
