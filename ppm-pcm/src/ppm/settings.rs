use crate::{Error, Polarity};

/// The layout of a cycle. Times are nominal, in microseconds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Format {
    /// A pulse of 100 and a gap of about 1,900, which is the value.
    OneChannel,
    /// Two sync pulses, two values and a filler that brings the cycle to 4,000.
    TwoChannel,
    /// Two sync pulses of 80 and two values of about 800: pressure, then ECG plus temperature.
    Fetal,
    /// Radio control: up to 16 values, each from one leading edge to the next, then a long gap.
    Cppm,
}

/// The shortest and longest that an interval may be, in ticks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Limits {
    /// The shortest allowed.
    pub min: u32,
    /// The longest allowed.
    pub max: u32,
}

impl Limits {
    pub(super) fn check(self, ticks: u32) -> Result<(), Error> {
        if ticks < self.min {
            Err(Error::TooShort)
        } else if ticks > self.max {
            Err(Error::TooLong)
        } else {
            Ok(())
        }
    }
}

/// The timing of a PPM link, in ticks. Start from [`Settings::new`] and change what differs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Settings {
    /// The layout of a cycle.
    pub format: Format,
    /// Whether pulses are high or low.
    pub polarity: Polarity,
    /// CPPM only: the number of channels. With `None` the decoder takes it from the first three
    /// frames in a row that agree, gives the third, and keeps that number.
    pub channels: Option<u8>,
    /// The width of a pulse that is sent, and of one that is received without its trailing edge.
    pub pulse: u32,
    /// The widths that a received pulse may have.
    pub pulse_limits: Limits,
    /// The values that a channel may have. Narrow limits catch more faults.
    pub value_limits: Limits,
    /// The gap between two sync pulses or, for CPPM, the time from a frame's last pulse to the next
    /// frame's first.
    pub sync_limits: Limits,
    /// The cycle that is sent in the two-channel format and in CPPM. A received two-channel cycle
    /// may be off by an eighth. A CPPM cycle grows if its channels need the room.
    pub cycle: u32,
}

impl Settings {
    /// The nominal timing of `format` for a timer that ticks `tick_hz` times a second.
    pub const fn new(format: Format, tick_hz: u32) -> Self {
        let (pulse, widths, values, sync, cycle) = match format {
            Format::OneChannel => (100, (40, 180), (950, 2_850), (0, 0), 2_000),
            Format::TwoChannel => (100, (40, 180), (200, 3_100), (40, 180), 4_000),
            Format::Fetal => (80, (30, 145), (160, 2_400), (30, 145), 2_000),
            Format::Cppm => (300, (80, 800), (600, 2_500), (2_700, u32::MAX), 22_500),
        };
        Self {
            format,
            polarity: Polarity::Normal,
            channels: None,
            pulse: ticks(pulse, tick_hz, MILLION / 2),
            pulse_limits: limits(widths, tick_hz),
            value_limits: limits(values, tick_hz),
            sync_limits: limits(sync, tick_hz),
            cycle: ticks(cycle, tick_hz, MILLION / 2),
        }
    }

    pub(super) const fn cycle_limits(&self) -> Limits {
        let slack = self.cycle / 8;
        Limits {
            min: self.cycle - slack,
            max: self.cycle.saturating_add(slack),
        }
    }
}

const MILLION: u64 = 1_000_000;

const fn ticks(micros: u32, tick_hz: u32, rounding: u64) -> u32 {
    let ticks = (micros as u64 * tick_hz as u64 + rounding) / MILLION;
    if micros == u32::MAX || ticks > u32::MAX as u64 {
        u32::MAX
    } else {
        ticks as u32
    }
}

/// Rounds outwards, so that a coarse timer does not refuse an interval at a limit.
const fn limits((min, max): (u32, u32), tick_hz: u32) -> Limits {
    Limits {
        min: ticks(min, tick_hz, 0),
        max: ticks(max, tick_hz, MILLION - 1),
    }
}
