//! The pulse rate of a moving wrist, where peaks cannot be counted.

use super::filter::{Biquad, SECOND, TICK_HZ};
use super::quality::Evidence;
use super::rls::Canceller;
use super::tracker::{Grid, Tracker, background, normalise};
use crate::ring::Ring;

const POINTS: usize = 8 * SECOND as usize;
const RATES: usize = 124;
const GRID: Grid<RATES> = Grid {
    lowest: 36.0,
    step: 1.5,
};
/// The gate opens above this mean square acceleration, in (m/s²)², and shuts at half of it.
const GATE: f32 = 0.15 * 0.15;
/// The pulse's power over the noise's, at a rate that motion does not hide.
const PULSE_TO_NOISE: f32 = 2.0;
/// The shape of the power's Lomax distribution. Its tail is heavier than an exponential's, so no
/// single burst decides.
const TAIL: f32 = 6.0;
/// One window's say. Successive windows overlap, so it is under one.
const SAY: f32 = 0.6;
/// The pulse rate expected of someone who moves, and the spread of its logarithm: at the start,
/// and as a lean in each update.
const USUAL: f32 = 100.0;
const FIRST_SPREAD: f32 = 0.25;
const LEAN_SPREAD: f32 = 0.8;
/// The logarithm of the odds, in each update, in favour of a pulse that keeps step.
const IN_STEP: f32 = 0.15;
/// Slower lines are the arm's swing or the pedals' turn.
const SLOWEST_STEP: f32 = 66.0;
/// The order in a window that is evidence neither way. Noise has about 0.2, and a wrist 0.5.
const NEUTRAL_ORDER: f32 = 0.37;

#[derive(Debug, Clone)]
pub struct Motion {
    pub cancel: bool,
    filters: [(Biquad, Biquad); 4],
    canceller: Canceller,
    energy: f32,
    moving: bool,
    /// The PPG, the cleaned PPG, then the three axes.
    history: Ring<[f32; 5], POINTS>,
    tracker: Tracker<RATES>,
    pub evidence: Evidence,
}

impl Motion {
    pub fn new() -> Self {
        Self {
            cancel: true,
            filters: core::array::from_fn(|_| (Biquad::high_pass(0.5), Biquad::low_pass(3.0))),
            canceller: Canceller::new(),
            energy: 0.0,
            moving: false,
            history: Ring::filled([0.0; 5]),
            tracker: expecting(USUAL, FIRST_SPREAD),
            evidence: Evidence::new(0.5, 3.0),
        }
    }

    pub fn is_moving(&self) -> bool {
        self.moving
    }

    /// Takes a tick of the PPG and the three axes.
    pub fn push(&mut self, mut values: [f32; 4]) {
        for (value, (high, low)) in values.iter_mut().zip(&mut self.filters) {
            *value = high.push(low.push(*value));
        }
        let [ppg, x, y, z] = values;
        self.energy += (x * x + y * y + z * z - self.energy) / (2.0 * TICK_HZ);
        self.moving = self.energy > if self.moving { GATE / 2.0 } else { GATE };
        let [ppg, clean] = self.canceller.push(ppg, [x, y, z], self.moving);
        self.history.push([ppg, clean, x, y, z]);
    }

    /// Tells the tracker a rate that was counted while still, for it to start from.
    pub fn anchor(&mut self, per_minute: f32) {
        self.tracker = expecting(per_minute, 5.0 / per_minute);
    }

    /// Updates the rate from the last 8 s. To be called every 2 s.
    pub fn update(&mut self) -> Option<f32> {
        self.evidence.add(self.order() - NEUTRAL_ORDER);
        if self.cancel {
            return self.track_cleaned();
        }
        let mut spectrum = self.spectrum(|[ppg, ..]| ppg);
        normalise(&mut spectrum);
        self.tracker.update(6, |index| {
            let power = spectrum.get(index).unwrap_or(&0.0);
            libm::powf(2.0 + power, SAY) * bell(index, USUAL, LEAN_SPREAD)
        });
        self.tracker.median(GRID)
    }

