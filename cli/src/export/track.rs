//! One signal in one life of a mote.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Write};

use cdtp::{Alarm, AlarmKind, Channel, MoteId, Oximetry, Rate, SampleIndex};
use motewire_captures::export::Appender;
use tdma_mac::host::{Fidelity, GapCause};

use super::run::{Flaw, Run};
use super::tables::{Place, Tables};
use crate::oximetry;

/// A gap of more seconds or samples than these is not filled in: the run ends.
const LONGEST_GAP: (f64, u64) = (600.0, 1 << 20);
/// The alarms that may wait for their samples.
const MOST_ALARMS: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Signal {
    Channel(Channel),
    Oscope(u16),
    Oscilloscope,
}

impl Signal {
    pub const ECG: Self = Self::Channel(Channel::ECG);
    pub const SPO2: Self = Self::Channel(Channel::SPO2);
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Channel(channel) => channel.fmt(f),
            Self::Oscope(channel) => write!(f, "oscope-{channel}"),
            Self::Oscilloscope => f.write_str("oscilloscope"),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stream {
    pub mote: MoteId,
    pub signal: Signal,
}

/// The next indices of a stream.
#[derive(Debug, Clone, Copy)]
pub struct Piece {
    pub first: u64,
    pub count: u64,
    pub rate: Option<Rate>,
    /// When the first was taken, in microseconds.
    pub time: Option<i64>,
    /// Whether it does not follow evenly on the piece before.
    pub breaks: bool,
}

/// Which track it is.
#[derive(Debug, Clone, Copy)]
pub struct Identity {
    pub stream: Stream,
    life: u32,
}

impl Identity {
    pub fn place(self, index: u64, time: Option<i64>) -> Place {
        let Stream { mote, signal } = self.stream;
        Place {
            mote: Some(mote),
            life: Some(self.life),
            signal: Some(signal),
            index: Some(index),
            time,
        }
    }

    /// The name of its file, as `sim --out` gives it too.
    pub fn stem(self) -> String {
        let mut stem = format!("mote-{}", self.stream.mote);
        if self.life > 1 {
            stem += &format!("-life-{}", self.life);
        }
        if self.stream.signal != Signal::ECG {
            stem += &format!("-{}", self.stream.signal);
        }
        stem
    }
}

pub struct Track {
    identity: Identity,
    csv: Option<Appender>,
    run: Option<Run>,
    runs: u32,
    next: u64,
    /// Alarms overtake the samples in which they were found.
    alarms: VecDeque<(u64, AlarmKind, Option<i64>)>,
}

impl Track {
    pub fn new(stream: Stream, life: u32) -> Self {
        Self {
            identity: Identity { stream, life },
            csv: None,
            run: None,
            runs: 0,
            next: 0,
            alarms: VecDeque::new(),
        }
    }

    /// Creates its CSV file, if it is to have one.
    pub fn open(&mut self, tables: &Tables) -> io::Result<()> {
        if self.csv.is_none() && tables.format.is_none() {
            let mut csv = Appender::create(tables.folder.join(self.identity.stem() + ".csv"))?;
            let header = if self.identity.stream.signal == Signal::SPO2 {
                oximetry::CSV_HEADER
            } else {
                "index,value"
            };
            writeln!(csv, "{header}")?;
            self.csv = Some(csv);
        }
        Ok(())
    }

    pub fn samples(
        &mut self,
        piece: Piece,
        values: impl Iterator<Item = i32>,
        fidelity: Fidelity,
        tables: &mut Tables,
    ) -> io::Result<()> {
        let mut run = self.run_for(piece, tables)?;
        let inexact = Some(Flaw::Lossy(fidelity)).filter(|_| fidelity != Fidelity::Exact);
        let is_spo2 = self.identity.stream.signal == Signal::SPO2;
        for (index, value) in (piece.first..).zip(values) {
            let reading = is_spo2.then(|| Oximetry::from_sample(value as i16));
            let (frame, state) = match reading.map(oximetry::numbers) {
                None => ([Some(value), None], None),
                Some(Ok((spo2, rate))) => ([Some(spo2.into()), Some(rate.into())], None),
                Some(Err(state)) => ([None; 2], Some(state)),
            };
            run.push(&frame, 1, state.map(Flaw::Sensor).or(inexact), tables)?;
            match &mut self.csv {
                None => {}
                Some(csv) if is_spo2 => oximetry::write_row(csv, index, value as i16)?,
                Some(csv) => writeln!(csv, "{index},{value}")?,
            }
        }
        tables.totals.samples += piece.count;
        self.resume(run)
    }

