//! Manchester code: every bit has a transition in its middle.
//!
//! ```
//! use ppm_pcm::Polarity;
//! use ppm_pcm::manchester::{Decoder, Event};
//!
//! // One narrow pulse for each transition, with half-bits of 100 ticks.
//! let mut decoder = Decoder::new(100, Polarity::Normal);
//! let (mut at, mut bits) = (0, String::new());
//! for halves in [0, 1, 1, 1, 2, 1, 1, 2, 2, 1, 1, 2] {
//!     at += halves * 100;
//!     for event in decoder.pulse(at) {
//!         if let Event::Bit { value, .. } = event {
//!             bits.push(if value { '1' } else { '0' });
//!         }
//!     }
//! }
//! assert_eq!(bits, "11001001");
//! ```

mod clock;
mod decoder;
mod encoder;

pub(crate) use clock::{Clock, Phase};
pub use decoder::{Decoder, Event, Events};
pub use encoder::Encoder;
