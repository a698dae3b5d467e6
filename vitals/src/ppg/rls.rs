//! Recursive least squares: takes out of the PPG whatever the accelerometer can predict.
//!
//! The three axes are fitted together. Fitting them one after another, as the health-watch thesis
//! does, is right only if they are uncorrelated, and a swinging arm moves all three at once.

use crate::ring::Ring;

/// Each axis is used at this many delays, two ticks apart: 0.24 s in all. More would fit noise.
const TAPS: usize = 4;
const WEIGHTS: usize = 3 * TAPS;
/// The PPG is held back by this many ticks, so that the taps lie on both sides of it.
const DELAY: usize = 3;
/// A memory of about 10 s. A shorter one also cancels a pulse that is near the stride.
const FORGETTING: f32 = 0.996;
/// The starting uncertainty of each weight, in (m/s²)⁻², and the most that it may grow to.
const UNCERTAINTY: f32 = 10.0;

#[derive(Debug, Clone)]
pub struct Canceller {
    ppg: Ring<f32, { DELAY + 1 }>,
    motion: Ring<[f32; 3], { 2 * TAPS }>,
    weights: [f32; WEIGHTS],
    inverse: [[f32; WEIGHTS]; WEIGHTS],
}

impl Canceller {
    pub fn new() -> Self {
        let mut canceller = Self {
            ppg: Ring::filled(0.0),
            motion: Ring::filled([0.0; 3]),
            weights: [0.0; WEIGHTS],
            inverse: [[0.0; WEIGHTS]; WEIGHTS],
        };
        canceller.forget();
        canceller
    }

    fn forget(&mut self) {
        self.weights = [0.0; WEIGHTS];
        for (i, row) in self.inverse.iter_mut().enumerate() {
            *row = core::array::from_fn(|j| if i == j { UNCERTAINTY } else { 0.0 });
        }
    }

    /// Takes a tick and returns the PPG of three ticks ago: as it was, and cleaned if `moving`. A
    /// still accelerometer senses the pulse itself, so it must not be used then.
    pub fn push(&mut self, ppg: f32, motion: [f32; 3], moving: bool) -> [f32; 2] {
        self.ppg.push(ppg);
        self.motion.push(motion);
        let ppg = self.ppg.ago(DELAY);
        if !moving {
            return [ppg; 2];
        }
        let input: [f32; WEIGHTS] = core::array::from_fn(|i| self.motion.ago(i / 3 * 2)[i % 3]);
        let error = ppg - dot(&self.weights, &input);
        let gain = self.inverse.each_ref().map(|row| dot(row, &input));
        let norm = FORGETTING + dot(&input, &gain);
        if !(norm >= FORGETTING && norm.is_finite() && error.is_finite()) {
            // Rounding has cost the matrix its positive definiteness.
            self.forget();
            return [ppg; 2];
        }
        let trace: f32 = self
            .inverse
            .iter()
            .enumerate()
            .filter_map(|(i, row)| row.get(i))
            .sum();
        let growth = if trace < UNCERTAINTY * WEIGHTS as f32 {
            1.0 / FORGETTING
        } else {
            1.0
        };
        let scale = 1.0 / norm;
        for ((weight, row), g) in self.weights.iter_mut().zip(&mut self.inverse).zip(gain) {
            *weight += g * scale * error;
            // `g * h` comes first so that the matrix stays exactly symmetric.
            row.iter_mut()
                .zip(gain)
                .for_each(|(p, h)| *p = (*p - g * h * scale) * growth);
        }
        [ppg, error]
    }
}

fn dot(a: &[f32; WEIGHTS], b: &[f32; WEIGHTS]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
