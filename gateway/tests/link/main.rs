//! Sources, connections and the forwarder, over pipes, ptys and loopback sockets.

mod forwarder;
mod receiving;
mod sending;
mod source;
#[cfg(unix)]
mod tty;

use std::time::Duration;

use am_framing::{Generation, Layout, link::Frame};
use motewire_gateway::{Connection, Event, Hint, Received, Settings};
use tokio::io::{AsyncRead, AsyncReadExt, DuplexStream};

const T2_PACKET: &str = "00 FF FF 00 00 02 00 89 00 11";
const AVRMOTE_PACKET: &str = "FF FF 04 7D 04 01 00 0A 00";
const TELOS_PACKET: &str = "04 01 08 55 FF FF FF FF 04 7D 55 02 03 00";

fn hex(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

fn data(generation: Generation, seq: Option<u8>, packet: &[u8]) -> Vec<u8> {
    let frame = Frame::Data {
        generation,
        seq,
        packet,
    };
    frame.bytes().unwrap().collect()
}

fn ack(generation: Generation, seq: u8) -> Vec<u8> {
    Frame::Ack { generation, seq }.bytes().unwrap().collect()
}

/// A connection, and the mote's end of its line.
fn wired(layout: Option<Layout>) -> (Connection, DuplexStream) {
    let (host, mote) = tokio::io::duplex(4096);
    (
        Connection::over(host, Settings::default().with_layout(layout)),
        mote,
    )
}

/// Turns a hang into a failure.
async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(60), future)
        .await
        .expect("nothing happened")
}

/// The next event that `pick` takes.
async fn next<T>(connection: &mut Connection, mut pick: impl FnMut(Event) -> Option<T>) -> T {
    loop {
        if let Some(picked) = pick(soon(connection.recv()).await.expect("the events ended")) {
            return picked;
        }
    }
}

async fn next_packet(connection: &mut Connection) -> Received {
    next(connection, |event| match event {
        Event::Packet(packet) => Some(packet),
        _ => None,
    })
    .await
}

async fn next_hint(connection: &mut Connection) -> Hint {
    next(connection, |event| match event {
        Event::Hint(hint) => Some(hint),
        _ => None,
    })
    .await
}

async fn expect(from: &mut (impl AsyncRead + Unpin), bytes: &[u8]) {
    let mut read = vec![0; bytes.len()];
    soon(from.read_exact(&mut read)).await.unwrap();
    assert_eq!(hex::encode(read), hex::encode(bytes));
}
