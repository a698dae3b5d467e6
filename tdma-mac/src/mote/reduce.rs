//! The forms in which a channel's samples can go into the outbox.

use cdtp::{BlockWriter, Coding, Record, SampleIndex, Segment, Sending, Withheld};
use motewire_vitals::ladt::{Segmenter, Tolerance, Vertex};
use motewire_vitals::threshold::{BLOCK, Quiet};

use super::log::{Class, Entry, State};
use super::outbox::Outbox;
use super::stream::Stream;

/// A run of withheld samples is ended here, far short of where wrapping indices would confuse it.
const LONGEST_WITHHELD: u32 = 1 << 30;

/// A stream, and where its blocks go.
pub(super) struct Sink<'a, B> {
    pub(super) stream: &'a mut Stream,
    pub(super) outbox: &'a mut Outbox<B>,
    /// How exact samples are coded.
    pub(super) coding: Coding,
}

#[derive(Debug, Clone)]
#[expect(
    clippy::large_enum_variant,
    reason = "there is one of these, and no heap to box it in"
)]
pub(super) enum Reducer {
    Raw,
    /// Samples from `from` on are held as history, and then withheld.
    Hold {
        from: SampleIndex,
    },
    Means {
        level: i16,
        block: [i16; BLOCK],
        len: usize,
    },
    Lines {
        max_error: u8,
        segmenter: Segmenter,
        from: i16,
    },
}

impl Reducer {
    pub(super) fn begin<B>(sending: Sending, sink: &mut Sink<'_, B>) -> Self {
        match sending {
            Sending::Summary => {
                sink.stream.destiny = State::Held;
                Self::Hold {
                    from: sink.stream.next,
                }
            }
            Sending::Threshold { level } => Self::Means {
                level,
                block: [0; BLOCK],
                len: 0,
            },
            Sending::Lines { max_error } => {
                let segmenter = Segmenter::new(Tolerance::Amplitude(max_error.into()));
                Self::Lines {
                    max_error,
                    segmenter,
                    from: 0,
                }
            }
            _ => Self::Raw,
        }
    }

    #[inline]
    pub(super) fn push<B: AsRef<[u8]> + AsMut<[u8]>>(
        &mut self,
        sample: i16,
        sink: &mut Sink<'_, B>,
    ) {
        match self {
            Self::Raw | Self::Hold { .. } => sink.stream.push(sample, sink.coding, sink.outbox),
            Self::Means { level, block, len } => {
                if let Some(place) = block.get_mut(*len) {
                    *place = sample;
                }
                *len = (*len + 1) % BLOCK;
                if *len == 0 {
                    match Quiet::Below((*level).into()).mean(block) {
                        Some(mean) => sink.segment(Coding::Means, BLOCK as u8, mean as i16),
                        None => block
                            .iter()
                            .for_each(|&exact| sink.segment(Coding::Means, 1, exact)),
                    }
                }
            }
            Self::Lines {
                max_error,
                segmenter,
                from,
            } => {
                if let Some(vertex) = segmenter.push(sample.into()) {
                    sink.line(*max_error, from, vertex);
                }
            }
        }
    }

    /// Queues all that it has, history included, and becomes `Raw`.
    pub(super) fn end<B: AsRef<[u8]> + AsMut<[u8]>>(&mut self, sink: &mut Sink<'_, B>) {
        if let Self::Hold { from } = self {
            sink.stream.seal(sink.outbox);
            sink.announce(from);
            let channel = sink.stream.channel();
            sink.outbox.log.retain(&mut |entry| {
                if is_history(entry) && entry.channel == channel {
                    entry.state = State::Waiting;
                }
                true
            });
            sink.stream.destiny = State::Waiting;
        }
        match core::mem::replace(self, Self::Raw) {
            Self::Means { block, len, .. } => {
                block
                    .iter()
                    .take(len)
                    .for_each(|&exact| sink.segment(Coding::Means, 1, exact));
            }
            Self::Lines {
                max_error,
                segmenter,
                mut from,
            } => {
                segmenter
                    .finish()
                    .for_each(|vertex| sink.line(max_error, &mut from, vertex));
            }
            Self::Raw | Self::Hold { .. } => {}
        }
        sink.stream.seal(sink.outbox);
    }

