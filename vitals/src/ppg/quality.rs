//! Telling a signal from noise: a pulse repeats itself, whatever its size, shape or rhythm.

use super::pulses::{Wave, Waves};
use crate::ring::Ring;

/// Enough for two cycles at 25 a minute, or four at 50.
const HISTORY: usize = 128;
/// The ticks compared around a pulse's steep edge, and how many of them come after it.
const EDGE: u8 = 13;
const AFTER_EDGE: u8 = 4;
/// The likeness that is evidence neither way. Pulses reach 0.9 even in an irregular rhythm, and
/// noise 0.4 to 0.7, the more the smoother it is.
const NEUTRAL: f32 = 0.8;
/// The most that one pulse counts against the rest, since an ectopic beat is like no other.
const WORST: f32 = -0.25;

/// A pulse keeps the signal moving for at least this share of its cycle. A flat line that flickers
/// has spikes that are all alike, but too brief.
const LEAST_DUTY: f32 = 0.25;

/// A running sum of evidence that there is a signal (Page's cumulative sum, with hysteresis).
#[derive(Debug, Clone)]
pub struct Evidence {
    enough: f32,
    most: f32,
    sum: f32,
    convinced: bool,
}

impl Evidence {
    /// Convinced from when the sum is `enough` until it is spent. It keeps no more than `most`.
    pub const fn new(enough: f32, most: f32) -> Self {
        Self {
            enough,
            most,
            sum: 0.0,
            convinced: false,
        }
    }

    pub fn add(&mut self, evidence: f32) {
        self.sum = (self.sum + evidence).max(0.0).min(self.most);
        self.convinced = self.sum > if self.convinced { 0.0 } else { self.enough };
    }

    pub fn clear(&mut self) {
        (self.sum, self.convinced) = (0.0, false);
    }

    pub fn is_convinced(&self) -> bool {
        self.convinced
    }
}

/// Judges whether each pulse looks like the one before.
#[derive(Debug, Clone)]
pub struct Quality {
    latest: f32,
    /// Ticks since the last pulse was found, and between that and the one before.
    age: u8,
    gap: u8,
    /// The age of that pulse's steepest rise when it was found.
    rise: f32,
    /// Its interval, and the one before.
    intervals: [Option<f32>; 2],
    slopes: Ring<f32, HISTORY>,
    pub evidence: Evidence,
}

impl Quality {
    pub const fn new() -> Self {
        Self {
            latest: 0.0,
            age: 0,
            gap: 0,
            rise: 0.0,
            intervals: [None; 2],
            slopes: Ring::filled(0.0),
            evidence: Evidence::new(0.7, 2.0),
        }
    }

    /// Takes the finder after each tick, and the pulse if it found one.
    pub fn push(&mut self, waves: &Waves, wave: Option<Wave>) {
        let smooth = waves.smooth();
        self.slopes
            .push(smooth - core::mem::replace(&mut self.latest, smooth));
        self.age = self.age.saturating_add(1);
        if let Some(wave) = wave {
            self.gap = core::mem::take(&mut self.age);
            let rise = waves.ticks().saturating_sub(wave.rise.tick) as f32 - wave.rise.fraction;
            // The slope of age 0 lies a tick and a half back.
            self.rise = (rise - 1.5).max(0.0);
            self.intervals = [wave.interval, self.intervals[0]];
        }
        if let (AFTER_EDGE, Some(interval)) = (self.age, self.intervals[0]) {
            self.evidence
                .add((self.judge(interval) - NEUTRAL).max(WORST));
        }
    }

    /// The last pulse's best likeness to an earlier one.
    fn judge(&self, interval: f32) -> f32 {
        if self.duty(interval as u8) < LEAST_DUTY {
            return 0.0;
        }
        // In bigeminy a pulse is like the one before last.
        let by_rise = [0.0, self.intervals[1].unwrap_or(0.0)]
            .map(|more| self.resemblance(self.rise, AFTER_EDGE.into(), interval + more));
        // An inverted pulse has no steep rise. It has a steep fall, which is where it is found.
        let by_fall =
            [-0.5, 0.0, 0.5].map(|part| self.resemblance(0.0, 0.0, f32::from(self.gap) + part));
        by_rise.into_iter().chain(by_fall).fold(0.0, f32::max)
    }

    /// The share of the last `ticks` in which the signal moved, were all its slopes of one size.
    fn duty(&self, ticks: u8) -> f32 {
        let slopes = (0..ticks).map(|age| self.slopes.ago(age.into()).abs());
        let (sum, power) = slopes.fold((0.0, f32::MIN_POSITIVE), |(sum, power), slope| {
            (sum + slope, power + slope * slope)
        });
        sum * sum / (power * f32::from(ticks.max(1)))
    }

    /// The mean likeness of the steep edge, which forgives an irregular rhythm, and of the whole
    /// cycle, which exposes smooth noise. Each is given by the age of its end.
    fn resemblance(&self, edge: f32, cycle: f32, lag: f32) -> f32 {
        0.5 * (self.likeness(edge, EDGE, lag) + self.likeness(cycle, EDGE.max(lag as u8), lag))
    }

    /// Compares `ticks` slopes, back from the age `start`, with those `lag` earlier. Only the same
    /// shape at the same size gives one.
    fn likeness(&self, start: f32, ticks: u8, lag: f32) -> f32 {
        if start + f32::from(ticks) + lag >= HISTORY as f32 {
            return 0.0;
        }
        let (mut product, mut power) = (0.0, f32::MIN_POSITIVE);
        for age in (0..ticks).map(|n| start + f32::from(n)) {
            let (a, b) = (self.slope(age), self.slope(age + lag));
            product += 2.0 * a * b;
            power += a * a + b * b;
        }
        product / power
    }

    fn slope(&self, age: f32) -> f32 {
        let whole = age as u8;
        let [newer, older] = [0, 1].map(|n| self.slopes.ago(usize::from(whole) + n));
        newer + (age - f32::from(whole)) * (older - newer)
    }
}
