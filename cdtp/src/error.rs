//! What can go wrong in reading or writing a message.

use core::fmt;

/// Why a message could not be read or written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// Fewer than the three bytes of an ID and a CSW.
    TooShort,
    /// The ID says that there is no data field, but there is one.
    UnexpectedData,
    /// The data field, or a record in it, ends before its last part.
    Truncated,
    /// A list's length is no multiple of its entry size, or its entries are too small.
    BadList,
    /// A rate is zero, or is no ratio of two 16-bit integers.
    BadRate,
    /// A sample block is empty, ends inside a sample, or holds a code that is out of range.
    BadSamples,
    /// A value does not fit the field that would carry it.
    OutOfRange,
    /// The output has no room for what was to be written.
    BufferTooSmall,
}

impl Error {
    /// A name for logs and JSON, such as `bad_samples`. It never changes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::TooShort => "too_short",
            Self::UnexpectedData => "unexpected_data",
            Self::Truncated => "truncated",
            Self::BadList => "bad_list",
            Self::BadRate => "bad_rate",
            Self::BadSamples => "bad_samples",
            Self::OutOfRange => "out_of_range",
            Self::BufferTooSmall => "buffer_too_small",
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooShort => "message is shorter than an ID and a CSW",
            Self::UnexpectedData => "message has a data field though its ID says it has none",
            Self::Truncated => "data field or record ends early",
            Self::BadList => "list does not divide into whole entries",
            Self::BadRate => "rate is not a ratio of two integers from 1 to 65535",
            Self::BadSamples => "sample block is empty or malformed",
            Self::OutOfRange => "value does not fit its field",
            Self::BufferTooSmall => "no room in the output",
        })
    }
}

impl core::error::Error for Error {}
