//! The byte decoder, the fast slice decoder and the tokio codec all give what a naive reading of
//! the specification gives, under any chunking; the encoders agree; and no good frame is lost.
#![no_main]

use am_framing::codec::SerialCodec;
use am_framing::link::{self, Frame};
use am_framing::stuffing::{self, Decoder, Dropped, ESCAPE, Encoder, Error, FLAG, RawFrame};
use arbitrary::Arbitrary;
use bytes::BytesMut;
use libfuzzer_sys::fuzz_target;
use motewire_fuzz::{encoded, is_a_name, reads_well, through_codec};
use tokio_util::codec::Encoder as _;

#[derive(Arbitrary, Debug)]
enum Piece<'a> {
    Frame(&'a [u8]),
    Repeated(&'a [u8], u8),
    Noise(&'a [u8]),
}

type Owned = Result<(u64, Vec<u8>), Dropped>;

fn own(result: Result<RawFrame<'_>, Dropped>) -> Owned {
    result.map(|frame| (frame.offset, frame.body.to_vec()))
}

fn crc_by_bits(bytes: &[u8]) -> u16 {
    let shift = |crc: u16, _| (crc << 1) ^ (0x1021 * (crc >> 15));
    let add = |crc, &byte| (0..8).fold(crc ^ u16::from(byte) << 8, shift);
    bytes.iter().fold(0, add)
}

/// The body of the bytes between two flags, if they are a frame of at most `limit` bytes.
fn naive(stuffed: &[u8], limit: usize) -> Option<Vec<u8>> {
    let (mut input, mut plain) = (stuffed.iter(), Vec::new());
    while let Some(&byte) = input.next() {
        plain.push(if byte == ESCAPE {
            input.next()? ^ 0x20
        } else {
            byte
        });
    }
    let (body, &crc) = plain.split_last_chunk()?;
    let good = !body.is_empty() && plain.len() <= limit;
    (good && crc_by_bits(body) == u16::from_le_bytes(crc)).then(|| body.to_vec())
}

fn decode<const N: usize>(stream: &[u8], chunk: usize) -> Vec<Owned> {
    let mut decoder = Decoder::<N>::default();
    let mut pushed: Vec<_> = stream
        .iter()
        .filter_map(|&b| decoder.push(b).map(own))
        .collect();
    pushed.extend(decoder.finish().map(Err));

    let (mut decoder, mut sliced) = (Decoder::<N>::sized(), Vec::new());
    for mut input in stream.chunks(chunk) {
        while let Some(result) = decoder.decode(&mut input) {
            sliced.push(own(result));
        }
    }
    sliced.extend(decoder.finish().map(Err));
    assert_eq!(
        (&sliced, decoder.position()),
        (&pushed, stream.len() as u64)
    );

    // Each run of bytes between flags has one result.
    let (mut results, mut start) = (pushed.iter(), 0);
    for run in stream.split(|&byte| byte == FLAG) {
        let enclosed = start > 0 && start + run.len() < stream.len();
        let offset = start.saturating_sub(1) as u64;
        if !run.is_empty() {
            match (results.next().unwrap(), naive(run, N).filter(|_| enclosed)) {
                (Ok(frame), Some(body)) => assert_eq!(*frame, (offset, body)),
                (Err(dropped), None) => {
                    assert_eq!((dropped.offset, dropped.len), (offset, run.len() as u64));
                    assert_eq!(dropped.error == Error::Noise, start == 0);
                }
                differing => panic!("{differing:?}"),
            }
        }
        start += run.len() + 1;
    }
    assert_eq!(results.next(), None);
    pushed
}

fn encode(body: &[u8]) -> Vec<u8> {
    let room = stuffing::max_encoded_len(body.len());
    let Ok(wire) = encoded(room, |out| stuffing::encode(body, out)) else {
        assert!(body.is_empty());
        return Vec::new();
    };
    assert!(Encoder::new(body.iter().copied()).eq(wire.iter().copied()));
    let plain = [body, &stuffing::crc(body).to_le_bytes()].concat();
    assert!(stuffing::escape(plain).eq(wire[1..wire.len() - 1].iter().copied()));
    let mut by_codec = BytesMut::new();
    SerialCodec::new().encode(body, &mut by_codec).unwrap();
    assert_eq!(by_codec, wire);
    wire
}

fn check_link(body: &[u8]) {
    let frame = match Frame::parse(body) {
        Ok(frame) => frame,
        Err(error) => {
            reads_well(error);
            return is_a_name(error.name());
        }
    };
    let wire = encoded(link::MAX_ENCODED, |out| frame.encode(out)).unwrap();
    assert!(wire == encode(body) && frame.bytes().unwrap().eq(wire.iter().copied()));
    let mut by_codec = BytesMut::new();
    SerialCodec::new().encode(frame, &mut by_codec).unwrap();
    assert_eq!(by_codec, wire);
    let ack = frame.ack().map(|ack| ack.protocol());
    assert_eq!(ack, matches!(body[0], 0x41 | 0x44).then(|| body[0] - 1));
}

fuzz_target!(|input: (u16, Vec<Piece<'_>>)| {
    let (chunk, pieces) = (usize::from(input.0) + 1, input.1);
    let (mut stream, mut planted) = (Vec::new(), Vec::new());
    for piece in pieces.into_iter().take(32) {
        let body = match piece {
            Piece::Frame(body) => body.to_vec(),
            Piece::Repeated(bytes, len) => bytes.iter().copied().cycle().take(len.into()).collect(),
            Piece::Noise(bytes) => {
                stream.extend(bytes);
                continue;
            }
        };
        let offset = stream.len() as u64;
        stream.extend(encode(&body));
        let fits = (1..=stuffing::MAX_FRAME - 2).contains(&body.len());
        planted.extend(fits.then_some(Ok((offset, body))));
    }

    decode::<70>(&stream, chunk);
    let results = decode::<{ stuffing::MAX_FRAME }>(&stream, chunk);
    let by_codec = through_codec(SerialCodec::new(), &stream, chunk).into_iter();
    let by_codec = by_codec.map(|item| item.map(|frame| (frame.offset, frame.body.to_vec())));
    assert_eq!(by_codec.collect::<Vec<_>>(), results);

    let mut found = results.iter();
    assert!(planted.iter().all(|frame| found.any(|item| item == frame)));
    results
        .iter()
        .flatten()
        .for_each(|(_, body)| check_link(body));
    if let Some(Err(dropped)) = results.iter().rfind(|result| result.is_err()) {
        reads_well(dropped);
        is_a_name(dropped.error.name());
    }
});