    pub fn gap(&mut self, piece: Piece, cause: GapCause, tables: &mut Tables) -> io::Result<()> {
        let seconds = piece
            .rate
            .map_or(0.0, |rate| piece.count as f64 / rate.as_f64());
        if cause != GapCause::BeforeStart {
            tables.totals.missing += piece.count;
            if seconds <= LONGEST_GAP.0 && piece.count <= LONGEST_GAP.1 {
                let mut run = self.run_for(piece, tables)?;
                run.push(&[], piece.count, Some(Flaw::Gap(cause)), tables)?;
                return self.resume(run);
            }
        }
        let time = self.run.as_ref().and_then(|run| run.time_of(piece.first));
        self.end_run(tables)?;
        self.next = piece.first + piece.count;
        tables.event(
            &self.identity.place(piece.first, time),
            Some(piece.count),
            "gap",
            &cause,
        )
    }

    pub fn alarm(
        &mut self,
        alarm: &Alarm,
        time: Option<i64>,
        tables: &mut Tables,
    ) -> io::Result<()> {
        let (index, mut place) = (
            self.widen(alarm.index),
            self.reported_at(alarm.index, tables.now),
        );
        place.time = time.or(place.time);
        tables.totals.alarms += 1;
        tables.event(&place, None, "alarm", &alarm.kind)?;
        self.alarms.push_back((index, alarm.kind, time));
        if self.run.is_none() && self.alarms.len() > MOST_ALARMS {
            self.alarms.pop_front();
        }
        self.run.take().map_or(Ok(()), |run| self.resume(run))
    }

    /// Where a report about this sample belongs: at the sample's time, or else at its arrival.
    pub fn reported_at(&self, index: SampleIndex, now: i64) -> Place {
        let index = self.widen(index);
        self.identity.place(
            index,
            self.run
                .as_ref()
                .and_then(|run| run.time_of(index))
                .or(Some(now)),
        )
    }

    pub fn finish(mut self, tables: &mut Tables) -> io::Result<()> {
        if let Some(run) = &mut self.run {
            self.alarms
                .drain(..)
                .try_for_each(|(index, kind, time)| run.alarm(index, kind, time))?;
        }
        self.end_run(tables)?;
        self.csv.as_mut().map_or(Ok(()), Write::flush)
    }

    fn widen(&self, index: SampleIndex) -> u64 {
        let distance = index.since(SampleIndex(self.next as u32));
        self.next
            .checked_add_signed(distance.into())
            .unwrap_or(index.0.into())
    }

    /// Takes out the run that a piece belongs to, to be put back by [`resume`](Self::resume).
    fn run_for(&mut self, piece: Piece, tables: &mut Tables) -> io::Result<Run> {
        self.open(tables)?;
        let mut run = match self.run.take_if(|run| run.goes_on_with(&piece)) {
            Some(run) => run,
            None => {
                self.end_run(tables)?;
                self.runs += 1;
                Run::new(self.identity, self.runs, &piece, tables)?
            }
        };
        run.learn(&piece, tables.now);
        self.next = piece.first + piece.count;
        Ok(run)
    }

    fn resume(&mut self, run: Run) -> io::Result<()> {
        let run = self.run.insert(run);
        while let Some(&(index, kind, time)) = self.alarms.front()
            && (index < self.next || self.alarms.len() > MOST_ALARMS)
        {
            run.alarm(index, kind, time)?;
            self.alarms.pop_front();
        }
        Ok(())
    }

    fn end_run(&mut self, tables: &mut Tables) -> io::Result<()> {
        self.run.take().map_or(Ok(()), |run| run.finish(tables))
    }
}
