//! What a connection reports.

use std::io;
use std::time::Instant;

use am_framing::stuffing::Dropped;
use am_framing::{Detection, Generation, Layout, Packet, link};
use bytes::Bytes;

use super::Hint;

/// Something that happened on a [`Connection`](super::Connection).
///
/// Offsets count the bytes read since the source was last opened, after any handshake.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// The source is open, for the first time or again.
    Connected,
    /// The source was lost, or cannot be opened. While it stays so, only a new reason is reported.
    Disconnected(io::Error),
    /// A packet came.
    Packet(Received),
    /// An ack came, whether or not a send was waiting for it.
    #[non_exhaustive]
    Ack {
        /// Where its frame began.
        offset: u64,
        /// Whose protocol byte it had.
        generation: Generation,
        /// The sequence byte that it acknowledges.
        seq: u8,
    },
    /// Bytes on a serial line were not a frame.
    Dropped(Dropped),
    /// A frame had a good CRC, but is of no known kind.
    #[non_exhaustive]
    Unknown {
        /// Where it began.
        offset: u64,
        /// Its bytes, from the protocol byte on.
        body: Bytes,
        /// What is wrong with them.
        error: link::Error,
    },
    /// A guess at why the source is not giving what was wanted.
    Hint(Hint),
    /// This many events were dropped here, because earlier ones had not been read.
    Overrun(u64),
}

/// A packet, and how it came.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Received {
    /// The whole packet: header and payload, and in 2.x the dispatch byte.
    pub bytes: Bytes,
    /// When its last byte was read.
    pub at: Instant,
    /// Where its frame began.
    pub offset: u64,
    /// The generation of its frame, or of the forwarder that it came through.
    pub generation: Generation,
    /// Its sequence byte, if the mote asked for an ack. The ack has been seen to.
    pub seq: Option<u8>,
    /// Its layout. Where one was given, that is the only one tried.
    pub detection: Detection,
}

impl Received {
    /// The layout, if exactly one applies.
    pub fn layout(&self) -> Option<Layout> {
        match self.detection {
            Detection::Found(layout) => Some(layout),
            Detection::Ambiguous(_) | Detection::NoFit => None,
        }
    }

    /// The header and payload, if exactly one layout applies.
    pub fn packet(&self) -> Option<Packet<'_>> {
        Packet::parse(self.layout()?, &self.bytes).ok()
    }
}
