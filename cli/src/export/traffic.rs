//! From a file's records to the samples, gaps and alarms of each stream.

use std::collections::BTreeMap;
use std::io;

use am_framing::messages::{Oscilloscope, Oscope};
use am_framing::{Generation, Group, Layout, Packet};
use cdtp::{Channel, Message, MoteId, Report, Response};
use motewire_captures::recording::{self, Direction, Entry, Record};
use tdma_mac::Instant;
use tdma_mac::host::{Event, Home, MoteEvent, Ward};

use super::Args;
use super::files::Files;
use super::stock::{Batch, Stock};
use super::timings::Timings;
use super::track::{Piece, Signal, Stream};

/// Added to a file's times, as a sample can be older than a simulator's time 0.
const ORIGIN: i64 = 1 << 50;

/// Packets and messages, by what became of them.
#[derive(Debug, Default)]
pub struct Counts {
    pub packets: u64,
    pub unreadable: u64,
    pub malformed: u64,
    pub other_group: u64,
    pub late: u64,
    pub crowded_out: u64,
    pub unrecorded: u64,
}

pub struct Traffic {
    pub counts: Counts,
    ward: Ward,
    timings: Timings,
    stock: Stock,
    cdtp_type: u8,
    forced: Option<Layout>,
    /// That of the last packet that had one.
    layout: Option<Layout>,
    group: Option<Group>,
    /// The group in which each mote was first heard.
    groups: BTreeMap<MoteId, Group>,
    now: Instant,
}

impl Traffic {
    pub fn new(args: &Args) -> Self {
        Self {
            counts: Counts::default(),
            ward: Ward::new(Instant::ZERO, Home::Elsewhere),
            timings: Timings::default(),
            stock: Stock::default(),
            cdtp_type: args.report.cdtp_type,
            forced: args.report.layout.forced(),
            layout: None,
            group: args.group.map(Group),
            groups: BTreeMap::new(),
            now: Instant::ZERO,
        }
    }

    pub fn take(&mut self, record: Record, files: &mut Files) -> io::Result<()> {
        files.at(
            record.time.as_micros().min(1 << 60) as i64,
            record.simulated,
        );
        match record.entry {
            Entry::Packet(packet) if packet.direction != Direction::Sent => {
                self.packet(&packet, files)
            }
            Entry::Name(mote, name) => files.name(MoteId(mote.0), name),
            Entry::Lost(count) => {
                self.counts.unrecorded = self.counts.unrecorded.saturating_add(count);
                files.event(None, "packets_lost", &count)
            }
            _ => Ok(()),
        }
    }

    pub fn finish(&mut self, files: &mut Files) -> io::Result<()> {
        self.ward.flush();
        self.drain(files)
    }

    fn packet(&mut self, packet: &recording::Packet, files: &mut Files) -> io::Result<()> {
        self.counts.packets += 1;
        self.layout = packet.layout.or(self.layout);
        let overheard = packet.direction == Direction::Air;
        let layout = self.forced.filter(|_| !overheard).or(self.layout);
        let Some(Ok(Packet {
            layout,
            header,
            payload,
            ..
        })) = layout.map(|layout| Packet::parse(layout, &packet.bytes))
        else {
            self.counts.unreadable += 1;
            return Ok(());
        };
        if self.group.is_some_and(|group| group != header.group) {
            return Ok(());
        }
        let batch = match (layout.generation(), header.am_type) {
            (_, am_type) if am_type == self.cdtp_type => {
                let delay = if overheard { journey(payload.len()) } else { 0 };
                self.now = self
                    .now
                    .max(Instant::from_micros((files.now() + ORIGIN + delay) as u64));
                if let Some(report) = report(payload) {
                    if !self.admits(report.mote, header.group) {
                        return Ok(());
                    }
                    self.timings.take(self.now, &report);
                }
                self.ward
                    .handle_packet(self.now, MoteId(header.dest.0), payload);
                while self.ward.poll_transmit(self.now).is_some() {}
                return self.drain(files);
            }
            (Generation::T1, Oscope::AM_TYPE) => Oscope::parse(payload).map(Batch::from),
            (Generation::T2, Oscilloscope::AM_TYPE) => {
                Oscilloscope::parse(payload).map(Batch::from)
            }
            _ => return Ok(()),
        };
        match batch {
            Ok(batch) if self.admits(batch.stream.mote, header.group) => {
                self.stock.take(batch, files, &mut self.counts)?
            }
            Ok(_) => {}
            Err(_) => self.counts.malformed += 1,
        }
        Ok(())
    }

