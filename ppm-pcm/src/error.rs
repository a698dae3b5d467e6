use core::fmt;

/// The rule that a signal, or a value to be encoded, broke.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// Two edges in a row went the same way.
    MissedEdge,
    /// A pulse was too narrow or too wide.
    PulseWidth,
    /// An interval was shorter than the format allows.
    TooShort,
    /// An interval was longer than the format allows.
    TooLong,
    /// A frame had too many or too few channels.
    ChannelCount,
    /// A cycle of the fixed-rate format had the wrong length.
    CycleLength,
    /// A Manchester bit had no transition in its middle.
    Violation,
    /// Edges arrived with no preamble and silence before them.
    NoPreamble,
    /// A word stopped early, or went on past its last bit.
    WordLength,
}

impl Error {
    /// A name for logs and JSON, such as `missed_edge`. It never changes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::MissedEdge => "missed_edge",
            Self::PulseWidth => "pulse_width",
            Self::TooShort => "too_short",
            Self::TooLong => "too_long",
            Self::ChannelCount => "channel_count",
            Self::CycleLength => "cycle_length",
            Self::Violation => "violation",
            Self::NoPreamble => "no_preamble",
            Self::WordLength => "word_length",
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::MissedEdge => "two edges in a row went the same way",
            Self::PulseWidth => "a pulse is too narrow or too wide",
            Self::TooShort => "an interval is too short",
            Self::TooLong => "an interval is too long",
            Self::ChannelCount => "the frame has the wrong number of channels",
            Self::CycleLength => "the cycle has the wrong length",
            Self::Violation => "a bit has no transition in its middle",
            Self::NoPreamble => "edges came without a preamble",
            Self::WordLength => "the word does not end after 16 bits",
        })
    }
}

impl core::error::Error for Error {}

/// An [`Error`] in a received signal, with its time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Fault {
    /// The time of the edge that showed it, in ticks.
    pub at: u64,
    /// What was wrong.
    pub error: Error,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at tick {}: {}", self.at, self.error)
    }
}

impl core::error::Error for Fault {}
