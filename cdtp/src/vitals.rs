//! The records of a mote that analyses its own signal.

use core::fmt;

use crate::wire::{Writer, byte, fields, long, word};
use crate::{Channel, Error, SampleIndex};

/// What an [`Alarm`] is about. Values that this version does not know are kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct AlarmKind(pub u8);

impl AlarmKind {
    /// No beat came for too long.
    pub const SKIPPED_BEAT: Self = Self(1);
    /// The intervals between beats vary too little.
    pub const LOW_VARIABILITY: Self = Self(2);
    /// The heart rate is below its limit.
    pub const RATE_LOW: Self = Self(3);
    /// The heart rate is above its limit.
    pub const RATE_HIGH: Self = Self(4);
    /// There is no usable signal.
    pub const SIGNAL_LOST: Self = Self(5);
    /// The signal is back.
    pub const SIGNAL_FOUND: Self = Self(6);
}

/// The constant's name in lower case, or `alarm7` and so on.
impl fmt::Display for AlarmKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Self::SKIPPED_BEAT => "skipped_beat",
            Self::LOW_VARIABILITY => "low_variability",
            Self::RATE_LOW => "rate_low",
            Self::RATE_HIGH => "rate_high",
            Self::SIGNAL_LOST => "signal_lost",
            Self::SIGNAL_FOUND => "signal_found",
            Self(other) => return write!(f, "alarm{other}"),
        })
    }
}

/// An event in a signal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Alarm {
    /// Which signal.
    pub channel: Channel,
    /// The sample at which the mote decided.
    pub index: SampleIndex,
    /// Counts the mote's alarms from 0 at boot, so that a repeated or a missing one shows.
    pub number: u16,
    /// What happened.
    pub kind: AlarmKind,
}

/// Heart rate and its variability in time. A value is `None` until the mote knows it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Heart {
    /// Which signal.
    pub channel: Channel,
    /// The latest sample that went into these values.
    pub index: SampleIndex,
    /// Beats a minute, in tenths.
    pub rate: Option<u16>,
    /// SDNN, in tenths of a millisecond.
    pub sdnn: Option<u16>,
    /// RMSSD, in tenths of a millisecond.
    pub rmssd: Option<u16>,
    /// pNN50, in tenths of a percent.
    pub pnn50: Option<u16>,
}

/// The power of the beat intervals in three bands, each in hundredths of a square millisecond.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Bands {
    /// Which signal.
    pub channel: Channel,
    /// The latest sample that went into these values.
    pub index: SampleIndex,
    /// Below 0.04 Hz.
    pub vlf: u32,
    /// From 0.04 to 0.15 Hz.
    pub lf: u32,
    /// From 0.15 to 0.4 Hz.
    pub hf: u32,
}

impl Alarm {
    pub(crate) fn parse(channel: Channel, body: &[u8]) -> Result<Self, Error> {
        let ((index, number, kind), _) = fields((long, word, byte), body)?;
        Ok(Self {
            channel,
            index: SampleIndex(index),
            number,
            kind: AlarmKind(kind),
        })
    }

    pub(crate) fn write(&self, out: &mut Writer<'_>) {
        out.long(self.index.0).word(self.number).byte(self.kind.0);
    }
}

impl Heart {
    const ABSENT: u16 = u16::MAX;

    pub(crate) fn parse(channel: Channel, body: &[u8]) -> Result<Self, Error> {
        let ((index, a, b, c, d), _) = fields((long, word, word, word, word), body)?;
        let [rate, sdnn, rmssd, pnn50] = [a, b, c, d].map(|v| (v != Self::ABSENT).then_some(v));
        Ok(Self {
            channel,
            index: SampleIndex(index),
            rate,
            sdnn,
            rmssd,
            pnn50,
        })
    }

    pub(crate) fn write(&self, out: &mut Writer<'_>) {
        out.long(self.index.0);
        for value in [self.rate, self.sdnn, self.rmssd, self.pnn50] {
            out.word(value.map_or(Self::ABSENT, |known| known.min(Self::ABSENT - 1)));
        }
    }
}

impl Bands {
    /// LF over HF, unless HF is zero.
    pub fn lf_hf(&self) -> Option<f64> {
        (self.hf != 0).then(|| f64::from(self.lf) / f64::from(self.hf))
    }

    pub(crate) fn parse(channel: Channel, body: &[u8]) -> Result<Self, Error> {
        let ((index, vlf, lf, hf), _) = fields((long, long, long, long), body)?;
        Ok(Self {
            channel,
            index: SampleIndex(index),
            vlf,
            lf,
            hf,
        })
    }

    pub(crate) fn write(&self, out: &mut Writer<'_>) {
        out.long(self.index.0)
            .long(self.vlf)
            .long(self.lf)
            .long(self.hf);
    }
}
