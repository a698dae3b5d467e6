//! A coordinator's settings, and the waits that follow from them.

use cdtp::{MAX_PAYLOAD, MIN_PAYLOAD, Message, Mode, Poll};

use crate::{Micros, RadioTiming, SLOT_GUARD};

/// How a [`Coordinator`](crate::Coordinator) polls.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct CoordinatorSettings {
    /// How to poll a mote whose registration does not say.
    pub mode: Mode,
    /// How often an adaptive mote is visited while the channel has room; 1.5 s by default. It bounds
    /// the delay, and a shorter one costs the motes more power. Kept within 0.05 and 10 s.
    pub period: Micros,
    /// The most that a message can be delayed between the coordinator and its radio, each way: zero
    /// on a receiver mote; behind a bridge, the USB, serial and back-off times together.
    pub latency: Micros,
    /// The timing of the slowest node's radio.
    pub radio: RadioTiming,
}

impl Default for CoordinatorSettings {
    fn default() -> Self {
        Self {
            mode: Mode::Adaptive,
            period: Micros::from_millis(1500),
            latency: Micros::ZERO,
            radio: RadioTiming::default(),
        }
    }
}

impl CoordinatorSettings {
    /// The longest time from giving out a request of `len` bytes to its end on the air.
    pub(super) fn outbound(&self, len: usize) -> Micros {
        self.radio.tick + self.latency + self.radio.frame(len)
    }

    /// How long to wait after giving out a request that lets a mote send for `grant`.
    pub(super) fn wait(&self, len: usize, grant: Micros) -> Micros {
        self.outbound(len) + grant + self.radio.spacing + self.latency
    }

    /// What a mote adds to a frame's length when it judges whether that fits, given its clock.
    pub(super) fn caution(&self) -> Micros {
        self.radio.tick * 3
    }

    /// The smallest grant, in which any one frame fits.
    pub(super) fn least_grant(&self) -> Micros {
        self.radio.frame(MAX_PAYLOAD) + self.caution()
    }

    /// A poll and one short frame.
    pub(super) fn least_visit(&self) -> Micros {
        self.radio.frame(Poll::MAX_LEN) + self.radio.frame(MIN_PAYLOAD)
    }

    /// Time for a command's response, and for a second one in case the command arrived twice.
    pub(super) fn command_grant(&self) -> Micros {
        (self.radio.frame(Message::OVERHEAD) + self.radio.tick) * 2
    }

    /// The time from one classic poll to the next: the slot, unless its guard is too short here.
    pub(super) fn classic_slot(&self, millis: u16) -> Micros {
        let needed = self.outbound(Message::OVERHEAD) + self.radio.spacing;
        Micros::from_millis(millis) + (needed - SLOT_GUARD)
    }
}
