//! One half-duplex IEEE 802.15.4 radio at 250 kbit/s. Times are true microseconds.

const BYTE: u64 = 32;
const PHY_OVERHEAD: u64 = 6;
const TURN: u64 = 192;
const LONG_SPACING: u64 = 640;
/// Frames of more bytes than this are followed by the long spacing.
const SHORT_FRAME: usize = 18;
const WAKE: u64 = 1500;

/// The time that a frame of `len` bytes spends on the air.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub(super) start: u64,
    pub(super) end: u64,
    len: usize,
}

impl Span {
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        self.start < other.end && other.start < self.end
    }

    fn quiet_until(&self) -> u64 {
        self.end
            + if self.len > SHORT_FRAME {
                LONG_SPACING
            } else {
                TURN
            }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Radio {
    on_since: Option<u64>,
    /// Its latest frame, which may be yet to start.
    sent: Option<Span>,
    quiet_until: u64,
    on_time: u64,
    sending_time: u64,
}

impl Radio {
    pub(super) fn switch(&mut self, now: u64, on: bool) {
        match self.on_since {
            None if on => self.on_since = Some(now),
            Some(since) if !on => {
                (self.on_time, self.on_since) = (self.on_time + now - since, None)
            }
            _ => {}
        }
    }

    #[inline]
    pub(super) fn hears(&self, frame: &Span) -> bool {
        let deaf = |own: Span| own.start < frame.end + TURN && frame.start < own.end + TURN;
        self.on_since
            .is_some_and(|since| since + WAKE <= frame.start)
            && !self.sent.is_some_and(deaf)
    }

    pub(super) fn heard(&mut self, frame: &Span) {
        self.quiet_until = self.quiet_until.max(frame.quiet_until());
    }

    /// Takes a frame at `now`. The handling time comes on top of the spacing and of waking.
    pub(super) fn send(&mut self, now: u64, len: usize, handling: u64) -> Span {
        self.switch(now, true);
        let awake = self.on_since.unwrap_or(now) + WAKE;
        let start = now.max(self.quiet_until).max(awake) + handling;
        let span = Span {
            start,
            end: start + (PHY_OVERHEAD + len as u64) * BYTE,
            len,
        };
        (self.sent, self.quiet_until) = (Some(span), span.quiet_until());
        self.sending_time += span.end - span.start;
        span
    }

    /// For how long it has been on, and for how much of that sending.
    pub(super) fn times(&self, now: u64) -> (u64, u64) {
        let unsent = self
            .sent
            .map_or(0, |own| own.end.saturating_sub(now.max(own.start)));
        (
            self.on_time + self.on_since.map_or(0, |since| now - since),
            self.sending_time - unsent,
        )
    }
}
