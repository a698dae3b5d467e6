//! Blocks of samples: the borrowed view, and the encodings that it can be in.

mod bits;
mod reader;
mod rice;
mod writer;

pub use reader::{BlockSamples, Segments};
pub use writer::{BlockWriter, Coding};

use crate::wire::{fields, long};
use crate::{Channel, Error, SampleIndex};

/// How many samples a mean stands for in [`Encoding::Means`].
const MEAN_SPAN: u8 = 10;

/// How a block's samples are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Encoding {
    /// Two bytes each, as published.
    Words = 0x10,
    /// Twelve bits each, from 0 to 4095.
    Packed = 0x20,
    /// Twelve bits each, from -2048 to 2047.
    PackedSigned = 0x30,
    /// Predicted and Rice-coded, without loss.
    Rice = 0x40,
    /// Lossy: exact samples, mixed with means that each stand for ten.
    Means = 0x50,
    /// Lossy: straight lines, within [`Block::max_error`] of the samples.
    Lines = 0x60,
}

impl Encoding {
    /// Whether the samples come back exactly as they were taken.
    pub const fn is_lossless(self) -> bool {
        !matches!(self, Self::Means | Self::Lines)
    }

    pub(crate) const fn kind(self) -> u8 {
        self as u8
    }

    pub(crate) const fn from_kind(kind: u8) -> Option<Self> {
        Some(match kind {
            0x10 => Self::Words,
            0x20 => Self::Packed,
            0x30 => Self::PackedSigned,
            0x40 => Self::Rice,
            0x50 => Self::Means,
            0x60 => Self::Lines,
            _ => return None,
        })
    }
}

/// One coded value, and how many samples it stands for.
///
/// Without loss the span is always 1. In [`Encoding::Means`] a span of 10 marks a mean. In
/// [`Encoding::Lines`] the value ends a line that began at the value before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Segment {
    /// The number of samples, at least 1.
    pub span: u8,
    /// The sample, the mean, or the end of the line.
    pub value: i16,
}

/// Consecutive samples of one channel, checked and ready to decode. It needs no other block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Block<'a> {
    channel: Channel,
    encoding: Encoding,
    first: SampleIndex,
    count: u32,
    coded: &'a [u8],
}

impl<'a> Block<'a> {
    /// The bytes that a block's record has beside the coded samples.
    pub const OVERHEAD: usize = 6;

    pub(crate) fn parse(
        channel: Channel,
        encoding: Encoding,
        body: &'a [u8],
    ) -> Result<Self, Error> {
        let (first, coded) = fields(long, body)?;
        let count = Segments::new(encoding, coded)
            .count_samples()
            .ok_or(Error::BadSamples)?;
        Ok(Self {
            channel,
            encoding,
            first: SampleIndex(first),
            count,
            coded,
        })
    }

    /// The channel that the samples belong to.
    pub const fn channel(&self) -> Channel {
        self.channel
    }

    /// How the samples are written.
    pub const fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The index of the first sample.
    pub const fn first(&self) -> SampleIndex {
        self.first
    }

    /// The number of samples, at least 1.
    pub const fn count(&self) -> u32 {
        self.count
    }

    /// How far a decoded sample can lie from the one taken; `None` for means, which have no bound.
    pub fn max_error(&self) -> Option<u8> {
        match self.encoding {
            Encoding::Means => None,
            Encoding::Lines => self.coded.first().copied(),
            _ => Some(0),
        }
    }

    /// One value for each sample. A mean is repeated, and a line is interpolated.
    pub fn samples(&self) -> BlockSamples<'a> {
        BlockSamples::new(self.segments())
    }

    /// The values as they were coded, which shows the means and the ends of lines.
    pub fn segments(&self) -> Segments<'a> {
        Segments::new(self.encoding, self.coded)
    }

    pub(crate) const fn coded(&self) -> &'a [u8] {
        self.coded
    }
}
