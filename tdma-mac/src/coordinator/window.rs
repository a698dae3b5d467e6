//! Which of a mote's frames have arrived.

use cdtp::{Ack, BootId, Progress, Seq};

#[derive(Debug, Clone, Copy)]
pub(super) struct Window {
    /// The mote has been, or will be, told to forget the frames before this one.
    start: Seq,
    /// Bit `n`: frame `start + n` has arrived.
    arrived: u32,
    /// The frames before this one are known to exist.
    end: Seq,
}

impl Window {
    pub(super) fn new(start: Seq) -> Self {
        Self {
            start,
            arrived: 0,
            end: start,
        }
    }

    /// Takes the mote's word for what it holds. Only for an answer to the latest poll.
    pub(super) fn follow(&mut self, oldest: Seq) {
        match oldest.since(self.start) {
            ahead @ 0..32 => self.slide(ahead),
            _ => *self = Self::new(oldest),
        }
    }

    /// Returns whether the frame is one that had not arrived before.
    pub(super) fn take(&mut self, progress: &Progress) -> bool {
        let Some(bit) = 1u32.checked_shl(progress.seq.since(self.start) as u32) else {
            return false;
        };
        let end = progress.seq.plus(progress.numbered.into());
        if end.since(self.end) > 0 {
            self.end = end;
        }
        let new = progress.numbered && self.arrived & bit == 0;
        if new {
            self.arrived |= bit;
        }
        new
    }

    /// How many frames are known to exist and have not arrived.
    pub(super) fn holes(&self) -> u32 {
        (self.end.since(self.start).max(0) as u32).saturating_sub(self.arrived.count_ones())
    }

    /// Lets the mote forget all that has arrived in order, but for the last `keep` frames.
    pub(super) fn ack(&mut self, boot: BootId, keep: u32) -> Ack {
        self.slide(self.arrived.trailing_ones().saturating_sub(keep) as i8);
        Ack {
            boot,
            next: self.start,
            arrived: self.arrived,
        }
    }

    fn slide(&mut self, frames: i8) {
        self.start = self.start.plus(frames);
        self.arrived = self.arrived.checked_shr(frames as u32).unwrap_or(0);
        if self.end.since(self.start) < 0 {
            self.end = self.start;
        }
    }
}
