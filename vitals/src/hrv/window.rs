use super::{Spectrum, Variability};
use crate::SampleRate;
use crate::ring::Ring;

/// The latest intervals: enough for two minutes at up to 250 beats a minute, in about 1 KB.
#[derive(Debug, Clone)]
pub struct Window {
    rate: SampleRate,
    intervals: Ring<u16, { Self::CAPACITY }>,
    len: usize,
}

impl Window {
    /// The most intervals kept.
    pub const CAPACITY: usize = 512;

    /// No intervals yet. They will be counted in samples at `rate`.
    pub const fn new(rate: SampleRate) -> Self {
        Self {
            rate,
            intervals: Ring::filled(0),
            len: 0,
        }
    }

    /// Adds the next interval, in samples.
    pub fn push(&mut self, interval: u16) {
        self.intervals.push(interval);
        self.len = (self.len + 1).min(Self::CAPACITY);
    }

    /// Forgets every interval, as is right after a gap in the beats.
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// The intervals, newest first.
    pub fn intervals(&self) -> impl Iterator<Item = u16> + Clone {
        (0..self.len).map(|age| self.intervals.ago(age))
    }

    /// The time-domain measures of the intervals that lie within the last two minutes.
    pub fn variability(&self) -> Variability {
        let mut left = Some(self.rate.samples_in_ms(120_000));
        let mut variability = Variability::new(self.rate);
        variability.extend(self.intervals().take_while(|&interval| {
            left = left.and_then(|left| left.checked_sub(interval.into()));
            left.is_some()
        }));
        variability
    }

    /// The time-domain measures of the last `count` intervals, once there are that many.
    pub fn latest(&self, count: usize) -> Option<Variability> {
        (count <= self.len).then(|| {
            let mut variability = Variability::new(self.rate);
            variability.extend(self.intervals().take(count));
            variability
        })
    }

    /// The spectrum of the last two minutes, once there are two minutes. Uses about 2 KB of stack.
    pub fn spectrum(&self) -> Option<Spectrum> {
        Spectrum::welch(
            self.intervals()
                .map(|interval| self.rate.micros(interval.into())),
        )
    }
}
