//! A synthetic ECG: five Gaussian waves a beat, with breathing in its rhythm and its baseline.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

const SECONDS: f64 = 120.0;
const BASELINE: f64 = 2048.0;
const COUNTS_PER_MILLIVOLT: f64 = 200.0;

/// P, Q, R, S and T: the time from the R wave in seconds, the width, and the height in millivolts.
const WAVES: [(f64, f64, f64); 5] = [
    (-0.17, 0.025, 0.14),
    (-0.028, 0.009, -0.12),
    (0.0, 0.011, 1.25),
    (0.03, 0.011, -0.28),
    (0.26, 0.05, 0.3),
];

/// A loop that ends where a beat does, so that it plays on without a seam.
pub(crate) fn ecg(seed: u64, rate: f64) -> Vec<i16> {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let interval = 60.0 / rng.random_range(56.0..96.0);
    let breaths = f64::from(rng.random_range(24..40u8));
    let waves = WAVES.map(|(at, width, height)| {
        (
            at,
            width * rng.random_range(0.9..1.2),
            height * rng.random_range(0.7..1.3),
        )
    });
    let (fast, slow) = (rng.random_range(0.02..0.04), rng.random_range(0.02..0.04));

    let (mut beats, mut end) = (Vec::new(), 0.0);
    while end < SECONDS {
        beats.push(end + 0.3);
        let sway = fast * (TAU * breaths * end / SECONDS).sin() + slow * (TAU * 0.1 * end).sin();
        end += interval + sway + rng.random_range(-0.01..0.01);
    }

    let len = ((end * rate) as usize).max(1);
    let mut millivolts: Vec<f64> = (0..len)
        .map(|n| 0.06 * (TAU * breaths * n as f64 / len as f64).sin())
        .collect();
    for beat in beats {
        for (offset, width, height) in waves {
            let centre = beat + offset;
            for n in
                ((centre - 4.0 * width) * rate) as usize..=((centre + 4.0 * width) * rate) as usize
            {
                let distance = (n as f64 / rate - centre) / width;
                millivolts[n % len] += height * (-distance * distance / 2.0).exp();
            }
        }
    }
    let noise = rng.random_range(2.0..5.0);
    let count = |value: f64| {
        let hiss = noise * (rng.random::<f64>() - rng.random::<f64>());
        (BASELINE + COUNTS_PER_MILLIVOLT * value + hiss).round() as i16
    };
    millivolts.into_iter().map(count).collect()
}
