//! Packing records into numbered frames, and keeping those until they are acknowledged.

use cdtp::{Ack, Channel, Csw, Progress, Record, Seq};

use super::log::{Class, Entry, Log, State};

/// In how many classic slots an alarm is sent, since none of them is acknowledged.
const CLASSIC_ALARM_REPEATS: u8 = 8;

#[derive(Debug, Clone)]
pub(super) struct Outbox<B> {
    pub(super) log: Log<B>,
    /// The bytes of records that a frame can carry.
    pub(super) room: usize,
    oldest: Seq,
    next: Seq,
    /// Bit `n`: frame `oldest + n` is known to have arrived.
    arrived: u32,
    /// The frames in `arrived` have only been sent, in a classic slot.
    unconfirmed: bool,
    /// Whether an alarm was waiting at the latest poll.
    alarmed: bool,
}

impl<B: AsRef<[u8]> + AsMut<[u8]>> Outbox<B> {
    pub(super) fn new(buffer: B, room: usize) -> Self {
        Self {
            log: Log::new(buffer),
            room,
            oldest: Seq(0),
            next: Seq(0),
            arrived: 0,
            unconfirmed: false,
            alarmed: false,
        }
    }

    pub(super) fn oldest(&self) -> Seq {
        self.oldest
    }

    pub(super) fn next(&self) -> Seq {
        self.next
    }

    /// Queues a record other than samples. Returns whether there was room.
    #[inline(always)]
    pub(super) fn push(&mut self, class: Class, channel: Channel, record: &Record<'_>) -> bool {
        let mut bytes = [0; Record::MAX_FIXED_LEN];
        let encoded = record
            .encode(&mut bytes)
            .ok()
            .and_then(|len| bytes.get(..len));
        encoded.is_some_and(|bytes| self.log.push(class, channel, State::Waiting, bytes))
    }

    /// Readies an answer to any poll.
    pub(super) fn begin(&mut self) {
        self.alarmed = self
            .log
            .entries()
            .any(|entry| (entry.class, entry.state) == (Class::Alarm, State::Waiting));
    }

    /// Notes that a frame has gone in a classic slot. Moving the others up can wait until the slot
    /// is over, when it delays nothing.
    pub(super) fn sent_unconfirmed(&mut self, seq: Seq) {
        self.arrived |= 1u32.wrapping_shl(seq.since(self.oldest) as u32);
        self.unconfirmed = true;
        if self.is_window_full() {
            self.settle();
        }
    }

    /// Lets go of the frames that have gone in a classic slot.
    pub(super) fn settle(&mut self) {
        if core::mem::take(&mut self.unconfirmed) {
            self.forget(self.arrived.trailing_ones() as i8, true);
        }
    }

    /// Applies a poll's acknowledgement. Without one that fits, everything held is to go again.
    pub(super) fn acknowledge(&mut self, ack: Option<Ack>) {
        self.settle();
        self.arrived = 0;
        let Some(ack) = ack else { return };
        match ack.next.since(self.oldest) {
            behind @ -31..0 => self.arrived = ack.arrived >> behind.unsigned_abs(),
            ahead @ 0.. if ahead <= self.next.since(self.oldest) => {
                self.forget(ahead, false);
                self.arrived = ack.arrived;
            }
            _ => return,
        }
        self.arrived &= !u32::MAX.wrapping_shl(self.next.since(self.oldest) as u32);
        // Frames that have arrived are kept in case the receiver restarts before passing them on,
        // but not at the price of new samples.
        if self.log.used() > self.log.capacity() / 2 {
            self.forget(self.arrived.trailing_ones() as i8, false);
        }
    }

    /// Readies a classic slot, in which whatever is held is sent once more.
    pub(super) fn begin_unacknowledged(&mut self) {
        self.settle();
        self.arrived = 0;
        self.log.retain(&mut |entry| {
            if (entry.class, entry.state) == (Class::Alarm, State::Held) {
                entry.state = State::Waiting;
            }
            true
        });
    }

    /// Lets go of the oldest `frames`. Their alarms stay for another slot if `unconfirmed`.
    fn forget(&mut self, frames: i8, unconfirmed: bool) {
        let oldest = self.oldest.plus(frames);
        self.log.retain(&mut |entry| match entry.state {
            State::Numbered(seq) if seq.since(oldest) < 0 => {
                entry.state = State::Held;
                entry.repeats += 1;
                unconfirmed && entry.class == Class::Alarm && entry.repeats < CLASSIC_ALARM_REPEATS
            }
            _ => true,
        });
        self.oldest = oldest;
        self.arrived = self.arrived.checked_shr(frames as u32).unwrap_or(0);
    }

    /// The first frame from `from` on that is yet to arrive, and its length. If every frame has,
    /// makes a new one from the records of the `wanted` channels.
    pub(super) fn frame_from(&mut self, from: Seq, wanted: Csw) -> Option<(Seq, usize)> {
        let mut seq = from;
        while seq.since(self.next) < 0 && self.has_arrived(seq) {
            seq = seq.plus(1);
        }
        if seq == self.next {
            self.number_frame(wanted);
        }
        let len = self.records(seq).map(<[u8]>::len).sum();
        (len > 0).then_some((seq, len))
    }

    pub(super) fn records(&self, seq: Seq) -> impl Iterator<Item = &[u8]> {
        let entries = self
            .log
            .front()
            .filter(move |entry| entry.state == State::Numbered(seq));
        entries.map(|entry| self.log.record(entry))
    }

    /// The bytes that are left to send from frame `from` on.
    pub(super) fn backlog(&self, from: Seq, wanted: Csw) -> usize {
        let unsent = |entry: &Entry| match entry.state {
            State::Waiting => wanted.has(entry.channel),
            State::Held => false,
            State::Numbered(seq) => seq.since(from) >= 0 && !self.has_arrived(seq),
        };
        self.log
            .entries()
            .filter(unsent)
            .map(|entry| entry.len)
            .sum()
    }

    fn has_arrived(&self, seq: Seq) -> bool {
        self.arrived
            .checked_shr(seq.since(self.oldest) as u32)
            .is_some_and(|bits| bits & 1 != 0)
    }

    /// The last quarter of the buffer stays free to take the newest samples, and alarms.
    fn is_window_full(&self) -> bool {
        self.log.numbered() + self.room > self.log.capacity() / 4 * 3
            || self.next.since(self.oldest) >= Progress::WINDOW as i8
    }

    fn number_frame(&mut self, wanted: Csw) {
        if self.is_window_full() {
            return;
        }
        let (seq, mut free) = (self.next, self.room);
        let alarm = |entry: &Entry| entry.class == Class::Alarm && wanted.has(entry.channel);
        if !self.alarmed || self.log.number(seq, &mut free, &alarm) {
            self.log
                .number(seq, &mut free, &|entry| wanted.has(entry.channel));
        }
        if free < self.room {
            self.next = seq.plus(1);
        }
    }
}
