//! Pulses, pulse rate and breathing rate from a photoplethysmogram (PPG).
//!
//! Each type takes samples at 25 to 10,000 Hz in any unit, with the pulse pointing up, as an
//! oximeter shows it; negate raw light readings. A sample that is not finite, or is beyond ±10¹²,
//! repeats the one before. A flat signal gives no rate, and nor does noise: pulses must look alike.
//!
//! ```
//! use core::f32::consts::TAU;
//! use motewire_vitals::SampleRate;
//! use motewire_vitals::ppg::{Breathing, PulseRate};
//!
//! let rate = SampleRate::from_hz(100)?;
//! let (mut pulse, mut breathing) = (PulseRate::new(rate)?, Breathing::new(rate)?);
//! for n in 0..3200 {
//!     // Synthetic: 72 pulses and 12 breaths a minute.
//!     let minutes = n as f32 / 6000.0;
//!     let sample = (TAU * 72.0 * minutes).sin() + 0.2 * (TAU * 12.0 * minutes).sin();
//!     pulse.push(sample);
//!     breathing.push(sample);
//! }
//! assert_eq!(pulse.per_minute().map(f32::round), Some(72.0));
//! assert_eq!(breathing.per_minute().map(f32::round), Some(12.0));
//! # Ok::<(), motewire_vitals::Error>(())
//! ```

mod breathing;
mod filter;
mod motion;
mod pulse_rate;
mod pulses;
mod quality;
mod rls;
mod tracker;

pub use breathing::Breathing;
pub use pulse_rate::PulseRate;
pub use pulses::{Pulse, PulseFinder};
