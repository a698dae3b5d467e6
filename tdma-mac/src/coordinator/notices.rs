//! The few notices that can arise between two polls of the driver.

use cdtp::Notice;

#[derive(Debug, Clone, Default)]
pub(super) struct Notices {
    /// Oldest first.
    queue: [Option<Notice>; 4],
    dropped: u32,
}

impl Notices {
    pub(super) fn push(&mut self, notice: Notice) {
        match self.queue.iter_mut().find(|place| place.is_none()) {
            Some(place) => *place = Some(notice),
            None => self.dropped = self.dropped.wrapping_add(1),
        }
    }

    pub(super) fn pop(&mut self) -> Option<Notice> {
        let [first, second, third, fourth] = self.queue;
        self.queue = [second, third, fourth, None];
        first
    }

    pub(super) fn dropped(&self) -> u32 {
        self.dropped
    }
}
