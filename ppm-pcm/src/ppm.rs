//! Pulse-position modulation: each value is the time between two pulses.
//!
//! ```
//! use ppm_pcm::ppm::{Settings, Decoder, Encoder, Format};
//!
//! let settings = Settings::new(Format::Fetal, 1_000_000);
//! let mut encoder = Encoder::new(settings, 0);
//! let mut decoder = Decoder::new(settings);
//! for edge in encoder.frame(&[760, 845])?.chain(encoder.finish()) {
//!     assert_eq!(decoder.edge(edge), None);
//! }
//! let frame = decoder.finish(5_000).unwrap()?;
//! assert_eq!(frame.channels(), [760, 845]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod calibration;
mod decoder;
mod encoder;
mod resampler;
mod settings;

pub use calibration::Calibration;
pub use decoder::Decoder;
pub use encoder::Encoder;
pub use resampler::Resampler;
pub use settings::{Format, Limits, Settings};

/// The most channels in a frame.
pub const MAX_CHANNELS: usize = 16;

/// The values of one cycle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Frame {
    at: u64,
    len: u8,
    values: [u32; MAX_CHANNELS],
}

impl Frame {
    const fn empty(at: u64) -> Self {
        Self {
            at,
            len: 0,
            values: [0; MAX_CHANNELS],
        }
    }

    /// The leading edge of the cycle's first pulse, in ticks.
    pub const fn at(&self) -> u64 {
        self.at
    }

    /// Each channel's interval, in ticks.
    pub fn channels(&self) -> &[u32] {
        self.values.get(..usize::from(self.len)).unwrap_or(&[])
    }

    /// Adds a value, unless that would make more than `limit`.
    fn push(&mut self, value: u32, limit: u8) -> Result<(), crate::Error> {
        match self.values.get_mut(usize::from(self.len)) {
            Some(slot) if self.len < limit => {
                *slot = value;
                self.len += 1;
                Ok(())
            }
            _ => Err(crate::Error::ChannelCount),
        }
    }
}
