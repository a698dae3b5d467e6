//! A SerialForwarder in front of an emulated device, and a relay that gives it faults.

use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Mutex, broadcast};
use tokio::task::JoinSet;

use super::fault::Flaw;
use super::fault::ForwarderFlaw::{self, *};
use super::serve::accept;
use super::{Counts, Emulator, Error, Fault};
use crate::forwarder::Server;
use crate::{Connection, Settings};

/// The 1.x hello from which on a platform id follows.
const WITH_PLATFORM: [u8; 2] = [0x54, 0x21];

/// A [`Server`] whose source is an emulated device.
#[derive(Debug)]
#[must_use = "it runs only while `listen` is awaited"]
pub struct Forwarder {
    device: Emulator,
    flaw: Option<ForwarderFlaw>,
}

impl Forwarder {
    /// A forwarder of the generation of `device`.
    pub fn new(device: Emulator) -> Self {
        Self { device, flaw: None }
    }

    /// This forwarder with a fault.
    ///
    /// # Errors
    /// If the fault is not a forwarder's, or it has one already.
    pub fn with_fault(mut self, fault: Fault) -> Result<Self, Error> {
        match (fault.flaw, self.flaw) {
            (Flaw::Forwarder(flaw), None) => self.flaw = Some(flaw),
            _ => return Err(Error::Fault(fault)),
        }
        Ok(self)
    }

    /// The counts of its device.
    pub fn counts(&self) -> Counts {
        self.device.counts()
    }

    /// Serves the clients of `listener` until it is cancelled.
    ///
    /// # Errors
    /// If it has a fault, and finds no second port on loopback for the sound server behind that.
    pub async fn listen(&mut self, listener: TcpListener) -> io::Result<Infallible> {
        let (listener, relay) = match self.flaw {
            Some(flaw) => {
                let inner = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
                let relay = Relay::new(flaw, inner.local_addr()?);
                (inner, Some((relay, listener)))
            }
            None => (listener, None),
        };
        let (host, line) = tokio::io::duplex(64 * 1024);
        let settings = Settings::default().with_layout(self.device.layout());
        let mut server = Server::new(listener, Connection::over(host, settings));
        let relaying = async {
            match relay {
                Some((relay, listener)) => Arc::new(relay).listen(listener).await,
                None => std::future::pending().await,
            }
        };
        tokio::select! {
            ended = self.device.serve(line) => ended?,
            () = async { while server.recv().await.is_some() {} } => {}
            never = relaying => match never {},
        }
        Err(io::Error::other("the emulated device has stopped"))
    }
}

/// Passes each client on to the sound server.
struct Relay {
    flaw: ForwarderFlaw,
    server: SocketAddr,
    /// Held by the client that the others are wrongly made to wait for.
    turn: Mutex<()>,
    from_clients: broadcast::Sender<Vec<u8>>,
    packets: AtomicUsize,
}

/// A packet, with its length byte.
async fn read_packet(from: &mut OwnedReadHalf) -> io::Result<Vec<u8>> {
    let len = from.read_u8().await?;
    let mut packet = vec![len; 1 + usize::from(len)];
    from.read_exact(&mut packet[1..]).await?;
    Ok(packet)
}

impl Relay {
    fn new(flaw: ForwarderFlaw, server: SocketAddr) -> Self {
        Self {
            flaw,
            server,
            turn: Mutex::new(()),
            from_clients: broadcast::Sender::new(64),
            packets: AtomicUsize::new(0),
        }
    }

    async fn listen(self: Arc<Self>, listener: TcpListener) -> Infallible {
        let mut clients = JoinSet::new();
        loop {
            let (client, relay) = (accept(&listener).await, Arc::clone(&self));
            while clients.try_join_next().is_some() {}
            clients.spawn(async move { relay.serve(client).await });
        }
    }

    async fn serve(&self, mut client: TcpStream) -> io::Result<Infallible> {
        let turn = match self.flaw {
            OneClient | StallsOnHello => Some(self.turn.lock().await),
            _ => None,
        };
        let mut server = TcpStream::connect(self.server).await?;
        server.set_nodelay(true)?;
        let mut echoes = self.from_clients.subscribe();
        self.shake_hands(&mut client, &mut server).await?;
        let _turn = turn.filter(|_| self.flaw == OneClient);

        let (from_client, to_client) = client.into_split();
        let (mut from_server, to_server) = server.into_split();
        let to_client = Mutex::new(to_client);
        let downward = async {
            // Clients lose different packets, as they would to queues of their own.
            let mut count = self.packets.fetch_add(1, Relaxed);
            loop {
                let packet = read_packet(&mut from_server).await?;
                count += 1;
                if self.flaw != DropsPackets || !count.is_multiple_of(3) {
                    to_client.lock().await.write_all(&packet).await?;
                }
            }
        };
        let echoing = async {
            loop {
                if let Ok(packet) = echoes.recv().await {
                    to_client.lock().await.write_all(&packet).await?;
                }
            }
        };
        tokio::select! {
            ended = self.upward(from_client, to_server) => ended,
            ended = downward => ended,
            ended = echoing => ended,
        }
    }

    async fn shake_hands(&self, client: &mut TcpStream, server: &mut TcpStream) -> io::Result<()> {
        let (mut ours, mut theirs) = ([0; 2], [0; 2]);
        server.read_exact(&mut ours).await?;
        if self.flaw == WaitsForHello {
            client.peek(&mut theirs).await?;
        }
        client.write_all(&ours).await?;
        client.read_exact(&mut theirs).await?;
        match self.flaw {
            AnyHello => theirs = [ours[0], theirs[1].clamp(0x20, ours[1])],
            ExactVersion if theirs[1] > ours[1] => return Err(io::ErrorKind::InvalidData.into()),
            _ => {}
        }
        server.write_all(&theirs).await?;
        if ours == WITH_PLATFORM && theirs[0] == ours[0] && theirs[1] >= ours[1] {
            client.write_u32(server.read_u32().await?).await?;
            server.write_u32(client.read_u32().await?).await?;
        }
        Ok(())
    }

    async fn upward(
        &self,
        mut from: OwnedReadHalf,
        mut to: OwnedWriteHalf,
    ) -> io::Result<Infallible> {
        loop {
            let packet = if self.flaw == WholeReads {
                let mut read = vec![0; 4096];
                let len = from.read(&mut read).await?;
                if len == 0 {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
                let wanted = 1 + usize::from(read[0]);
                read.truncate(if wanted <= len { wanted } else { 0 });
                read
            } else {
                read_packet(&mut from).await?
            };
            to.write_all(&packet).await?;
            if self.flaw == EchoesClients {
                // This client's own receiver is there, so it cannot fail.
                let _ = self.from_clients.send(packet);
            }
        }
    }
}
