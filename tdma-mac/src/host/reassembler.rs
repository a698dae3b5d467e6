//! Putting one mote's frames back in order.

use cdtp::{BootId, MoteTime, Progress, Records, Report, Seq};

use super::cursor::{Cursors, Item};
use crate::{Instant, Micros};

/// For this long after a reboot, frames of the life before it are taken to be stragglers.
const STRAGGLERS: Micros = Micros::from_millis(5000);
/// A clock that goes back by more than any frame can be delayed has been restarted.
const CLOCK_RESTART_US: i64 = -5_000_000;

/// The records of a frame that came early.
#[derive(Debug, Clone)]
struct Early {
    bytes: [u8; cdtp::MAX_PAYLOAD],
    len: usize,
}

/// Turns one mote's reports, in the order of their arrival, into [`Item`]s in the order of
/// sampling. Each sample is given once or is part of a [`Gap`](super::Gap). It takes about 4.5 KB.
#[derive(Debug, Clone, Default)]
pub struct Reassembler {
    boot: Option<BootId>,
    /// The life before this one, and when it was seen to end.
    former: Option<(BootId, Instant)>,
    clock: Option<MoteTime>,
    /// The frame to give next.
    next: Option<Seq>,
    /// Frames that wait for an earlier one, by their number modulo 32.
    early: [Option<Early>; 32],
    cursors: Cursors,
}

impl Reassembler {
    /// A reassembler that has seen nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes a report that arrived at `now`, and gives `out` whatever that puts in order.
    ///
    /// Returns the report's clock reading, for a [`Timeline`](super::Timeline), if it has one and
    /// belongs to the mote's present life.
    pub fn handle_report(
        &mut self,
        now: Instant,
        report: &Report<'_>,
        mut out: impl FnMut(Item<'_>),
    ) -> Option<MoteTime> {
        let clock = report.records.clock();
        // Firmware that boots twice with one number would otherwise be taken to repeat itself.
        let restarted = clock
            .zip(self.clock)
            .is_some_and(|(new, old)| new.since(old) < CLOCK_RESTART_US);
        if let Some(boot) = self.boot.filter(|&boot| boot != report.boot || restarted) {
            let straggler =
                |(former, ended)| former == report.boot && now.since(ended) < STRAGGLERS;
            if boot != report.boot && self.former.is_some_and(straggler) {
                return None;
            }
            self.flush(&mut out);
            (self.former, self.clock, self.next) = (Some((boot, now)), None, None);
            self.cursors = Cursors::after_reboot();
            out(Item::Rebooted(report.boot));
        }
        if self.boot.replace(report.boot).is_none() {
            out(Item::Started(report.boot));
        }
        self.clock = clock.or(self.clock);
        match report.progress {
            Some(progress) => self.take_numbered(&progress, report.records, &mut out),
            None => self.give(report.records, &mut out),
        }
        clock
    }

    /// Gives up on missing frames, and gives `out` those that waited for them. For the end of a
    /// recording, or of a mote's registration.
    pub fn flush(&mut self, mut out: impl FnMut(Item<'_>)) {
        while self.early.iter().any(Option::is_some) {
            self.step(&mut out);
        }
    }

    fn take_numbered(
        &mut self,
        progress: &Progress,
        records: Records<'_>,
        out: &mut impl FnMut(Item<'_>),
    ) {
        let next = *self.next.get_or_insert(progress.oldest);
        if progress.seq.since(next) < 0 {
            // A repeat, unless the host has missed so many frames that their numbers have wrapped.
            if !records.flatten().any(|record| self.cursors.is_new(&record)) {
                return;
            }
            self.flush(&mut *out);
            self.next = Some(progress.oldest);
        }
        // The mote has forgotten the frames before its oldest, so they will never come.
        while self
            .next
            .is_some_and(|next| progress.oldest.since(next) > 0)
        {
            self.step(out);
        }
        if !progress.numbered {
            self.give(records, out);
        } else if self.next == Some(progress.seq) {
            self.give(records, out);
            *self.place(progress.seq) = None;
            self.next = Some(progress.seq.plus(1));
        } else {
            let mut bytes = [0; cdtp::MAX_PAYLOAD];
            let len = bytes
                .iter_mut()
                .zip(records.as_bytes())
                .map(|(to, from)| *to = *from)
                .count();
            *self.place(progress.seq) = Some(Early { bytes, len });
        }
        while self.next.is_some_and(|next| self.place(next).is_some()) {
            self.step(out);
        }
    }

    /// Moves on by one frame, giving it if it is here.
    fn step(&mut self, out: &mut impl FnMut(Item<'_>)) {
        let seq = self.next.unwrap_or_default();
        self.next = Some(seq.plus(1));
        if let Some(frame) = self.place(seq).take() {
            self.give(
                Records::new(frame.bytes.get(..frame.len).unwrap_or_default()),
                out,
            );
        }
    }

    fn give(&mut self, records: Records<'_>, out: &mut impl FnMut(Item<'_>)) {
        records.for_each(|record| self.cursors.take(record, out));
    }

    fn place(&mut self, seq: Seq) -> &mut Option<Early> {
        &mut self.early[usize::from(seq.0 % 32)]
    }
}
