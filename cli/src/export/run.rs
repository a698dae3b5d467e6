//! Evenly spaced samples of one track: a row of `signals.csv`, and one WFDB record or EDF file.

use std::io;
use std::time::Duration;

use cdtp::{AlarmKind, Rate};
use motewire_captures::export::{Description, Span, Writer};
use tdma_mac::host::{Fidelity, GapCause};

use super::tables::{self, Table, Tables};
use super::track::{Identity, Piece, Signal};

/// What is the matter with a sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flaw {
    Gap(GapCause),
    Lossy(Fidelity),
    Sensor(&'static str),
}

/// An index and its time in microseconds.
type Moment = (u64, i64);

pub struct Run {
    identity: Identity,
    number: u32,
    first: u64,
    next: u64,
    rate: Option<Rate>,
    /// The first and the latest sample whose time is known.
    timed: Option<(Moment, Moment)>,
    /// The last samples of the first piece and of the latest, with the times when they arrived.
    arrived: (Moment, Moment),
    /// The flaw of the latest samples, and where it began.
    flaw: Option<(u64, Flaw)>,
    writer: Option<Writer>,
}

impl Run {
    pub fn new(
        identity: Identity,
        number: u32,
        piece: &Piece,
        tables: &Tables,
    ) -> io::Result<Self> {
        let label = identity.stream.signal.to_string();
        let signals: &[_] = match identity.stream.signal {
            Signal::ECG => &[("ECG", "adu")],
            Signal::SPO2 => &[("SpO2", "%"), ("Pulse", "bpm")],
            _ => &[(&label, "adu")],
        };
        let arrival = (last(piece), tables.now);
        Ok(Self {
            identity,
            number,
            first: piece.first,
            next: piece.first,
            rate: None,
            timed: None,
            arrived: (arrival, arrival),
            flaw: None,
            writer: tables
                .format
                .map(|_| Writer::new(&tables.folder, signals))
                .transpose()?,
        })
    }

    pub fn goes_on_with(&self, piece: &Piece) -> bool {
        !piece.breaks
            && piece.first == self.next
            && self
                .rate
                .zip(piece.rate)
                .is_none_or(|(ours, its)| ours == its)
    }

    /// Takes what a piece says about time.
    pub fn learn(&mut self, piece: &Piece, now: i64) {
        self.rate = self.rate.or(piece.rate);
        self.arrived.1 = (last(piece), now);
        self.set_time(piece.first, piece.time);
    }

    /// Adds a frame, so many times.
    pub fn push(
        &mut self,
        frame: &[Option<i32>],
        count: u64,
        flaw: Option<Flaw>,
        tables: &mut Tables,
    ) -> io::Result<()> {
        if self.flaw.map(|(_, flaw)| flaw) != flaw {
            self.end_flaw(tables)?;
            self.flaw = flaw.map(|flaw| (self.next, flaw));
        }
        self.next += count;
        match &mut self.writer {
            Some(writer) => (0..count).try_for_each(|_| writer.push(frame)),
            None => Ok(()),
        }
    }

    pub fn alarm(&mut self, index: u64, kind: AlarmKind, time: Option<i64>) -> io::Result<()> {
        let frame = index.checked_sub(self.first);
        if frame.is_some() {
            self.set_time(index, time);
        }
        let text = format!(
            "alarm: {kind}{}",
            if frame.is_some() {
                ""
            } else {
                " (before the start)"
            }
        );
        self.writer
            .as_mut()
            .map_or(Ok(()), |writer| writer.mark(frame.unwrap_or(0), &text))
    }

    /// When a recent sample was taken.
    pub fn time_of(&self, index: u64) -> Option<i64> {
        let (_, latest) = self.timed.unwrap_or(self.arrived);
        Some(project(
            latest,
            self.rate.or_else(|| self.estimated_rate())?,
            index,
        ))
    }

