/// Widens the counts of a hardware timer to ticks that only rise.
///
/// The first count is tick 0. Pass counts in the order in which they were taken, and at least one
/// in each turn of the timer: a periodic interrupt that polls the decoder does that while the line
/// is quiet. It should read the counter first, and drop that reading if a capture is then pending.
///
/// ```
/// let mut timer = ppm_pcm::Timer::DOWN_16;
/// assert_eq!(timer.ticks(10), 0);
/// assert_eq!(timer.ticks(65_526), 20);
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Timer {
    top: u32,
    down: bool,
    last: Option<u32>,
    ticks: u64,
}

impl Timer {
    /// A 16-bit timer that counts up.
    pub const UP_16: Self = Self::up(0xffff);
    /// A 16-bit timer that counts down.
    pub const DOWN_16: Self = Self::down(0xffff);
    /// A 32-bit timer that counts up.
    pub const UP_32: Self = Self::up(u32::MAX);
    /// A 32-bit timer that counts down.
    pub const DOWN_32: Self = Self::down(u32::MAX);

    /// A timer that counts from 0 to `top`, then starts again.
    pub const fn up(top: u32) -> Self {
        Self {
            top,
            down: false,
            last: None,
            ticks: 0,
        }
    }

    /// A timer that counts from `top` to 0, then starts again.
    pub const fn down(top: u32) -> Self {
        Self {
            down: true,
            ..Self::up(top)
        }
    }

    /// The time at which the timer held `count`.
    pub fn ticks(&mut self, count: u32) -> u64 {
        let count = count.min(self.top);
        let last = self.last.replace(count).unwrap_or(count);
        let (from, to) = if self.down {
            (count, last)
        } else {
            (last, count)
        };
        let mut elapsed = to.wrapping_sub(from);
        if to < from {
            elapsed = elapsed.wrapping_add(self.top).wrapping_add(1);
        }
        self.ticks = self.ticks.saturating_add(elapsed.into());
        self.ticks
    }
}
