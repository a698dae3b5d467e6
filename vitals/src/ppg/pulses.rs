use super::filter::{Biquad, Decimator, TICK_HZ};
use crate::{Error, SampleRate};

/// The swing that confirms a trough and a peak, as fractions of the recent pulse height. The first
/// is more than a dicrotic wave reaches.
const RISE: f32 = 0.5;
const FALL: f32 = 0.25;
/// The recent height fades with a time constant of 3 s.
const FADE: f32 = 1.0 - 1.0 / (3.0 * TICK_HZ);
/// Swings under this fraction of the signal's value are rounding, not pulses.
const PRECISION: f32 = 1e-5;
/// The delay of the low-pass filter in ticks, less the half tick that a tick's middle lies on.
const DELAY: f32 = 0.97 - 0.5;

/// One pulse: a trough and the peak after it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Pulse {
    /// The index of the sample at which the rise is steepest, which is its sharpest mark.
    pub sample: u64,
    /// Seconds since the pulse before.
    pub interval_s: Option<f32>,
    /// The smoothed signal at the trough.
    pub trough: f32,
    /// The smoothed signal at the peak.
    pub peak: f32,
}

/// Finds peaks and troughs in the band from 0.5 to 5 Hz, by a step that follows the pulse's height.
#[derive(Debug, Clone)]
pub struct PulseFinder {
    rate: SampleRate,
    decimator: Decimator,
    waves: Waves,
}

impl PulseFinder {
    /// A finder that has seen nothing.
    ///
    /// # Errors
    /// [`Error::Rate`] outside 25 to 10,000 Hz.
    pub fn new(rate: SampleRate) -> Result<Self, Error> {
        Ok(Self {
            rate,
            decimator: Decimator::new(rate)?,
            waves: Waves::new(),
        })
    }

    /// Takes the next sample. A pulse is reported soon after its peak.
    pub fn push(&mut self, sample: f32) -> Option<Pulse> {
        let wave = self.waves.push(self.decimator.push(sample)?)?;
        let thousandths = (wave.rise.tick * 1000).saturating_add_signed(
            // Truncating a thousandth of a tick loses 40 us.
            (1000.0 * (wave.rise.fraction - DELAY)) as i64,
        );
        let origin = self.decimator.origin();
        Some(Pulse {
            sample: thousandths.saturating_mul(self.rate.millihertz().into()) / 25_000_000,
            interval_s: wave.interval.map(|ticks| ticks / TICK_HZ),
            trough: origin + wave.trough,
            peak: origin + wave.peak,
        })
    }
}

/// A time in ticks, split so that it stays exact however long the stream runs.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Moment {
    pub tick: u64,
    pub fraction: f32,
}

impl Moment {
    pub fn since(self, earlier: Self) -> f32 {
        self.tick.wrapping_sub(earlier.tick) as i64 as f32 + self.fraction - earlier.fraction
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Wave {
    pub rise: Moment,
    pub interval: Option<f32>,
    pub trough: f32,
    pub peak: f32,
    /// The signal's mean since the pulse before.
    pub mean: f32,
}

/// The finder itself, on ticks.
///
/// Times, extremes and means are all interpolated between ticks. Otherwise the pulse beats against
/// the ticks, and the slow ripple that results looks like breathing.
#[derive(Debug, Clone)]
pub(super) struct Waves {
    low_pass: Biquad,
    high_pass: Biquad,
    ticks: u64,
    /// The smoothed signal, newest first.
    smooth: [f32; 4],
    height: f32,
    rising: bool,
    /// The band-passed signal's extremes, which decide what is a pulse.
    low: f32,
    high: f32,
    /// The smoothed signal's extremes, which come a little later and are what is reported.
    trough: f32,
    peak: f32,
    steepest: (f32, Moment),
    /// The smoothed signal's integral from the last pulse to the steepest rise, and from there on.
    cycle: f32,
    tail: f32,
    last: Option<Moment>,
}

impl Waves {
    pub fn new() -> Self {
        Self {
            low_pass: Biquad::low_pass(5.0),
            high_pass: Biquad::high_pass(0.5),
            ticks: 0,
            smooth: [0.0; 4],
            height: 0.0,
            rising: false,
            low: f32::MAX,
            high: 0.0,
            trough: 0.0,
            peak: 0.0,
            steepest: (0.0, Moment::default()),
            cycle: 0.0,
            tail: 0.0,
            last: None,
        }
    }

    pub fn ticks(&self) -> u64 {
        self.ticks
    }

    pub fn smooth(&self) -> f32 {
        self.smooth[0]
    }

    /// Ticks since the last pulse.
    pub fn silence(&self) -> Option<u64> {
        self.last.map(|last| self.ticks - last.tick)
    }

    pub fn push(&mut self, value: f32) -> Option<Wave> {
        let smooth = self.low_pass.push(value);
        let band = self.high_pass.push(smooth);
        self.smooth = [smooth, self.smooth[0], self.smooth[1], self.smooth[2]];
        self.ticks += 1;
        self.height = (self.height * FADE)
            .max(PRECISION * smooth.abs())
            .max(1e-20);
        self.follow_slope();

        let [newer, middle, older, _] = self.smooth;
        let level = middle + 0.25 * (newer - older) * vertex(newer, middle, older);
        if self.rising {
            self.high = self.high.max(band);
            self.peak = self.peak.max(level);
            let fall = FALL * self.height.max(self.high - self.low);
            if band < self.high - fall && newer <= middle {
                return self.end_wave();
            }
        } else {
            if band < self.low {
                (self.low, self.trough, self.steepest.0) = (band, level, f32::MIN);
            }
            self.trough = self.trough.min(level);
            self.rising = band > self.low + RISE * self.height;
            (self.high, self.peak) = (band, level);
        }
        None
    }

    fn follow_slope(&mut self) {
        let [a, b, c, d] = self.smooth;
        self.tail += c;
        if b - c > self.steepest.0 {
            let offset = vertex(a - b, b - c, c - d);
            let moment = Moment {
                tick: self.ticks.saturating_sub(3),
                fraction: offset + 0.5,
            };
            self.steepest = (b - c, moment);
            let part = offset * 0.5 * (b + c + offset * (b - c));
            self.cycle += core::mem::replace(&mut self.tail, -part) + part;
        }
    }

    fn end_wave(&mut self) -> Option<Wave> {
        let (slope, rise) = self.steepest;
        self.height = self.height.max(self.high - self.low);
        (self.rising, self.low) = (false, f32::MAX);
        // After a step the high-pass filter swings by itself, with no rise in the signal.
        (slope > PRECISION * self.peak.abs()).then(|| {
            let interval = self.last.replace(rise).map(|last| rise.since(last));
            let mean = core::mem::take(&mut self.cycle) / interval.unwrap_or(1.0).max(1.0);
            Wave {
                rise,
                interval,
                trough: self.trough,
                peak: self.peak,
                mean,
            }
        })
    }
}

/// If `middle` is the highest or lowest of three, how far towards `newer` their parabola turns.
fn vertex(newer: f32, middle: f32, older: f32) -> f32 {
    let offset = 0.5 * (newer - older) / (2.0 * middle - newer - older);
    if offset.abs() <= 0.5 { offset } else { 0.0 }
}
