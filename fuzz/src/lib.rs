//! What several targets hold to be true.

pub mod logic;

use std::error::Error;
use std::fmt::Debug;

use bytes::BytesMut;
use tokio_util::codec::Decoder;

/// An error's message is one line that can go after a colon or inside a sentence.
pub fn reads_well(error: impl Error) {
    let text = error.to_string();
    assert!(!text.is_empty() && !text.ends_with('.') && !text.contains(char::is_control));
}

/// An error's name is in snake case, so it needs no quoting in a log or in JSON.
pub fn is_a_name(name: &str) {
    assert!(!name.is_empty() && name.bytes().all(|b| b.is_ascii_lowercase() || b == b'_'));
}

/// What `encode` writes, having checked that it needs just that much room and sets every byte.
pub fn encoded<E: Debug>(
    room: usize,
    encode: impl Fn(&mut [u8]) -> Result<usize, E>,
) -> Result<Vec<u8>, E> {
    let mut roomy = vec![0; room];
    let len = encode(&mut roomy)?;
    let mut exact = vec![0xFF; len];
    assert_eq!(encode(&mut exact).unwrap(), len);
    assert_eq!(exact, roomy[..len]);
    for short in [0, len / 2, len - 1] {
        assert!(encode(&mut roomy[..short]).is_err());
    }
    Ok(exact)
}

/// The items of a `tokio-util` codec for `stream`, as it arrives `chunk` bytes at a time.
pub fn through_codec<D: Decoder>(mut codec: D, stream: &[u8], chunk: usize) -> Vec<D::Item> {
    let (mut buffer, mut items) = (BytesMut::new(), Vec::new());
    for piece in stream.chunks(chunk) {
        buffer.extend_from_slice(piece);
        while let Ok(Some(item)) = codec.decode(&mut buffer) {
            items.push(item);
        }
    }
    while let Ok(Some(item)) = codec.decode_eof(&mut buffer) {
        items.push(item);
    }
    items
}

/// Runs `work` on a clock that jumps to the next timer whenever every task waits.
pub fn in_virtual_time(work: impl Future<Output = ()>) {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime
        .enable_time()
        .start_paused(true)
        .build()
        .unwrap()
        .block_on(work);
}
