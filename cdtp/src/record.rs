//! The records that a report carries.

use crate::wire::{Writer, byte, fields, long};
use crate::{Alarm, Bands, Block, Channel, Encoding, Error, Heart, MoteTime, Rate, SampleIndex};

const TIMING: u8 = 0x80;
const CLOCK: u8 = 0x90;
const WITHHELD: u8 = 0xA0;
const ALARM: u8 = 0xB0;
const HEART: u8 = 0xC0;
const BANDS: u8 = 0xD0;

/// One item in a [`Report`](crate::Report).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Record<'a> {
    /// Consecutive samples of one channel.
    Samples(Block<'a>),
    /// When a sample was taken, and at what rate.
    Timing(Timing),
    /// The mote's clock as it handed this frame to its radio.
    Clock(MoteTime),
    /// Samples that were taken and, as the host asked, not sent.
    Withheld(Withheld),
    /// Something that the mote found in the signal.
    Alarm(Alarm),
    /// Heart rate and its variability in time.
    Heart(Heart),
    /// The spectrum of the heart rate's variability.
    Bands(Bands),
    /// A record that this version does not know.
    Unknown {
        /// The record's first byte.
        tag: u8,
        /// What follows its length.
        body: &'a [u8],
    },
}

/// Ties a channel's sample indices to the mote's clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Timing {
    /// Which channel.
    pub channel: Channel,
    /// Which sample.
    pub index: SampleIndex,
    /// When that sample was taken.
    pub time: MoteTime,
    /// The rate from that sample on.
    pub rate: Rate,
    /// The sample begins a new run, so this says nothing about those before it.
    pub restart: bool,
}

/// A run of samples that a mote chose not to send.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Withheld {
    /// Which channel.
    pub channel: Channel,
    /// The first of them.
    pub first: SampleIndex,
    /// How many.
    pub count: u32,
}

impl Timing {
    fn parse(channel: Channel, body: &[u8]) -> Result<Self, Error> {
        let (index, rest) = fields(long, body)?;
        let (time, rest) = MoteTime::parse(rest)?;
        let (rate, rest) = Rate::parse(rest)?;
        let restart = fields(byte, rest)?.0 & 1 != 0;
        Ok(Self {
            channel,
            index: SampleIndex(index),
            time,
            rate,
            restart,
        })
    }
}

impl<'a> Record<'a> {
    /// The bytes that a record has beside its body: a tag and a length.
    pub const OVERHEAD: usize = 2;
    /// The length of the longest record other than samples and unknown ones.
    pub const MAX_FIXED_LEN: usize = 18;

    /// Writes the record and returns its length.
    ///
    /// # Errors
    /// If it does not fit in `out`, or its body is over 255 bytes.
    // Inlined so that firmware links only the variants that it sends.
    #[inline(always)]
    pub fn encode(&self, out: &mut [u8]) -> Result<usize, Error> {
        let out = &mut Writer::new(out);
        let length = |len: usize| u8::try_from(len).map_err(|_| Error::OutOfRange);
        match self {
            Self::Samples(block) => {
                let tag = block.encoding().kind() | block.channel().number();
                let len = length(block.coded().len().saturating_add(4))?;
                out.byte(tag)
                    .byte(len)
                    .long(block.first().0)
                    .bytes(block.coded());
            }
            Self::Timing(timing) => {
                out.byte(TIMING | timing.channel.number())
                    .byte(15)
                    .long(timing.index.0);
                timing.time.write(out);
                timing.rate.write(out);
                out.byte(timing.restart.into());
            }
            Self::Clock(time) => time.write(out.byte(CLOCK).byte(6)),
            Self::Withheld(run) => {
                out.byte(WITHHELD | run.channel.number())
                    .byte(8)
                    .long(run.first.0)
                    .long(run.count);
            }
            Self::Alarm(alarm) => alarm.write(out.byte(ALARM | alarm.channel.number()).byte(7)),
            Self::Heart(heart) => heart.write(out.byte(HEART | heart.channel.number()).byte(12)),
            Self::Bands(bands) => bands.write(out.byte(BANDS | bands.channel.number()).byte(16)),
            Self::Unknown { tag, body } => _ = out.byte(*tag).byte(length(body.len())?).bytes(body),
        }
        out.finish()
    }

    fn parse(tag: u8, body: &'a [u8]) -> Result<Self, Error> {
        let unknown = Self::Unknown { tag, body };
        let Some(channel) = Channel::new(tag & 0x0F) else {
            return Ok(unknown);
        };
        Ok(match tag & 0xF0 {
            TIMING => Self::Timing(Timing::parse(channel, body)?),
            CLOCK if tag == CLOCK => Self::Clock(MoteTime::parse(body)?.0),
            WITHHELD => {
                let ((first, count), _) = fields((long, long), body)?;
                Self::Withheld(Withheld {
                    channel,
                    first: SampleIndex(first),
                    count,
                })
            }
            ALARM => Self::Alarm(Alarm::parse(channel, body)?),
            HEART => Self::Heart(Heart::parse(channel, body)?),
            BANDS => Self::Bands(Bands::parse(channel, body)?),
            kind => match Encoding::from_kind(kind) {
                Some(encoding) => Self::Samples(Block::parse(channel, encoding, body)?),
                None => unknown,
            },
        })
    }
}

/// Encoded records, end to end. As an iterator it checks each in turn; a malformed record is an
/// error, and those after it are still read as long as its length can be trusted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Records<'a>(&'a [u8]);

impl<'a> Records<'a> {
    /// Takes the output of [`Record::encode`] and [`BlockWriter::finish`](crate::BlockWriter::finish).
    pub const fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// The records that have not been read yet.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.0
    }

    /// The clock reading among the records, found without decoding any samples.
    pub fn clock(mut self) -> Option<MoteTime> {
        loop {
            if let (CLOCK, body) = self.next_unread()?.ok()? {
                return Some(MoteTime::parse(body).ok()?.0);
            }
        }
    }

    fn next_unread(&mut self) -> Option<Result<(u8, &'a [u8]), Error>> {
        let (&tag, rest) = core::mem::take(&mut self.0).split_first()?;
        let split = rest
            .split_first()
            .and_then(|(&len, rest)| rest.split_at_checked(len.into()));
        Some(split.ok_or(Error::Truncated).map(|(body, rest)| {
            self.0 = rest;
            (tag, body)
        }))
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Result<Record<'a>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(
            self.next_unread()?
                .and_then(|(tag, body)| Record::parse(tag, body)),
        )
    }
}
