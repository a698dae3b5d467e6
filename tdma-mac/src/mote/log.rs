//! Encoded records, oldest first, packed end to end in the mote's buffer.
//!
//! The buffer is no ring: removing a record moves the later ones down. That lets any record go
//! while others stay, and costs little because a mote that is being polled holds only a few.

use core::cell::Cell;

use cdtp::{Channel, Record, Seq};

/// The bytes in front of each record: its class and channel, its state, and its frame's number.
const HEADER: usize = 3;

/// What a record is, as far as keeping and sending it goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Samples,
    Timing,
    /// Goes ahead of the others, and is never dropped.
    Alarm,
    /// Is never dropped, or the host would take withheld samples for lost ones.
    Withheld,
    Summary,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    /// To be put in a frame.
    Waiting,
    /// Not to be sent for now.
    Held,
    /// Part of this frame, until that is acknowledged.
    Numbered(Seq),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    at: usize,
    /// The record's length.
    pub(super) len: usize,
    pub(super) class: Class,
    pub(super) channel: Channel,
    pub(super) state: State,
    /// How often it has been sent without acknowledgement, up to 15.
    pub(super) repeats: u8,
}

impl Entry {
    /// The bytes of buffer that it takes.
    pub(super) fn size(&self) -> usize {
        HEADER + self.len
    }

    fn numbered_size(&self) -> usize {
        if matches!(self.state, State::Numbered(_)) {
            self.size()
        } else {
            0
        }
    }

    fn header(&self) -> [u8; HEADER] {
        let (state, seq) = match self.state {
            State::Waiting => (0, 0),
            State::Held => (1, 0),
            State::Numbered(seq) => (2, seq.0),
        };
        [
            (self.class as u8) << 4 | self.channel.number(),
            self.repeats << 4 | state,
            seq,
        ]
    }
}

#[derive(Debug, Clone)]
pub(super) struct Log<B> {
    buffer: B,
    used: usize,
    /// The bytes that numbered entries take.
    numbered: usize,
    dropped: u32,
}

impl<B: AsRef<[u8]> + AsMut<[u8]>> Log<B> {
    pub(super) fn new(buffer: B) -> Self {
        Self {
            buffer,
            used: 0,
            numbered: 0,
            dropped: 0,
        }
    }

    pub(super) fn capacity(&self) -> usize {
        self.buffer.as_ref().len()
    }

    pub(super) fn used(&self) -> usize {
        self.used
    }

    pub(super) fn dropped(&self) -> u32 {
        self.dropped
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = Entry> + Clone + '_ {
        core::iter::successors(self.entry(0), |entry| self.entry(entry.at + entry.size()))
    }

    pub(super) fn numbered(&self) -> usize {
        self.numbered
    }

