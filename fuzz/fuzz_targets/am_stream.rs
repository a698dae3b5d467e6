//! The slice decoder agrees with the byte decoder under any chunking, and loses no good frame.
#![no_main]

use am_framing::link::{self, Frame};
use am_framing::stuffing::{self, Decoder, Dropped, Encoder, RawFrame};
use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;

#[derive(Arbitrary, Debug)]
enum Piece<'a> {
    Frame(&'a [u8]),
    Repeated(&'a [u8], u8),
    Noise(&'a [u8]),
}

fn own(result: Result<RawFrame<'_>, Dropped>) -> Result<(u64, Vec<u8>), Dropped> {
    result.map(|frame| (frame.offset, frame.body.to_vec()))
}

fn encode(body: &[u8]) -> Vec<u8> {
    let mut wire = vec![0; stuffing::max_encoded_len(body.len())];
    let len = stuffing::encode(body, &mut wire).unwrap();
    wire.truncate(len);
    assert!(Encoder::new(body.iter().copied()).eq(wire.iter().copied()));
    let mut exact = vec![0; len];
    assert!(stuffing::encode(body, &mut exact[1..]).is_err());
    assert_eq!(stuffing::encode(body, &mut exact), Ok(len));
    assert_eq!(exact, wire);
    wire
}

fuzz_target!(|input: (u16, Vec<Piece<'_>>)| {
    let (chunk, pieces) = input;
    let (mut stream, mut planted) = (Vec::new(), Vec::new());
    for piece in pieces {
        let body = match piece {
            Piece::Frame(body) => body.to_vec(),
            Piece::Repeated(bytes, len) => bytes.iter().copied().cycle().take(len.into()).collect(),
            Piece::Noise(bytes) => {
                stream.extend(bytes);
                continue;
            }
        };
        if !body.is_empty() {
            let offset = stream.len() as u64;
            stream.extend(encode(&body));
            planted.extend((body.len() + 2 <= stuffing::MAX_FRAME).then_some(Ok((offset, body))));
        }
    }

    let mut decoder = Decoder::new();
    let mut pushed: Vec<_> = stream
        .iter()
        .filter_map(|&b| decoder.push(b).map(own))
        .collect();
    pushed.extend(decoder.finish().map(Err));

    let (mut decoder, mut sliced) = (Decoder::new(), Vec::new());
    for mut input in stream.chunks(usize::from(chunk) + 1) {
        while let Some(result) = decoder.decode(&mut input) {
            sliced.push(own(result));
        }
    }
    sliced.extend(decoder.finish().map(Err));
    assert_eq!(sliced, pushed);

    let mut found = pushed.iter();
    assert!(planted.iter().all(|frame| found.any(|item| item == frame)));
    for (_, body) in pushed.iter().flatten() {
        if let Ok(frame) = Frame::parse(body) {
            let mut wire = [0; link::MAX_ENCODED];
            let len = frame.encode(&mut wire).unwrap();
            assert_eq!(wire[..len], encode(body));
        }
    }
});
