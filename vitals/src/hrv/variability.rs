use crate::math::{div_round, sqrt};
use crate::{Milli, SampleRate};

/// The time-domain measures of any number of intervals, kept as running sums.
#[derive(Debug, Clone)]
pub struct Variability {
    rate: SampleRate,
    count: u32,
    sum: u64,
    squares: u64,
    previous: Option<u16>,
    steps: u32,
    step_squares: u64,
    steps_over_50_ms: u32,
}

impl Variability {
    /// No intervals yet. They will be counted in samples at `rate`.
    pub const fn new(rate: SampleRate) -> Self {
        Self {
            rate,
            count: 0,
            sum: 0,
            squares: 0,
            previous: None,
            steps: 0,
            step_squares: 0,
            steps_over_50_ms: 0,
        }
    }

    /// Adds the next interval, in samples. Those past the 2³²nd are ignored.
    pub fn push(&mut self, interval: u16) {
        let Some(count) = self.count.checked_add(1) else {
            return;
        };
        self.count = count;
        self.sum += u64::from(interval);
        self.squares += u64::from(u32::from(interval).pow(2));
        if let Some(previous) = self.previous.replace(interval) {
            let step = u32::from(previous.abs_diff(interval));
            self.steps += 1;
            self.step_squares += u64::from(step.pow(2));
            self.steps_over_50_ms += u32::from(step * 20_000 > self.rate.millihertz());
        }
    }

    /// Notes that intervals are left out here, so that no difference is taken across them.
    pub fn gap(&mut self) {
        self.previous = None;
    }

    /// The number of intervals.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// Beats a minute, from the mean interval.
    pub fn heart_rate_bpm(&self) -> Option<Milli> {
        let beats = u64::from(self.count).saturating_mul(60 * u64::from(self.rate.millihertz()));
        (self.sum > 0).then(|| Milli::ratio(beats, self.sum))
    }

    /// The standard deviation of the intervals (divisor `n - 1`). Needs two.
    pub fn sdnn_ms(&self) -> Option<Milli> {
        let count = u64::from(self.count);
        let (mean, rest) = (self.sum.checked_div(count)?, self.sum.checked_rem(count)?);
        // The squares about the whole part of the mean are exact; its fraction is taken off after.
        let about_whole = self.squares - mean * (self.sum + rest);
        let fraction = div_round(rest << 20, count) * rest;
        (count > 1).then(|| {
            let excess = div_round(fraction, count - 1);
            self.root_ms(mean_q20(about_whole, count - 1).saturating_sub(excess))
        })
    }

    /// The root mean square of the differences between successive intervals. Needs two.
    pub fn rmssd_ms(&self) -> Option<Milli> {
        (self.steps > 0).then(|| self.root_ms(mean_q20(self.step_squares, self.steps.into())))
    }

    /// Successive differences of over 50 ms, as a percentage of the number of intervals. Needs two.
    pub fn pnn50_percent(&self) -> Option<Milli> {
        let over = u64::from(self.steps_over_50_ms);
        (self.steps > 0).then(|| Milli::ratio(over * 100_000, self.count.into()))
    }

    fn root_ms(&self, samples_squared_q20: u64) -> Milli {
        let samples_q14 = u64::from(sqrt(samples_squared_q20 << 8));
        Milli::ratio(
            samples_q14 * 1_000_000_000,
            u64::from(self.rate.millihertz()) << 14,
        )
    }
}

impl Extend<u16> for Variability {
    fn extend<I: IntoIterator<Item = u16>>(&mut self, intervals: I) {
        intervals
            .into_iter()
            .for_each(|interval| self.push(interval));
    }
}

/// A mean of squared intervals, with 20 bits of fraction.
fn mean_q20(sum: u64, count: u64) -> u64 {
    let whole = sum.checked_div(count).unwrap_or(0);
    (whole << 20) + div_round((sum - whole * count) << 20, count)
}
