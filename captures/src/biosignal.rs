//! Recorded biosignals, their annotations, and conversion between sample rates.
//!
//! [`Recording`] reads WFDB, EDF, EDF+, BDF and CSV alike, in physical units. A discontinuous
//! EDF+ file is read up to its first real gap, which is an error. [`wfdb`] gives the stored integers.
//!
//! ```no_run
//! use motewire_captures::biosignal::{Resampler, wfdb};
//!
//! let record = wfdb::Record::open("mitdb/100")?;
//! let rate_hz = record.signal(0)?.rate_hz;
//! let stored: Vec<i32> = record.samples(0)?.collect::<Result<_, _>>()?;
//! let at_200_hz: Vec<i32> = Resampler::new(rate_hz, 200.0)?.apply(stored).collect();
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod annotations;
mod csv;
pub(crate) mod edf;
mod error;
mod recording;
mod resample;
pub mod wfdb;

pub use error::Error;
pub use recording::{Frames, Recording};
pub use resample::{Resampled, Resampler};

/// What a file says about one of its signals.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Signal {
    /// The signal's label, such as `MLII`.
    pub name: String,
    /// Samples a second.
    pub rate_hz: f64,
    /// The converter's resolution; 0 for CSV, which has no stored integers.
    pub adc_bits: u8,
    /// The stored value at the middle of the converter's range.
    pub adc_zero: i32,
    /// Stored steps in one physical unit.
    pub gain: f64,
    /// The stored value of physical zero.
    pub baseline: f64,
    /// The physical unit, such as `mV`.
    pub units: String,
    /// The number of samples, if the file states it.
    pub len: Option<u64>,
    /// The stored value that stands for a missing sample, if the format has one.
    pub missing: Option<i32>,
}

impl Signal {
    /// A stored value in physical units, or `None` if it marks a missing sample.
    pub fn physical(&self, stored: i32) -> Option<f64> {
        (self.missing != Some(stored)).then(|| (f64::from(stored) - self.baseline) / self.gain)
    }
}
