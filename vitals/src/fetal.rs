//! Separating temperature from ECG where one interval carries their sum (Singh, section 4.2).
//!
//! The signal between QRS complexes, smoothed, is the temperature; the rest is the ECG. P and T
//! waves stay in the average, so the temperature carries their mean as a small, steady offset.
//!
//! ```
//! use motewire_vitals::fetal::Separator;
//!
//! let mut separator = Separator::new();
//! for cycle in 0..5000_i32 {
//!     // Synthetic: 800 us of temperature, and a spike of 150 us every 0.4 s.
//!     let spike = (150 - 15 * (cycle % 200 - 100).abs()).max(0);
//!     let parts = separator.push(2000, 800 + spike);
//!     assert_eq!((parts.temperature, parts.ecg), (800, spike));
//! }
//! ```

use crate::math::{clamp_sample, div_round_signed};
use crate::ring::Ring;

/// Cycles are averaged in blocks of this length, which evens out their spacing.
const BLOCK_US: u32 = 8000;
/// Blocks left out on each side of a complex.
const GUARD: u8 = 3;
/// Activity that lasts more blocks than this is noise, not a complex.
const LONGEST_COMPLEX: u8 = 32;
/// The temperature's time constant, in blocks between complexes: about 2 s.
const SMOOTHING: u16 = 256;
/// Bits of fraction in the averages.
const FRACTION: u32 = 16;

/// The two parts of a value, in its unit. They add up to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Parts {
    /// The slow part.
    pub temperature: i32,
    /// The fast part.
    pub ecg: i32,
}

/// Splits a stream of values that may be unevenly spaced.
#[derive(Debug, Clone)]
pub struct Separator {
    elapsed_us: u32,
    sum: i64,
    count: u32,
    blocks: Ring<i64, 4>,
    /// Singh's smoothed sum of first and second differences, and its recent peak.
    activity: i64,
    peak: i64,
    /// Blocks since the last complex, and blocks left out in a row.
    calm: u8,
    left_out: u8,
    averaged: u16,
    temperature: Option<i64>,
}

impl Separator {
    /// A separator that has seen nothing. It settles in about 2 s.
    pub const fn new() -> Self {
        Self {
            elapsed_us: 0,
            sum: 0,
            count: 0,
            blocks: Ring::filled(0),
            activity: 0,
            peak: 0,
            calm: 0,
            left_out: 0,
            averaged: 0,
            temperature: None,
        }
    }

    /// Takes one cycle's value and the time since the last. The value may be in any unit, and is
    /// clipped to ±2²⁴; nanoseconds keep the temperature's fine steps.
    pub fn push(&mut self, elapsed_us: u32, value: i32) -> Parts {
        let value = clamp_sample(value);
        let fine = i64::from(value) << FRACTION;
        if self.temperature.is_none() {
            (self.temperature, self.blocks) = (Some(fine), Ring::filled(fine));
        }
        self.sum += fine;
        self.count += 1;
        self.elapsed_us += elapsed_us.clamp(1, BLOCK_US);
        if self.elapsed_us >= BLOCK_US {
            self.elapsed_us -= BLOCK_US;
            self.on_block(div_round_signed(self.sum, self.count.into()));
            (self.sum, self.count) = (0, 0);
        }
        let temperature = div_round_signed(self.temperature.unwrap_or(fine), 1 << FRACTION) as i32;
        Parts {
            temperature,
            ecg: value - temperature,
        }
    }

    fn on_block(&mut self, mean: i64) {
        self.blocks.push(mean);
        let (slope, earlier) = (
            mean - self.blocks.ago(1),
            self.blocks.ago(1) - self.blocks.ago(2),
        );
        self.activity += (slope.abs() + (slope - earlier).abs() - self.activity) / 2;
        self.peak = self.activity.max(self.peak - self.peak / 512);
        self.calm = if self.activity > self.peak / 2 {
            0
        } else {
            self.calm.saturating_add(1)
        };
        self.left_out = if self.calm > 2 * GUARD {
            0
        } else {
            self.left_out.saturating_add(1)
        };

        if let Some(temperature) = &mut self.temperature
            && (self.left_out == 0 || self.left_out > LONGEST_COMPLEX)
        {
            self.averaged = (self.averaged + 1).min(SMOOTHING);
            let step = self.blocks.ago(GUARD.into()) - *temperature;
            *temperature += div_round_signed(step, self.averaged.into());
        }
    }
}

impl Default for Separator {
    fn default() -> Self {
        Self::new()
    }
}
