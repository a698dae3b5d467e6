//! Which candidate peaks are beats.
//!
//! Every sequence of the waiting candidates gets a score: the evidence of each peak's height, less
//! a cost for each interval that departs from the rhythm. The oldest candidate is a beat if the best
//! sequence starts with it. Heights, intervals and scores are logarithms in 64ths of an octave, so
//! gain drops out; weights are in 16ths.

use super::envelope::{Peak, SECOND};
use crate::math::{OCTAVE, log2};

/// The longest that a candidate waits for those after it, in ticks.
const PATIENCE: u64 = 280;
/// Candidates come at least 150 ms apart, so no more than this can be waiting.
const WAITING: usize = 12;
/// No two beats are closer than this many ticks.
const REFRACTORY: u64 = 40;
/// With no beat for this many ticks there is no signal.
const SILENCE: u64 = 3 * SECOND;

/// In a clean signal, a peak this far below the recent beats is as likely false as true.
const MARGIN: i32 = 136;
/// So is a peak this far above the noise floor.
const NOISE_MARGIN: i32 = 152;
/// So is a peak this far above the highest of the recent false peaks.
const CLUTTER_MARGIN: i32 = 48;
/// The threshold stays this far below the recent beats, whatever the noise.
const LEAST_MARGIN: i32 = 40;
/// The most that height alone can say for a peak: artefacts are tall too.
const MOST_EVIDENCE: i32 = 128;
/// Intervals near the usual one cost nothing: within twice their mean departure, up to this.
const SLACK: i32 = 32;
const EARLY_WEIGHT: i32 = 12;
const LATE_WEIGHT: i32 = 16;
/// The most that a pause can cost, so that rhythm alone never makes a beat.
const MOST_LATE: i32 = 64;
/// Two peaks closer than this many ticks may be one beat and its P or T wave.
const CLOSE: u64 = 64;
const CLOSE_WEIGHT: i32 = 16;
/// A signal is found by a peak this far above the floor, which noise does not reach.
const FOUND_CONTRAST: i32 = 176;
/// It is lost when the beats' mean height above the floor falls to that of noise.
const LOST_CONTRAST: i32 = 104;

#[derive(Debug, Clone)]
pub struct Rhythm {
    /// Oldest first.
    waiting: [Peak; WAITING],
    count: usize,
    /// The tick from which the oldest candidate can be decided.
    due: u64,
    /// The tick of the newest candidate that is a beat beyond doubt.
    clear: u64,
    last: Option<Peak>,
    /// Beats since the signal was found, up to 8.
    run: u8,
    level: i32,
    clutter: i32,
    contrast: i32,
    interval: i32,
    /// Eight times the mean departure of the intervals from `interval`.
    spread: i32,
    polarity: i32,
}

impl Rhythm {
    pub const fn new() -> Self {
        Self {
            waiting: [Peak::NONE; WAITING],
            count: 0,
            due: u64::MAX,
            clear: 0,
            last: None,
            run: 0,
            level: 0,
            clutter: 0,
            contrast: 0,
            interval: 0,
            spread: 4 * SLACK,
            polarity: 0,
        }
    }

    pub fn polarity(&self) -> i32 {
        self.polarity
    }

    pub fn oldest(&self) -> Option<&Peak> {
        self.waiting().next()
    }

    pub fn is_due(&self, now: u64) -> bool {
        now >= self.due
    }

    pub fn has_signal(&self, now: u64) -> bool {
        let until = self.oldest().map_or(now, |peak| peak.tick);
        self.run > 0 && self.last.is_some_and(|last| until < last.tick + SILENCE)
    }

    fn waiting(&self) -> impl Iterator<Item = &Peak> {
        self.waiting.iter().take(self.count)
    }

    /// Queues a candidate, unless no rhythm could make it a beat.
    pub fn offer(&mut self, peak: Peak, floor: i32) {
        if !self.has_signal(peak.tick) {
            self.run = 0;
        }
        let evidence = self.evidence(&peak, self.level_at(peak.tick), floor);
        if evidence <= -MOST_LATE {
            self.reject(&peak);
            return;
        }
        let Some(slot) = self.waiting.get_mut(self.count) else {
            return;
        };
        *slot = peak;
        self.count += 1;
        if self.run >= 4
            && (peak.height - self.level).abs() < OCTAVE / 2
            && evidence >= OCTAVE
            && self
                .last
                .is_some_and(|last| span(&last, peak.tick) > self.interval - SLACK)
        {
            self.clear = peak.tick;
        }
        self.schedule();
    }

    fn schedule(&mut self) {
        self.due = match self.oldest() {
            Some(oldest) if oldest.tick <= self.clear => 0,
            Some(oldest) => oldest.tick + PATIENCE,
            None => u64::MAX,
        };
    }

    /// Decides the oldest candidate, and returns it if it is a beat. Every candidate up to the tick
    /// `known` has been offered.
    pub fn decide(&mut self, known: u64, floor: i32) -> Option<Peak> {
        let oldest = *self.oldest()?;
        if !self.has_signal(known) {
            self.run = 0;
        }
        let is_beat = self.best_starts_with_oldest(known, floor);
        self.waiting = core::array::from_fn(|i| *self.waiting.get(i + 1).unwrap_or(&Peak::NONE));
        self.count -= 1;
        self.schedule();
        if is_beat {
            self.accept(oldest, floor)
        } else {
            self.reject(&oldest);
            None
        }
    }

