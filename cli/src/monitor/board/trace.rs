//! The latest samples of one channel, kept for browsers that join late.

use std::collections::VecDeque;
use std::sync::Arc;

use serde::Serialize;

/// A trace keeps this many seconds, or `FEWEST_SAMPLES` if those last longer.
const KEPT_SECONDS: f64 = 20.0;
const FEWEST_SAMPLES: usize = 600;
/// Bounds for a device that sends faster than it says.
const MOST_SAMPLES: usize = 20_000;
const MOST_BLOCKS: usize = 2000;
/// Blocks that arrive within so many seconds are one burst.
const BURST: f64 = 0.3;
const MOST_BURSTS: usize = 24;
/// Samples that have waited longer than any round of polls are a backlog.
const LONGEST_WAIT: f64 = 12.0;

/// Evenly spaced samples.
#[derive(Debug, Clone, Serialize)]
pub struct Block {
    pub mote: u16,
    pub channel: Arc<str>,
    pub first: u64,
    /// When the first was taken.
    pub time: f64,
    #[serde(rename = "rate_hz")]
    pub rate: f64,
    pub values: Arc<[i32]>,
}

impl Block {
    /// When the sample after the last is due.
    pub fn end(&self) -> f64 {
        self.time + self.values.len() as f64 / self.rate
    }
}

#[derive(Debug, Default)]
pub struct Trace {
    blocks: VecDeque<Block>,
    samples: usize,
    /// When each of the latest bursts began to arrive, and how old its first sample was then.
    bursts: VecDeque<(f64, f64)>,
    pub pace: Pace,
}

impl Trace {
    pub fn push(&mut self, block: Block, now: f64) {
        if self.bursts.back().is_none_or(|(at, _)| now - at > BURST) {
            if self.bursts.len() == MOST_BURSTS {
                self.bursts.pop_front();
            }
            let waited = (now - block.end()).clamp(0.0, LONGEST_WAIT);
            (self.bursts).push_back((now, waited + block.end() - block.time));
        }
        let horizon = block.end() - KEPT_SECONDS;
        self.samples += block.values.len();
        self.blocks.push_back(block);
        while let Some(oldest) = self.blocks.front() {
            let rest = self.samples - oldest.values.len();
            let old = oldest.end() < horizon && rest >= FEWEST_SAMPLES;
            if !old && rest < MOST_SAMPLES && self.blocks.len() <= MOST_BLOCKS {
                break;
            }
            self.samples = rest;
            self.blocks.pop_front();
        }
    }

    pub fn blocks(&self) -> impl DoubleEndedIterator<Item = &Block> {
        self.blocks.iter()
    }

    /// How far a display must lag so as not to run out of samples between bursts. The backlog after
    /// an outage, which is far later than the rest, does not count.
    pub fn delay(&self) -> Option<f64> {
        let mut delays = Vec::from_iter(self.bursts.iter().map(|&(_, delay)| delay));
        delays.sort_by(f64::total_cmp);
        let median = *delays.get(delays.len().checked_sub(1)? / 2)?;
        delays
            .into_iter()
            .rfind(|&delay| delay < 2.0 * median + 0.5)
    }
}

/// Times samples that come without a time, and perhaps without a rate, from their arrivals.
#[derive(Debug, Default)]
pub struct Pace {
    /// The index after a block's last sample and its arrival, from which the rate is measured.
    anchor: Option<(u64, f64)>,
    measured: Option<f64>,
    /// The index and time of the sample that should come next.
    next: Option<(u64, f64)>,
}

impl Pace {
    /// The rate of the stock Oscope application, until one has been measured.
    const GUESS: f64 = 8.192;

    /// The time and rate of `len` samples from index `first`, which arrived at `now`.
    pub fn place(&mut self, first: u64, len: usize, now: f64, stated: Option<f64>) -> (f64, f64) {
        let end = first + len as u64;
        if self.next.is_some_and(|(next, _)| first < next) {
            (self.anchor, self.next) = (None, None);
        }
        let (from, since) = *self.anchor.get_or_insert((end, now));
        let elapsed = now - since;
        if end > from && elapsed > if self.measured.is_some() { 1.0 } else { 0.02 } {
            self.measured = Some((end - from) as f64 / elapsed);
            if elapsed > 60.0 {
                self.anchor = Some((end, now));
            }
        }
        let rate = stated.or(self.measured).unwrap_or(Self::GUESS);
        let latest = now - len as f64 / rate;
        let expected = self
            .next
            .map(|(next, due)| due + (first - next) as f64 / rate)
            .filter(|expected| (latest - expected).abs() < 2.0);
        // Arrivals jitter, so they only nudge a run that is under way.
        let time = expected.map_or(latest, |expected| expected + (latest - expected) / 16.0);
        self.next = Some((end, time + len as f64 / rate));
        (time, rate)
    }
}
