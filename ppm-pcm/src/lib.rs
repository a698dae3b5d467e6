//! Pulse-position and Manchester telemetry, from edge times and back.
//!
//! Time is counted in the ticks of your own timer, at any rate. A [`Timer`] widens its wrapping
//! counts to 64 bits, and a decoder takes one [`Edge`] at a time:
//!
//! ```
//! use ppm_pcm::{Timer, ppm};
//!
//! let mut timer = Timer::UP_16;
//! let mut settings = ppm::Settings::new(ppm::Format::Cppm, 1_000_000);
//! settings.channels = Some(2);
//! let mut decoder = ppm::Decoder::new(settings);
//!
//! // The capture interrupt, on the leading edge of each pulse.
//! for count in [55_000, 64_000, 65_500, 1_164] {
//!     assert_eq!(decoder.pulse(timer.ticks(count)), None);
//! }
//! // A periodic interrupt sees that the sync gap has begun.
//! let frame = decoder.poll(timer.ticks(4_500)).unwrap()?;
//! assert_eq!(frame.channels(), [1_500, 1_200]);
//! # Ok::<(), ppm_pcm::Fault>(())
//! ```
//!
//! Encoders give the edges to load into a compare register:
//!
//! ```
//! use ppm_pcm::{Polarity, pcm};
//!
//! let word = pcm::Word::new(0x12, 0xc9).unwrap();
//! let mut encoder = pcm::Encoder::new(592, Polarity::Normal, 0);
//! let mut decoder = pcm::Decoder::new(pcm::Settings::default());
//! let received = encoder.word(word).find_map(|edge| decoder.edge(edge));
//! assert_eq!(received.unwrap()?.word, word);
//! # Ok::<(), ppm_pcm::Fault>(())
//! ```
//!
//! # Features
//!
//! - `defmt`: `defmt::Format` for settings, results and errors.

#![no_std]
#![forbid(unsafe_code)]

mod deglitch;
mod edge;
mod error;
pub mod manchester;
pub mod pcm;
pub mod ppm;
mod timer;

pub use deglitch::Deglitch;
pub use edge::{Edge, Level, Polarity};
pub use error::{Error, Fault};
pub use timer::Timer;
