//! One channel of a mote: its samples into blocks, and its timing records.

use cdtp::{BlockWriter, Channel, Coding, MoteTime, Rate, Record, SampleIndex, Timing};

use super::ChannelSettings;
use super::log::{Class, State};
use super::outbox::Outbox;
use crate::time::Period;
use crate::{Instant, Micros};

/// A timing record is repeated after this long, if it fits in a frame that goes anyway.
const TIMING_DUE: Micros = Micros::from_millis(8000);
/// After this long it is repeated even if that takes another frame.
const TIMING_OVERDUE: Micros = Micros::from_millis(30_000);
/// However often a host asks, it is repeated no sooner than this.
const TIMING_SOONEST: Micros = Micros::from_millis(250);

#[derive(Debug, Clone)]
pub(super) struct Stream {
    settings: ChannelSettings,
    period: Micros,
    /// The index of the next sample to be taken.
    pub(super) taken: SampleIndex,
    /// The index of the next sample to go into a block. A lossy encoding makes it lag.
    pub(super) next: SampleIndex,
    /// Whether finished blocks are to be sent or held.
    pub(super) destiny: State,
    pub(super) open: Option<BlockWriter>,
    /// The latest sample. `None` until a run of evenly spaced samples has begun.
    latest: Option<(SampleIndex, Instant)>,
    /// The time in the latest timing record.
    described: Instant,
}

impl Stream {
    pub(super) fn new(settings: ChannelSettings) -> Self {
        Self {
            period: Period::of(settings.rate).micros(),
            settings,
            taken: SampleIndex(0),
            next: SampleIndex(0),
            destiny: State::Waiting,
            open: None,
            latest: None,
            described: Instant::ZERO,
        }
    }

    #[inline]
    pub(super) fn selected(streams: &mut [Self], channel: Channel) -> Option<&mut Self> {
        streams
            .iter_mut()
            .find(|stream| stream.channel() == channel && stream.settings.selected)
    }

    pub(super) fn channel(&self) -> Channel {
        self.settings.channel
    }

    pub(super) fn active_rate(&self) -> Option<Rate> {
        self.settings.selected.then_some(self.settings.rate)
    }

    pub(super) fn accepts(&self, rate: Rate) -> bool {
        self.settings.min_rate <= rate && rate <= self.settings.max_rate
    }

    /// Returns whether that changes anything, so that a repeated command does no harm.
    pub(super) fn set_rate(&mut self, rate: Rate) -> bool {
        let changed = rate != self.settings.rate;
        if changed {
            (self.settings.rate, self.period, self.latest) =
                (rate, Period::of(rate).micros(), None);
        }
        changed
    }

    /// Returns whether that changes anything.
    pub(super) fn select(&mut self, selected: bool) -> bool {
        let changed = selected != self.settings.selected;
        if changed {
            (self.settings.selected, self.latest) = (selected, None);
        }
        changed
    }

    /// Whether a sample taken at `time` follows evenly on the one before.
    #[inline]
    pub(super) fn continues(&self, time: Instant, tick: Micros) -> bool {
        let tolerance = (Micros(self.period.0 / 2) + tick).0;
        self.latest
            .is_some_and(|(_, last)| time.since(last).0.abs_diff(self.period.0) <= tolerance)
    }

    /// Notes when the next sample was taken. If the rate does not predict that, a new run begins.
    #[inline]
    pub(super) fn note_time<B: AsRef<[u8]> + AsMut<[u8]>>(
        &mut self,
        time: Instant,
        tick: Micros,
        outbox: &mut Outbox<B>,
    ) {
        let continues = self.continues(time, tick);
        self.latest = Some((self.taken, time));
        self.taken = self.taken.plus(1);
        if !continues {
            self.seal(outbox);
            if !self.describe(true, outbox) {
                self.latest = None;
            }
        }
    }

    #[inline]
    pub(super) fn push<B: AsRef<[u8]> + AsMut<[u8]>>(
        &mut self,
        sample: i16,
        coding: Coding,
        outbox: &mut Outbox<B>,
    ) {
        if self
            .open
            .as_mut()
            .is_none_or(|block| block.push(sample).is_err())
        {
            self.seal(outbox);
            // The first sample always fits.
            let _ = self.begin_block(coding, outbox.room).push(sample);
        }
        self.next = self.next.plus(1);
    }

    /// Out of line, so that the copies of the block are off the stack while samples are coded.
    #[inline(never)]
    pub(super) fn begin_block(&mut self, coding: Coding, room: usize) -> &mut BlockWriter {
        let block = BlockWriter::new(self.channel(), self.next, coding, room);
        self.open.insert(block)
    }

    /// Queues what has been sampled so far, with a timing record if one is due or `asked` for.
    pub(super) fn flush<B: AsRef<[u8]> + AsMut<[u8]>>(
        &mut self,
        asked: bool,
        outbox: &mut Outbox<B>,
    ) {
        let mut filled = 0;
        if self.destiny == State::Waiting {
            filled = self.open.as_ref().map_or(0, BlockWriter::encoded_len);
            self.seal(outbox);
        }
        let age = self
            .latest
            .map_or(Micros::ZERO, |(_, time)| time.since(self.described));
        let fits = filled + Record::MAX_FIXED_LEN <= outbox.room;
        if age >= TIMING_OVERDUE || (age >= TIMING_DUE && fits) || (age >= TIMING_SOONEST && asked)
        {
            self.describe(false, outbox);
        }
    }

    pub(super) fn seal<B: AsRef<[u8]> + AsMut<[u8]>>(&mut self, outbox: &mut Outbox<B>) {
        if let Some(block) = &mut self.open {
            outbox.log.push(
                Class::Samples,
                self.settings.channel,
                self.destiny,
                block.finish(),
            );
        }
        self.open = None;
    }

    fn describe<B: AsRef<[u8]> + AsMut<[u8]>>(
        &mut self,
        restart: bool,
        outbox: &mut Outbox<B>,
    ) -> bool {
        let Some((index, taken)) = self.latest else {
            return false;
        };
        self.described = taken;
        let (channel, rate) = (self.channel(), self.settings.rate);
        let time = MoteTime::from_micros(taken.as_micros());
        outbox.push(
            Class::Timing,
            channel,
            &Record::Timing(Timing {
                channel,
                index,
                time,
                rate,
                restart,
            }),
        )
    }
}
