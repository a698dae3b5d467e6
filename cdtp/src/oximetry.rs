//! An oximeter's reading as one sample of the SpO2 channel.

/// What a sample of [`Channel::SPO2`](crate::Channel::SPO2) says. Only `Valid` holds numbers, so
/// a sensor that is off cannot be taken for a saturation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Oximetry {
    /// A measurement.
    Valid {
        /// Saturation in percent, from 1 to 100.
        spo2: u8,
        /// Beats a minute, up to 511.
        pulse_rate: u16,
    },
    /// The oximeter has no measurement, or none has come from it lately.
    NoReading,
    /// The sensor is off the patient.
    Detached,
    /// The sensor is not plugged into the oximeter.
    Disconnected,
}

impl Oximetry {
    /// Reads a sample. Codes that this version does not know are `NoReading`.
    pub const fn from_sample(sample: i16) -> Self {
        match sample as u8 & 0x7F {
            spo2 @ 1..=100 => Self::Valid {
                spo2,
                pulse_rate: sample as u16 >> 7,
            },
            126 => Self::Detached,
            127 => Self::Disconnected,
            _ => Self::NoReading,
        }
    }

    /// The sample to send. A `Valid` whose numbers are out of range goes as `NoReading`.
    pub const fn to_sample(self) -> i16 {
        match self {
            Self::Valid {
                spo2: spo2 @ 1..=100,
                pulse_rate: rate @ 0..=511,
            } => (rate << 7 | spo2 as u16) as i16,
            Self::Valid { .. } | Self::NoReading => 0,
            Self::Detached => 126,
            Self::Disconnected => 127,
        }
    }
}
