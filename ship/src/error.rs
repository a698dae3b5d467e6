use core::fmt;

/// The rule that some bytes or values break.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The bytes do not start with `55 02`.
    Noise,
    /// SIZE is above the limit.
    TooLong,
    /// The input ended, or another frame came, before the frame was complete.
    Truncated,
    /// The frame does not end in `03` where SIZE says that it ends.
    BadEnd,
    /// The CRC does not match DATA.
    BadCrc,
    /// DATA is not one or more whole messages.
    Malformed,
    /// The frame does not fit in the buffer.
    BufferTooSmall,
    /// A value does not fit its field.
    OutOfRange,
}

impl Error {
    /// A name for logs and JSON, such as `bad_crc`. It never changes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Noise => "noise",
            Self::TooLong => "too_long",
            Self::Truncated => "truncated",
            Self::BadEnd => "bad_end",
            Self::BadCrc => "bad_crc",
            Self::Malformed => "malformed",
            Self::BufferTooSmall => "buffer_too_small",
            Self::OutOfRange => "out_of_range",
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Noise => "bytes outside any frame",
            Self::TooLong => "SIZE is above the limit",
            Self::Truncated => "the frame is cut short",
            Self::BadEnd => "the frame does not end where SIZE says",
            Self::BadCrc => "bad CRC",
            Self::Malformed => "DATA is not one or more whole messages",
            Self::BufferTooSmall => "the frame does not fit in the buffer",
            Self::OutOfRange => "a value does not fit its field",
        })
    }
}

impl core::error::Error for Error {}
