//! The signals that motes play.

use std::path::Path;
use std::sync::Arc;

use cdtp::Rate;
use motewire_captures::biosignal::{Resampler, wfdb};

use crate::Error;

/// Over 90 hours at 200 Hz.
const MOST_SAMPLES: usize = 1 << 26;

/// A signal that is played from its start and in a loop. Clones share their samples.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Signal {
    samples: Arc<[i16]>,
    rate: Rate,
}

impl Signal {
    /// These samples at this rate, unless there are none.
    pub fn new(samples: Vec<i16>, rate: Rate) -> Option<Self> {
        (!samples.is_empty()).then(|| Self {
            samples: samples.into(),
            rate,
        })
    }

    /// A synthetic 12-bit ECG of about two minutes, with its own heart rate, variability, shape and
    /// noise for each `seed`.
    pub fn synthetic_ecg(seed: u64, rate: Rate) -> Self {
        Self {
            samples: crate::synthetic::ecg(seed, rate.as_f64()).into(),
            rate,
        }
    }

    /// Signal 0 of a WFDB record, or of the first `most` records of a folder in name order,
    /// resampled to `rate`. A record that is at that rate keeps its stored integers.
    pub fn from_wfdb(path: &Path, rate: Rate, most: usize) -> Result<Vec<Self>, Error> {
        wfdb::records(path)?
            .iter()
            .take(most)
            .map(|header| Self::load(header, rate))
            .collect()
    }

    fn load(header: &Path, rate: Rate) -> Result<Self, Error> {
        let unplayable = |reason: String| Error::Unplayable {
            path: header.to_owned(),
            reason,
        };
        let record = wfdb::Record::open(header)?;
        let signal = record.signal(0)?;
        let resampler = Resampler::new(signal.rate_hz, rate.as_f64())?;
        let resampled = signal.rate_hz != rate.as_f64();
        let (mut failure, mut latest) = (None, signal.adc_zero);
        let stored = record.samples(0)?.enumerate().map_while(|(n, sample)| {
            match sample {
                // The code for "missing" is no voltage, and would make a filter ring.
                Ok(sample) if resampled && Some(sample) == signal.missing => {}
                Ok(sample) if i16::try_from(sample).is_ok() => latest = sample,
                Ok(sample) => {
                    failure = Some(unplayable(format!(
                        "sample {n} is {sample}, but a mote's samples have 16 bits"
                    )))
                }
                Err(error) => failure = Some(error.into()),
            }
            failure.is_none().then_some(latest)
        });
        let clip = |sample: i32| sample.clamp(i16::MIN.into(), i16::MAX.into()) as i16;
        let samples: Vec<i16> = resampler
            .apply(stored)
            .map(clip)
            .take(MOST_SAMPLES + 1)
            .collect();
        if let Some(failure) = failure {
            return Err(failure);
        }
        if samples.len() > MOST_SAMPLES {
            return Err(unplayable(format!(
                "at {rate} Hz it has over {MOST_SAMPLES} samples, the most that is played"
            )));
        }
        Self::new(samples, rate).ok_or_else(|| unplayable("it has no samples".into()))
    }

    /// One pass of the loop.
    pub fn samples(&self) -> &[i16] {
        &self.samples
    }

    /// Their rate.
    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// The value at a position in samples, interpolated between two.
    #[inline]
    pub(crate) fn at(&self, position: f64) -> i16 {
        let whole = position as u64;
        let sample = |n: u64| self.samples[(n % self.samples.len() as u64) as usize];
        let (before, part) = (sample(whole), position - whole as f64);
        if part == 0.0 {
            return before;
        }
        (f64::from(before) * (1.0 - part) + f64::from(sample(whole + 1)) * part).round() as i16
    }

    /// The level below which 95% of the samples lie.
    pub(crate) fn quiet_level(&self) -> i16 {
        let stride = self.samples.len().div_ceil(50_000);
        let mut some: Vec<i16> = self.samples.iter().step_by(stride).copied().collect();
        let rank = some.len() * 95 / 100;
        *some.select_nth_unstable(rank).1
    }
}
