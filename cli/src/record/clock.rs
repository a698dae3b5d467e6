//! The wall clock, without its steps backwards.

use std::time::{Duration, Instant, SystemTime};

/// The wall clock may run ahead by this much before it is followed.
const TOLERANCE: Duration = Duration::from_secs(2);

/// Times since 1970 that keep pace with the monotonic clock, and so with the motes' samples.
pub struct Clock {
    anchor: Instant,
    wall: Duration,
    last: Duration,
}

impl Clock {
    pub fn new(now: Instant, wall: Duration) -> Self {
        Self {
            anchor: now,
            wall,
            last: wall,
        }
    }

    /// Follows the wall clock if it has leapt ahead, as it does while a computer sleeps.
    pub fn compare(&mut self, now: Instant, wall: Duration) {
        if wall > self.wall + now.duration_since(self.anchor) + TOLERANCE {
            (self.anchor, self.wall) = (now, wall);
        }
    }

    /// The last time given.
    pub fn last(&self) -> Duration {
        self.last
    }

    /// The time of `at`, or the last time given if that is later.
    pub fn stamp(&mut self, at: Instant) -> Duration {
        let time = (self.wall + at.duration_since(self.anchor))
            .saturating_sub(self.anchor.duration_since(at));
        self.last = self.last.max(time);
        self.last
    }
}

pub fn wall() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

#[test]
fn the_clock_follows_a_sleep_and_never_steps_back() {
    let (start, s) = (Instant::now(), Duration::from_secs);
    let mut clock = Clock::new(start, s(1000));
    clock.compare(start + s(5), s(400));
    assert_eq!(clock.stamp(start + s(5)), s(1005));
    assert_eq!(clock.stamp(start + s(4)), s(1005));
    clock.compare(start + s(6), s(1007));
    assert_eq!(clock.stamp(start + s(6)), s(1006));
    clock.compare(start + s(8), s(5000));
    assert_eq!(clock.stamp(start + s(7)), s(4999));
}
