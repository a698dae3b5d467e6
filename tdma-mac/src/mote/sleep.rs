//! When a mote's radio may be off.

use cdtp::Poll;

use crate::{Instant, Micros, RadioTiming};

/// How long a mote with more to send listens after its grant, for a poll that takes the rest.
const BACKLOG_LINGER: Micros = Micros::from_millis(100);
/// How long a mote listens without a break for a poll that does not come. Ten minutes cost under 1%
/// of two AA cells, and a patient who is back from a short walk is found at once.
const PATIENCE: Micros = Micros(600_000_000);
/// After that it rests for the first part of each cycle. A power of two spares a division.
const SEARCH_CYCLE: u32 = 1 << 25;
const SEARCH_REST: u32 = SEARCH_CYCLE / 8 * 5;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sleep {
    linger_until: Instant,
    /// `None` for a mote that has no promise of quiet, and so always listens.
    wake_at: Option<Instant>,
}

impl Sleep {
    /// Takes the promises of a poll that ended at `now`, and whose grant runs until `grant_ends`.
    pub(super) fn plan(
        &mut self,
        now: Instant,
        grant_ends: Instant,
        poll: &Poll,
        radio: &RadioTiming,
    ) {
        self.linger_until = match poll.linger_ms {
            0 => Instant::ZERO,
            millis => grant_ends + Micros::from_millis(millis.into()) + radio.tick,
        };
        let quiet = Micros::from_millis(poll.quiet_ms);
        // 122 ppm: two clocks that are each off by 40, and some to spare.
        let drift = Micros((quiet.0 >> 13) + 1);
        self.wake_at = Some(now + (quiet - drift - radio.tick - radio.wake));
    }

    /// Whether a poll at `now` still belongs to the visit that made the last promise.
    pub(super) fn is_promised_quiet(&self, now: Instant) -> bool {
        self.wake_at.is_some_and(|wake_at| now < wake_at)
    }

    pub(super) fn await_more(&mut self, grant_ends: Instant) {
        self.linger_until = self.linger_until.max(grant_ends + BACKLOG_LINGER);
    }

    /// The coordinator has turned to another mote.
    pub(super) fn stop_lingering(&mut self) {
        self.linger_until = Instant::ZERO;
    }

    /// Whether the radio is on at `now`, and until when at least.
    pub(super) fn state(&self, now: Instant) -> (bool, Option<Instant>) {
        let Some(wake_at) = self.wake_at else {
            return (true, None);
        };
        let lost_at = wake_at + PATIENCE;
        let (on, until) = if now < self.linger_until {
            (true, self.linger_until)
        } else if now < wake_at {
            (false, wake_at)
        } else if now < lost_at {
            (true, lost_at)
        } else {
            match (now.as_micros() - lost_at.as_micros()) as u32 % SEARCH_CYCLE {
                phase @ ..SEARCH_REST => (false, now + Micros(SEARCH_REST - phase)),
                phase => (true, now + Micros(SEARCH_CYCLE - phase)),
            }
        };
        (on, Some(until))
    }
}
