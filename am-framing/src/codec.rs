//! Codecs for `tokio_util::codec::Framed`.
//!
//! Damage comes as an item and not as the codec's error, which would end the stream.
//!
//! ```
//! use am_framing::{Generation, codec::SerialCodec, link::Frame};
//! use tokio_util::codec::{Decoder, Encoder};
//!
//! let ack = Frame::Ack { generation: Generation::T2, seq: 1 };
//! let (mut codec, mut wire) = (SerialCodec::new(), bytes::BytesMut::new());
//! codec.encode(ack, &mut wire)?;
//! let received = codec.decode(&mut wire)?.unwrap()?;
//! assert_eq!(Frame::parse(&received.body)?, ack);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::io;

use bytes::{Buf, Bytes, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

use crate::stuffing::{self, Dropped};
use crate::{EncodeError, forwarder, link};

/// A [`RawFrame`](stuffing::RawFrame) that owns its body.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct OwnedFrame {
    /// Where its opening flag is in the stream, counted from 0.
    pub offset: u64,
    /// The unescaped bytes before the CRC, for [`link::Frame::parse`].
    pub body: Bytes,
}

/// Frames on a serial line. It encodes a [`link::Frame`], or any body given as `&[u8]`.
#[derive(Debug, Clone, Default)]
pub struct SerialCodec(stuffing::Decoder);

impl SerialCodec {
    /// A codec at the start of a stream.
    pub const fn new() -> Self {
        Self(stuffing::Decoder::new())
    }
}

impl Decoder for SerialCodec {
    type Item = Result<OwnedFrame, Dropped>;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<Self::Item>> {
        let mut input = &src[..];
        let item = self.0.decode(&mut input).map(|result| {
            result.map(|frame| OwnedFrame {
                offset: frame.offset,
                body: Bytes::copy_from_slice(frame.body),
            })
        });
        src.advance(src.len() - input.len());
        Ok(item)
    }

    fn decode_eof(&mut self, src: &mut BytesMut) -> io::Result<Option<Self::Item>> {
        Ok(self.decode(src)?.or_else(|| self.0.finish().map(Err)))
    }
}

impl Encoder<link::Frame<'_>> for SerialCodec {
    type Error = io::Error;

    fn encode(&mut self, frame: link::Frame<'_>, dst: &mut BytesMut) -> io::Result<()> {
        append(dst, link::MAX_ENCODED, |out| frame.encode(out))
    }
}

impl Encoder<&[u8]> for SerialCodec {
    type Error = io::Error;

    fn encode(&mut self, body: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        let room = stuffing::max_encoded_len(body.len());
        append(dst, room, |out| stuffing::encode(body, out))
    }
}

/// Packets on a SerialForwarder connection, after its [`Handshake`](forwarder::Handshake).
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ForwarderCodec;

impl ForwarderCodec {
    /// A codec that expects a length byte.
    pub const fn new() -> Self {
        Self
    }
}

impl Decoder for ForwarderCodec {
    type Item = Result<Bytes, forwarder::Error>;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<Self::Item>> {
        let len = src.first().map(|&len| usize::from(len));
        Ok(len.filter(|&len| src.len() > len).map(|len| {
            src.advance(1);
            match len {
                0 => Err(forwarder::Error::EmptyPacket),
                _ => Ok(src.split_to(len).freeze()),
            }
        }))
    }
}

impl Encoder<&[u8]> for ForwarderCodec {
    type Error = io::Error;

    fn encode(&mut self, packet: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        let room = forwarder::MAX_ENCODED;
        append(dst, room, |out| forwarder::encode(packet, out))
    }
}

fn append(
    dst: &mut BytesMut,
    room: usize,
    write: impl FnOnce(&mut [u8]) -> Result<usize, EncodeError>,
) -> io::Result<()> {
    let start = dst.len();
    dst.resize(start + room, 0);
    let written = write(&mut dst[start..]);
    dst.truncate(start + written.unwrap_or(0));
    written
        .map(drop)
        .map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))
}
