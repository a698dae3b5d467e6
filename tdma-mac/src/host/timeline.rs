//! From a sample's index to the mote's clock, and from that to the host's.

use core::num::NonZeroU64;

use cdtp::{Channel, MoteTime, Rate, SampleIndex, Timing};

use crate::Instant;

/// The two clocks are allowed to part by one microsecond in this many: 200 ppm.
const DRIFT: u64 = 5000;

/// Times the samples of one life of one mote. Make a new one when the mote reboots.
///
/// A frame can be late but never early, so the least delayed of the recent clock readings shows
/// best how the clocks stand. Older readings count for less as the clocks drift.
#[derive(Debug, Clone, Default)]
pub struct Timeline {
    timings: [Option<Timing>; 15],
    /// One moment by both clocks.
    anchor: Option<(MoteTime, Instant)>,
}

impl Timeline {
    /// A timeline that knows nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes a timing record, in the order in which a [`Reassembler`](super::Reassembler) gives it.
    pub fn handle_timing(&mut self, timing: Timing) {
        if let Some(place) = self.timings.get_mut(usize::from(timing.channel.number())) {
            *place = Some(timing);
        }
    }

    /// Takes a clock reading, and the latest time at which the mote can have made it: the frame's
    /// arrival, less what its journey is known to take.
    pub fn handle_clock(&mut self, clock: MoteTime, no_later_than: Instant) {
        let expected = self
            .anchor
            .zip(self.host_time(clock))
            .map(|((before, _), time)| {
                let drift = clock.since(before).unsigned_abs() / DRIFT;
                Instant::from_micros(time.as_micros().saturating_add(drift))
            });
        self.anchor = Some((
            clock,
            expected.map_or(no_later_than, |time| time.min(no_later_than)),
        ));
    }

    /// When a sample of the present run was taken by the mote's clock, and the run's rate.
    pub fn mote_time(&self, channel: Channel, index: SampleIndex) -> Option<(MoteTime, Rate)> {
        let timing = (*self.timings.get(usize::from(channel.number()))?)?;
        let samples = index.since(timing.index);
        let seconds = u64::from(samples.unsigned_abs()) * u64::from(timing.rate.seconds().get());
        let offset = seconds.checked_mul(1_000_000)? / NonZeroU64::from(timing.rate.samples());
        let from = timing.time.as_micros();
        let time = if samples < 0 {
            from.wrapping_sub(offset)
        } else {
            from.wrapping_add(offset)
        };
        Some((MoteTime::from_micros(time), timing.rate))
    }

    /// The host's time at a recent reading of the mote's clock. Times before the host's origin come
    /// out as [`Instant::ZERO`], so put the origin well in the past.
    pub fn host_time(&self, time: MoteTime) -> Option<Instant> {
        let (clock, host) = self.anchor?;
        Some(Instant::from_micros(
            host.as_micros().saturating_add_signed(time.since(clock)),
        ))
    }
}
