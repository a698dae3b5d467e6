//! The stream decoder.

use super::unescape::{self, Stop};
use super::{ESCAPE, FLAG, FLIP, MAX_FRAME, checksum, scan};

/// A frame whose CRC is good.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct RawFrame<'a> {
    /// Where its opening flag is in the stream, counted from 0.
    pub offset: u64,
    /// The unescaped bytes before the CRC. Never empty.
    pub body: &'a [u8],
}

/// Bytes that were not a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[error("at byte {offset}: {error}")]
#[non_exhaustive]
pub struct Dropped {
    /// Where the flag before them is in the stream; for [`Error::Noise`], where they start.
    pub offset: u64,
    /// How many bytes of the stream were dropped, flags not counted.
    pub len: u64,
    /// Why.
    pub error: Error,
}

/// Why bytes were dropped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// They came before the first flag.
    #[error("bytes before the first flag")]
    Noise,
    /// There were too few to be a body and a CRC.
    #[error("too short to be a frame")]
    TooShort,
    /// There were more than the decoder holds.
    #[error("too long to be a frame")]
    TooLong,
    /// An escape came right before the closing flag.
    #[error("frame aborted by an escape before its closing flag")]
    Aborted,
    /// The CRC is not that of the body.
    #[error("bad CRC: the frame says {read:04x}, its bytes give {computed:04x}")]
    BadCrc {
        /// The CRC that the frame carries.
        read: u16,
        /// The CRC of its body.
        computed: u16,
    },
    /// The stream ended before the closing flag.
    #[error("the input ends inside a frame")]
    Truncated,
}

impl Error {
    /// A name for logs and JSON, such as `bad_crc`. It never changes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Noise => "noise",
            Self::TooShort => "too_short",
            Self::TooLong => "too_long",
            Self::Aborted => "aborted",
            Self::BadCrc { .. } => "bad_crc",
            Self::Truncated => "truncated",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    /// No flag has come yet.
    Hunting,
    InFrame,
    Escaped,
    /// The frame outgrew the buffer; the rest of it must not be read as a new one.
    Overflowed,
}

/// Finds frames in a stream of bytes.
///
/// Feed it with [`push`](Self::push), [`decode`](Self::decode) or any mix of the two: the results
/// do not depend on how the stream is cut. Every run of bytes between two flags gives exactly one
/// result, when the second flag arrives, and every flag starts afresh.
///
/// `N` is the most unescaped bytes, body and CRC, that a frame may have.
#[derive(Debug, Clone)]
pub struct Decoder<const N: usize = MAX_FRAME> {
    state: State,
    len: usize,
    /// Covers all of the buffer but its last two bytes, which may prove to be the CRC.
    crc: u16,
    position: u64,
    /// Where the byte after the last flag is.
    start: u64,
    buffer: [u8; N],
}

impl Decoder {
    /// A decoder for frames of up to [`MAX_FRAME`] bytes.
    pub const fn new() -> Self {
        Self::sized()
    }
}

impl<const N: usize> Default for Decoder<N> {
    fn default() -> Self {
        Self::sized()
    }
}

impl<const N: usize> Decoder<N> {
    /// A decoder with another limit, as in `Decoder::<64>::sized()`.
    pub const fn sized() -> Self {
        Self {
            state: State::Hunting,
            len: 0,
            crc: 0,
            position: 0,
            start: 0,
            buffer: [0; N],
        }
    }

    /// How many bytes it has taken.
    pub const fn position(&self) -> u64 {
        self.position
    }

