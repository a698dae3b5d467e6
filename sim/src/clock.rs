//! Clocks that are each off in their own way.

use rand::{Rng, RngExt};
use tdma_mac::{Instant, TickCounter};

pub(crate) type Ticks = TickCounter<1024, 32>;

/// A crystal, whose time is in microseconds from the moment at which it started.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Crystal {
    started: u64,
    speed: f64,
}

impl Crystal {
    pub(crate) fn new(started: u64, rng: &mut impl Rng) -> Self {
        Self {
            started,
            speed: 1.0 + rng.random_range(-40e-6..=40e-6),
        }
    }

    pub(crate) fn restarted(self, started: u64) -> Self {
        Self { started, ..self }
    }

    /// What it reads at the true time `now`.
    pub(crate) fn reading(&self, now: u64) -> u64 {
        (now.saturating_sub(self.started) as f64 * self.speed) as u64
    }

    /// The true time at which it reads `reading`.
    #[inline]
    pub(crate) fn true_time(&self, reading: f64) -> f64 {
        self.started as f64 + reading / self.speed
    }

    /// The first whole microsecond at which it has reached `reading`.
    pub(crate) fn when(&self, reading: u64) -> u64 {
        let estimate = self.true_time(reading as f64) as u64;
        (estimate..estimate.saturating_add(4))
            .find(|&time| self.reading(time) >= reading)
            .unwrap_or(estimate)
    }
}

/// A mote's clock: a 1024 Hz counter of 32 bits. It starts a few seconds short of wrapping, and so
/// do the 48 bits of time that the mote reports.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MoteClock {
    pub(crate) crystal: Crystal,
    first_count: u32,
    origin: u64,
    ticks: Ticks,
}

impl MoteClock {
    pub(crate) fn new(crystal: Crystal, rng: &mut impl Rng) -> Self {
        let first_count = u32::MAX - rng.random_range(0..10_000);
        let origin = (1 << 48) - rng.random_range(0..20_000_000);
        Self {
            crystal,
            first_count,
            origin,
            ticks: Ticks::new(first_count),
        }
    }

    /// The firmware's time at a reading of the crystal. Readings must not go back.
    #[inline]
    pub(crate) fn at_reading(&mut self, reading: u64) -> Instant {
        let count = self
            .first_count
            .wrapping_add((reading * 16 / 15_625) as u32);
        Instant::from_micros(self.origin + self.ticks.now(count).as_micros())
    }

    pub(crate) fn now(&mut self, now: u64) -> Instant {
        self.at_reading(self.crystal.reading(now))
    }

    /// The true time of the first tick at which the firmware's time has reached `deadline`.
    pub(crate) fn when(&self, deadline: Instant) -> u64 {
        let ticks = (deadline.as_micros().saturating_sub(self.origin) * 16).div_ceil(15_625);
        self.crystal.when((ticks * 15_625).div_ceil(16))
    }
}