    pub fn finish(mut self, tables: &mut Tables) -> io::Result<()> {
        self.end_flaw(tables)?;
        let (rate, source) = match (self.rate, tables.given_rate, self.estimated_rate()) {
            (Some(rate), ..) => (rate, "stated"),
            (_, Some(rate), _) => (rate, "given"),
            (.., Some(rate)) => (rate, "estimated"),
            _ => (Rate::hz::<1>(), "unknown"),
        };
        tables.totals.signals += 1;
        tables.totals.guessed_rates += u64::from(self.rate.or(tables.given_rate).is_none());
        let start = project(self.timed.unwrap_or(self.arrived).0, rate, self.first);
        let name = tables
            .names
            .get(&self.identity.stream.mote)
            .cloned()
            .unwrap_or_default();
        let mut stem = self.identity.stem();
        if let Some((writer, format)) = self.writer.zip(tables.format) {
            if self.number > 1 {
                stem += &format!("-part-{}", self.number);
            }
            let mut description =
                Description::new(&stem, rate.samples().get(), rate.seconds().get());
            description.start = start.try_into().ok().map(Duration::from_micros);
            description.subject.clone_from(&name);
            let simulated = tables.simulated.then(|| "simulated".to_owned());
            let guessed = self.rate.is_none().then(|| format!("rate: {source}"));
            description.remarks.extend(
                [
                    simulated,
                    guessed,
                    Some(format!("first index: {}", self.first)),
                ]
                .into_iter()
                .flatten(),
            );
            writer.finish(format, &description)?;
        }
        let count = self.next - self.first;
        let row = [
            count.to_string(),
            rate.as_f64().to_string(),
            source.into(),
            stem,
            tables::text(&name),
            tables.simulated.to_string(),
        ];
        tables.row(
            Table::Signals,
            &self.identity.place(self.first, Some(start)),
            &row,
        )
    }

    fn set_time(&mut self, index: u64, time: Option<i64>) {
        if let Some(time) = time {
            self.timed.get_or_insert(((index, time), (index, time))).1 = (index, time);
        }
    }

    fn end_flaw(&mut self, tables: &mut Tables) -> io::Result<()> {
        let Some((first, flaw)) = self.flaw.take() else {
            return Ok(());
        };
        let (span, event, detail) = match flaw {
            Flaw::Gap(cause) => (Span::Missing, "gap", cause.to_string()),
            Flaw::Sensor(state) => (Span::Missing, "sensor", state.to_owned()),
            Flaw::Lossy(Fidelity::Within(bound)) => {
                (Span::Inexact, "lossy", format!("within {bound}"))
            }
            Flaw::Lossy(_) => (Span::Inexact, "lossy", "mean".to_owned()),
        };
        if let Some(writer) = &mut self.writer {
            writer.mark_span(
                first - self.first..self.next - self.first,
                span,
                &format!("{event}: {detail}"),
            )?;
        }
        tables.event(
            &self.identity.place(first, self.time_of(first)),
            Some(self.next - first),
            event,
            &detail,
        )
    }

    /// The pace at which samples arrived, to three digits.
    fn estimated_rate(&self) -> Option<Rate> {
        let ((first, began), (last, ended)) = self.arrived;
        if ended <= began {
            return None;
        }
        let hertz = (last - first) as f64 * 1e6 / (ended - began) as f64;
        let seconds = [1, 10, 100, 1000, 10_000]
            .into_iter()
            .find(|&seconds| hertz * f64::from(seconds) >= 100.0)?;
        Rate::new(
            u16::try_from((hertz * f64::from(seconds)).round() as u64).ok()?,
            seconds,
        )
    }
}

fn last(piece: &Piece) -> u64 {
    piece.first + piece.count.saturating_sub(1)
}

fn project((known, time): Moment, rate: Rate, index: u64) -> i64 {
    time.saturating_add(((index as f64 - known as f64) * 1e6 / rate.as_f64()).round() as i64)
}
