//! The pulse codes, by their names on the command line.

use std::fmt;

use clap::ValueEnum;
use ppm_pcm::{Polarity, ppm};

use super::TICK_HZ;
use super::args::Shape;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Code {
    /// PPM, one channel
    Ppm1,
    /// PPM, two channels at a fixed rate
    Ppm2,
    /// PPM of the fetal monitor: pressure, and ECG plus temperature
    Fetal,
    /// Radio-control PPM, up to 16 channels
    Cppm,
    /// Manchester words of 7 address bits and 8 data bits
    Pcm,
    /// Plain Manchester bits
    Manchester,
}

impl Code {
    pub fn ppm(self, polarity: Polarity, shape: Shape) -> Option<ppm::Settings> {
        let format = match self {
            Self::Ppm1 => ppm::Format::OneChannel,
            Self::Ppm2 => ppm::Format::TwoChannel,
            Self::Fetal => ppm::Format::Fetal,
            Self::Cppm => ppm::Format::Cppm,
            Self::Pcm | Self::Manchester => return None,
        };
        let mut settings = ppm::Settings::new(format, TICK_HZ);
        settings.polarity = polarity;
        if let Some(pulse) = shape.pulse {
            settings.pulse = pulse;
            settings.pulse_limits = ppm::Limits {
                min: pulse / 5 * 2,
                max: pulse / 5 * 9,
            };
            if self != Self::Cppm {
                settings.sync_limits = settings.pulse_limits;
            }
        }
        if let Some(range) = shape.range {
            settings.value_limits = range;
            if self == Self::Cppm {
                settings.sync_limits.min = range.max + range.max / 12;
            }
        }
        Some(settings)
    }

    pub fn is_ppm(self) -> bool {
        !matches!(self, Self::Pcm | Self::Manchester)
    }

    /// The values in a frame, where the code fixes that.
    pub fn channels(self) -> Option<u8> {
        match self {
            Self::Ppm1 => Some(1),
            Self::Ppm2 | Self::Fetal => Some(2),
            _ => None,
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}
