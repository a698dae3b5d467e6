//! The sending half of a connection.

use am_framing::forwarder::{self, Platform};
use am_framing::link::{self, Retry};
use am_framing::{EncodeError, Generation, Header, Layout, Packet};
use tokio::sync::{mpsc, oneshot, watch};

/// How a packet goes down a serial line. A forwarder takes them all alike, and acks none.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delivery {
    /// Ask for an ack and wait for it. A retry after a lost ack delivers the packet twice.
    Acked(Retry),
    /// Ask for an ack, so that every mote takes the frame, but neither wait nor retry.
    Once,
    /// Ask for no ack. TinyOS 2.x through 2.1.2 drops such frames.
    Unacked,
}

/// How far a packet is known to have got.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sent {
    /// The mote acknowledged it.
    #[non_exhaustive]
    Acked {
        /// How many times it was transmitted.
        tries: u8,
    },
    /// The system took its bytes. No ack was waited for.
    Written,
}

/// Why a packet is not known to have arrived.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SendError {
    /// The tries ran out.
    #[error(transparent)]
    NotAcked(#[from] link::SendError),
    /// The source is not open, or was lost on the way.
    #[error("the source is not connected")]
    Disconnected,
    /// The packet is empty or too long.
    #[error(transparent)]
    Encode(#[from] EncodeError),
    /// The mote runs TinyOS 1.x, and has not shown which of its two layouts it uses.
    #[error("the mote runs TinyOS 1.x, but its layout is not known: give avrmote or telos")]
    LayoutUnknown,
}

/// What is known of the far end.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Status {
    pub generation: Option<Generation>,
    pub layout: Option<Layout>,
    /// The platform that the source string or the forwarder named. It may be wrong.
    pub platform: Option<Platform>,
}

impl Status {
    /// The layout, or else the one that the generation and the platform imply.
    pub fn likely_layout(&self) -> Option<Layout> {
        self.layout.or(match self.generation? {
            Generation::T1 => self.platform.and_then(Platform::layout),
            Generation::T2 => Some(Layout::T2),
        })
    }
}

#[derive(Debug)]
pub(super) struct Request {
    pub packet: Vec<u8>,
    pub delivery: Delivery,
    pub reply: oneshot::Sender<Result<Sent, SendError>>,
}

impl Request {
    pub fn finish(self, outcome: Result<Sent, SendError>) {
        // A caller that has stopped waiting does not want to know.
        let _ = self.reply.send(outcome);
    }
}

/// Sends packets through a [`Connection`](super::Connection), one at a time and in order.
///
/// Until the mote has shown its generation, a packet goes in the frame that its header suggests.
/// If that leaves both, retries take them in turn: a mote ignores the other generation's frames.
///
/// A send whose future is dropped before its turn is not made.
#[derive(Debug, Clone)]
pub struct Sender {
    pub(super) requests: mpsc::Sender<Request>,
    pub(super) retry: Retry,
    pub(crate) status: watch::Receiver<Status>,
}

impl Sender {
    /// Sends a whole packet (in 2.x, from its dispatch byte) and waits for the ack.
    ///
    /// # Errors
    /// If no ack comes within [`Settings::retry`](super::Settings::retry), the source is not
    /// connected, or the packet is empty or too long.
    pub async fn send(&self, packet: &[u8]) -> Result<Sent, SendError> {
        self.send_with(packet, Delivery::Acked(self.retry)).await
    }

    /// Sends a whole packet in the given way. [`Delivery::Once`] suits what is useless when late.
    ///
    /// # Errors
    /// As for [`send`](Self::send).
    pub async fn send_with(&self, packet: &[u8], delivery: Delivery) -> Result<Sent, SendError> {
        let (reply, outcome) = oneshot::channel();
        let request = Request {
            packet: packet.to_vec(),
            delivery,
            reply,
        };
        let queued = self.requests.send(request).await;
        queued.map_err(|_| SendError::Disconnected)?;
        outcome.await.unwrap_or(Err(SendError::Disconnected))
    }

    /// Builds a packet in the mote's [`layout`](Self::layout), and sends it in the given way. A
    /// mote that has shown nothing yet is taken for 2.x.
    ///
    /// # Errors
    /// As for [`send`](Self::send), and if the layout of a 1.x mote is not known.
    pub async fn send_message(
        &self,
        header: Header,
        payload: &[u8],
        delivery: Delivery,
    ) -> Result<Sent, SendError> {
        let layout = match (self.layout(), self.generation()) {
            (Some(layout), _) => layout,
            (None, Some(Generation::T1)) => return Err(SendError::LayoutUnknown),
            (None, _) => Layout::T2,
        };
        let packet = Packet::new(layout, header, payload);
        let mut bytes = vec![0; packet.encoded_len().min(2 * forwarder::MAX_PACKET)];
        let len = packet.encode(&mut bytes)?;
        self.send_with(&bytes[..len], delivery).await
    }

    /// The mote's generation, once it is given or seen.
    pub fn generation(&self) -> Option<Generation> {
        self.status.borrow().generation
    }

    /// The mote's layout: given, seen, or implied by its generation and platform.
    pub fn layout(&self) -> Option<Layout> {
        self.status.borrow().likely_layout()
    }
}