    fn track_cleaned(&mut self) -> Option<f32> {
        let axes = [
            self.spectrum(|v| v[2]),
            self.spectrum(|v| v[3]),
            self.spectrum(|v| v[4]),
        ];
        let visible = visible(&axes);
        let mut spectrum = self.spectrum(|v| v[1]);
        (spectrum.iter_mut().zip(visible)).for_each(|(power, visible)| *power *= visible);
        normalise(&mut spectrum);
        // A faster step is harder work. The lean matters only while the spectrum shows nothing.
        let [x, y, z] = &axes;
        let motion: [f32; RATES] = core::array::from_fn(|i| x[i] + y[i] + z[i]);
        let expected = libm::sqrtf(USUAL * step_rate(&motion));
        let steps = steps(motion);
        self.tracker.update(4, |index| {
            let [power, visible, step] =
                [&spectrum, &visible, &steps].map(|x| *x.get(index).unwrap_or(&0.0));
            // The likelihood ratio of a pulse here to none. It is one at a hidden rate, and less at
            // a visible rate that is empty, so a pulse can be followed across the stride.
            let with_pulse = 1.0 + PULSE_TO_NOISE * visible;
            let ratio = (TAIL + power) / (TAIL + power / with_pulse);
            libm::powf(libm::powf(ratio, TAIL + 1.0) / with_pulse, SAY)
                * libm::expf(IN_STEP * step)
                * bell(index, expected, LEAN_SPREAD)
        });
        Some(sharpen(self.tracker.median(GRID)?, &spectrum))
    }

    /// The share of the PPG that repeats itself, or that motion explains. Either shows a sensor on
    /// a body, though the pulse itself may be buried.
    fn order(&self) -> f32 {
        let ppg: [f32; POINTS] = core::array::from_fn(|age| self.history.ago(age)[0]);
        let product = |lag| -> f32 {
            ppg.iter()
                .zip(ppg.iter().skip(lag))
                .map(|(a, b)| a * b)
                .sum()
        };
        let left: f32 = (0..POINTS)
            .map(|age| self.history.ago(age)[1])
            .map(|x| x * x)
            .sum();
        let power = product(0);
        (10..50).map(product).fold(power - left, f32::max) / power.max(f32::MIN_POSITIVE)
    }

    fn spectrum(&self, pick: fn([f32; 5]) -> f32) -> [f32; RATES] {
        let mut series: [f32; POINTS] = core::array::from_fn(|age| pick(self.history.ago(age)));
        GRID.spectrum(&mut series, TICK_HZ, 0.25)
    }
}

/// How clear of motion each rate is, from 0 to 1. What the linear fit leaves lies at the stride's
/// harmonics, so every line of the accelerometer's spectra counts, however weak it is.
fn visible(axes: &[[f32; RATES]; 3]) -> [f32; RATES] {
    let mut lines = [0.0; RATES];
    for axis in axes {
        let background = background(&axis.map(|power| libm::logf(power + 1e-9)));
        for ((line, power), background) in lines.iter_mut().zip(axis).zip(background) {
            *line += 0.5 * power / libm::expf(background);
        }
    }
    lines.map(|line| 1.0 / (1.0 + line))
}

/// Steps a minute: the strongest line of the jerk, in which steps outweigh the arm's slower swing.
fn step_rate(motion: &[f32; RATES]) -> f32 {
    let (_, rate) = (motion.iter().enumerate())
        .map(|(index, power)| (power, GRID.rate(index)))
        .map(|(power, rate)| (power * rate * rate, rate))
        .fold(
            (0.0, USUAL),
            |top, line| if line.0 > top.0 { line } else { top },
        );
    rate.clamp(SLOWEST_STEP, 180.0)
}

/// The motion's amplitude at each rate that may be a step's, as a share of the largest.
fn steps(mut motion: [f32; RATES]) -> [f32; RATES] {
    (motion.iter_mut().enumerate())
        .filter(|(index, _)| GRID.rate(*index) < SLOWEST_STEP)
        .for_each(|(_, power)| *power = 0.0);
    let largest = motion.into_iter().fold(f32::MIN_POSITIVE, f32::max);
    motion.map(|power| libm::sqrtf(power / largest))
}

/// Moves a rate to the spectrum's peak beside it, as far as that peak is clear. The heavy tail
/// finds a strong pulse but flattens its top.
fn sharpen(rate: f32, spectrum: &[f32; RATES]) -> f32 {
    let (mut sum, mut moment, mut peak) = (f32::MIN_POSITIVE, 0.0, 0.0_f32);
    for (index, power) in spectrum.iter().enumerate() {
        let near = power * bell(index, rate, 8.0 / rate);
        let square = near * near;
        sum += square * square;
        moment += square * square * (GRID.rate(index) - rate);
        peak = peak.max(square);
    }
    rate + moment / sum * peak / (peak + TAIL * TAIL)
}

/// A bell curve over the logarithm of the rate.
fn bell(index: usize, centre: f32, spread: f32) -> f32 {
    let off = libm::logf(GRID.rate(index) / centre) / spread;
    libm::expf(-0.5 * off * off)
}

fn expecting(per_minute: f32, spread: f32) -> Tracker<RATES> {
    let mut tracker = Tracker::new();
    tracker.update(0, |index| bell(index, per_minute, spread) + 1e-6);
    tracker
}
