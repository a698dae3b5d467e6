//! Lines that do things to the bytes on them.

use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, DuplexStream, duplex, split};
use tokio::time::sleep;

/// What becomes of the bytes of one read: how long they wait, and what is passed on.
pub trait Tamper: FnMut(&[u8]) -> (Duration, Vec<u8>) + Send + 'static {}
impl<T: FnMut(&[u8]) -> (Duration, Vec<u8>) + Send + 'static> Tamper for T {}

pub fn untouched(bytes: &[u8]) -> (Duration, Vec<u8>) {
    (Duration::ZERO, bytes.to_vec())
}

async fn pump(
    mut from: impl AsyncRead + Unpin,
    mut to: impl AsyncWrite + Unpin,
    mut tamper: impl Tamper,
) -> std::io::Result<()> {
    let mut buffer = vec![0; 1 << 16];
    while let len @ 1.. = from.read(&mut buffer).await? {
        let (delay, bytes) = tamper(&buffer[..len]);
        if !delay.is_zero() {
            sleep(delay).await;
        }
        to.write_all(&bytes).await?;
    }
    to.shutdown().await
}

pub fn relay(device: DuplexStream, to_device: impl Tamper, to_host: impl Tamper) -> DuplexStream {
    let (host, near) = duplex(1 << 16);
    let ((near_in, near_out), (far_in, far_out)) = (split(near), split(device));
    tokio::spawn(pump(near_in, far_out, to_device));
    tokio::spawn(pump(far_in, near_out, to_host));
    host
}

/// Delays most reads a little, and one in 300 for up to 1.5 s.
pub fn stalls(seed: u64) -> impl Tamper {
    let mut rng = Pcg32::seed_from_u64(seed);
    move |bytes: &[u8]| {
        let longest = match rng.random_range(0..300) {
            0 => 1500,
            1..10 => 120,
            _ => 3,
        };
        (
            Duration::from_millis(rng.random_range(0..longest)),
            bytes.to_vec(),
        )
    }
}

/// Passes on what `replace` makes of each frame's body.
pub fn frames(mut replace: impl FnMut(&[u8]) -> Vec<Vec<u8>> + Send + 'static) -> impl Tamper {
    let mut decoder = am_framing::stuffing::Decoder::new();
    move |mut bytes: &[u8]| {
        let mut out = Vec::new();
        while let Some(frame) = decoder.decode(&mut bytes) {
            out.extend(
                replace(frame.unwrap().body)
                    .into_iter()
                    .flat_map(am_framing::stuffing::Encoder::new),
            );
        }
        (Duration::ZERO, out)
    }
}
