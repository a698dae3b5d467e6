//! What the known keys mean.

use crate::{Error, Message, Messages};

/// In V2 of an oximetry message.
const DISCONNECTED: u8 = 1 << 0;
/// In V3.
const RATE_ABOVE_255: u8 = 1 << 2;
/// In V3.
const DETACHED: u8 = 1 << 3;

/// A message with its meaning.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Reading<'a> {
    /// Key `~`: a sample of the pulse wave.
    Pleth(Pleth),
    /// Key `!`: saturation, pulse rate and the sensor's state.
    Oximetry(Oximetry),
    /// Key `j`: saturation and pulse rate again.
    Repeat(Repeat),
    /// Any other key, or a known key with another length.
    Other(Message<'a>),
}

impl<'a> Reading<'a> {
    pub(crate) fn new(message: Message<'a>, status: Status) -> Self {
        match (message.key, message.value) {
            (Pleth::KEY, &[a, b]) => Self::Pleth(Pleth([a, b])),
            (Oximetry::KEY, &[a, b, c, d]) => Self::Oximetry(Oximetry([a, b, c, d])),
            (Repeat::KEY, &[a, b, c, d, e, f]) => Self::Repeat(Repeat {
                value: [a, b, c, d, e, f],
                status,
            }),
            _ => Self::Other(message),
        }
    }

    /// The message, with every bit as it came.
    pub fn message(&self) -> Message<'_> {
        match self {
            Self::Pleth(pleth) => pleth.message(),
            Self::Oximetry(oximetry) => oximetry.message(),
            Self::Repeat(repeat) => repeat.message(),
            Self::Other(message) => *message,
        }
    }
}

/// The sensor's state, as far as the known status bits tell it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Sensor {
    /// No fault is flagged.
    Attached,
    /// The sensor is off the patient.
    Detached,
    /// The sensor is not plugged in.
    Disconnected,
}

/// What the latest oximetry message said that a [`Repeat`] cannot say for itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Status {
    fault: bool,
    rate_above_255: bool,
}

impl Status {
    pub(crate) const UNKNOWN: Self = Self {
        fault: false,
        rate_above_255: false,
    };

    /// The status once a frame has come. A fault anywhere in it holds for all of it.
    #[inline]
    pub(crate) fn after(self, messages: Messages<'_>) -> Self {
        let (mut status, mut fault) = (self, false);
        for message in messages {
            if let (Oximetry::KEY, Some(&value)) = (message.key, message.value.first_chunk()) {
                fault |= Oximetry(value).sensor() != Sensor::Attached;
                status = Self {
                    fault,
                    rate_above_255: value[3] & RATE_ABOVE_255 != 0,
                };
            }
        }
        status
    }
}

fn percent(value: u8) -> Option<u8> {
    (1..=100).contains(&value).then_some(value)
}

fn rate(low: u8, above_255: bool) -> Option<u16> {
    Some(u16::from_le_bytes([low, above_255.into()])).filter(|&rate| rate != 0)
}

/// A sample of the pulse wave (plethysmogram).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pleth([u8; 2]);

impl Pleth {
    /// Its KEY.
    pub const KEY: u8 = b'~';

    /// A sample with a pulse strength of 0 to 15, at a beat or not.
    ///
    /// # Errors
    /// If `blip` is above 15.
    pub const fn new(sample: u8, blip: u8, beat: bool) -> Result<Self, Error> {
        if blip > 15 {
            return Err(Error::OutOfRange);
        }
        Ok(Self([(beat as u8) << 7 | blip, sample]))
    }

    /// The height of the wave.
    pub const fn sample(self) -> u8 {
        self.0[1]
    }

    /// The pulse strength, 0 to 15.
    pub const fn blip(self) -> u8 {
        self.0[0] & 0x0F
    }

    /// Whether the board marks a beat here.
    pub const fn beat(self) -> bool {
        self.0[0] & 0x80 != 0
    }

    /// The message that carries it.
    pub const fn message(&self) -> Message<'_> {
        Message {
            key: Self::KEY,
            value: &self.0,
        }
    }
}

/// Saturation, pulse rate and the sensor's state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Oximetry([u8; 4]);

impl Oximetry {
    /// Its KEY.
    pub const KEY: u8 = b'!';

    /// A saturation of up to 100% and a pulse of up to 511 a minute, from an attached sensor.
    /// Zero stands for no value.
    ///
    /// # Errors
    /// If either is above its limit.
    pub const fn new(spo2: u8, pulse_rate: u16) -> Result<Self, Error> {
        match (spo2, pulse_rate.to_le_bytes()) {
            (0..=100, [low, 0]) => Ok(Self([spo2, low, 0, 0])),
            (0..=100, [low, 1]) => Ok(Self([spo2, low, 0, RATE_ABOVE_255])),
            _ => Err(Error::OutOfRange),
        }
    }

    /// No values, only the sensor's state.
    pub const fn without_values(sensor: Sensor) -> Self {
        Self([0; 4]).with_sensor(sensor)
    }

    /// The same bytes with another state of the sensor.
    #[must_use]
    pub const fn with_sensor(self, sensor: Sensor) -> Self {
        let [spo2, low, v2, v3] = self.0;
        let (v2, v3) = (v2 & !DISCONNECTED, v3 & !DETACHED);
        Self(match sensor {
            Sensor::Attached => [spo2, low, v2, v3],
            Sensor::Detached => [spo2, low, v2, v3 | DETACHED],
            Sensor::Disconnected => [spo2, low, v2 | DISCONNECTED, v3],
        })
    }

    /// The sensor's state.
    pub const fn sensor(self) -> Sensor {
        if self.0[2] & DISCONNECTED != 0 {
            Sensor::Disconnected
        } else if self.0[3] & DETACHED != 0 {
            Sensor::Detached
        } else {
            Sensor::Attached
        }
    }

    /// The saturation, if the sensor is attached and the value is 1 to 100%.
    pub fn spo2(self) -> Option<u8> {
        percent(self.0[0]).filter(|_| self.sensor() == Sensor::Attached)
    }

    /// Beats a minute, if the sensor is attached and the value is not zero.
    pub fn pulse_rate(self) -> Option<u16> {
        rate(self.0[1], self.0[3] & RATE_ABOVE_255 != 0)
            .filter(|_| self.sensor() == Sensor::Attached)
    }

    /// The message that carries it.
    pub const fn message(&self) -> Message<'_> {
        Message {
            key: Self::KEY,
            value: &self.0,
        }
    }
}

/// Saturation and pulse rate from a message whose status bits are unknown.
///
/// It gives no values while the [`Oximetry`] in the same frame, or else the last one decoded, shows
/// a fault. Prefer [`Oximetry`] where the board sends both.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Repeat {
    value: [u8; 6],
    status: Status,
}

impl Repeat {
    /// Its KEY.
    pub const KEY: u8 = b'j';

    /// The saturation, if no fault is known and the value is 1 to 100%.
    pub fn spo2(self) -> Option<u8> {
        percent(self.value[1]).filter(|_| !self.status.fault)
    }

    /// Beats a minute, if no fault is known and the value is not zero.
    pub fn pulse_rate(self) -> Option<u16> {
        // Only the low 8 bits travel. High ones after a rate above 255 mean that it has fallen.
        let low = self.value[3];
        rate(low, self.status.rate_above_255 && low < 128).filter(|_| !self.status.fault)
    }

    /// The message that carries it.
    pub const fn message(&self) -> Message<'_> {
        Message {
            key: Self::KEY,
            value: &self.value,
        }
    }
}
