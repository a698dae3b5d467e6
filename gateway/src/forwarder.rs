//! A SerialForwarder server: one source shared among many TCP clients.
//!
//! To be a client of one, open an `sf@` [`Source`](crate::Source).
//!
//! ```
//! use motewire_gateway::forwarder::{Event, Server};
//! use motewire_gateway::{Connection, Settings};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> std::io::Result<()> {
//! # let (_mote, line) = tokio::io::duplex(64);
//! let connection = Connection::over(line, Settings::default());
//! let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
//! # let mut client = tokio::net::TcpStream::connect(listener.local_addr()?).await?;
//! # tokio::io::AsyncWriteExt::write_all(&mut client, b"U ").await?;
//! let mut server = Server::new(listener, connection);
//! while let Some(event) = server.recv().await {
//!     if let Event::Joined(client) = event {
//!         println!("{client} joined");
//! #       break;
//!     }
//! }
//! # Ok(())
//! # }
//! ```

mod client;
mod handshake;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use am_framing::Generation;
use bytes::Bytes;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{broadcast, mpsc};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until, timeout};

use crate::{Connection, SendError};
use client::Client;
pub(crate) use handshake::shake_hands;

/// How many packets a client may fall behind, beyond what its socket holds, before it loses the
/// oldest. All clients share one queue, so this takes the same memory for any number of them.
const QUEUE: usize = 16_384;
/// The most clients at a time. Others are refused.
const MAX_CLIENTS: usize = 4096;

/// Accepting fails when file descriptors run out, and would at once fail again.
const ACCEPT_PAUSE: Duration = Duration::from_millis(500);
/// How long clients get to take their last packets when the source has ended.
const LINGER: Duration = Duration::from_secs(2);

/// The TCP port on which the stock tools of `generation` look for a forwarder.
pub const fn default_port(generation: Generation) -> u16 {
    match generation {
        Generation::T1 => 9001,
        Generation::T2 => 9002,
    }
}

/// Something that happened on a [`Server`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// An event of the source. If it is a packet, it is on its way to the clients.
    Source(crate::Event),
    /// A client completed its handshake.
    Joined(SocketAddr),
    /// A client failed its handshake, or was one too many.
    Refused(SocketAddr, io::Error),
    /// A client that had joined is gone.
    Left(SocketAddr),
    /// A client has begun to lose packets, because it is 16,384 behind.
    Lagging(SocketAddr),
    /// A client was greeted before the mote had spoken, and the mote proves to be of this other
    /// generation. The client gets the packets as they are.
    OtherGeneration(SocketAddr, Generation),
    /// A client's packet is not known to have reached the mote. The protocol cannot tell it so.
    SendFailed(SocketAddr, SendError),
    /// No client could be accepted for a moment.
    AcceptFailed(io::Error),
}

/// What a [`Server`] has done so far.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Packets from the source.
    pub received: u64,
    /// Packets that a slow client lost, summed over the clients.
    pub dropped: u64,
    /// Packets from clients that the source took.
    pub sent: u64,
    /// Packets from clients that it did not.
    pub failed: u64,
    /// Clients that have joined, whether or not they are still there.
    pub joined: u64,
}

#[derive(Debug, Default)]
struct Shared {
    received: AtomicU64,
    dropped: AtomicU64,
    sent: AtomicU64,
    failed: AtomicU64,
    joined: AtomicU64,
    clients: AtomicUsize,
}

/// Gives every packet of a source to every client, and the clients' packets to the source.
///
/// It forwards only while [`recv`](Self::recv) is being called. No client can delay another.
/// Dropping the server closes all clients.
///
/// A client is greeted in the mote's generation. While that is not known, one that speaks first,
/// as the stock clients do, is answered in kind, and any other is greeted as 2.x after half a
/// second. At most 4,096 clients are served at a time.
#[derive(Debug)]
#[must_use = "it forwards only while `recv` is awaited"]
pub struct Server {
    listener: TcpListener,
    accept_from: Option<Instant>,
    connection: Connection,
    /// `None` once the source has ended.
    packets: Option<broadcast::Sender<Bytes>>,
    notices: (mpsc::Sender<Event>, mpsc::Receiver<Event>),
    clients: JoinSet<()>,
    shared: Arc<Shared>,
}

impl Server {
    /// Serves `connection` to those who connect to `listener`. The protocol has no authentication,
    /// so bind that to loopback unless the network is trusted.
    pub fn new(listener: TcpListener, connection: Connection) -> Self {
        Self {
            listener,
            accept_from: None,
            connection,
            packets: Some(broadcast::Sender::new(QUEUE)),
            notices: mpsc::channel(64),
            clients: JoinSet::new(),
            shared: Arc::default(),
        }
    }

    /// Forwards until there is something to report. `None` means that the source has ended for
    /// good. It is cancel safe.
    pub async fn recv(&mut self) -> Option<Event> {
        while let Some(packets) = &self.packets {
            let resume = self.accept_from;
            tokio::select! {
                event = self.connection.recv() => {
                    let Some(event) = event else { break };
                    if let crate::Event::Packet(packet) = &event
                        && !packet.bytes.is_empty()
                    {
                        self.shared.received.fetch_add(1, Relaxed);
                        // It fails only when there is no client.
                        let _ = packets.send(packet.bytes.clone());
                    }
                    return Some(Event::Source(event));
                }
                notice = self.notices.1.recv() => return notice,
                accepted = self.listener.accept(), if resume.is_none() => match accepted {
                    Ok((_, address)) if self.clients.len() >= MAX_CLIENTS => {
                        return Some(Event::Refused(address, io::Error::other("too many clients")));
                    }
                    Ok((stream, address)) => self.admit(stream, address, packets.subscribe()),
                    Err(error) => {
                        self.accept_from = Some(Instant::now() + ACCEPT_PAUSE);
                        return Some(Event::AcceptFailed(error));
                    }
                },
                () = sleep_until(resume.unwrap_or_else(Instant::now)), if resume.is_some() => {
                    self.accept_from = None;
                }
                Some(_) = self.clients.join_next() => {}
            }
        }
        self.packets = None;
        self.notices.1.close();
        let drained = async { while self.clients.join_next().await.is_some() {} };
        if timeout(LINGER, drained).await.is_err() {
            self.clients.abort_all();
        }
        None
    }

    /// The counts so far.
    pub fn counts(&self) -> Counts {
        let shared = &*self.shared;
        Counts {
            received: shared.received.load(Relaxed),
            dropped: shared.dropped.load(Relaxed),
            sent: shared.sent.load(Relaxed),
            failed: shared.failed.load(Relaxed),
            joined: shared.joined.load(Relaxed),
        }
    }

    fn admit(&mut self, stream: TcpStream, address: SocketAddr, queue: broadcast::Receiver<Bytes>) {
        let client = Client {
            address,
            sender: self.connection.sender().clone(),
            notices: self.notices.0.clone(),
            shared: Arc::clone(&self.shared),
        };
        self.clients.spawn(client.serve(stream, queue));
    }
}
