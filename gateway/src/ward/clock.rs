//! The ward's time, and the system's.

use std::time::{Duration, SystemTime};

use tdma_mac::Instant;

/// A ward's time at the start: a year, so that no sample that a mote still holds lies before zero.
const START: u64 = 365 * 24 * 3600 * 1_000_000;

/// The clock of a [`Client`](super::Client). It is monotonic, and was compared with the system's
/// time once, when the client was made, so a later step of that time does not tear a signal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Clock {
    monotonic: std::time::Instant,
    system: SystemTime,
}

impl Clock {
    pub(super) fn start() -> Self {
        Self {
            monotonic: tokio::time::Instant::now().into_std(),
            system: SystemTime::now(),
        }
    }

    /// The ward's time now.
    pub fn now(&self) -> Instant {
        self.at(tokio::time::Instant::now().into_std())
    }

    /// The ward's time at a moment such as [`Received::at`](crate::Received::at).
    pub fn at(&self, moment: std::time::Instant) -> Instant {
        let later = moment.saturating_duration_since(self.monotonic).as_micros() as u64;
        let earlier = self.monotonic.saturating_duration_since(moment).as_micros() as u64;
        Instant::from_micros((START + later).saturating_sub(earlier))
    }

    /// The date and time of `time`. One that the system cannot express gives the client's start.
    pub fn system_time(&self, time: Instant) -> SystemTime {
        let distance = Duration::from_micros(time.as_micros().abs_diff(START));
        let shifted = if time.as_micros() < START {
            self.system.checked_sub(distance)
        } else {
            self.system.checked_add(distance)
        };
        shifted.unwrap_or(self.system)
    }

    /// How long it is until `time`.
    pub(super) fn until(&self, time: Instant) -> Duration {
        Duration::from_micros(time.since(self.now()).0.into())
    }
}
