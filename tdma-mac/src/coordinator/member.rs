//! What the coordinator knows of one mote.

use cdtp::{BootId, Csw, MIN_PAYLOAD, Mode, MoteId, Report, Turn};

use super::orders::Orders;
use super::window::Window;
use crate::{Instant, Micros, SLOT_MS};

/// What the host has been told of a mote.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Link {
    New,
    Heard,
    Silent,
}

#[derive(Debug, Clone)]
pub(super) struct Member {
    pub(super) id: MoteId,
    /// The mode that it was registered with.
    pub(super) registered: Mode,
    /// The mode that it is polled in.
    pub(super) mode: Mode,
    pub(super) orders: Orders,
    /// Every channel that has been selected, since samples may be left from any of them.
    pub(super) polled: Csw,
    /// The longest slot that the mote may believe in.
    pub(super) slot_held: u16,
    pub(super) boot: Option<BootId>,
    pub(super) window: Option<Window>,
    /// For how many more visits acknowledgements wait for the mote's clock.
    pub(super) clock_tries: u8,
    pub(super) turn: Turn,
    /// The most bytes of records seen in one frame.
    pub(super) frame_room: u8,
    pub(super) link: Link,
    /// Visits in a row without an answer.
    pub(super) misses: u8,
    /// Turns to pass over before a silent mote is tried again.
    pub(super) skips: u8,
    /// Visits left until a loss is forgotten.
    pub(super) wary: u8,
    /// It has been promised that no visit begins before this.
    pub(super) appointment: Instant,
    /// The length of its last turn, if that was adaptive.
    pub(super) spent: Micros,
    /// The mean length of a visit.
    pub(super) need: Micros,
    /// The mean air time of the new frames in a visit.
    pub(super) yield_: Micros,
    /// Its last visit ran out of time with data left.
    pub(super) hungry: bool,
}

impl Member {
    pub(super) fn new(id: MoteId, channels: Csw, mode: Mode, need: Micros) -> Self {
        Self {
            id,
            registered: mode,
            mode,
            orders: Orders::new(channels),
            polled: channels,
            slot_held: *SLOT_MS.end(),
            boot: None,
            window: None,
            clock_tries: 0,
            turn: Turn::default(),
            frame_room: (MIN_PAYLOAD - Report::ADAPTIVE_OVERHEAD) as u8,
            link: Link::New,
            misses: 0,
            skips: 0,
            wary: 0,
            spent: Micros::ZERO,
            appointment: Instant::ZERO,
            need,
            yield_: Micros::ZERO,
            hungry: false,
        }
    }

    /// The length of its longest message so far.
    pub(super) fn frame_len(&self) -> usize {
        Report::ADAPTIVE_OVERHEAD + usize::from(self.frame_room)
    }

    /// The time set aside for its next turn.
    pub(super) fn booked(&self) -> Micros {
        if self.skips > 0 {
            Micros::ZERO
        } else {
            self.need
        }
    }

    /// Takes the boot number in an answer to the latest poll.
    pub(super) fn take_boot(&mut self, boot: BootId) {
        let before = self.boot.replace(boot);
        if before != Some(boot) {
            // A response to a setting does not say which life it came from, so one that came before
            // the first report may have been an earlier life's.
            self.orders.doubt();
        }
        if before.is_some_and(|old| old != boot) {
            self.window = None;
            // It may have come back with other firmware.
            self.mode = self.registered;
        }
    }

    /// Takes a frame that answers an earlier poll. It may be a duplicate, so it changes little.
    pub(super) fn take_late(&mut self, report: &Report<'_>) {
        if let (Some(window), Some(progress)) = (&mut self.window, &report.progress)
            && self.boot == Some(report.boot)
        {
            window.take(progress);
        }
    }
}
