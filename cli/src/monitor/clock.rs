//! The monitor's time, in seconds from an arbitrary origin.

use std::time::Instant;

/// Runs with real time, or at a multiple of it.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    /// The Unix time of second 0, unless a replayed file has no date.
    pub epoch: Option<f64>,
    /// Seconds of this clock in one real second.
    pub speed: f64,
    reading: f64,
    read_at: Instant,
}

impl Clock {
    /// A clock that reads `reading` now.
    pub fn new(epoch: Option<f64>, reading: f64, speed: f64) -> Self {
        Self {
            epoch,
            speed,
            reading,
            read_at: Instant::now(),
        }
    }

    pub fn now(&self) -> f64 {
        self.reading + self.read_at.elapsed().as_secs_f64() * self.speed
    }
}

pub fn seconds(time: tdma_mac::Instant) -> f64 {
    time.as_micros() as f64 / 1e6
}

/// `value` to so many decimal places, which keeps JSON short.
pub fn rounded(value: f64, places: i32) -> f64 {
    let scale = 10f64.powi(places);
    (value * scale).round() / scale
}
