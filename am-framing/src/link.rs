//! The serial link: kinds of frame, acks and retries.
//!
//! A receiver keeps no state. It answers each frame with [`Frame::ack`], if that gives one, and
//! delivers every packet, repeated or not. A sender keeps its state in a [`Sender`].

mod sender;

pub use sender::{Event, Retry, SendError, Sender};

use crate::stuffing::{self, Encoder, MAX_FRAME};
use crate::write::length_byte;
use crate::{EncodeError, Generation};

/// The longest packet in a frame. One with a sequence byte holds a byte less.
pub const MAX_PACKET: usize = MAX_FRAME - 3;
/// A buffer of this size holds any encoded [`Frame`].
pub const MAX_ENCODED: usize = stuffing::max_encoded_len(MAX_FRAME - 2);

const T1_ACK: u8 = 0x40;
const T1_ACK_WANTED: u8 = 0x41;
const T1_NO_ACK: u8 = 0x42;
const T2_ACK: u8 = 0x43;
const T2_ACK_WANTED: u8 = 0x44;
const T2_NO_ACK: u8 = 0x45;

/// What the body of a frame says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Frame<'a> {
    /// A data frame arrived with a good CRC.
    Ack {
        /// Whose protocol byte it has.
        generation: Generation,
        /// The sequence byte of that data frame.
        seq: u8,
    },
    /// A packet.
    Data {
        /// Whose protocol byte it has.
        generation: Generation,
        /// Present if the sender wants an ack. Hosts should: TinyOS 2.1.2 drops other frames.
        seq: Option<u8>,
        /// The packet's bytes, which need not be an Active Message.
        packet: &'a [u8],
    },
}

/// Why a body with a good CRC is not a [`Frame`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// Neither generation has this protocol byte.
    #[error("unknown protocol byte {0:#04x}")]
    UnknownProtocol(u8),
    /// The body ends before its protocol or sequence byte.
    #[error("the frame ends before its sequence byte")]
    TooShort,
    /// An ack goes on after its sequence byte.
    #[error("an ack with bytes after its sequence byte")]
    LongAck,
}

impl Error {
    /// A name for logs and JSON, such as `unknown_protocol`. It never changes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::UnknownProtocol(_) => "unknown_protocol",
            Self::TooShort => "too_short",
            Self::LongAck => "long_ack",
        }
    }
}

impl<'a> Frame<'a> {
    /// Reads the body of a [`RawFrame`](stuffing::RawFrame).
    ///
    /// # Errors
    /// If the protocol byte is unknown, or the body's length does not suit it.
    #[inline]
    pub fn parse(body: &'a [u8]) -> Result<Self, Error> {
        let (&protocol, rest) = body.split_first().ok_or(Error::TooShort)?;
        let generation = match protocol {
            T1_ACK..=T1_NO_ACK => Generation::T1,
            T2_ACK..=T2_NO_ACK => Generation::T2,
            _ => return Err(Error::UnknownProtocol(protocol)),
        };
        let (seq, packet) = match (protocol, rest) {
            (T1_NO_ACK | T2_NO_ACK, packet) => (None, packet),
            (_, []) => return Err(Error::TooShort),
            (T1_ACK | T2_ACK, &[seq]) => return Ok(Self::Ack { generation, seq }),
            (T1_ACK | T2_ACK, _) => return Err(Error::LongAck),
            (_, [seq, packet @ ..]) => (Some(*seq), packet),
        };
        Ok(Self::Data {
            generation,
            seq,
            packet,
        })
    }

    /// The generation that the frame belongs to.
    pub const fn generation(&self) -> Generation {
        let (Self::Ack { generation, .. } | Self::Data { generation, .. }) = *self;
        generation
    }

    /// The first byte of the frame's body.
    pub const fn protocol(&self) -> u8 {
        match (self.generation(), self) {
            (Generation::T1, Self::Ack { .. }) => T1_ACK,
            (Generation::T1, Self::Data { seq: Some(_), .. }) => T1_ACK_WANTED,
            (Generation::T1, Self::Data { seq: None, .. }) => T1_NO_ACK,
            (Generation::T2, Self::Ack { .. }) => T2_ACK,
            (Generation::T2, Self::Data { seq: Some(_), .. }) => T2_ACK_WANTED,
            (Generation::T2, Self::Data { seq: None, .. }) => T2_NO_ACK,
        }
    }

    /// The ack that this frame asks for, if it asks for one.
    pub const fn ack(&self) -> Option<Frame<'static>> {
        match *self {
            Self::Data {
                generation,
                seq: Some(seq),
                ..
            } => Some(Frame::Ack { generation, seq }),
            _ => None,
        }
    }

    /// Writes the frame as it goes on the line, flags included, and returns its length.
    ///
    /// Bytes of `out` after the frame may be overwritten.
    ///
    /// # Errors
    /// If the packet is too long, or the frame does not fit in `out`. [`MAX_ENCODED`] bytes always
    /// do.
    #[inline]
    pub fn encode(&self, out: &mut [u8]) -> Result<usize, EncodeError> {
        let (seq, packet) = self.parts()?;
        let head: &[u8] = match seq {
            Some(seq) => &[self.protocol(), seq],
            None => &[self.protocol()],
        };
        stuffing::encode_parts(head, packet, out)
    }

    /// The same bytes as [`encode`](Self::encode) writes, one at a time and with no buffer.
    ///
    /// # Errors
    /// If the packet is too long.
    pub fn bytes(&self) -> Result<impl Iterator<Item = u8> + Clone + use<'a>, EncodeError> {
        let (seq, packet) = self.parts()?;
        let head = core::iter::once(self.protocol()).chain(seq);
        Ok(Encoder::new(head.chain(packet.iter().copied())))
    }

    #[inline]
    fn parts(&self) -> Result<(Option<u8>, &'a [u8]), EncodeError> {
        match *self {
            Self::Ack { seq, .. } => Ok((Some(seq), &[])),
            Self::Data { seq, packet, .. } => {
                length_byte(packet, MAX_PACKET - usize::from(seq.is_some()))?;
                Ok((seq, packet))
            }
        }
    }
}
