//! The handshake over a socket, for both sides.

use std::io;
use std::time::Duration;

use am_framing::forwarder::{Error, Handshake, Peer};
use am_framing::stuffing::FLAG;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

const TIMEOUT: Duration = Duration::from_secs(10);

/// Completes `handshake`, reading no byte beyond it.
pub(crate) async fn shake_hands(
    io: &mut (impl AsyncRead + AsyncWrite + Unpin),
    mut handshake: Handshake,
) -> io::Result<Peer> {
    let exchange = async {
        let mut peer = None;
        loop {
            io.write_all(handshake.poll_transmit()).await?;
            if let Some(peer) = peer {
                return Ok(peer);
            }
            let mut byte = [0];
            if io.read(&mut byte).await? == 0 {
                let message = "closed during the SerialForwarder handshake";
                return Err(io::Error::new(io::ErrorKind::UnexpectedEof, message));
            }
            peer = handshake.handle_input(&mut &byte[..]).map_err(explain)?;
        }
    };
    let late = |_| io::Error::new(io::ErrorKind::TimedOut, "no SerialForwarder hello came");
    tokio::time::timeout(TIMEOUT, exchange)
        .await
        .map_err(late)?
}

fn explain(error: Error) -> io::Error {
    let advice = match error {
        Error::BadHello([FLAG, _]) => ", like a serial line; those are opened as network@HOST:PORT",
        _ => "",
    };
    io::Error::new(io::ErrorKind::InvalidData, format!("{error}{advice}"))
}
