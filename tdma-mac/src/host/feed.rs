//! One mote's reports into owned, timed events.

use std::collections::VecDeque;
use std::vec::Vec;

use cdtp::{Encoding, MoteTime, Record, Report, SampleIndex, Timing};

use super::{Fidelity, Item, MoteEvent, Reassembler, Run, Samples, Timeline};
use crate::{Instant, Micros};

/// How long samples wait for the records that time them.
const PATIENCE: Micros = Micros::from_millis(10_000);
/// How many events may wait for that, however fast they come.
const MOST_WAITING: usize = 4096;

#[derive(Debug, Clone, Default)]
pub(super) struct Feed {
    reassembler: Reassembler,
    stage: Stage,
}

/// Holds a mote's samples, and what follows them, until they can be timed.
#[derive(Debug, Clone, Default)]
struct Stage {
    timeline: Timeline,
    waiting: VecDeque<Waiting>,
}

#[derive(Debug, Clone)]
struct Waiting {
    event: MoteEvent,
    /// When the first sample was taken, by the mote's clock.
    taken: Option<MoteTime>,
    until: Instant,
}

impl Feed {
    /// `sent` is the latest time at which the mote can have sent the report.
    pub(super) fn take(
        &mut self,
        now: Instant,
        sent: Instant,
        report: &Report<'_>,
        out: &mut impl FnMut(MoteEvent),
    ) {
        let clock = self
            .reassembler
            .handle_report(now, report, |item| self.stage.take(now, item, out));
        if let Some(clock) = clock {
            self.stage.timeline.handle_clock(clock, sent);
        }
        self.release(now, out);
    }

    pub(super) fn release(&mut self, now: Instant, out: &mut impl FnMut(MoteEvent)) {
        self.stage.release(Some(now), out);
    }

    /// Gives out everything, waiting for nothing more.
    pub(super) fn flush(&mut self, out: &mut impl FnMut(MoteEvent)) {
        self.reassembler
            .flush(|item| self.stage.take(Instant::ZERO, item, out));
        self.stage.release(None, out);
    }
}

impl Stage {
    fn take(&mut self, now: Instant, item: Item<'_>, out: &mut impl FnMut(MoteEvent)) {
        let until = now + PATIENCE;
        match item {
            Item::Samples(run) => {
                for mut samples in split(&run) {
                    let timed = self
                        .timeline
                        .mote_time(samples.channel, SampleIndex(samples.first as u32));
                    samples.rate = timed.map(|(_, rate)| rate);
                    let taken = timed.map(|(time, _)| time);
                    self.waiting.push_back(Waiting {
                        event: MoteEvent::Samples(samples),
                        taken,
                        until,
                    });
                }
            }
            Item::Gap(gap) => self.waiting.push_back(Waiting {
                event: MoteEvent::Gap(gap),
                taken: None,
                until,
            }),
            Item::Started(boot) => out(MoteEvent::Started(boot)),
            Item::Rebooted(boot) => {
                self.release(None, out);
                self.timeline = Timeline::new();
                out(MoteEvent::Rebooted(boot));
            }
            Item::Record(Record::Timing(timing)) => self.take_timing(timing),
            Item::Record(Record::Alarm(alarm)) => {
                let taken = self.timeline.mote_time(alarm.channel, alarm.index);
                out(MoteEvent::Alarm(
                    alarm,
                    taken.and_then(|(time, _)| self.timeline.host_time(time)),
                ));
            }
            Item::Record(Record::Heart(heart)) => out(MoteEvent::Heart(heart)),
            Item::Record(Record::Bands(bands)) => out(MoteEvent::Bands(bands)),
            Item::Record(_) => {}
            Item::AlarmsMissed(count) => out(MoteEvent::AlarmsMissed(count)),
            Item::Malformed(error) => out(MoteEvent::Malformed(error)),
        }
    }

    /// A host that joins late gets samples before their timing, and counts back from it.
    fn take_timing(&mut self, timing: Timing) {
        self.timeline.handle_timing(timing);
        for waiting in self
            .waiting
            .iter_mut()
            .filter(|waiting| waiting.taken.is_none())
        {
            let MoteEvent::Samples(samples) = &mut waiting.event else {
                continue;
            };
            if samples.channel != timing.channel || waiting.until == Instant::ZERO {
                continue;
            }
            if timing.restart {
                // They belong to a run that will never be described.
                waiting.until = Instant::ZERO;
            } else if let Some((time, rate)) = self
                .timeline
                .mote_time(timing.channel, SampleIndex(samples.first as u32))
            {
                (waiting.taken, samples.rate) = (Some(time), Some(rate));
            }
        }
    }

    /// Gives out what is timed or has waited long enough; with no `now`, everything.
    fn release(&mut self, now: Option<Instant>, out: &mut impl FnMut(MoteEvent)) {
        loop {
            let crowded = self.waiting.len() > MOST_WAITING;
            let Some(waiting) = self.waiting.front_mut() else {
                return;
            };
            if let MoteEvent::Samples(samples) = &mut waiting.event {
                samples.time = waiting.taken.and_then(|time| self.timeline.host_time(time));
                if samples.time.is_none() && !crowded && now.is_some_and(|now| now < waiting.until)
                {
                    return;
                }
            }
            self.waiting
                .pop_front()
                .into_iter()
                .for_each(|waiting| out(waiting.event));
        }
    }
}

/// Decodes a run, parting means from exact samples.
fn split(run: &Run<'_>) -> Vec<Samples> {
    let channel = run.block.channel();
    let part = |first, values, fidelity| Samples {
        channel,
        first,
        values,
        fidelity,
        rate: None,
        time: None,
    };
    if run.block.encoding() != Encoding::Means {
        let mut values = Vec::with_capacity(run.block.count() as usize);
        values.extend(run.samples());
        let bound = run.block.max_error().filter(|&bound| bound > 0);
        return std::vec![part(
            run.first,
            values,
            bound.map_or(Fidelity::Exact, Fidelity::Within)
        )];
    }
    let marked = run.block.segments().flat_map(|segment| {
        let fidelity = if segment.span == 1 {
            Fidelity::Exact
        } else {
            Fidelity::Mean
        };
        core::iter::repeat_n((segment.value, fidelity), segment.span.into())
    });
    let mut parts: Vec<Samples> = Vec::new();
    for ((value, fidelity), index) in marked.skip(run.repeated as usize).zip(run.first..) {
        match parts.last_mut() {
            Some(last) if last.fidelity == fidelity => last.values.push(value),
            _ => parts.push(part(index, std::vec![value], fidelity)),
        }
    }
    parts
}
