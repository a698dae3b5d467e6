use std::collections::VecDeque;
use std::f64::consts::PI;
use std::iter::Fuse;

use super::Error;

/// Half the kernel's length, in periods of the lower rate.
const HALF_WIDTH: f64 = 16.0;
/// The cutoff as a fraction of the lower rate. The stop band then starts at half that rate.
const CUTOFF: f64 = 0.43;
/// The Kaiser window's shape, for 70 dB of rejection.
const BETA: f64 = 6.8;
/// Tabulated kernel positions in one period of the lower rate.
const PHASES: f64 = 128.0;
const MAX_RATIO: f64 = 10_000.0;

/// A band-limited converter between any two sample rates.
///
/// The kernel is a Kaiser-windowed sinc: flat to 0.36 of the lower rate, and 70 dB down from half
/// of it. There is no delay: output `k` is the input at time `k / to_hz`. The first and last
/// inputs are taken to continue for ever. At equal rates the samples pass unchanged.
#[derive(Debug, Clone)]
pub struct Resampler {
    from_hz: f64,
    to_hz: f64,
    /// Inputs used on each side of an output.
    reach: usize,
    /// One kernel for each position from one input to the next, both ends included.
    kernels: Vec<Vec<f64>>,
}

impl Resampler {
    /// Prepares a conversion.
    ///
    /// # Errors
    /// If a rate is not positive, or one is over 10,000 times the other.
    pub fn new(from_hz: f64, to_hz: f64) -> Result<Self, Error> {
        let ratio = from_hz / to_hz;
        if !(from_hz > 0.0 && (1.0 / MAX_RATIO..=MAX_RATIO).contains(&ratio)) {
            return Err(Error::Rates { from_hz, to_hz });
        }
        let stretch = ratio.max(1.0);
        let reach = (HALF_WIDTH * stretch).ceil() as usize;
        let phases = (PHASES / stretch).ceil() as usize;
        let kernels = (0..=phases)
            .map(|phase| {
                let centre = (reach - 1) as f64 + phase as f64 / phases as f64;
                let taps: Vec<f64> = (0..2 * reach)
                    .map(|tap| kernel((tap as f64 - centre) / stretch))
                    .collect();
                let sum: f64 = taps.iter().sum();
                taps.iter().map(|tap| tap / sum).collect()
            })
            .collect();
        Ok(Self {
            from_hz,
            to_hz,
            reach,
            kernels,
        })
    }

    /// Converts a stream, reading it only as far as the output is read.
    ///
    /// `n` inputs give `ceil(n * to_hz / from_hz)` outputs. Beside a step the output overshoots,
    /// so clamp it if it must fit a converter's range.
    pub fn apply<I: IntoIterator<Item = i32>>(self, input: I) -> Resampled<I::IntoIter> {
        Resampled {
            input: input.into_iter().fuse(),
            window: VecDeque::with_capacity(2 * self.reach),
            resampler: self,
            read: 0,
            shifted: 0,
            written: 0,
        }
    }
}

fn kernel(t: f64) -> f64 {
    let inside = 1.0 - (t / HALF_WIDTH).powi(2);
    if inside <= 0.0 {
        return 0.0;
    }
    let angle = 2.0 * PI * CUTOFF * t;
    let sinc = if angle == 0.0 {
        1.0
    } else {
        angle.sin() / angle
    };
    sinc * bessel_i0(BETA * inside.sqrt())
}

fn bessel_i0(x: f64) -> f64 {
    let mut term = 1.0;
    let mut sum = 1.0;
    for k in 1..20 {
        term *= x / (2.0 * f64::from(k));
        sum += term * term;
    }
    sum
}

/// The output of [`Resampler::apply`].
#[derive(Debug, Clone)]
pub struct Resampled<I> {
    resampler: Resampler,
    input: Fuse<I>,
    window: VecDeque<f64>,
    read: u64,
    /// Values shifted into the window: those read, then repeats of the last.
    shifted: u64,
    written: u64,
}

impl<I: Iterator<Item = i32>> Iterator for Resampled<I> {
    type Item = i32;

    fn next(&mut self) -> Option<i32> {
        let Resampler {
            from_hz,
            to_hz,
            reach,
            ref kernels,
        } = self.resampler;
        if from_hz == to_hz {
            return self.input.next();
        }
        let position = self.written as f64 * from_hz / to_hz;
        let before = position as u64;
        while self.shifted <= before + reach as u64 {
            let value = match self.input.next() {
                Some(value) => {
                    self.read += 1;
                    f64::from(value)
                }
                None => *self.window.back()?,
            };
            self.window.pop_front();
            self.window.resize(2 * reach, value);
            self.shifted += 1;
        }
        if before >= self.read {
            return None;
        }
        self.written += 1;

        let phase = position.fract() * (kernels.len() - 1) as f64;
        let lower = (phase as usize).min(kernels.len() - 2);
        let (mut early, mut late) = (0.0, 0.0);
        for ((value, a), b) in self
            .window
            .iter()
            .zip(&kernels[lower])
            .zip(&kernels[lower + 1])
        {
            early += value * a;
            late += value * b;
        }
        Some((early + (late - early) * (phase - lower as f64)).round() as i32)
    }
}
