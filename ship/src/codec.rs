//! A codec for `tokio_util::codec::Framed`.

use std::io;

use bytes::{Buf, Bytes, BytesMut};

use crate::reading::Status;
use crate::{Decoder, Dropped, Error, Frame, LONGEST_FRAME, MAX_SIZE, Message, OVERHEAD};

/// A frame that owns its bytes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OwnedFrame {
    data: Bytes,
    offset: u64,
    status: Status,
}

impl OwnedFrame {
    /// The frame.
    pub fn frame(&self) -> Frame<'_> {
        Frame {
            data: &self.data,
            offset: self.offset,
            status: self.status,
        }
    }
}

impl From<Frame<'_>> for OwnedFrame {
    fn from(
        Frame {
            data,
            offset,
            status,
        }: Frame<'_>,
    ) -> Self {
        Self {
            data: Bytes::copy_from_slice(data),
            offset,
            status,
        }
    }
}

/// Reads frames and writes slices of messages, a frame for each slice.
/// Damage is an item and not an error, so that the stream goes on after it.
#[derive(Debug, Clone)]
pub struct Codec {
    decoder: Decoder<LONGEST_FRAME>,
    max_size: u8,
}

impl Codec {
    /// A codec for frames with a SIZE of up to [`MAX_SIZE`].
    pub const fn new() -> Self {
        Self::with_max_size(MAX_SIZE)
    }

    /// A codec for frames with a SIZE of up to `max_size`.
    pub const fn with_max_size(max_size: u8) -> Self {
        Self {
            decoder: Decoder::with_max_size(max_size),
            max_size,
        }
    }
}

impl Default for Codec {
    fn default() -> Self {
        Self::new()
    }
}

impl tokio_util::codec::Decoder for Codec {
    type Item = Result<OwnedFrame, Dropped>;
    type Error = io::Error;

    fn decode(&mut self, source: &mut BytesMut) -> io::Result<Option<Self::Item>> {
        let mut input = &source[..];
        let item = self
            .decoder
            .decode(&mut input)
            .map(|event| event.map(OwnedFrame::from));
        source.advance(source.len() - input.len());
        Ok(item)
    }

    fn decode_eof(&mut self, source: &mut BytesMut) -> io::Result<Option<Self::Item>> {
        let item = self.decode(source)?;
        Ok(item.or_else(|| {
            self.decoder
                .finish()
                .next()
                .map(|event| event.map(OwnedFrame::from))
        }))
    }
}

impl tokio_util::codec::Encoder<&[Message<'_>]> for Codec {
    type Error = io::Error;

    fn encode(&mut self, messages: &[Message<'_>], out: &mut BytesMut) -> io::Result<()> {
        let mut wire = [0; LONGEST_FRAME];
        let limit = usize::from(self.max_size) + OVERHEAD;
        let len = crate::encode(messages.iter().copied(), &mut wire)
            .and_then(|len| {
                if len > limit {
                    Err(Error::TooLong)
                } else {
                    Ok(len)
                }
            })
            .map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
        out.extend_from_slice(&wire[..len]);
        Ok(())
    }
}
