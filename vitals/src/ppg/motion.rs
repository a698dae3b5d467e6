//! The pulse rate of a moving wrist, where peaks cannot be counted.

use super::filter::{Biquad, SECOND, TICK_HZ};
use super::rls::Canceller;
use super::tracker::{Grid, Tracker, blur, normalise};
use crate::ring::Ring;

const POINTS: usize = 8 * SECOND as usize;
const RATES: usize = 124;
const GRID: Grid<RATES> = Grid {
    lowest: 36.0,
    step: 1.5,
};
/// The gate opens above this mean square acceleration, in (m/s²)², and shuts at half of it.
const GATE: f32 = 0.25 * 0.25;
/// The height of a typical peak of noise, in a spectrum of mean one.
const NOISE_PEAK: f32 = 2.0;

#[derive(Debug, Clone)]
pub struct Motion {
    pub cancel: bool,
    filters: [(Biquad, Biquad); 4],
    canceller: Canceller,
    energy: f32,
    moving: bool,
    /// The cleaned PPG, then the three axes.
    history: Ring<[f32; 4], POINTS>,
    tracker: Tracker<RATES>,
}

impl Motion {
    pub fn new() -> Self {
        Self {
            cancel: true,
            filters: core::array::from_fn(|_| (Biquad::high_pass(0.5), Biquad::low_pass(4.0))),
            canceller: Canceller::new(),
            energy: 0.0,
            moving: false,
            history: Ring::filled([0.0; 4]),
            tracker: Tracker::new(),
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
        let clean = self
            .canceller
            .push(ppg, [x, y, z], self.moving && self.cancel);
        self.history.push([clean, x, y, z]);
    }

    /// Tells the tracker a rate that was counted while still, for it to start from.
    pub fn anchor(&mut self, per_minute: f32) {
        self.tracker = Tracker::new();
        self.tracker.update(0, |index| {
            let off = (GRID.rate(index) - per_minute) / 5.0;
            libm::expf(-0.5 * off * off) + 1e-6
        });
    }

    /// Updates the rate from the last 8 s. To be called every 2 s.
    pub fn update(&mut self) -> Option<f32> {
        let mut spectrum = self.spectrum(|values| values[0]);
        let hidden = if self.cancel {
            self.hidden()
        } else {
            [0.0; RATES]
        };
        spectrum
            .iter_mut()
            .zip(hidden)
            .for_each(|(power, hidden)| *power *= 1.0 - hidden);
        normalise(&mut spectrum);
        // A hidden rate is neither shown nor ruled out: a pulse often falls in step with the stride.
        spectrum
            .iter_mut()
            .zip(hidden)
            .for_each(|(power, hidden)| *power += NOISE_PEAK * hidden);
        self.tracker.update(6, |index| {
            // A slight lean away from the ends of the range, where a moving person's pulse seldom
            // is. It matters only while the spectrum shows nothing.
            let off = libm::logf(GRID.rate(index) / 100.0) / 0.8;
            let power = spectrum.get(index).unwrap_or(&0.0);
            libm::powf(2.0 + power, 0.6) * libm::expf(-0.5 * off * off)
        });
        self.tracker.median(GRID)
    }

    /// How far motion hides each rate, from 0 to 1. What the linear fit leaves lies at the stride's
    /// harmonics, so every line of the accelerometer's spectrum counts, however weak it is.
    fn hidden(&self) -> [f32; RATES] {
        let mut lines = [0.0; RATES];
        for axis in [
            self.spectrum(|v| v[1]),
            self.spectrum(|v| v[2]),
            self.spectrum(|v| v[3]),
        ] {
            let mut background = axis.map(|power| libm::logf(power + 1e-9));
            blur(&mut background, 400);
            for ((line, power), background) in lines.iter_mut().zip(axis).zip(background) {
                *line += 0.5 * power / libm::expf(background);
            }
        }
        lines.map(|line| line / (1.0 + line))
    }

    fn spectrum(&self, pick: fn([f32; 4]) -> f32) -> [f32; RATES] {
        let mut series: [f32; POINTS] = core::array::from_fn(|age| pick(self.history.ago(age)));
        GRID.spectrum(&mut series, TICK_HZ, 0.25)
    }
}
