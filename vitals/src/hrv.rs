//! Heart rate and its variability, from the intervals between beats.
//!
//! The definitions are those of the 1996 Task Force of the European Society of Cardiology. Every
//! interval given is used, so ectopic beats raise the figures unless the caller leaves them out.
//!
//! ```
//! use motewire_vitals::{Milli, SampleRate, hrv::Variability};
//!
//! let mut variability = Variability::new(SampleRate::from_hz(200)?);
//! variability.extend([160, 172, 160, 172]);
//! assert_eq!(variability.rmssd_ms(), Some(Milli(60_000)));
//! # Ok::<(), motewire_vitals::Error>(())
//! ```

mod spectrum;
mod variability;
mod window;

pub use spectrum::Spectrum;
pub use variability::Variability;
pub use window::Window;
