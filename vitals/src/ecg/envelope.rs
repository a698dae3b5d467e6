//! From samples at any rate to a few candidate peaks a second.
//!
//! Time runs in ticks of 5 ms, so one set of filters and one size of state serve every rate.

use crate::SampleRate;
use crate::math::{OCTAVE, clamp_sample, div_round, div_round_signed, log2, to_i32};
use crate::ring::Ring;

/// Ticks in a second.
pub const SECOND: u64 = 200;
/// A sample's length, in the unit in which a tick's length is the rate in millihertz.
const SAMPLE: u32 = 1000 * SECOND as u32;
/// The lag of the second difference, which puts the pass band at 10 to 22 Hz.
const LAG: usize = 5;
/// Ticks by which the curvature trails the signal: 4 for the smoothing, then the lag.
pub const DELAY: u64 = 4 + LAG as u64;
/// The envelope's window: the length of a QRS complex.
const WIDTH: usize = 20;
/// A peak becomes a candidate when this many ticks bring no higher one.
const HOLD: u64 = 30;
/// The envelope's lowest value in each block of this many ticks feeds the noise floor.
const BLOCK: u64 = 64;
/// What a flicker of the converter's last bit adds to the envelope. Nothing is quieter.
const QUANTUM: u64 = 512;

/// A peak of the envelope, which may be a beat.
#[derive(Debug, Clone, Copy)]
pub struct Peak {
    /// The sample at which the signal bends most.
    pub sample: u64,
    /// The tick at which the filters showed that bend.
    pub tick: u64,
    /// The logarithm of the envelope.
    pub height: i32,
    /// The noise floor when the peak came.
    pub floor: i32,
    /// By how much the upward bend outdoes the downward one, as a logarithm.
    pub upward: i32,
}

impl Peak {
    pub const NONE: Self = Self {
        sample: 0,
        tick: 0,
        height: 0,
        floor: 0,
        upward: 0,
    };
}

#[derive(Debug, Clone)]
pub struct Envelope {
    rate: u32,
    scale: u32,
    /// The signal's integral over the part of the tick that is filled.
    area: i64,
    filled: u32,
    samples: u64,
    ticks: u64,
    /// The inputs of the three running sums, newest first.
    raw: [i32; 3],
    once: [i32; 2],
    twice: [i32; 3],
    smooth: Ring<i32, 16>,
    curvature: Ring<i32, 32>,
    sum: u64,
    rising: bool,
    held: Peak,
    /// The envelope at the held peak, or 0 when none is held.
    held_sum: u64,
    held_until: u64,
    block_low: u64,
    floor: i32,
}

impl Envelope {
    pub const fn new(rate: SampleRate) -> Self {
        Self {
            rate: rate.millihertz(),
            // Leaves a tick's value between one and two times the samples in it.
            scale: 31 - rate.millihertz().leading_zeros(),
            area: 0,
            filled: 0,
            samples: 0,
            ticks: 0,
            raw: [0; 3],
            once: [0; 2],
            twice: [0; 3],
            smooth: Ring::filled(0),
            curvature: Ring::filled(0),
            sum: 0,
            rising: false,
            held: Peak::NONE,
            held_sum: 0,
            held_until: 0,
            block_low: u64::MAX,
            floor: 0,
        }
    }

    pub fn samples(&self) -> u64 {
        self.samples
    }

    pub fn ticks(&self) -> u64 {
        self.ticks
    }

    /// The logarithm of the envelope between complexes, over the last second or so.
    pub fn floor(&self) -> i32 {
        self.floor
    }

    /// The peak that is waiting to see whether a higher one follows.
    pub fn held(&self) -> Option<&Peak> {
        (self.held_sum > 0).then_some(&self.held)
    }

    /// No peak that has yet to be held lies before this sample.
    pub fn horizon(&self) -> u64 {
        let ticks = DELAY as u32 + WIDTH as u32 + 5;
        // Dividing by 2^17 instead of by `SAMPLE` errs on the early side, and costs no division.
        self.samples
            .saturating_sub((((ticks * self.rate) >> 17) * 3 / 4 + 2).into())
    }

