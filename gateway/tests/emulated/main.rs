//! The ward client and the emulated devices, in virtual time where no socket is involved.

mod builds;
mod devices;
mod faults;
mod forwarder;
mod ward;

use std::time::Duration;

use am_framing::Generation;
use am_framing::link::Frame;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::time::{Instant, timeout_at};

fn hex(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

/// A 2.x packet of C/D TP.
fn packet(dest: u16, message: &[u8]) -> Vec<u8> {
    let [high, low] = dest.to_be_bytes();
    [
        &[0, high, low, 0, 0, message.len() as u8, 0x22, 0xCD],
        message,
    ]
    .concat()
}

/// A 2.x frame.
fn frame(seq: Option<u8>, packet: &[u8]) -> Vec<u8> {
    let frame = Frame::Data {
        generation: Generation::T2,
        seq,
        packet,
    };
    frame.bytes().unwrap().collect()
}

/// Writes `bytes`, and returns all that comes in the next `millis`.
async fn exchange(
    line: &mut (impl AsyncRead + AsyncWrite + Unpin),
    bytes: &[u8],
    millis: u64,
) -> Vec<u8> {
    line.write_all(bytes).await.unwrap();
    let (end, mut heard) = (Instant::now() + Duration::from_millis(millis), Vec::new());
    while let Ok(Ok(1..)) = timeout_at(end, line.read_buf(&mut heard)).await {}
    heard
}