    /// Drops whole blocks of history as long as `keep` samples remain, and says that they are gone.
    pub(super) fn trim<B: AsRef<[u8]> + AsMut<[u8]>>(&mut self, keep: u32, sink: &mut Sink<'_, B>) {
        let Self::Hold { from } = self else { return };
        if keep == 0 {
            sink.stream.seal(sink.outbox);
        }
        loop {
            let oldest = sink.history().next();
            let rest = sink
                .history()
                .nth(1)
                .map_or(sink.unsealed(), |(_, first)| first);
            match oldest {
                Some((entry, _)) if sink.stream.next.since(rest) as u32 >= keep => {
                    sink.outbox.log.remove(entry)
                }
                _ => return sink.announce(from),
            }
        }
    }
}

fn is_history(entry: &Entry) -> bool {
    (entry.class, entry.state) == (Class::Samples, State::Held)
}

impl<B: AsRef<[u8]> + AsMut<[u8]>> Sink<'_, B> {
    /// Queues a record in place of an unsent one that begins with the same `prefix` bytes.
    pub(super) fn replace(&mut self, class: Class, record: &Record<'_>, prefix: usize) {
        let mut bytes = [0; Record::MAX_FIXED_LEN];
        let Some(bytes) = record
            .encode(&mut bytes)
            .ok()
            .and_then(|len| bytes.get(..len))
        else {
            return;
        };
        let log = &mut self.outbox.log;
        let alike = |old: &Entry| {
            old.state == State::Waiting && log.record(*old).get(..prefix) == bytes.get(..prefix)
        };
        let outdated = log.entries().find(alike);
        if let Some(old) = outdated {
            log.remove(old);
        }
        log.push(class, self.stream.channel(), State::Waiting, bytes);
    }

    /// Says that the samples from `from` up to the history will not be sent. Each announcement
    /// covers the earlier ones, so one that is lost or replaced is not missed.
    fn announce(&mut self, from: &mut SampleIndex) {
        let end = self
            .history()
            .next()
            .map_or(self.unsealed(), |(_, first)| first);
        let count = end.since(*from) as u32;
        if count > 0 {
            let run = Withheld {
                channel: self.stream.channel(),
                first: *from,
                count,
            };
            self.replace(
                Class::Withheld,
                &Record::Withheld(run),
                Record::OVERHEAD + 4,
            );
        }
        if count >= LONGEST_WITHHELD {
            *from = end;
        }
    }

    /// The held blocks, each with the index of its first sample.
    fn history(&self) -> impl Iterator<Item = (Entry, SampleIndex)> {
        let log = &self.outbox.log;
        let held = log
            .entries()
            .filter(|entry| is_history(entry) && entry.channel == self.stream.channel());
        held.filter_map(|entry| {
            let first = log.record(entry).get(Record::OVERHEAD..)?.first_chunk()?;
            Some((entry, SampleIndex(u32::from_le_bytes(*first))))
        })
    }

    /// The first sample that is not in the log.
    fn unsealed(&self) -> SampleIndex {
        self.stream
            .open
            .as_ref()
            .map_or(self.stream.next, BlockWriter::first)
    }

    fn line(&mut self, max_error: u8, from: &mut i16, vertex: Vertex) {
        let coding = Coding::Lines {
            max_error,
            from: core::mem::replace(from, vertex.value as i16),
        };
        self.segment(coding, vertex.run, *from);
    }

    fn segment(&mut self, coding: Coding, span: u8, value: i16) {
        let (stream, segment) = (&mut *self.stream, Segment { span, value });
        if stream
            .open
            .as_mut()
            .is_none_or(|block| block.push_segment(segment).is_err())
        {
            stream.seal(self.outbox);
            let block = stream.begin_block(coding, self.outbox.room);
            // The first value always fits.
            let _ = block.push_segment(segment);
        }
        stream.next = stream.next.plus(span.into());
    }
}
