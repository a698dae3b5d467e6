use core::num::NonZeroU32;

/// A straight line from a channel's interval to the quantity that it measures.
///
/// ```
/// use ppm_pcm::ppm::Calibration;
///
/// // 600 ticks are 30.00 degrees and 1,000 ticks are 45.00.
/// let hundredths = Calibration::through((600, 3_000), (1_000, 4_500)).unwrap();
/// assert_eq!(hundredths.value(787), 3_701);
/// assert_eq!(hundredths.value(400), 2_250);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Calibration {
    ticks: u32,
    value: i32,
    run: NonZeroU32,
    rise: i64,
}

impl Calibration {
    /// The line through two points, each an interval in ticks and its value. `None` if the
    /// intervals are equal.
    pub const fn through(a: (u32, i32), b: (u32, i32)) -> Option<Self> {
        let (low, high) = if a.0 < b.0 { (a, b) } else { (b, a) };
        let Some(run) = NonZeroU32::new(high.0 - low.0) else {
            return None;
        };
        Some(Self {
            ticks: low.0,
            value: low.1,
            run,
            rise: high.1 as i64 - low.1 as i64,
        })
    }

    /// The value for an interval, rounded to the nearest and held within `i32`.
    pub fn value(&self, ticks: u32) -> i32 {
        let size = scale(
            self.rise.unsigned_abs(),
            ticks.abs_diff(self.ticks),
            self.run,
        );
        let size = i64::try_from(size).unwrap_or(i64::MAX);
        let change = if (ticks < self.ticks) == (self.rise < 0) {
            size
        } else {
            -size
        };
        let value = change.saturating_add(self.value.into());
        i32::try_from(value).unwrap_or(if value < 0 { i32::MIN } else { i32::MAX })
    }
}

/// `size * numerator / denominator`, rounded to the nearest.
pub(super) fn scale(size: u64, numerator: u32, denominator: NonZeroU32) -> u64 {
    let half = u64::from(denominator.get() / 2);
    size.saturating_mul(numerator.into()).saturating_add(half)
        / core::num::NonZeroU64::from(denominator)
}
