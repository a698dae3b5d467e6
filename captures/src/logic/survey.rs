//! The first reading of a capture: which probes change, and between which values.

use std::ops::RangeInclusive;

use super::{Format, Probe, Signal, Sink, Stop};

/// When a probe has this many blocks, neighbours are merged.
const MAX_BLOCKS: usize = 2048;
/// The RMS distance from the middle, over half the swing, is near 1 for a two-level signal, 0.58
/// for a triangle and about 0.3 for hiss.
const NOISE_BELOW: f64 = 0.45;

#[derive(Debug)]
pub(super) struct Findings {
    pub probes: Vec<Probe>,
    pub swings: Vec<(f64, f64)>,
    pub active: Vec<usize>,
    pub span: RangeInclusive<i64>,
}

/// A summary of consecutive samples.
#[derive(Clone, Copy)]
struct Block {
    min: f64,
    max: f64,
    count: f64,
    sum: f64,
    squares: f64,
}

impl Block {
    const EMPTY: Self = Self {
        min: f64::INFINITY,
        max: f64::NEG_INFINITY,
        count: 0.0,
        sum: 0.0,
        squares: 0.0,
    };

    fn merge(self, other: &Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
            count: self.count + other.count,
            sum: self.sum + other.sum,
            squares: self.squares + other.squares,
        }
    }

    fn mean_square_about(&self, centre: f64) -> f64 {
        (self.squares - 2.0 * centre * self.sum) / self.count + centre * centre
    }

    fn is_noise(&self) -> bool {
        let half_swing = (self.max - self.min) / 2.0;
        self.mean_square_about(self.min + half_swing) < (NOISE_BELOW * half_swing).powi(2)
    }
}

struct Tally {
    name: String,
    start: Option<i64>,
    last: f64,
    /// The value other than `last`, while there have been only two.
    other: Option<f64>,
    analog: bool,
    changes: u64,
    blocks: Vec<Block>,
    open: Block,
    block_size: f64,
    /// The sum of this probe's values times the first probe's.
    cross: f64,
}

impl Tally {
    fn add(&mut self, time_ns: i64, value: f64) {
        if *self.start.get_or_insert(time_ns) != time_ns && value != self.last {
            self.analog |= self
                .other
                .replace(self.last)
                .is_some_and(|other| other != value);
            self.changes += 1;
        }
        self.last = value;
        let one = Block {
            min: value,
            max: value,
            count: 1.0,
            sum: value,
            squares: value * value,
        };
        self.open = self.open.merge(&one);
        if self.analog && self.open.count >= self.block_size {
            self.blocks
                .push(std::mem::replace(&mut self.open, Block::EMPTY));
            if self.blocks.len() == MAX_BLOCKS {
                self.blocks = self
                    .blocks
                    .chunks(2)
                    .map(|pair| pair[0].merge(&pair[1]))
                    .collect();
                self.block_size *= 2.0;
            }
        }
    }

    fn whole(&self) -> Block {
        self.blocks.iter().fold(self.open, Block::merge)
    }

    /// The samples without the blocks that reach furthest, which hold any clicks. If only hiss is
    /// left, those blocks were the signal.
    fn without_clicks(&self) -> Block {
        let mut blocks = self.blocks.clone();
        let spare = blocks.len() / 50;
        blocks.sort_by(|a, b| a.max.total_cmp(&b.max));
        blocks.truncate(blocks.len() - spare);
        blocks.sort_by(|a, b| b.min.total_cmp(&a.min));
        blocks.truncate(blocks.len() - spare);
        let rest = blocks.iter().fold(Block::EMPTY, Block::merge);
        // Near silence can also be a converter's last bit, flickering between two values.
        let whole = self.whole();
        let audible = (rest.max - rest.min) * 100.0 > whole.max - whole.min;
        if spare > 0 && audible && !rest.is_noise() {
            rest
        } else {
            whole
        }
    }

    fn signal(&self) -> (Signal, (f64, f64)) {
        match self.other {
            None => (Signal::Flat, (self.last, self.last)),
            Some(other) if !self.analog => (
                Signal::Logic {
                    edges: self.changes,
                },
                (other.min(self.last), other.max(self.last)),
            ),
            Some(_) => {
                let block = self.without_clicks();
                let (low, high) = (block.min, block.max);
                (
                    Signal::Analog {
                        low,
                        high,
                        noise: block.is_noise(),
                    },
                    (low, high),
                )
            }
        }
    }

    /// Whether this is the first probe's signal again, at any gain and either way up.
    fn repeats(&self, first: &Self) -> bool {
        let (a, b) = (self.whole(), first.whole());
        let (mean_a, mean_b) = (a.sum / a.count, b.sum / b.count);
        let covariance = self.cross / a.count - mean_a * mean_b;
        covariance.powi(2) > 0.8 * a.mean_square_about(mean_a) * b.mean_square_about(mean_b)
    }
}

#[derive(Default)]
pub(super) struct Survey {
    tallies: Vec<Tally>,
    end: Option<i64>,
}

impl Survey {
    /// `None` if there were no samples.
    pub(super) fn finish(self, format: Format) -> Option<Findings> {
        let start = self.tallies.iter().filter_map(|tally| tally.start).min()?;
        let (signals, swings): (Vec<_>, Vec<_>) = self.tallies.iter().map(Tally::signal).unzip();
        let is_noise = |i: usize| matches!(signals[i], Signal::Analog { noise: true, .. });
        let swing = |i: usize| swings[i].1 - swings[i].0;

        let mut active: Vec<_> = (0..signals.len())
            .filter(|&i| signals[i] != Signal::Flat)
            .collect();
        let loudest = active
            .iter()
            .copied()
            .max_by(|&a, &b| swing(a).total_cmp(&swing(b)));
        if let Some(loudest) = loudest {
            let sound = format == Format::Wav;
            let faint = |i| swing(i) * 4.0 < swing(loudest);
            if sound && active.iter().all(|&i| is_noise(i)) {
                active = vec![loudest];
            }
            let repeats = |i: usize| sound && (i == 0 || self.tallies[i].repeats(&self.tallies[0]));
            let original = active.iter().copied().find(|&i| repeats(i) && !faint(i));
            active.retain(|&i| {
                let copy = repeats(i) && original.is_some_and(|original| original != i);
                !(copy || (is_noise(i) && faint(i)))
            });
        }
        let probes = self.tallies.into_iter().zip(signals);
        Some(Findings {
            probes: probes
                .map(|(tally, signal)| Probe {
                    name: tally.name,
                    signal,
                })
                .collect(),
            swings,
            active,
            span: start..=self.end?,
        })
    }
}

impl Sink for Survey {
    fn probes(&mut self, names: Vec<String>) {
        let tally = |name| Tally {
            name,
            start: None,
            last: 0.0,
            other: None,
            analog: false,
            changes: 0,
            blocks: Vec::new(),
            open: Block::EMPTY,
            block_size: 64.0,
            cross: 0.0,
        };
        self.tallies = names.into_iter().map(tally).collect();
    }

    fn value(&mut self, probe: usize, time_ns: i64, value: f64) -> Result<(), Stop> {
        self.reach(time_ns);
        self.tallies[probe].add(time_ns, value);
        self.tallies[probe].cross += value * self.tallies[0].last;
        Ok(())
    }

    fn reach(&mut self, time_ns: i64) {
        self.end = self.end.max(Some(time_ns));
    }
}
