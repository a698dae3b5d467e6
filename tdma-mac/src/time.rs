//! Time as the state machines see it, and two helpers for making it from hardware timers.

use core::num::NonZeroU32;
use core::ops::{Add, Mul, Sub};

use cdtp::Rate;

/// A point in time: microseconds from any origin. It never wraps, and its arithmetic saturates.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Instant(u64);

/// A length of time of up to 71 minutes. Its arithmetic saturates.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Micros(pub u32);

impl Instant {
    /// The origin.
    pub const ZERO: Self = Self(0);

    /// The point `micros` after the origin.
    pub const fn from_micros(micros: u64) -> Self {
        Self(micros)
    }

    /// Microseconds since the origin.
    pub const fn as_micros(self) -> u64 {
        self.0
    }

    /// The time since `earlier`, or zero if that is later.
    pub fn since(self, earlier: Self) -> Micros {
        Micros(u32::try_from(self.0.saturating_sub(earlier.0)).unwrap_or(u32::MAX))
    }
}

impl Micros {
    /// No time.
    pub const ZERO: Self = Self(0);

    /// So many milliseconds.
    pub const fn from_millis(millis: u16) -> Self {
        Self(millis as u32 * 1000)
    }

    /// The whole milliseconds in this, or as many as 16 bits hold.
    pub(crate) fn millis(self) -> u16 {
        u16::try_from(self.0 / 1000).unwrap_or(u16::MAX)
    }
}

impl Add<Micros> for Instant {
    type Output = Self;
    fn add(self, length: Micros) -> Self {
        Self(self.0.saturating_add(length.0.into()))
    }
}

impl Add for Micros {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Micros {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<u32> for Micros {
    type Output = Self;
    fn mul(self, times: u32) -> Self {
        Self(self.0.saturating_mul(times))
    }
}

/// Makes [`Instant`]s from a hardware counter that counts up and wraps.
///
/// ```
/// use tdma_mac::TickCounter;
///
/// // A TinyOS "millisecond" timer: 1024 Hz in 32 bits.
/// let mut clock = TickCounter::<1024, 32>::new(u32::MAX - 511);
/// assert_eq!(clock.now(512).as_micros(), 1_000_000);
/// ```
#[derive(Debug, Clone, Copy)]
pub struct TickCounter<const HZ: u32, const BITS: u32> {
    last: u32,
    ticks: u64,
}

impl<const HZ: u32, const BITS: u32> TickCounter<HZ, BITS> {
    /// The length of a tick, rounded up: the value for [`RadioTiming::tick`](crate::RadioTiming::tick).
    pub const TICK: Micros = Micros(1_000_000u32.div_ceil(HZ));

    /// Makes the counter's present reading the origin.
    pub const fn new(reading: u32) -> Self {
        const { assert!(HZ > 0 && BITS > 0 && BITS <= 32) };
        Self {
            last: reading,
            ticks: 0,
        }
    }

    /// The time at `reading`. Call it at least once in each turn of the counter.
    pub fn now(&mut self, reading: u32) -> Instant {
        let passed = reading.wrapping_sub(self.last) & (u32::MAX >> (32 - BITS));
        self.last = reading;
        self.ticks = self.ticks.saturating_add(passed.into());
        // Whole microseconds spare small processors the 64-bit division.
        if 1_000_000u32.is_multiple_of(HZ) {
            return Instant(self.ticks.saturating_mul(Self::TICK.0.into()));
        }
        let (seconds, rest) = (self.ticks / u64::from(HZ), self.ticks % u64::from(HZ));
        Instant(
            seconds
                .saturating_mul(1_000_000)
                .saturating_add(rest * 1_000_000 / u64::from(HZ)),
        )
    }
}

/// Says when samples are due at an exact rate, with no error that adds up.
#[derive(Debug, Clone, Copy)]
pub struct SampleClock {
    next: Instant,
    period: Period,
    /// In units of 1/`period.parts` of a microsecond.
    carried: u32,
}

impl SampleClock {
    /// The first sample is due at `start`.
    pub fn new(start: Instant, rate: Rate) -> Self {
        Self {
            next: start,
            period: Period::of(rate),
            carried: 0,
        }
    }

    /// When the next sample is due.
    pub const fn deadline(&self) -> Instant {
        self.next
    }

    /// If a sample is due by `now`, returns its time and moves on to the next.
    #[inline]
    pub fn poll(&mut self, now: Instant) -> Option<Instant> {
        let due = Some(self.next).filter(|&due| due <= now && due.0 < u64::MAX)?;
        self.carried += self.period.fraction;
        let carry = self.carried >= self.period.parts.get();
        if carry {
            self.carried -= self.period.parts.get();
        }
        self.next = Instant(due.0.saturating_add(self.period.whole + u64::from(carry)));
        Some(due)
    }
}

/// The time between samples: `whole` and `fraction`/`parts` microseconds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Period {
    whole: u64,
    fraction: u32,
    parts: NonZeroU32,
}

impl Period {
    /// Divides in 32 bits, which spares small processors the 64-bit routine.
    pub(crate) fn of(rate: Rate) -> Self {
        let (parts, seconds) = (
            NonZeroU32::from(rate.samples()),
            u32::from(rate.seconds().get()),
        );
        let rest = 1_000_000 % parts * seconds;
        let whole = u64::from(1_000_000 / parts) * u64::from(seconds) + u64::from(rest / parts);
        Self {
            whole,
            fraction: rest % parts,
            parts,
        }
    }

    pub(crate) fn micros(self) -> Micros {
        Instant(self.whole).since(Instant::ZERO)
    }
}
