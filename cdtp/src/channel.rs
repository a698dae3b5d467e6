//! Channels, alone and as the set in a channel selection word.

use core::fmt;

/// The channel selection word: the last two bytes of every message. Unmapped bits are kept.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Csw(u16);

bitflags::bitflags! {
    impl Csw: u16 {
        /// The electrocardiogram.
        const ECG = 1 << 1;
        /// Pulse oximetry, as [`Oximetry`](crate::Oximetry) samples.
        const SPO2 = 1 << 2;
        /// Blood pressure.
        const BLOOD_PRESSURE = 1 << 3;
        /// Respiration.
        const RESPIRATION = 1 << 4;
        /// Glucose.
        const GLUCOSE = 1 << 5;
        /// Temperature.
        const TEMPERATURE = 1 << 6;
        /// Reserved for extending the word. It names no channel.
        const EXTENSION = 1 << 15;
        const _ = !0;
    }
}

impl Csw {
    /// All fifteen channels, mapped or not.
    pub const EVERY_CHANNEL: Self = Self(0x7FFF);

    /// The channels in the word, lowest first.
    pub fn channels(self) -> impl Iterator<Item = Channel> {
        (0..15)
            .map(Channel)
            .filter(move |&channel| self.has(channel))
    }

    /// Whether `channel` is in the word.
    pub const fn has(self, channel: Channel) -> bool {
        self.contains(channel.csw())
    }
}

/// The channels' names joined by `+`, or `none`.
impl fmt::Display for Csw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("none");
        }
        let mut separator = "";
        for channel in self.channels() {
            write!(f, "{separator}{channel}")?;
            separator = "+";
        }
        if self.contains(Self::EXTENSION) {
            write!(f, "{separator}extension")?;
        }
        Ok(())
    }
}

/// One channel: the number of its bit in the CSW, from 0 to 14.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Channel(u8);

impl Channel {
    /// The electrocardiogram.
    pub const ECG: Self = Self(1);
    /// Pulse oximetry, as [`Oximetry`](crate::Oximetry) samples.
    pub const SPO2: Self = Self(2);
    /// Blood pressure.
    pub const BLOOD_PRESSURE: Self = Self(3);
    /// Respiration.
    pub const RESPIRATION: Self = Self(4);
    /// Glucose.
    pub const GLUCOSE: Self = Self(5);
    /// Temperature.
    pub const TEMPERATURE: Self = Self(6);

    /// The channel with this number, if it is at most 14.
    pub const fn new(number: u8) -> Option<Self> {
        if number < 15 {
            Some(Self(number))
        } else {
            None
        }
    }

    /// The number of the channel's bit.
    pub const fn number(self) -> u8 {
        self.0
    }

    /// The word that holds this channel alone.
    pub const fn csw(self) -> Csw {
        Csw(1 << (self.0 & 0x0F))
    }
}

/// A published channel's name in lower case, such as `ecg`; for the others, `channel7` and so on.
impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Self::ECG => "ecg",
            Self::SPO2 => "spo2",
            Self::BLOOD_PRESSURE => "blood_pressure",
            Self::RESPIRATION => "respiration",
            Self::GLUCOSE => "glucose",
            Self::TEMPERATURE => "temperature",
            Self(number) => return write!(f, "channel{number}"),
        })
    }
}