    /// The entries up to the last numbered one, which spares a walk through a long backlog.
    pub(super) fn front(&self) -> impl Iterator<Item = Entry> + '_ {
        let mut left = self.numbered;
        self.entries().take_while(move |entry| {
            let more = left > 0;
            left = left.saturating_sub(entry.numbered_size());
            more
        })
    }

    /// Puts the waiting entries that `wanted` picks into frame `seq`, in order, while they fit in
    /// `free`. Returns whether none had to be left.
    pub(super) fn number(
        &mut self,
        seq: Seq,
        free: &mut usize,
        wanted: &dyn Fn(&Entry) -> bool,
    ) -> bool {
        let mut at = 0;
        while let Some(mut entry) = self.entry(at) {
            if entry.state == State::Waiting && wanted(&entry) {
                let Some(left) = free.checked_sub(entry.len) else {
                    return false;
                };
                (*free, entry.state) = (left, State::Numbered(seq));
                self.write(at, &entry.header());
                self.numbered += entry.size();
            }
            at += entry.size();
        }
        true
    }

    pub(super) fn record(&self, entry: Entry) -> &[u8] {
        self.buffer
            .as_ref()
            .get(entry.at + HEADER..entry.at + entry.size())
            .unwrap_or_default()
    }

    /// Lets `keep` change each entry's state, and removes those for which it returns false.
    pub(super) fn retain(&mut self, keep: &mut dyn FnMut(&mut Entry) -> bool) {
        let (mut from, mut to) = (0, 0);
        self.numbered = 0;
        while let Some(mut entry) = self.entry(from) {
            if keep(&mut entry) {
                self.shift(from, to, entry.size());
                self.write(to, &entry.header());
                to += entry.size();
                self.numbered += entry.numbered_size();
            }
            from += entry.size();
        }
        self.used = to;
    }

    pub(super) fn remove(&mut self, entry: Entry) {
        self.retain(&mut |other| other.at != entry.at);
    }

    /// Adds a record, dropping the oldest that can be spared to make room. Returns whether it did.
    pub(super) fn push(
        &mut self,
        class: Class,
        channel: Channel,
        state: State,
        record: &[u8],
    ) -> bool {
        let mut entry = Entry {
            at: 0,
            len: record.len(),
            class,
            channel,
            state,
            repeats: 0,
        };
        while self.used + entry.size() > self.capacity() {
            self.dropped = self.dropped.wrapping_add(1);
            let Some(spare) = self.entries().find(|&old| self.can_spare(old)) else {
                return false;
            };
            self.remove(spare);
        }
        // Held samples come after those withheld, whenever they are released.
        let precedes = |old: &Entry| {
            class == Class::Withheld
                && (old.class, old.state, old.channel) == (Class::Samples, State::Held, channel)
        };
        entry.at = self
            .entries()
            .find(precedes)
            .map_or(self.used, |held| held.at);
        self.shift(entry.at, entry.at + entry.size(), self.used - entry.at);
        self.write(entry.at, &entry.header());
        self.write(entry.at + HEADER, record);
        self.used += entry.size();
        true
    }

    /// A numbered frame must stay whole, so that the stream of frames has no holes.
    fn can_spare(&self, entry: Entry) -> bool {
        match (entry.state, entry.class) {
            (State::Numbered(_), _) | (_, Class::Alarm | Class::Withheld) => false,
            (_, Class::Samples | Class::Summary) => true,
            (_, Class::Timing) => {
                let mut later = self.entries().filter(|next| {
                    next.at > entry.at
                        && next.channel == entry.channel
                        && matches!(next.class, Class::Samples | Class::Timing)
                });
                later.next().is_some_and(|next| next.class == Class::Timing)
            }
        }
    }

    fn entry(&self, at: usize) -> Option<Entry> {
        let &[kind, state, seq, _tag, len] =
            self.buffer.as_ref().get(at..self.used)?.first_chunk()?;
        Some(Entry {
            at,
            len: Record::OVERHEAD + usize::from(len),
            class: match kind >> 4 {
                0 => Class::Samples,
                1 => Class::Timing,
                2 => Class::Alarm,
                3 => Class::Withheld,
                _ => Class::Summary,
            },
            channel: Channel::new(kind & 0x0F)?,
            state: match state & 0x0F {
                0 => State::Waiting,
                1 => State::Held,
                _ => State::Numbered(Seq(seq)),
            },
            repeats: state >> 4,
        })
    }

    fn write(&mut self, at: usize, bytes: &[u8]) {
        let place = self.buffer.as_mut().get_mut(at..).unwrap_or_default();
        place
            .iter_mut()
            .zip(bytes)
            .for_each(|(to, from)| *to = *from);
    }

    /// `copy_within`, less its panic.
    fn shift(&mut self, from: usize, to: usize, len: usize) {
        let cells = Cell::from_mut(self.buffer.as_mut()).as_slice_of_cells();
        if let (Some(source), Some(target)) = (cells.get(from..from + len), cells.get(to..to + len))
        {
            let pairs = target.iter().zip(source);
            if to < from {
                pairs.for_each(|(to, from)| to.set(from.get()));
            } else if to > from {
                pairs.rev().for_each(|(to, from)| to.set(from.get()));
            }
        }
    }
}
