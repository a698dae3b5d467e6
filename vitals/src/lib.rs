//! Streaming beat detection, heart-rate variability, pulse and breathing rate, and the rules for
//! when a mote should send. Not a medical device.
//!
//! Everything takes one sample at a time, in fixed memory. The ECG path uses integers only.
//!
//! ```
//! use motewire_vitals::SampleRate;
//! use motewire_vitals::monitor::{Alarm, Event, Limits, Monitor};
//!
//! let mut monitor = Monitor::new(SampleRate::from_hz(200)?, Limits::DEFAULT)?;
//! let mut alarms = Vec::new();
//! for n in 0..6000_i32 {
//!     // A synthetic spike every 0.8 s, with two left out.
//!     let spike = (500 - 100 * (n % 160 - 80).abs()).max(0);
//!     let sample = if (1600..1920).contains(&n) { 0 } else { spike };
//!     for event in monitor.push(sample) {
//!         if let Event::Alarm { alarm, .. } = event {
//!             alarms.push(alarm);
//!         }
//!     }
//! }
//! assert_eq!(alarms, [Alarm::SkippedBeat]);
//! assert_eq!(monitor.summary().heart_rate_bpm.map(|rate| rate.round()), Some(75));
//! # Ok::<(), motewire_vitals::Error>(())
//! ```
//!
//! # Features
//!
//! - `defmt`: `defmt::Format` for settings, results and errors.

#![no_std]
#![forbid(unsafe_code)]

pub mod ecg;
pub mod energy;
pub mod fetal;
pub mod fft;
pub mod hrv;
pub mod ladt;
mod math;
mod milli;
pub mod monitor;
pub mod ppg;
pub mod published;
mod rate;
mod ring;
pub mod threshold;

pub use milli::Milli;
pub use rate::SampleRate;

/// A setting that cannot be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The sample rate is outside the method's range.
    Rate,
    /// A field of [`monitor::Limits`] is outside the range that it states.
    Limits,
}

impl core::fmt::Display for Error {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str(match self {
            Self::Rate => "the sample rate is outside the method's range",
            Self::Limits => "an alarm limit is out of range",
        })
    }
}

impl core::error::Error for Error {}