    /// Takes a sample. `polarity` says which way the R waves have pointed so far.
    #[inline]
    pub fn push(&mut self, sample: i32, polarity: i32) -> Option<Peak> {
        let value = i64::from(clamp_sample(sample));
        let mut left = SAMPLE;
        let mut peak = None;
        self.samples += 1;
        while self.filled + left >= self.rate {
            let part = self.rate - self.filled;
            left -= part;
            let mean = (self.area + value * i64::from(part)) >> self.scale;
            (self.area, self.filled) = (0, 0);
            let before = self.sum;
            self.filter(mean as i32);
            // One branch for the three, because the slope alone is unpredictable.
            if self.rising & (self.sum < before) & (before > self.held_sum) {
                self.hold(before, left, polarity);
            }
            self.rising = (self.sum > before) | (self.rising & (self.sum == before));
            if self.ticks == self.held_until {
                peak = Some(self.held);
                self.held_sum = 0;
            }
        }
        self.area += value * i64::from(left);
        self.filled += left;
        peak
    }

    #[inline]
    fn filter(&mut self, value: i32) {
        if self.ticks == 0 {
            // As if the first value had always been there: an offset is then no step.
            self.raw = [value; 3];
            self.once = [4 * value; 2];
            self.twice = [12 * value; 3];
            self.smooth = Ring::filled(48 * value);
        }
        self.ticks += 1;

        // Running sums of 4, 3 and 4 ticks null 50 Hz and leave 60 Hz 43 dB down.
        let once = shift(&mut self.raw, value);
        let twice = shift(&mut self.once, once);
        let smooth = shift(&mut self.twice, twice);
        self.smooth.push(smooth);

        let ago = |age| i64::from(self.smooth.ago(age));
        self.curvature
            .push(to_i32(2 * ago(LAG) - ago(0) - ago(2 * LAG)));
        self.sum += u64::from(self.curvature.ago(0).unsigned_abs());
        self.sum -= u64::from(self.curvature.ago(WIDTH).unsigned_abs());

        if self.ticks > DELAY + WIDTH as u64 {
            self.block_low = self.block_low.min(self.sum);
            if self.ticks.is_multiple_of(BLOCK) {
                let low = log2(self.block_low + QUANTUM);
                self.floor += (low - self.floor) / if self.ticks == BLOCK { 1 } else { 4 };
                self.block_low = u64::MAX;
            }
        }
    }

    /// Holds the envelope's peak of one tick ago. `left` is the part of the newest sample that
    /// lies after this tick.
    #[inline(never)]
    fn hold(&mut self, sum: u64, left: u32, polarity: i32) {
        let (mut up, mut down) = (1, 1);
        for age in 1..=WIDTH {
            // The age rides in the low bits, so that one comparison serves.
            let bend = i64::from(self.curvature.ago(age)) << 8;
            up = up.max(bend | age as i64);
            down = down.max(-bend | age as i64);
        }
        let [up, down] = [up, down].map(|packed| (packed >> 8, (packed & 0xff) as usize));
        let upward = (log2(up.0 as u64) - log2(down.0 as u64)).clamp(-OCTAVE, OCTAVE);
        // Leaning to the usual polarity stops the mark from hopping between an R wave and an S
        // wave of like size, which would pass for variability.
        let age = if upward + polarity.signum() * OCTAVE / 2 >= 0 {
            up.1
        } else {
            down.1
        };

        // A parabola through three ticks places the bend between them.
        let [newer, top, older] = [age - 1, age, age + 1].map(|a| i64::from(self.curvature.ago(a)));
        let bend = 2 * top - newer - older;
        let tick = i64::from(self.rate);
        let earlier = div_round_signed((older - newer) * bend.signum() * tick, bend.unsigned_abs());
        let from_tick_end =
            (2 * (DELAY as i64 + age as i64) + 1) * tick + earlier.clamp(-tick, tick);
        let back = from_tick_end as u64 / 2 + u64::from(left + SAMPLE / 2);

        self.held = Peak {
            sample: self.samples.saturating_sub(div_round(back, SAMPLE.into())),
            tick: self.ticks.saturating_sub(age as u64),
            height: log2(sum + QUANTUM),
            floor: self.floor,
            upward,
        };
        self.held_sum = sum;
        self.held_until = self.ticks + HOLD;
    }
}

/// Shifts a value in, and returns its sum with the `N` before it.
#[inline]
fn shift<const N: usize>(earlier: &mut [i32; N], value: i32) -> i32 {
    let sum = value + earlier.iter().sum::<i32>();
    earlier
        .iter_mut()
        .fold(value, |newer, slot| core::mem::replace(slot, newer));
    sum
}
