//! A forwarder connection reads the same under any chunking, and its packets encode to their bytes.
#![no_main]

use am_framing::Generation;
use am_framing::codec::ForwarderCodec;
use am_framing::forwarder::{self, Decoder, Error, Handshake, Peer, Platform};
use bytes::BytesMut;
use libfuzzer_sys::fuzz_target;
use motewire_fuzz::{is_a_name, reads_well, through_codec};
use tokio_util::codec::Encoder;

/// What was sent, and how the handshake ended.
fn run(mut side: Handshake, stream: &[u8], chunk: usize) -> (Vec<u8>, Result<Option<Peer>, Error>) {
    let (mut sent, mut end) = (side.poll_transmit().to_vec(), Ok(None));
    let (mut decoder, mut again) = (Decoder::new(), Vec::new());
    for mut input in stream.chunks(chunk) {
        end = side.handle_input(&mut input);
        sent.extend(side.poll_transmit());
        while let (Ok(Some(_)), Some(packet)) = (end, decoder.decode(&mut input)) {
            let mut wire = [0; forwarder::MAX_ENCODED];
            let len = packet.map_or(1, |packet| forwarder::encode(packet, &mut wire).unwrap());
            again.extend(&wire[..len]);
        }
    }
    if let Ok(Some(peer)) = end {
        assert_eq!(sent.len(), if peer.platform.is_some() { 6 } else { 2 });
        let rest = stream[sent.len()..].strip_prefix(&again[..]).unwrap();
        assert_eq!(decoder.is_mid_packet(), !rest.is_empty());
        assert!(rest.first().is_none_or(|&len| rest.len() <= len.into()));

        let mut by_codec = BytesMut::new();
        for item in through_codec(ForwarderCodec::new(), &stream[sent.len()..], chunk) {
            match item {
                Ok(packet) => ForwarderCodec::new()
                    .encode(&packet[..], &mut by_codec)
                    .unwrap(),
                Err(_) => by_codec.extend([0]),
            }
        }
        assert_eq!(by_codec, again);
        let layout = peer.platform.and_then(Platform::layout);
        assert!(layout.is_none_or(|layout| layout.generation() == peer.generation));
    }
    if let Err(error) = end {
        reads_well(error);
        is_a_name(error.name());
    }
    (sent, end)
}

fuzz_target!(|input: (u8, &[u8])| {
    let (chunk, stream) = input;
    let server = |generation| Handshake::new(generation, Platform::TELOS);
    for side in [
        Handshake::client(),
        server(Generation::T1),
        server(Generation::T2),
    ] {
        let whole = run(side.clone(), stream, usize::MAX);
        assert_eq!(run(side, stream, usize::from(chunk) + 1), whole);
    }
});
