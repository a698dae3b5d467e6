use core::ops::RangeInclusive;

use crate::Milli;
use crate::fft::{POINTS, cosine, transform};
use crate::math::{div_round_signed, to_i32};

const STEP_US: i64 = 500_000;
/// Where each segment starts, in steps before the newest beat. Together they span two minutes.
const SEGMENTS: [i64; 3] = [0, 56, 112];
/// Longer intervals are clipped to this, which keeps the arithmetic within 64 bits.
const LONGEST_US: u32 = 1 << 26;
const BINS: usize = 33;

/// The power spectrum of two minutes of intervals, by Welch's method.
///
/// Each interval is placed at the beat that ends it, and a cubic through them is sampled at 2 Hz.
/// Three overlapping segments of 64 s are each detrended, Hann-windowed and transformed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Spectrum {
    /// Square microseconds in each bin.
    power: [u64; BINS],
}

impl Spectrum {
    /// Bins in one hertz: bin `k` is centred on `k / 64` Hz.
    pub const BINS_PER_HZ: u16 = 64;

    /// The one-sided density in ms²/Hz, for each bin from 0 to 0.5 Hz.
    pub fn density(&self) -> impl ExactSizeIterator<Item = Milli> {
        let per_hz = u64::from(Self::BINS_PER_HZ);
        self.power
            .iter()
            .map(move |power| Milli::ratio(power.saturating_mul(per_hz), 1000))
    }

    /// The power below 0.04 Hz. Two minutes hold only the upper part of this band.
    pub fn vlf_ms2(&self) -> Milli {
        Milli::ratio(self.band(1..=2), 1000)
    }

    /// The power from 0.04 to 0.15 Hz.
    pub fn lf_ms2(&self) -> Milli {
        Milli::ratio(self.band(3..=9), 1000)
    }

    /// The power from 0.15 to 0.4 Hz.
    pub fn hf_ms2(&self) -> Milli {
        Milli::ratio(self.band(10..=25), 1000)
    }

    /// LF over HF, unless HF is zero.
    pub fn lf_hf(&self) -> Option<Milli> {
        let hf = self.band(10..=25);
        (hf > 0).then(|| Milli::ratio(self.band(3..=9).saturating_mul(1000), hf))
    }

    fn band(&self, bins: RangeInclusive<usize>) -> u64 {
        self.power.get(bins).map_or(0, |band| band.iter().sum())
    }

    /// Takes intervals in microseconds, newest first. Time runs backwards from the newest beat,
    /// which leaves a power spectrum as it is.
    pub(super) fn welch(intervals: impl Iterator<Item = u32> + Clone) -> Option<Self> {
        let mut power = [0; BINS];
        for start in SEGMENTS.into_iter().rev() {
            let (series, shift) = segment(intervals.clone(), start)?;
            for (index, (power, bin)) in power.iter_mut().zip(&transform(&series)).enumerate() {
                // The window's squares sum to 48. The division by the transform's scale squared,
                // 2^16, is part of the shift.
                let sides = if index == 0 { 1 } else { 2 };
                let share = bin.power() / (48 * POINTS as u64 * SEGMENTS.len() as u64) * sides;
                *power += match 2 * shift - 16 {
                    left @ 0.. => share << left,
                    right => share >> -right,
                };
            }
        }
        Some(Self { power })
    }
}

/// A detrended, windowed segment, and the power of two that turns it into microseconds.
#[inline(never)]
fn segment(intervals: impl Iterator<Item = u32>, start: i64) -> Option<([i16; POINTS], i32)> {
    let mut values = [0; POINTS];
    interpolate(intervals, start, &mut values)?;

    // Positions are counted in half steps from the middle, where mean and slope are independent.
    const SQUARES: u64 = 699_008;
    let position = |n: usize| 2 * n as i64 - 127;
    let sum: i64 = values.iter().map(|&value| i64::from(value)).sum();
    let moment: i64 = values
        .iter()
        .enumerate()
        .map(|(n, &v)| position(n) * i64::from(v))
        .sum();
    let mut largest = 0;
    for (n, value) in values.iter_mut().enumerate() {
        let trend = sum / POINTS as i64 + div_round_signed(moment * position(n), SQUARES);
        let hann_q16 = i64::from((1 << 15) - cosine(n));
        *value = to_i32(((i64::from(*value) - trend) * hann_q16 + (1 << 15)) >> 16);
        largest |= value.unsigned_abs();
    }
    let shift = 17_u32.saturating_sub(largest.leading_zeros());
    Some((
        core::array::from_fn(|n| (values[n] >> shift) as i16),
        shift as i32,
    ))
}

/// Samples the cubic whose slope at each beat is that of the line through its two neighbours.
fn interpolate(
    intervals: impl Iterator<Item = u32>,
    start: i64,
    values: &mut [i32; POINTS],
) -> Option<()> {
    let mut knots = intervals.map(|interval| i64::from(interval.clamp(1, LONGEST_US)));
    // A knot's value is also the time from it to the next. The curve runs from `from` to `to`.
    let (mut before, mut from, mut to) = (None, knots.next()?, knots.next()?);
    let mut after = knots.next();
    let mut elapsed = 0;
    for (n, value) in values.iter_mut().enumerate() {
        let time = (start + n as i64) * STEP_US;
        while time > elapsed + from {
            elapsed += from;
            (before, from, to, after) = (Some(from), to, after?, knots.next());
        }
        let rise = to - from;
        let leaving = before.map_or(rise, |b| {
            div_round_signed((to - b) * from, (b + from) as u64)
        });
        let arriving = after.map_or(rise, |a| {
            div_round_signed((a - from) * from, (from + to) as u64)
        });
        let t = div_round_signed((time - elapsed) << 16, from as u64);
        let cubic = leaving + arriving - 2 * rise;
        let square = rise - leaving - cubic;
        let curve = [square, leaving, from]
            .iter()
            .fold(cubic, |sum, term| ((sum * t) >> 16) + term);
        *value = to_i32(curve);
    }
    Some(())
}
