//! Telling a receiver from a plain bridge.

use cdtp::Id;
use tdma_mac::{Instant, Micros};

/// An empty registration, which a receiver answers and no mote on a radio does.
pub(super) const PROBE: [u8; 4] = [0x03, 0x15, 0xFF, 0x7F];
const PROBE_INTERVAL: Micros = Micros::from_millis(250);
/// A receiver sends a status notice at least every 2 s.
const PATIENCE: Micros = Micros::from_millis(2500);

/// What is on the far end of the line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Station {
    Receiver,
    /// A bridge, or a mote on its own line, which is polled in the same way.
    Bridge,
}

impl Station {
    /// What a message shows of the device that passed it on.
    pub fn shown_by(payload: &[u8]) -> Option<Self> {
        match *payload {
            [0x05, 0x15, 0, 0] => Some(Self::Receiver),
            [id, _, _, _, ..] if Id(id) == Id::NOTICE => Some(Self::Receiver),
            // A mote's refusal of the probe.
            [0x04, 0, 0] => Some(Self::Bridge),
            _ => None,
        }
    }
}

/// Paces the probes, and knows when a receiver would have answered.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Inquiry {
    pub next_probe: Instant,
    alive_since: Option<Instant>,
}

impl Inquiry {
    /// Something is there: it has sent a frame, or is a forwarder, which acks none.
    pub fn sign_of_life(&mut self, now: Instant) {
        self.alive_since.get_or_insert(now);
    }

    pub fn is_unanswered(&self, now: Instant) -> bool {
        self.alive_since
            .is_some_and(|since| now.since(since) >= PATIENCE)
    }

    /// Whether to send a probe now.
    pub fn poll_probe(&mut self, now: Instant) -> bool {
        let due = now >= self.next_probe;
        if due {
            self.next_probe = now + PROBE_INTERVAL;
        }
        due
    }
}
