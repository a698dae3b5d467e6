//! Numbers that must not be mixed up, and counters that wrap.

use core::fmt;

use crate::Error;
use crate::wire::{Writer, fields, long, word};

/// A mote's address.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct MoteId(pub u16);

impl MoteId {
    /// The broadcast address, which is no mote's own.
    pub const BROADCAST: Self = Self(0xFFFF);
}

impl fmt::Display for MoteId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Tells one life of a mote from the next: a counter kept in flash, or a random number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct BootId(pub u16);

/// A sample's number in its channel, counted from 0 at boot. It wraps.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SampleIndex(pub u32);

impl SampleIndex {
    /// The index `samples` later.
    #[must_use]
    pub const fn plus(self, samples: u32) -> Self {
        Self(self.0.wrapping_add(samples))
    }

    /// How many samples this index lies after `other`; negative if it lies before.
    pub const fn since(self, other: Self) -> i32 {
        self.0.wrapping_sub(other.0) as i32
    }
}

/// The number of a frame in a mote's acknowledged stream. It wraps.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Seq(pub u8);

impl Seq {
    /// The number `frames` later, or earlier if negative.
    #[must_use]
    pub const fn plus(self, frames: i8) -> Self {
        Self(self.0.wrapping_add_signed(frames))
    }

    /// How many frames this number lies after `other`; negative if it lies before.
    pub const fn since(self, other: Self) -> i8 {
        self.0.wrapping_sub(other.0) as i8
    }
}

/// A reading of a mote's own clock: microseconds in 48 bits, from any origin. It wraps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct MoteTime(u64);

impl MoteTime {
    /// The low 48 bits of `micros`.
    pub const fn from_micros(micros: u64) -> Self {
        Self(micros & 0xFFFF_FFFF_FFFF)
    }

    /// The reading in microseconds.
    pub const fn as_micros(self) -> u64 {
        self.0
    }

    /// How many microseconds this reading lies after `other`; negative if it lies before.
    pub const fn since(self, other: Self) -> i64 {
        (self.0.wrapping_sub(other.0) << 16) as i64 >> 16
    }

    pub(crate) fn parse(input: &[u8]) -> Result<(Self, &[u8]), Error> {
        let ((low, high), rest) = fields((long, word), input)?;
        Ok((Self(u64::from(high) << 32 | u64::from(low)), rest))
    }

    pub(crate) fn write(self, out: &mut Writer<'_>) {
        out.long(self.0 as u32).word((self.0 >> 32) as u16);
    }
}
