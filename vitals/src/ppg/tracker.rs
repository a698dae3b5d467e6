//! Following a rate through a series of spectra.

use core::f32::consts::TAU;

use super::filter::sin_cos;

/// `N` evenly spaced rates, a minute.
#[derive(Debug, Clone, Copy)]
pub struct Grid<const N: usize> {
    pub lowest: f32,
    pub step: f32,
}

impl<const N: usize> Grid<N> {
    pub fn rate(self, index: usize) -> f32 {
        self.lowest + self.step * index as f32
    }

    /// The power of a series at each rate, by Goertzel's recurrence. The series is tapered in place
    /// over `taper` of its length at each end.
    pub fn spectrum(self, series: &mut [f32], hz: f32, taper: f32) -> [f32; N] {
        let len = series.len() as f32;
        let largest = series
            .iter()
            .fold(f32::MIN_POSITIVE, |most, x| most.max(x.abs()));
        for (n, x) in series.iter_mut().enumerate() {
            let edge = ((n as f32 + 0.5).min(len - n as f32 - 0.5) / (taper * len)).min(1.0);
            *x *= edge * edge * (3.0 - 2.0 * edge) / largest;
        }
        core::array::from_fn(|index| {
            let twice_cos = 2.0 * sin_cos(TAU * self.rate(index) / (60.0 * hz)).1;
            let (a, b) = series
                .iter()
                .fold((0.0, 0.0), |(a, b), x| (x + twice_cos * a - b, a));
            (a * a + b * b - twice_cos * a * b).max(0.0)
        })
    }
}

/// Scales values to a mean of one, unless all are zero.
pub fn normalise(values: &mut [f32]) {
    let mean = values.iter().sum::<f32>() / values.len() as f32;
    values
        .iter_mut()
        .for_each(|value| *value /= mean.max(f32::MIN_POSITIVE));
}

/// Smooths with a kernel whose variance is half a bin squared for each pass. The sum is kept.
pub fn blur(values: &mut [f32], passes: u16) {
    for _ in 0..passes {
        let mut before = values.first().copied().unwrap_or(0.0);
        let mut rest = &mut *values;
        while let [value, later @ ..] = rest {
            let after = later.first().copied().unwrap_or(*value);
            before = core::mem::replace(value, 0.25 * (before + after) + 0.5 * *value);
            rest = later;
        }
    }
}

/// The background of a spectrum: a bell-shaped mean of about 20 bins to each side, mirrored at the
/// ends. [`blur`] would need 800 passes.
pub fn background<const N: usize>(values: &[f32; N]) -> [f32; N] {
    const REACH: usize = 52;
    core::array::from_fn(|index| {
        let (mut sum, mut weights) = (0.0, 0.0);
        for step in 1..2 * REACH {
            let off = step as f32 / REACH as f32 - 1.0;
            let weight = (1.0 - off * off) * (1.0 - off * off);
            let at = (2 * N + index + step - REACH) % (2 * N);
            sum += weight * values.get(at.min(2 * N - 1 - at)).unwrap_or(&0.0);
            weights += weight;
        }
        sum / weights
    })
}

/// A probability for each rate. Unlike a Kalman filter it can hold two rival rates until the
/// evidence settles which is true.
#[derive(Debug, Clone)]
pub struct Tracker<const N: usize> {
    /// With a mean of one.
    belief: [f32; N],
}

impl<const N: usize> Tracker<N> {
    /// The chance, in one update, that the rate jumps anywhere.
    const JUMP: f32 = 1e-3;

    pub const fn new() -> Self {
        Self { belief: [1.0; N] }
    }

    /// Lets the rate drift by `drift` passes of [`blur`], then weighs each rate by its likelihood.
    pub fn update(&mut self, drift: u16, likelihood: impl Fn(usize) -> f32) {
        blur(&mut self.belief, drift);
        for (index, belief) in self.belief.iter_mut().enumerate() {
            *belief = (*belief + Self::JUMP) * likelihood(index);
        }
        normalise(&mut self.belief);
    }

    /// The centre of the likeliest peak.
    pub fn mode(&self, grid: Grid<N>) -> Option<f32> {
        let beliefs = self.belief.iter().enumerate();
        let (top, _) = beliefs.clone().max_by(|a, b| a.1.total_cmp(b.1))?;
        let (sum, moment) = (beliefs.filter(|(index, _)| index.abs_diff(top) <= 4))
            .fold((0.0, 0.0), |(sum, moment), (index, belief)| {
                (sum + belief, moment + belief * grid.rate(index))
            });
        (sum > 0.0).then(|| moment / sum)
    }

    /// The median, which has the least expected absolute error.
    pub fn median(&self, grid: Grid<N>) -> Option<f32> {
        let mut left = N as f32 / 2.0;
        self.belief.iter().enumerate().find_map(|(index, &belief)| {
            left -= belief;
            (left < 0.0).then(|| grid.rate(index) + grid.step * (0.5 + left / belief))
        })
    }
}
