//! Finds the half-bit time of a Manchester signal, and whether it comes as edge pulses.
//!
//! The time from an edge to the next in the same direction is 2, 3 or 4 half-bits, whatever the duty
//! cycle. These times are counted behind each of a ladder of glitch filters, and every half-bit time
//! is scored against the filter that would suit it.

use std::ops::ControlFlow;

use ppm_pcm::{Deglitch, Edge, Level};

use super::input::Line;

/// Enough to judge by, even with much noise before the signal.
const MAX_EDGES: u64 = 2_000_000;
/// Filters of 4 ns to 34 ms. A filter of width w serves half-bits from 4 w to 8 w.
const RUNGS: std::ops::RangeInclusive<u32> = 2..=25;
/// Bins are w / 8 wide, and cover 1.5 of the shortest half-bit to 4.5 of the longest.
const BINS: std::ops::Range<usize> = 48..288;
/// Bounce makes a few short times in a row; a signal makes many.
const SHORTEST_RUN: u32 = 4;
/// Random times fit with a mean of 0, and perfect ones with 1.
const LEAST_MEAN_FIT: f64 = 0.2;

struct Rung {
    width: u32,
    filter: Deglitch,
    last: [Option<u64>; 2],
    run: u32,
    /// For each bin, the count and the sum of its times.
    bins: Vec<(f64, f64)>,
}

impl Rung {
    fn count(&mut self, at: u64) {
        let [older, old] = self.last;
        self.last = [old, Some(at)];
        let Some(period) = older.map(|older| at - older) else {
            return;
        };
        let bin = usize::try_from(period.saturating_mul(8) / u64::from(self.width)).unwrap_or(0);
        self.run = if BINS.contains(&bin) {
            self.run.saturating_add(1)
        } else {
            0
        };
        if self.run >= SHORTEST_RUN {
            self.bins[bin].0 += 1.0;
            self.bins[bin].1 += period as f64;
        }
    }

    fn fit(&self, tau: f64) -> Fit {
        let [mut score, mut total, mut close, mut time, mut halves] = [0.0; 5];
        for &(count, sum) in self.bins.iter().filter(|bin| bin.0 > 0.0) {
            let length = sum / count / tau;
            let nearest = length.round();
            if (2.0..=4.0).contains(&nearest) {
                // Equal times fit 2, 3 and 4 alike. A run of equal bits is the likeliest cause.
                let weight = 1.1 - nearest / 20.0;
                score += count * weight * (1.0 - 4.0 * (length - nearest).abs());
                total += count;
                close += if (length - nearest).abs() < 0.33 {
                    count
                } else {
                    0.0
                };
                time += sum;
                halves += count * nearest;
            }
        }
        Fit {
            score,
            mean: score / total,
            close,
            tau: time / halves,
        }
    }
}

struct Fit {
    score: f64,
    mean: f64,
    /// How many times it explains.
    close: f64,
    tau: f64,
}

struct Ladder(Vec<Rung>);

impl Ladder {
    fn new() -> Self {
        let rung = |power: u32| Rung {
            width: 1u32 << power,
            filter: Deglitch::new(1u32 << power),
            last: [None; 2],
            run: 0,
            bins: vec![(0.0, 0.0); BINS.end],
        };
        Self(RUNGS.map(rung).collect())
    }

    /// Each filter feeds the next, so the wide ones cost next to nothing.
    fn climb(&mut self, from: usize, mut edge: Edge) {
        for rung in &mut self.0[from..] {
            let Some(passed) = rung.filter.edge(edge) else {
                return;
            };
            rung.count(passed.at);
            edge = passed;
        }
    }

    fn tau(mut self) -> Option<u32> {
        for index in 0..self.0.len() {
            if let Some(edge) = self.0[index].filter.poll(u64::MAX) {
                self.0[index].count(edge.at);
                self.climb(index + 1, edge);
            }
        }
        let fits = self.0.iter().flat_map(|rung| {
            (128..256).map(|step| rung.fit(f64::from(rung.width) * f64::from(step) / 32.0))
        });
        let fits: Vec<_> = fits.filter(|fit| fit.mean >= LEAST_MEAN_FIT).collect();
        let by_score = |a: &&Fit, b: &&Fit| a.score.total_cmp(&b.score);
        let best = fits.iter().max_by(by_score)?;
        // Long runs of 0101 fit twice the true time better, but only the true time fits the rest.
        let halved = fits
            .iter()
            .filter(|fit| (fit.tau / best.tau - 0.5).abs() < 0.03)
            .max_by(by_score);
        Some(
            halved
                .filter(|fit| fit.close > best.close)
                .unwrap_or(best)
                .tau
                .round() as u32,
        )
    }
}

pub struct Timing {
    /// The half-bit time if the line carries levels, and if it carries edge pulses.
    pub tau_of_levels: Option<u32>,
    pub tau_of_pulses: Option<u32>,
    /// The level that is more often much the shorter of two neighbours, and whether it nearly
    /// always is.
    pub narrow: Level,
    pub always_narrow: bool,
    /// The level that was held longest at a stretch.
    pub idle: Level,
}

pub fn measure(line: &mut Line) -> Timing {
    let (mut levels, mut pulses) = (Ladder::new(), Ladder::new());
    let (mut last, mut last_length, mut longest) = (0, 0, (0, Level::Low));
    let (mut count, mut rises, mut narrow) = (0, 0u64, [0u64; 2]);
    line.preview(|edge| {
        levels.climb(0, edge);
        // Either edge of a narrow pulse marks its time.
        if edge.level == Level::High {
            rises += 1;
            pulses.climb(
                0,
                Edge {
                    level: (rises % 2 == 1).into(),
                    ..edge
                },
            );
        }
        let length = edge.at - last;
        // The level before the one that just ended is the one that now begins.
        narrow[usize::from(edge.level == Level::High)] +=
            u64::from(count > 1 && last_length < length / 3);
        if length > longest.0 {
            longest = (length, !edge.level);
        }
        (last, last_length, count) = (edge.at, length, count + 1);
        if count < MAX_EDGES {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    let [low, high] = narrow;
    Timing {
        tau_of_levels: levels.tau(),
        tau_of_pulses: pulses.tau(),
        narrow: (high >= low).into(),
        always_narrow: count > 8 && low.max(high) * 2 >= (count - 3) * 9 / 10,
        idle: longest.1,
    }
}
