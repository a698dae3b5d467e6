//! The SerialForwarder protocol: a handshake, then packets that each follow a length byte.
//!
//! ```
//! use am_framing::Generation;
//! use am_framing::forwarder::{Decoder, Handshake};
//!
//! let mut from_server = &b"U \x02\xff\x01"[..];
//! let mut handshake = Handshake::client();
//! let peer = handshake.handle_input(&mut from_server)?.unwrap();
//! assert_eq!(peer.generation, Generation::T2);
//! assert_eq!(handshake.poll_transmit(), b"U ");
//! assert_eq!(Decoder::new().decode(&mut from_server), Some(Ok(&[0xFF, 0x01][..])));
//! # Ok::<(), am_framing::forwarder::Error>(())
//! ```

use crate::write::{concat, length_byte, put};
use crate::{EncodeError, Generation, Layout};

/// The longest packet.
pub const MAX_PACKET: usize = 255;
/// A buffer of this size holds any encoded packet.
pub const MAX_ENCODED: usize = MAX_PACKET + 1;

const OLDEST_VERSION: u8 = b' ';

/// The number by which a 1.x forwarder names its mote's platform.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Platform(pub u32);

impl Platform {
    /// What clients send. A Java client refuses it from a server.
    pub const UNKNOWN: Self = Self(0);
    /// mica, mica2 and mica2dot. The C forwarder also sends it for names that it does not know.
    pub const AVRMOTE: Self = Self(1);
    /// telos, telosb and tmote.
    pub const TELOS: Self = Self(2);
    /// micaz.
    pub const MICAZ: Self = Self(3);

    /// The layout of the platform's packets, if it is one of those above.
    pub const fn layout(self) -> Option<Layout> {
        match self {
            Self::AVRMOTE | Self::MICAZ => Some(Layout::Avrmote),
            Self::TELOS => Some(Layout::Telos),
            _ => None,
        }
    }
}

/// What a handshake learnt of the other side.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Peer {
    /// The generation that both sides speak.
    pub generation: Generation,
    /// The platform that it named. 2.x and the oldest 1.x peers name none.
    pub platform: Option<Platform>,
}

/// A breach of the protocol.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The peer's first two bytes are no hello. Close the connection.
    #[error("not a SerialForwarder: it began with {:02x} {:02x}", .0[0], .0[1])]
    BadHello([u8; 2]),
    /// The peer speaks this generation, and we the other. Close the connection.
    #[error("the peer speaks the SerialForwarder protocol of {0}")]
    OtherGeneration(Generation),
    /// A length byte was 0. The stream is still in step.
    #[error("a packet of no bytes")]
    EmptyPacket,
}

impl Error {
    /// A name for logs and JSON, such as `bad_hello`. It never changes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::BadHello(_) => "bad_hello",
            Self::OtherGeneration(_) => "other_generation",
            Self::EmptyPacket => "empty_packet",
        }
    }
}

/// Either side of the handshake.
///
/// Send what [`poll_transmit`](Self::poll_transmit) gives at the start and after each call of
/// [`handle_input`](Self::handle_input), the last one included.
#[derive(Debug, Clone)]
pub struct Handshake {
    generation: Option<Generation>,
    platform: Platform,
    /// A hello and a platform id, each way.
    ours: [u8; 6],
    theirs: [u8; 6],
    sent: usize,
    received: usize,
}

impl Handshake {
    /// A client of either generation: it waits for the server's hello and answers in kind.
    pub const fn client() -> Self {
        Self {
            generation: None,
            platform: Platform::UNKNOWN,
            ours: [0; 6],
            theirs: [0; 6],
            sent: 0,
            received: 0,
        }
    }

    /// A side that speaks first, as servers and the stock clients do. Only 1.x sends `platform`.
    pub const fn new(generation: Generation, platform: Platform) -> Self {
        Self {
            generation: Some(generation),
            platform,
            ..Self::client()
        }
    }