    /// Takes one byte, in a short and constant time: fit for an interrupt handler.
    #[inline]
    pub fn push(&mut self, byte: u8) -> Option<Result<RawFrame<'_>, Dropped>> {
        if byte != FLAG {
            self.store(byte);
            return None;
        }
        if self.position == self.start {
            self.open();
            return None;
        }
        Some(self.close())
    }

    /// Takes bytes from the front of `input`, up to the next result. `None` means that `input` is
    /// now empty.
    ///
    /// A frame that lies whole in `input` and has no escapes is borrowed from it. Others are
    /// copied once.
    #[inline]
    pub fn decode<'a, 'i: 'a>(
        &'a mut self,
        input: &mut &'i [u8],
    ) -> Option<Result<RawFrame<'a>, Dropped>> {
        if self.position == self.start {
            let before = input.len();
            while let [FLAG, rest @ ..] = *input {
                *input = rest;
            }
            if input.len() < before {
                self.position = self.position.wrapping_add((before - input.len()) as u64);
                self.restart(State::InFrame);
            }
            let found =
                (self.state == State::InFrame).then(|| unescape::frame(input, &mut self.buffer));
            if let Some(Err(Stop::TooLong)) = found {
                self.state = State::Overflowed;
            }
            if let Some(Ok((used, unescaped))) = found
                && let Some((stuffed, [_flag, rest @ ..])) = input.split_at_checked(used)
            {
                *input = rest;
                let offset = self.start.wrapping_sub(1);
                self.position = self.position.wrapping_add(used as u64);
                self.open();
                let bytes = match self.buffer.get(..unescaped) {
                    Some(copied) if unescaped != used => copied,
                    _ => stuffed,
                };
                return Some(report(offset, used as u64, check(bytes, checksum::crc)));
            }
        }
        self.take_until_flag(input)?;
        Some(self.close())
    }

    /// Ends the stream, and reports the bytes after its last flag, if there are any.
    ///
    /// Bytes fed later are a new stream whose offsets carry on from this one.
    pub fn finish(&mut self) -> Option<Dropped> {
        let (offset, len) = self.span();
        let error = match self.state {
            State::Hunting => Error::Noise,
            State::Overflowed => Error::TooLong,
            State::InFrame | State::Escaped => Error::Truncated,
        };
        self.restart(State::Hunting);
        (len > 0).then_some(Dropped { offset, len, error })
    }

    /// Stores bytes up to the next flag, and steps `input` past that flag if there is one.
    fn take_until_flag(&mut self, input: &mut &[u8]) -> Option<()> {
        let end = scan::flag(input).unwrap_or(input.len());
        let (mut run, rest) = input.split_at_checked(end)?;
        while let (State::InFrame | State::Escaped, [byte, tail @ ..]) = (self.state, run) {
            self.store(*byte);
            run = tail;
        }
        self.position = self.position.wrapping_add(run.len() as u64);
        *input = rest.get(1..).unwrap_or_default();
        rest.first().map(drop)
    }

    /// Takes a byte that is not a flag.
    #[inline]
    fn store(&mut self, byte: u8) {
        self.position = self.position.wrapping_add(1);
        let byte = match self.state {
            State::Hunting | State::Overflowed => return,
            State::InFrame if byte == ESCAPE => return self.state = State::Escaped,
            State::InFrame => byte,
            State::Escaped => byte ^ FLIP,
        };
        let Some(slot) = self.buffer.get_mut(self.len) else {
            return self.state = State::Overflowed;
        };
        *slot = byte;
        if let Some(&settled) = self.buffer.get(self.len.wrapping_sub(2)) {
            self.crc = checksum::step(self.crc, settled);
        }
        self.len += 1;
        self.state = State::InFrame;
    }

    /// Takes a flag that has bytes before it, and judges them.
    fn close(&mut self) -> Result<RawFrame<'_>, Dropped> {
        let (offset, stuffed) = self.span();
        let (state, len, crc) = (self.state, self.len, self.crc);
        self.open();
        let body = match state {
            State::Hunting => Err(Error::Noise),
            State::Overflowed => Err(Error::TooLong),
            State::Escaped => Err(Error::Aborted),
            State::InFrame => check(self.buffer.get(..len).unwrap_or_default(), |_| crc),
        };
        report(offset, stuffed, body)
    }

    /// The offset and length to report for the bytes since the last flag.
    fn span(&self) -> (u64, u64) {
        let flag = u64::from(self.state != State::Hunting);
        (
            self.start.wrapping_sub(flag),
            self.position.wrapping_sub(self.start),
        )
    }

    /// Takes a flag as the start of a frame.
    #[inline]
    fn open(&mut self) {
        self.position = self.position.wrapping_add(1);
        self.restart(State::InFrame);
    }

    #[inline]
    fn restart(&mut self, state: State) {
        (self.state, self.len, self.crc, self.start) = (state, 0, 0, self.position);
    }
}

#[inline]
fn check(bytes: &[u8], crc_of: impl FnOnce(&[u8]) -> u16) -> Result<&[u8], Error> {
    let Some((body @ [_, ..], &trailer)) = bytes.split_last_chunk() else {
        return Err(Error::TooShort);
    };
    let (read, computed) = (u16::from_le_bytes(trailer), crc_of(body));
    if read == computed {
        Ok(body)
    } else {
        Err(Error::BadCrc { read, computed })
    }
}

#[inline]
fn report(offset: u64, len: u64, body: Result<&[u8], Error>) -> Result<RawFrame<'_>, Dropped> {
    body.map(|body| RawFrame { offset, body })
        .map_err(|error| Dropped { offset, len, error })
}
