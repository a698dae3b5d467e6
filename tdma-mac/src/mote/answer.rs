//! Answering a poll: which frames go, and whether each still fits the slot.

use cdtp::{
    Backlog, BlockWriter, Coding, Csw, MoteTime, Poll, Progress, Record, Records, Report, Response,
    Seq, Turn,
};

use super::{Carrier, Mote};
use crate::{Instant, Micros, SLOT_GUARD};

/// For this long after a poll, one whose turn is not newer is a duplicate.
const DUPLICATE_WINDOW: Micros = Micros::from_millis(250);
/// The length of an encoded clock record.
const CLOCK_LEN: usize = 8;

/// The time in which the mote may send.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    ends: Instant,
    wanted: Csw,
    /// `None` in a classic slot.
    turn: Option<Turn>,
    /// Frames before this one have been sent in this slot, or need not be.
    cursor: Seq,
    answered: bool,
}

/// Decides when the mote's clock goes out, from which the host times every sample.
#[derive(Debug, Clone, Copy)]
pub(super) struct ClockReports {
    sent: Instant,
    /// A new host may be waiting for it, so it goes at each of the next so many chances.
    eager: u8,
}

impl ClockReports {
    const EAGER: u8 = 4;
    const DUE: Micros = Micros::from_millis(4000);
    const OVERDUE: Micros = Micros::from_millis(20_000);

    pub(super) const fn new() -> Self {
        Self {
            sent: Instant::ZERO,
            eager: Self::EAGER,
        }
    }

    /// Whether it goes in a frame that has room.
    fn is_due(&self, now: Instant) -> bool {
        self.eager > 0 || now.since(self.sent) >= Self::DUE
    }

    /// Whether it is worth a frame of its own.
    fn is_urgent(&self, now: Instant) -> bool {
        self.eager == Self::EAGER || now.since(self.sent) >= Self::OVERDUE
    }
}

impl<B: AsRef<[u8]> + AsMut<[u8]>, const CHANNELS: usize> Mote<B, CHANNELS> {
    pub(super) fn begin_classic(&mut self, now: Instant, wanted: Csw) {
        self.coding = Coding::Words;
        self.sleep = Default::default();
        self.outbox.begin_unacknowledged();
        self.flush(true);
        self.begin(now + (self.slot_length - SLOT_GUARD), wanted, None);
    }

    pub(super) fn begin_adaptive(&mut self, now: Instant, wanted: Csw, poll: &Poll) {
        if let Some((turn, time)) = self.last_poll
            && now.since(time) < DUPLICATE_WINDOW
            && !poll.turn.follows(turn)
        {
            return;
        }
        self.last_poll = Some((poll.turn, now));
        if core::mem::replace(&mut self.coding, Coding::Lossless) == Coding::Words {
            self.outbox.begin_unacknowledged();
        }
        let ack = poll.ack.filter(|ack| ack.boot == self.settings.boot);
        self.outbox.acknowledge(ack);
        if ack.is_none() {
            self.clock = ClockReports::new();
        }
        // If a poll that repairs losses took the few samples since the last, there would always be more.
        if ack.is_none() || !self.sleep.is_promised_quiet(now) {
            self.flush(ack.is_none());
        }
        let ends = now + Micros(Poll::GRANT_UNIT_US * u32::from(poll.grant));
        self.sleep.plan(now, ends, poll, &self.settings.radio);
        self.begin(ends, wanted, Some(poll.turn));
    }

    fn flush(&mut self, describe: bool) {
        for stream in &mut self.streams {
            stream.flush(describe, &mut self.outbox);
        }
    }

    fn begin(&mut self, ends: Instant, wanted: Csw, turn: Option<Turn>) {
        self.outbox.begin();
        self.reply = None;
        self.slot = Some(Slot {
            ends,
            wanted,
            turn,
            cursor: self.outbox.oldest(),
            answered: false,
        });
    }

    /// Writes the slot's next message, and closes the slot if it is the last or none fits.
    pub(super) fn next_frame(&mut self, now: Instant, out: &mut [u8]) -> Option<usize> {
        let Some(mut slot) = self.slot.take() else {
            self.outbox.settle();
            return None;
        };
        let radio = self.settings.radio;
        let (ends, room, classic) = (slot.ends, self.outbox.room, slot.turn.is_none());
        let overhead = if classic {
            Report::CLASSIC_OVERHEAD
        } else {
            Report::ADAPTIVE_OVERHEAD
        };
        let end_of = |start: Instant, len: usize| start + radio.tick + radio.frame(overhead + len);
        let fits = |len| end_of(now, len) <= ends;
        // On a line of its own a late answer harms nobody, and no answer would.
        let must_answer = self.settings.carrier == Carrier::Serial && !slot.answered;

        let waiting = self.outbox.frame_from(slot.cursor, slot.wanted);
        if classic && waiting.is_none() {
            let len = Response::NoData.encode(self.selected(), out).ok();
            return len.filter(|_| !slot.answered && (must_answer || fits(0)));
        }
        let urgent = !slot.answered && self.clock.is_urgent(now);
        let frame = waiting.filter(|&(_, len)| {
            let makes_way = urgent && len + CLOCK_LEN > room;
            !makes_way && (fits(len) || (must_answer && classic))
        });
        if frame.is_none() && !must_answer && (slot.answered || !fits(0)) {
            return None;
        }

        let mut records = [0; BlockWriter::MAX_LEN];
        let mut len = 0;
        if let Some((seq, _)) = frame {
            for (to, from) in records.iter_mut().zip(self.outbox.records(seq).flatten()) {
                *to = *from;
                len += 1;
            }
            slot.cursor = seq.plus(1);
        }
        let due = classic || self.clock.is_due(now);
        if due && len + CLOCK_LEN <= room && fits(len + CLOCK_LEN) {
            let clock = Record::Clock(MoteTime::from_micros(now.as_micros()));
            len += clock.encode(records.get_mut(len..)?).ok()?;
            self.clock = ClockReports {
                sent: now,
                eager: self.clock.eager.saturating_sub(1),
            };
        }
        if let Some((seq, _)) = frame.filter(|_| classic) {
            self.outbox.sent_unconfirmed(seq);
        }

        let following = self.outbox.frame_from(slot.cursor, slot.wanted);
        let last = following.is_none_or(|(_, next)| end_of(end_of(now, len), next) > ends);
        let backlog = Backlog::from_bytes(self.outbox.backlog(slot.cursor, slot.wanted));
        let progress = slot.turn.map(|turn| Progress {
            turn,
            numbered: frame.is_some(),
            seq: frame.map_or(self.outbox.next(), |(seq, _)| seq),
            oldest: self.outbox.oldest(),
            backlog,
        });
        if !last {
            self.slot = Some(Slot {
                answered: true,
                ..slot
            });
        } else if !classic && backlog != Backlog::NONE {
            self.sleep.await_more(ends);
        }
        let (mote, boot) = (self.settings.id, self.settings.boot);
        let report = Report {
            mote,
            boot,
            last,
            progress,
            records: Records::new(records.get(..len)?),
        };
        Response::Data(report).encode(self.selected(), out).ok()
    }
}
