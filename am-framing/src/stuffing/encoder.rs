//! The encoders: into a slice, and a byte at a time.

use super::{ESCAPE, FLAG, FLIP, checksum, is_special, stuff};
use crate::EncodeError;
use crate::write::put;

/// The most bytes that a body of `body_len` bytes takes on the line.
pub const fn max_encoded_len(body_len: usize) -> usize {
    body_len.saturating_mul(2).saturating_add(6)
}

/// Writes `body` as a frame, with its CRC and both flags, and returns the frame's length.
///
/// Bytes of `out` after the frame may be overwritten.
///
/// # Errors
/// If `body` is empty or the frame does not fit in `out`. [`max_encoded_len`] bytes always do.
#[inline]
pub fn encode(body: &[u8], out: &mut [u8]) -> Result<usize, EncodeError> {
    if body.is_empty() {
        return Err(EncodeError::Empty);
    }
    encode_parts(&[], body, out)
}

/// Encodes the body made of a short `head` and then `tail`.
#[inline]
pub(crate) fn encode_parts(head: &[u8], tail: &[u8], out: &mut [u8]) -> Result<usize, EncodeError> {
    let crc = checksum::extend(checksum::crc(head), tail);
    let mut write = || {
        let at = put(out, 0, &[FLAG])?;
        let at = stuff::few(out, at, head)?;
        let at = stuff::many(out, at, tail)?;
        let at = stuff::few(out, at, &crc.to_le_bytes())?;
        put(out, at, &[FLAG])
    };
    write().ok_or(EncodeError::BufferTooSmall)
}

/// Escapes `bytes` and adds nothing: no flags and no CRC. It lets a test build a faulty frame.
pub fn escape(bytes: impl IntoIterator<Item = u8>) -> impl Iterator<Item = u8> {
    bytes.into_iter().flat_map(|byte| {
        let special = is_special(byte);
        let last = if special { byte ^ FLIP } else { byte };
        special.then_some(ESCAPE).into_iter().chain([last])
    })
}

/// Yields a frame a byte at a time, each in a short and constant time: fit for an interrupt
/// handler.
///
/// The body is any iterator, so the encoder can own it and live in a `static`.
///
/// ```
/// use am_framing::stuffing::Encoder;
///
/// assert!(Encoder::new([0x43, 0x01]).eq([0x7E, 0x43, 0x01, 0xBE, 0x48, 0x7E]));
/// ```
#[derive(Debug, Clone)]
pub struct Encoder<I> {
    body: I,
    crc: u16,
    stage: Stage,
    /// The second half of an escape.
    pending: Option<u8>,
}

#[derive(Debug, Clone, Copy)]
enum Stage {
    Open,
    Body,
    CrcHigh,
    Close,
    Done,
}

impl<I: Iterator<Item = u8>> Encoder<I> {
    /// Starts a frame around `body`, which should not be empty.
    pub fn new(body: impl IntoIterator<IntoIter = I>) -> Self {
        Self {
            body: body.into_iter(),
            crc: 0,
            stage: Stage::Open,
            pending: None,
        }
    }
}

impl<I: Iterator<Item = u8>> Iterator for Encoder<I> {
    type Item = u8;

    #[inline]
    fn next(&mut self) -> Option<u8> {
        if let Some(byte) = self.pending.take() {
            return Some(byte);
        }
        let [crc_low, crc_high] = self.crc.to_le_bytes();
        let byte;
        (self.stage, byte) = match self.stage {
            Stage::Open => {
                self.stage = Stage::Body;
                return Some(FLAG);
            }
            Stage::Body => match self.body.next() {
                Some(byte) => {
                    self.crc = checksum::step(self.crc, byte);
                    (Stage::Body, byte)
                }
                None => (Stage::CrcHigh, crc_low),
            },
            Stage::CrcHigh => (Stage::Close, crc_high),
            Stage::Close => {
                self.stage = Stage::Done;
                return Some(FLAG);
            }
            Stage::Done => return None,
        };
        if is_special(byte) {
            self.pending = Some(byte ^ FLIP);
            return Some(ESCAPE);
        }
        Some(byte)
    }
}

impl<I: Iterator<Item = u8>> core::iter::FusedIterator for Encoder<I> {}