    fn admits(&mut self, mote: MoteId, group: Group) -> bool {
        if self.groups.len() >= Ward::MAX_MOTES && !self.groups.contains_key(&mote) {
            self.counts.crowded_out += 1;
            return false;
        }
        let same = *self.groups.entry(mote).or_insert(group) == group;
        self.counts.other_group += u64::from(!same);
        same
    }

    fn drain(&mut self, files: &mut Files) -> io::Result<()> {
        while let Some(event) = self.ward.poll_event() {
            match event {
                Event::Mote(mote, event) => self.mote_event(mote, event, files)?,
                Event::Malformed(_) => self.counts.malformed += 1,
                _ => {}
            }
        }
        Ok(())
    }

    fn mote_event(&mut self, mote: MoteId, event: MoteEvent, files: &mut Files) -> io::Result<()> {
        let stream = |channel| Stream {
            mote,
            signal: Signal::Channel(channel),
        };
        let time = |at: Option<Instant>| at.map(|at| at.as_micros() as i64 - ORIGIN);
        match event {
            MoteEvent::Samples(samples) => {
                let (first, count) = (samples.first, samples.values.len() as u64);
                let run = self.timings.run_at(mote, samples.channel, first);
                let piece = Piece {
                    first,
                    count,
                    rate: samples.rate.or(run.rate),
                    time: time(samples.time),
                    breaks: run.begins,
                };
                let values = samples.values.iter().map(|&value| value.into());
                files.samples(stream(samples.channel), piece, values, samples.fidelity)?;
            }
            MoteEvent::Gap(gap) => {
                // Runs can begin inside a gap.
                let (mut first, end) = (gap.first, gap.first + gap.count);
                while first < end {
                    let run = self.timings.run_at(mote, gap.channel, first);
                    let count = run.left.min(end - first);
                    let piece = Piece {
                        first,
                        count,
                        rate: run.rate,
                        time: time(run.time),
                        breaks: run.begins,
                    };
                    files.gap(stream(gap.channel), piece, gap.cause)?;
                    first += count;
                }
            }
            MoteEvent::Alarm(alarm, at) => files.alarm(stream(alarm.channel), &alarm, time(at))?,
            MoteEvent::Heart(heart) => files.heart(stream(heart.channel), &heart)?,
            MoteEvent::Bands(bands) => files.bands(stream(bands.channel), &bands)?,
            MoteEvent::Started(boot) => {
                self.timings.live(mote, boot);
                files.open(stream(Channel::ECG))?;
            }
            MoteEvent::Rebooted(boot) => {
                self.timings.live(mote, boot);
                files.reboot(mote, None)?;
            }
            MoteEvent::AlarmsMissed(count) => files.event(Some(mote), "alarms_missed", &count)?,
            MoteEvent::Heard(mode) => files.event(Some(mote), "heard", &mode)?,
            MoteEvent::Silent => files.event(Some(mote), "silent", &"")?,
            MoteEvent::Malformed(_) => self.counts.malformed += 1,
            _ => {}
        }
        Ok(())
    }
}

fn report(payload: &[u8]) -> Option<Report<'_>> {
    match Message::parse(payload).ok()?.response() {
        Ok(Some(Response::Data(report))) => Some(report),
        _ => None,
    }
}

/// The microseconds from a frame's start on the air until a receiver would have passed it on, which
/// is when the ward takes it to have arrived.
fn journey(payload: usize) -> i64 {
    let len = payload as i64;
    32 * (len + 19) + 38 * (len + 15)
}