    fn best_starts_with_oldest(&self, known: u64, floor: i32) -> bool {
        let mut level = self.level_at(self.oldest().map_or(known, |peak| peak.tick));
        if self.run == 0 {
            // With no beats to go by, the tallest peak in sight sets the scale.
            level = self
                .waiting()
                .fold(level, |level, peak| level.max(peak.height));
        }
        // For each candidate, the best sequence that ends with it: its score, and whether it
        // starts with the oldest.
        let mut best = [(0, false); WAITING];
        for (index, peak) in self.waiting().enumerate() {
            let first = self.last.map_or(0, |last| self.cost(&last, peak));
            let (score, starts) = (self.waiting().zip(&best).take(index))
                .map(|(before, &(score, starts))| (score - self.cost(before, peak), starts))
                .fold((-first, index == 0), Ord::max);
            if let Some(slot) = best.get_mut(index) {
                *slot = (score + self.evidence(peak, level, floor), starts);
            }
        }
        let empty = self
            .last
            .map_or(0, |last| self.lateness(span(&last, known)));
        (self.waiting().zip(&best))
            .map(|(peak, &(score, starts))| (score - self.lateness(span(peak, known)), starts))
            .fold((-empty, false), Ord::max)
            .1
    }

    /// The height expected of a beat. After two seconds without one it sinks an octave a second, to
    /// follow a fall in gain; not sooner, or P waves would hide a pause.
    fn level_at(&self, tick: u64) -> i32 {
        let quiet = self
            .last
            .map_or(0, |last| tick.saturating_sub(last.tick + 2 * SECOND));
        self.level - quiet.min(60 * SECOND) as i32 * OCTAVE / SECOND as i32
    }

    fn evidence(&self, peak: &Peak, level: i32, floor: i32) -> i32 {
        let threshold = if self.run == 0 {
            (level - LEAST_MARGIN).max(peak.floor.max(floor) + FOUND_CONTRAST)
        } else {
            let noise = (peak.floor + NOISE_MARGIN).max(self.clutter + CLUTTER_MARGIN);
            noise.min(self.level - LEAST_MARGIN).max(level - MARGIN)
        };
        (peak.height - threshold).min(MOST_EVIDENCE)
    }

    /// What it costs for `later` to be the next beat after `earlier`.
    fn cost(&self, earlier: &Peak, later: &Peak) -> i32 {
        let ticks = later.tick.saturating_sub(earlier.tick);
        if ticks < REFRACTORY {
            return 100 * OCTAVE;
        }
        let interval = log2(ticks);
        let early = if self.run < 2 {
            0
        } else {
            (self.interval - self.slack() - interval).max(0)
        };
        let unlike = if ticks < CLOSE {
            (earlier.height - later.height).abs()
        } else {
            0
        };
        (early * EARLY_WEIGHT + unlike * CLOSE_WEIGHT) / 16 + self.lateness(interval)
    }

    fn slack(&self) -> i32 {
        (self.spread / 4).min(SLACK)
    }

    fn lateness(&self, interval: i32) -> i32 {
        let late = if self.run < 2 {
            0
        } else {
            interval - self.interval - self.slack()
        };
        (late * LATE_WEIGHT / 16).clamp(0, MOST_LATE)
    }

    fn reject(&mut self, peak: &Peak) {
        let step = peak.height.min(self.level) - self.clutter;
        self.clutter += step / if step > 0 { 4 } else { 16 };
    }

    fn accept(&mut self, peak: Peak, floor: i32) -> Option<Peak> {
        let contrast = peak.height - peak.floor.max(floor);
        let interval = self.last.map_or(0, |last| span(&last, peak.tick));
        if self.run == 0 {
            (self.level, self.clutter, self.contrast) = (peak.height, floor, FOUND_CONTRAST);
            self.polarity = peak.upward;
        } else {
            // Limited steps keep one artefact or pause from moving the averages far.
            let gain = if self.run < 4 { 2 } else { 6 };
            self.level += (peak.height - self.level).clamp(-2 * OCTAVE, OCTAVE) / gain;
            self.spread += (interval - self.interval).abs().min(OCTAVE) - self.spread / 8;
            self.interval += match self.run {
                1 => interval - self.interval,
                _ => (interval - self.interval).clamp(-OCTAVE, OCTAVE) / gain,
            };
            self.contrast += (contrast.min(FOUND_CONTRAST) - self.contrast) / 6;
            self.polarity += peak.upward - self.polarity / 16;
        }
        self.last = Some(peak);
        self.run = if self.contrast < LOST_CONTRAST {
            0
        } else {
            (self.run + 1).min(8)
        };
        (self.run > 0).then_some(peak)
    }
}

/// The logarithm of the time from a peak to a tick.
fn span(from: &Peak, to: u64) -> i32 {
    log2(to.saturating_sub(from.tick))
}