    /// The bytes to send now, which may be none.
    #[must_use = "the peer waits for these bytes"]
    pub fn poll_transmit(&mut self) -> &[u8] {
        let [a, b, c, d] = self.platform.0.to_le_bytes();
        let due;
        (self.ours, due) = match self.generation {
            None => return &[],
            Some(Generation::T1) => ([b'T', b'!', a, b, c, d], self.len()),
            Some(Generation::T2) => ([b'U', b' ', 0, 0, 0, 0], 2),
        };
        let from = core::mem::replace(&mut self.sent, due);
        self.ours.get(from..due).unwrap_or_default()
    }

    /// Takes bytes from the front of `input`, none beyond the handshake, and returns the peer once
    /// the handshake is complete.
    ///
    /// # Errors
    /// If the peer's hello is not one that this side can answer. Later calls fail alike.
    pub fn handle_input(&mut self, input: &mut &[u8]) -> Result<Option<Peer>, Error> {
        while self.received < self.len() {
            let (Some((&byte, rest)), Some(slot)) =
                (input.split_first(), self.theirs.get_mut(self.received))
            else {
                return Ok(None);
            };
            (*slot, *input) = (byte, rest);
            self.received += 1;
            if self.received == 2 && self.generation.is_none() {
                self.generation = self.their_generation().ok();
            }
        }
        let generation = self.their_generation()?;
        if self.generation != Some(generation) {
            return Err(Error::OtherGeneration(generation));
        }
        let [_, _, id @ ..] = self.theirs;
        Ok(Some(Peer {
            generation,
            platform: (self.received > 2).then_some(Platform(u32::from_le_bytes(id))),
        }))
    }

    fn their_generation(&self) -> Result<Generation, Error> {
        match self.theirs {
            [b'T', OLDEST_VERSION..=u8::MAX, ..] => Ok(Generation::T1),
            [b'U', OLDEST_VERSION..=u8::MAX, ..] => Ok(Generation::T2),
            [first, second, ..] => Err(Error::BadHello([first, second])),
        }
    }

    /// The handshake's length each way, as far as is known.
    fn len(&self) -> usize {
        match (self.generation, self.theirs) {
            (Some(Generation::T1), [b'T', version, ..]) if version > OLDEST_VERSION => 6,
            _ => 2,
        }
    }
}

/// Writes `packet` after its length byte, and returns how many bytes that makes.
///
/// # Errors
/// If `packet` is empty, is longer than [`MAX_PACKET`] or does not fit in `out`.
pub fn encode(packet: &[u8], out: &mut [u8]) -> Result<usize, EncodeError> {
    match length_byte(packet, MAX_PACKET)? {
        0 => Err(EncodeError::Empty),
        len => concat(&[&[len], packet], out),
    }
}

/// Finds the packets in the stream that follows the handshake, however it is cut.
#[derive(Debug, Clone)]
pub struct Decoder {
    /// Bytes of the current packet that are still to come.
    missing: usize,
    len: usize,
    buffer: [u8; MAX_PACKET],
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder {
    /// A decoder that expects a length byte.
    pub const fn new() -> Self {
        Self {
            missing: 0,
            len: 0,
            buffer: [0; MAX_PACKET],
        }
    }

    /// Takes bytes from the front of `input`, up to the next packet. `None` means that `input` is
    /// now empty. A packet that lies whole in `input` is borrowed from it.
    pub fn decode<'a, 'i: 'a>(
        &'a mut self,
        input: &mut &'i [u8],
    ) -> Option<Result<&'a [u8], Error>> {
        if self.missing == 0 {
            let (&len, rest) = input.split_first()?;
            (*input, self.missing, self.len) = (rest, len.into(), 0);
            if len == 0 {
                return Some(Err(Error::EmptyPacket));
            }
        }
        let (piece, rest) = input.split_at_checked(self.missing).unwrap_or((input, &[]));
        *input = rest;
        self.missing -= piece.len();
        if self.missing == 0 && self.len == 0 {
            return Some(Ok(piece));
        }
        self.len = put(&mut self.buffer, self.len, piece)?;
        let packet = self.buffer.get(..self.len)?;
        (self.missing == 0).then_some(Ok(packet))
    }

    /// Whether the bytes so far end inside a packet.
    pub const fn is_mid_packet(&self) -> bool {
        self.missing > 0
    }
}
