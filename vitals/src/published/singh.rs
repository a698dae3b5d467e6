use crate::ecg::Beat;
use crate::math::{clamp_sample, div_round};
use crate::ring::Ring;
use crate::{Error, SampleRate};

const TRAINING_SPANS: u8 = 4;

/// Singh's detector (section 4.1): the sum of the absolute first and second differences, smoothed,
/// against a fixed threshold of half the typical peak. A beat is an upward crossing.
///
/// Left open by the paper: the smoothing has a time constant of 50 ms, and the typical peak is the
/// mean of the highest values in the first four spans of 2 s, during which no beats are reported.
#[derive(Debug, Clone)]
pub struct Singh {
    alpha_q16: i64,
    span: u64,
    samples: u64,
    raw: Ring<i32, 4>,
    smoothed: i64,
    highest: i64,
    trained: u8,
    threshold: i64,
}

impl Singh {
    /// A detector that has seen nothing.
    ///
    /// # Errors
    /// [`Error::Rate`] outside 100 to 1,000 Hz.
    pub fn new(rate: SampleRate) -> Result<Self, Error> {
        let rate = rate.within(100, 1000)?;
        Ok(Self {
            alpha_q16: div_round(1 << 16, rate.samples_in_ms(50)) as i64,
            span: rate.samples_in_ms(2000),
            samples: 0,
            raw: Ring::filled(0),
            smoothed: 0,
            highest: 0,
            trained: 0,
            threshold: 0,
        })
    }

    /// Takes the next sample.
    pub fn push(&mut self, sample: i32) -> Option<Beat> {
        let x = clamp_sample(sample);
        if self.samples == 0 {
            self.raw = Ring::filled(x);
        }
        self.raw.push(x);
        self.samples += 1;
        let (first, earlier) = (x - self.raw.ago(1), self.raw.ago(1) - self.raw.ago(2));
        let combined = i64::from(first.abs() + (first - earlier).abs()) << 8;
        let before = self.smoothed;
        self.smoothed += (self.alpha_q16 * (combined - before)) >> 16;

        if self.trained < TRAINING_SPANS {
            self.highest = self.highest.max(self.smoothed);
            if self.samples == self.span * u64::from(self.trained + 1) {
                self.threshold +=
                    core::mem::take(&mut self.highest) / 2 / i64::from(TRAINING_SPANS);
                self.trained += 1;
            }
            return None;
        }
        let crossed = before <= self.threshold && self.smoothed > self.threshold;
        crossed.then_some(Beat {
            sample: self.samples - 1,
        })
    }
}
