//! Synthetic signals.

use motewire_vitals::SampleRate;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

pub fn rate(hz: f64) -> SampleRate {
    SampleRate::from_millihertz((hz * 1000.0).round() as u32).unwrap()
}

/// Nearly Gaussian noise of unit variance.
pub fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut rng = Pcg32::seed_from_u64(seed);
    move || (0..3).map(|_| rng.random_range(-1.0..1.0)).sum()
}

pub fn bump(t: f64, width: f64) -> f64 {
    if t.abs() > 5.0 * width {
        0.0
    } else {
        (-0.5 * (t / width).powi(2)).exp()
    }
}

/// Beat times from 0.5 s, for runs of `(count, interval)`.
pub fn rhythm(runs: &[(usize, f64)]) -> Vec<f64> {
    let intervals = runs
        .iter()
        .flat_map(|&(count, interval)| vec![interval; count]);
    let later = intervals.scan(0.5, |time, interval| {
        *time += interval;
        Some(*time)
    });
    [0.5].into_iter().chain(later).collect()
}

/// P, Q, R, S and T waves with an R wave of height 1, ending 0.4 s after the last.
pub fn ecg(beats: &[f64], hz: f64) -> Vec<f64> {
    const WAVES: [(f64, f64, f64); 5] = [
        (-0.16, 0.025, 0.12),
        (-0.025, 0.008, -0.15),
        (0.0, 0.01, 1.0),
        (0.025, 0.008, -0.2),
        (0.22, 0.045, 0.3),
    ];
    let mut signal = vec![0.0; ((beats.last().unwrap() + 0.4) * hz) as usize];
    for beat in beats {
        let from = ((beat - 0.3) * hz) as usize;
        for (n, value) in signal
            .iter_mut()
            .enumerate()
            .skip(from)
            .take((0.8 * hz) as usize)
        {
            let t = n as f64 / hz - beat;
            *value += WAVES
                .iter()
                .map(|(at, width, size)| size * bump(t - at, *width))
                .sum::<f64>();
        }
    }
    signal
}

/// As a converter would give it, with noise of a hundredth of the R wave.
pub fn counts(signal: &[f64], gain: f64) -> Vec<i32> {
    let mut noise = noise(1);
    signal
        .iter()
        .map(|value| ((value + 0.01 * noise()) * gain).round() as i32)
        .collect()
}
