use core::num::NonZeroU32;

use crate::Error;

/// Samples a second, exact to a thousandth so that rates such as 204.8 Hz do not drift.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SampleRate(NonZeroU32);

impl SampleRate {
    /// A whole number of samples a second.
    ///
    /// # Errors
    /// [`Error::Rate`] for 0.
    pub const fn from_hz(hz: u16) -> Result<Self, Error> {
        Self::from_millihertz(hz as u32 * 1000)
    }

    /// A rate in thousandths of a hertz: 204,800 for 204.8 Hz.
    ///
    /// # Errors
    /// [`Error::Rate`] for 0.
    pub const fn from_millihertz(millihertz: u32) -> Result<Self, Error> {
        match NonZeroU32::new(millihertz) {
            Some(rate) => Ok(Self(rate)),
            None => Err(Error::Rate),
        }
    }

    /// The rate in thousandths of a hertz.
    pub const fn millihertz(self) -> u32 {
        self.0.get()
    }

    /// The number of samples nearest to a span of time.
    pub const fn samples_in_ms(self, ms: u32) -> u64 {
        (ms as u64 * self.0.get() as u64 + 500_000) / 1_000_000
    }

    /// The time that `samples` take, in microseconds, up to `u32::MAX` (71 minutes).
    pub fn micros(self, samples: u64) -> u32 {
        let rate = u64::from(self.0.get());
        crate::math::to_u32(crate::math::div_round(
            samples.saturating_mul(1_000_000_000),
            rate,
        ))
    }

    pub(crate) const fn within(self, low_hz: u32, high_hz: u32) -> Result<Self, Error> {
        let rate = self.0.get();
        if rate >= low_hz * 1000 && rate <= high_hz * 1000 {
            Ok(self)
        } else {
            Err(Error::Rate)
        }
    }
}
