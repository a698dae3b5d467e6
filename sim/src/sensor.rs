//! What a mote's converters measured and when: the truth that the host's samples are held against.

use std::collections::VecDeque;
use std::ops::Range;

use cdtp::{BootId, Channel, MoteId, Rate};
use tdma_mac::{Instant, SampleClock};

use crate::clock::Crystal;
use crate::{Signal, oximeter};

/// How many changes of rate, and how many pauses, are remembered.
const MEMORY: usize = 256;

/// Samples at one rate. Times are the crystal's.
#[derive(Debug, Clone, Copy)]
struct Run {
    first: u64,
    start: f64,
    period: f64,
    /// Where in the signal it begins, and how far each sample moves on.
    position: f64,
    step: f64,
}

/// One channel in one life of a mote.
#[derive(Debug, Clone)]
pub(crate) struct Sensor {
    mote: MoteId,
    pub(crate) channel: Channel,
    signal: Signal,
    /// Where in the signal this life begins, so that no life can pass for another.
    offset: f64,
    crystal: Crystal,
    runs: VecDeque<Run>,
    /// Times during which the signal keeps the value that it had.
    pauses: VecDeque<Range<f64>>,
    timer: Option<SampleClock>,
    pub(crate) taken: u64,
}

/// The sensors of one life of a mote, the ECG first.
#[derive(Debug, Clone)]
pub(crate) struct Life {
    pub(crate) boot: BootId,
    pub(crate) sensors: Vec<Sensor>,
}

impl Sensor {
    pub(crate) fn new(
        mote: MoteId,
        channel: Channel,
        signal: Signal,
        earlier_lives: u64,
        crystal: Crystal,
    ) -> Self {
        let (runs, pauses) = (VecDeque::new(), VecDeque::new());
        Self {
            mote,
            channel,
            signal,
            offset: earlier_lives as f64 * 1009.0,
            crystal,
            runs,
            pauses,
            timer: None,
            taken: 0,
        }
    }

    /// Starts or stops the sampling timer at a reading of the crystal.
    pub(crate) fn set_rate(&mut self, reading: u64, rate: Option<Rate>) {
        self.timer = rate.map(|rate| SampleClock::new(Instant::from_micros(reading), rate));
        let Some(rate) = rate else { return };
        let signal_hz = self.signal.rate().as_f64();
        let run = Run {
            first: self.taken,
            start: reading as f64,
            period: 1e6 / rate.as_f64(),
            position: self.offset + (reading as f64 * signal_hz / 1e6).round(),
            step: signal_hz / rate.as_f64(),
        };
        remember(&mut self.runs, run);
    }

    pub(crate) fn pause(&mut self, reading: u64, length: u64) {
        remember(
            &mut self.pauses,
            reading as f64 + 1.0..(reading + length) as f64,
        );
    }

    /// When the next sample is due, by the crystal.
    #[inline]
    pub(crate) fn due(&self) -> Option<u64> {
        self.timer.map(|timer| timer.deadline().as_micros())
    }

    /// Takes the sample that is due.
    #[inline]
    pub(crate) fn take(&mut self) -> i16 {
        if let Some(timer) = &mut self.timer {
            timer.poll(timer.deadline());
        }
        self.taken += 1;
        self.truth(self.taken - 1).map_or(0, |(value, _)| value)
    }

    /// The value and the true time of a sample that has been taken.
    #[inline]
    pub(crate) fn truth(&self, index: u64) -> Option<(i16, f64)> {
        let run = self
            .runs
            .iter()
            .rev()
            .find(|run| run.first <= index && index < self.taken)?;
        let mut n = (index - run.first) as f64;
        let reading = run.start + n * run.period;
        let value = if self.channel == Channel::SPO2 {
            oximeter::truth(self.mote, index + self.offset as u64).to_sample()
        } else {
            if let Some(pause) = self.pauses.iter().find(|pause| pause.contains(&reading)) {
                n = ((pause.start - run.start) / run.period).floor().max(0.0);
            }
            self.signal.at(run.position + n * run.step)
        };
        Some((value, self.crystal.true_time(reading)))
    }
}

fn remember<T>(memory: &mut VecDeque<T>, item: T) {
    if memory.len() == MEMORY {
        memory.pop_front();
    }
    memory.push_back(item);
}
