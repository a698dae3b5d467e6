use super::filter::{Decimator, SECOND, TICK_HZ};
use super::motion::Motion;
use super::pulses::Waves;
use super::quality::Quality;
use crate::ring::Ring;
use crate::{Error, SampleRate};

const WINDOW: u64 = PulseRate::WINDOW_S as u64 * SECOND as u64;
const UPDATE: u64 = 2 * SECOND as u64;
/// Enough for the window at 240 a minute.
const INTERVALS: usize = 32;
/// The Kalman filter's variances, in (beats a minute)², as in the health-watch thesis: the rate's
/// drift in one beat, and the error of a measurement at rest and in motion.
const DRIFT: f32 = 9.0;
const STILL: f32 = 41.0;
const MOVING: f32 = 308.0;

/// The pulse rate, from 25 to 250 a minute (36 to 220 in motion), updated every 2 s.
///
/// At rest the pulses of the last 8 s are counted. When the accelerometer shows motion, the part
/// of the PPG that it predicts is cancelled and the rate is tracked in the spectrum of the rest. A
/// Kalman filter smooths either measurement.
#[derive(Debug, Clone)]
pub struct PulseRate {
    decimators: [Decimator; 4],
    waves: Waves,
    quality: Quality,
    /// The tick at which each interval ended, and its length.
    intervals: Ring<Option<(u64, f32)>, INTERVALS>,
    motion: Motion,
    /// The rate and its variance.
    estimate: Option<(f32, f32)>,
}

impl PulseRate {
    /// The span of signal behind a measurement, in seconds.
    pub const WINDOW_S: u16 = 8;

    /// An estimator that has seen nothing.
    ///
    /// # Errors
    /// [`Error::Rate`] outside 25 to 10,000 Hz.
    pub fn new(rate: SampleRate) -> Result<Self, Error> {
        let decimator = Decimator::new(rate)?;
        Ok(Self {
            decimators: core::array::from_fn(|_| decimator.clone()),
            waves: Waves::new(),
            quality: Quality::new(),
            intervals: Ring::filled(None),
            motion: Motion::new(),
            estimate: None,
        })
    }

    /// Turns cancellation off or on (the default). Off, the accelerometer only works the gate.
    pub fn set_cancellation(&mut self, on: bool) {
        self.motion.cancel = on;
    }

    /// Takes the next sample from a sensor that has no accelerometer.
    pub fn push(&mut self, sample: f32) {
        self.push_with_motion(sample, [f32::NAN; 3]);
    }

    /// Takes the next sample and the acceleration at that moment, in m/s², with or without gravity.
    pub fn push_with_motion(&mut self, sample: f32, [x, y, z]: [f32; 3]) {
        let inputs = [sample, x, y, z];
        let ticks = core::array::from_fn(|i| self.decimators[i].push(inputs[i]));
        let [Some(ppg), Some(x), Some(y), Some(z)] = ticks else {
            return;
        };
        self.motion.push([ppg, x, y, z]);
        let wave = self.waves.push(ppg);
        self.quality.push(&self.waves, wave);
        if let Some(wave) = wave {
            self.intervals
                .push(wave.interval.map(|ticks| (wave.rise.tick, ticks)));
        }
        if self.waves.ticks().is_multiple_of(UPDATE) {
            self.update();
        }
    }

    /// Pulses a minute. Known while the last 8 s hold three pulses, and the signal is not noise.
    pub fn per_minute(&self) -> Option<f32> {
        self.estimate.map(|(rate, _)| rate)
    }

    /// Whether the motion gate is open.
    pub fn is_moving(&self) -> bool {
        self.motion.is_moving()
    }

    fn update(&mut self) {
        let measurement = self.measure();
        // The first measurements rest on less than a window, so each replaces the last.
        let previous = self.estimate.filter(|_| self.waves.ticks() > WINDOW);
        self.estimate = measurement.map(|(measured, noise)| {
            let Some((rate, variance)) = previous else {
                return (measured, noise);
            };
            // The thesis's variances are for one beat; an update spans several.
            let beats = rate * UPDATE as f32 / (60.0 * TICK_HZ);
            let variance = variance + DRIFT * beats;
            let gain = variance / (variance + noise / beats);
            (rate + gain * (measured - rate), (1.0 - gain) * variance)
        });
    }

    /// A rate and its variance.
    fn measure(&mut self) -> Option<(f32, f32)> {
        let Some(counted) = self.count() else {
            if self.waves.silence().is_some_and(|ticks| ticks > WINDOW) {
                self.quality.evidence.clear();
                self.motion.evidence.clear();
            }
            return None;
        };
        let alike = self.quality.evidence.is_convinced();
        if alike && !self.motion.is_moving() {
            self.motion.anchor(counted);
            self.motion.evidence.clear();
            return Some((counted, STILL));
        }
        // After motion the tracker carries on until the pulses can be counted again.
        if !(self.motion.is_moving() || self.motion.evidence.is_convinced()) {
            return None;
        }
        let tracked = self.motion.update()?;
        (alike || self.motion.evidence.is_convinced()).then_some((tracked, MOVING))
    }

    /// The rate of the window's intervals, less those of a missed or a false pulse.
    fn count(&self) -> Option<f32> {
        let start = self.waves.ticks().saturating_sub(WINDOW);
        let intervals = (0..INTERVALS)
            .filter_map(|age| self.intervals.ago(age))
            .filter(|&(end, ticks)| ticks >= 1.0 && end >= start + ticks as u64)
            .map(|(_, ticks)| ticks);
        let total = intervals.clone().count();
        let median = (intervals.clone())
            .filter(|&x| 2 * intervals.clone().filter(|&y| y <= x).count() > total)
            .reduce(f32::min)?;
        let (sum, count) = intervals
            .filter(|ticks| (0.55 * median..1.7 * median).contains(ticks))
            .fold((0.0, 0.0), |(sum, count), ticks| (sum + ticks, count + 1.0));
        Some(60.0 * TICK_HZ * count / sum)
            .filter(|rate| total >= 2 && (25.0..=250.0).contains(rate))
    }
}
