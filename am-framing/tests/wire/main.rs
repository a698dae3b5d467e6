//! The wire formats against their specifications, real captures and models.

mod captures;
#[cfg(feature = "tokio")]
mod codec;
mod faults;
mod names;
mod packets;
mod sender;
mod spec;
mod stream;

use am_framing::link::Frame;
use am_framing::stuffing::{Decoder, Dropped, RawFrame};
use proptest::test_runner::{Config, RngSeed};

/// A decoder's result that owns its bytes: a frame's offset and body, or a drop.
type Item = Result<(u64, Vec<u8>), Dropped>;

fn hex(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(0x7E7D),
        failure_persistence: None,
        ..Config::default()
    }
}

fn own(result: Result<RawFrame<'_>, Dropped>) -> Item {
    result.map(|frame| (frame.offset, frame.body.to_vec()))
}

/// Decodes a whole stream, both as a slice and a byte at a time.
#[track_caller]
fn decode(bytes: &[u8]) -> Vec<Item> {
    let (mut decoder, mut input, mut items) = (Decoder::new(), bytes, Vec::new());
    while let Some(result) = decoder.decode(&mut input) {
        items.push(own(result));
    }
    items.extend(decoder.finish().map(Err));

    let mut decoder = Decoder::new();
    let mut pushed: Vec<_> = bytes
        .iter()
        .filter_map(|&b| decoder.push(b).map(own))
        .collect();
    pushed.extend(decoder.finish().map(Err));
    assert_eq!(items, pushed);
    items
}

/// Each frame's body in hex, and each drop's name.
#[track_caller]
fn outline(bytes: &[u8]) -> Vec<String> {
    let name = |item: Item| match item {
        Ok((_, body)) => hex::encode(body),
        Err(dropped) => dropped.error.name().to_owned(),
    };
    decode(bytes).into_iter().map(name).collect()
}

/// Encodes a frame, both into a slice and a byte at a time.
#[track_caller]
fn encode(frame: Frame<'_>) -> Vec<u8> {
    let bytes = written(|out| frame.encode(out));
    assert!(frame.bytes().unwrap().eq(bytes.iter().copied()));
    bytes
}

/// What an emitter writes. It must write every byte, fill an exact buffer and refuse a shorter one.
#[track_caller]
fn written(emit: impl Fn(&mut [u8]) -> Result<usize, am_framing::EncodeError>) -> Vec<u8> {
    let mut roomy = vec![0xFF; 2048];
    let len = emit(&mut roomy).unwrap();
    let mut exact = vec![0; len];
    assert_eq!(
        emit(&mut exact[..len - 1]),
        Err(am_framing::EncodeError::BufferTooSmall)
    );
    assert_eq!(emit(&mut exact), Ok(len));
    assert_eq!(exact, roomy[..len]);
    exact
}
