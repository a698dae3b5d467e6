//! The front end: every rate is brought to ticks of 40 ms, then filtered.

use core::f32::consts::{PI, SQRT_2};

use crate::{Error, SampleRate};

/// Ticks in a second.
pub const SECOND: u32 = 25;
pub const TICK_HZ: f32 = SECOND as f32;
/// A sample's length, in the unit in which a tick's length is the rate in millihertz.
const SAMPLE: u32 = 1000 * SECOND;
/// Beyond this, squares and their sums would overflow.
const LARGEST: f32 = 1e12;

/// Averages the samples in each tick.
#[derive(Debug, Clone)]
pub struct Decimator {
    rate: u32,
    filled: u32,
    area: f32,
    /// The first sample is taken off the rest, so that an offset is no step and costs no precision.
    origin: Option<f32>,
    latest: f32,
}

impl Decimator {
    pub fn new(rate: SampleRate) -> Result<Self, Error> {
        let rate = rate.within(SECOND, 10_000)?.millihertz();
        Ok(Self {
            rate,
            filled: 0,
            area: 0.0,
            origin: None,
            latest: 0.0,
        })
    }

    pub fn origin(&self) -> f32 {
        self.origin.unwrap_or(0.0)
    }

    pub fn push(&mut self, sample: f32) -> Option<f32> {
        if sample.abs() <= LARGEST {
            self.latest = sample - *self.origin.get_or_insert(sample);
        }
        let part = SAMPLE.min(self.rate - self.filled);
        self.area += self.latest * part as f32;
        self.filled += part;
        (self.filled == self.rate).then(|| {
            self.filled = SAMPLE - part;
            core::mem::replace(&mut self.area, self.latest * self.filled as f32) / self.rate as f32
        })
    }
}

/// A second-order Butterworth filter.
#[derive(Debug, Clone)]
pub struct Biquad {
    b: [f32; 2],
    a: [f32; 2],
    state: [f32; 2],
}

impl Biquad {
    pub fn low_pass(hz: f32) -> Self {
        Self::new(hz, |k| [k * k, 2.0 * k * k])
    }

    pub fn high_pass(hz: f32) -> Self {
        Self::new(hz, |_| [1.0, -2.0])
    }

    fn new(hz: f32, numerator: impl Fn(f32) -> [f32; 2]) -> Self {
        let (sin, cos) = sin_cos(PI * hz / TICK_HZ);
        let k = sin / cos;
        let norm = 1.0 + SQRT_2 * k + k * k;
        Self {
            b: numerator(k).map(|b| b / norm),
            a: [
                2.0 * (k * k - 1.0) / norm,
                (1.0 - SQRT_2 * k + k * k) / norm,
            ],
            state: [0.0; 2],
        }
    }

    pub fn push(&mut self, x: f32) -> f32 {
        let y = self.b[0] * x + self.state[0];
        self.state = [
            self.b[1] * x - self.a[0] * y + self.state[1],
            self.b[0] * x - self.a[1] * y,
        ];
        y
    }
}

/// The sine and cosine of an angle from -π to π, by their series. Those of `libm` bring in a
/// reduction for huge angles that is large and can panic.
pub fn sin_cos(angle: f32) -> (f32, f32) {
    (1..=9_u8)
        .rev()
        .map(|k| f32::from(2 * k))
        .fold((angle, 1.0), |(sin, cos), n| {
            let square = angle * angle;
            (
                angle - sin * square / (n * (n + 1.0)),
                1.0 - cos * square / (n * (n - 1.0)),
            )
        })
}
