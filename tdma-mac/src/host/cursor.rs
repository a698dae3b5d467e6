//! Where each of a mote's streams stands, so that a sample is given once or reported missing.

use core::fmt;

use cdtp::{Block, BootId, Channel, Error, Record, SampleIndex};

/// Something that a [`Reassembler`](super::Reassembler) has put in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Item<'a> {
    /// The first report has come, from this life of the mote.
    Started(BootId),
    /// The mote has booted again. What it had not sent is gone, and its indices begin at 0.
    Rebooted(BootId),
    /// The next samples of a channel.
    Samples(Run<'a>),
    /// The next samples of a channel will not come.
    Gap(Gap),
    /// So many alarms before the next one did not arrive.
    AlarmsMissed(u16),
    /// Any other record. An alarm that was sent again is not given again.
    Record(Record<'a>),
    /// A record could not be read. Any samples in it will show as a gap.
    Malformed(Error),
}

/// The samples of a block that are new.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Run<'a> {
    /// The index of the first new sample. Unlike the one on the wire, it does not wrap.
    pub first: u64,
    /// The block.
    pub block: Block<'a>,
    /// How many samples at its start have been given before. Normally none.
    pub repeated: u32,
}

impl<'a> Run<'a> {
    /// The new samples.
    pub fn samples(&self) -> impl Iterator<Item = i16> + use<'a> {
        self.block.samples().skip(self.repeated as usize)
    }
}

/// Samples that the host will never get.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Gap {
    /// Which channel.
    pub channel: Channel,
    /// The index of the first of them.
    pub first: u64,
    /// How many.
    pub count: u64,
    /// Why.
    pub cause: GapCause,
}

/// Why there is a [`Gap`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum GapCause {
    /// They were lost on the way, or the mote's buffer overflowed.
    Lost,
    /// The mote was told not to send them.
    Withheld,
    /// They came before the first that this host got: lost, or given to another host.
    BeforeStart,
}

/// `lost`, `withheld` or `before_start`.
impl fmt::Display for GapCause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Lost => "lost",
            Self::Withheld => "withheld",
            Self::BeforeStart => "before_start",
        })
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Cursors {
    /// For each channel, the index of the next sample.
    next: [Option<u64>; 15],
    /// The number of the next alarm.
    alarm: Option<u16>,
    /// The host has been listening since this life of the mote began.
    from_boot: bool,
}

impl Cursors {
    pub(super) fn after_reboot() -> Self {
        Self {
            alarm: Some(0),
            from_boot: true,
            ..Self::default()
        }
    }

    /// Whether the record holds a sample or an alarm that is known not to have been given yet.
    pub(super) fn is_new(&self, record: &Record<'_>) -> bool {
        match record {
            Record::Samples(block) => {
                let next = self
                    .next
                    .get(usize::from(block.channel().number()))
                    .copied()
                    .flatten();
                next.is_none_or(|next| block.first().since(SampleIndex(next as u32)) >= 0)
            }
            Record::Alarm(alarm) => self.alarms_before(alarm.number).is_some(),
            _ => false,
        }
    }

    pub(super) fn take<'a>(
        &mut self,
        record: Result<Record<'a>, Error>,
        out: &mut impl FnMut(Item<'a>),
    ) {
        match record {
            Ok(Record::Samples(block)) => {
                if let Some((first, repeated)) =
                    self.advance(block.channel(), block.first(), block.count(), out)
                {
                    out(Item::Samples(Run {
                        first,
                        block,
                        repeated,
                    }));
                }
            }
            Ok(Record::Withheld(run)) => {
                if let Some((first, repeated)) =
                    self.advance(run.channel, run.first, run.count, out)
                {
                    let count = (run.count - repeated).into();
                    out(Item::Gap(Gap {
                        channel: run.channel,
                        first,
                        count,
                        cause: GapCause::Withheld,
                    }));
                }
            }
            Ok(Record::Alarm(alarm)) => {
                if let Some(missed) = self.alarms_before(alarm.number) {
                    self.alarm = Some(alarm.number.wrapping_add(1));
                    if missed > 0 {
                        out(Item::AlarmsMissed(missed));
                    }
                    out(Item::Record(Record::Alarm(alarm)));
                }
            }
            Ok(Record::Timing(timing)) => {
                // Whoever hears a channel's first sample announced has missed nothing of it.
                if timing.restart && timing.index == SampleIndex(0) {
                    self.next
                        .get_mut(usize::from(timing.channel.number()))
                        .map(|next| next.get_or_insert(0));
                }
                out(Item::Record(Record::Timing(timing)));
            }
            Ok(Record::Clock(_)) => {}
            Ok(other) => out(Item::Record(other)),
            Err(error) => out(Item::Malformed(error)),
        }
    }

    /// How many alarms are missing before this one; `None` if it has been given.
    fn alarms_before(&self, number: u16) -> Option<u16> {
        Some(number.wrapping_sub(self.alarm.unwrap_or(number))).filter(|&missed| missed < 0x8000)
    }

    /// Moves a channel past `count` samples from `first`, reporting any gap before them. Returns the
    /// index of the first new one and how many are old, unless all are.
    fn advance<'a>(
        &mut self,
        channel: Channel,
        first: SampleIndex,
        count: u32,
        out: &mut impl FnMut(Item<'a>),
    ) -> Option<(u64, u32)> {
        let cursor = self.next.get_mut(usize::from(channel.number()))?;
        let (next, ahead) = match *cursor {
            Some(next) => (next, i64::from(first.since(SampleIndex(next as u32)))),
            None => (0, i64::from(first.0)),
        };
        let (missing, repeated) = (ahead.max(0) as u64, ahead.min(0).unsigned_abs() as u32);
        let new = count.checked_sub(repeated).filter(|&new| new > 0)?;
        if missing > 0 {
            let cause = if cursor.is_some() || self.from_boot {
                GapCause::Lost
            } else {
                GapCause::BeforeStart
            };
            out(Item::Gap(Gap {
                channel,
                first: next,
                count: missing,
                cause,
            }));
        }
        let first = next.saturating_add(missing);
        *cursor = Some(first.saturating_add(new.into()));
        Some((first, repeated))
    }
}
