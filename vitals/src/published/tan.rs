use crate::ecg::Beat;
use crate::ladt::{Segmenter, Tolerance, Vertex};
use crate::math::clamp_sample;
use crate::ring::Ring;

/// Half the length of the Haar wavelet at scale 3.
const HALF: usize = 4;
const LEARNING: u64 = 720;
/// The shortest window is longer than a line, so a line ends at most one window.
const SHORTEST_WINDOW: u64 = 72;
const LONGEST_INTERVAL: u64 = 720;

/// The detector of Tan et al. (2013): LADT, then the third scale of the Haar (db1) wavelet. A
/// coefficient over a threshold opens a window sized by the mean interval; its largest is the beat.
///
/// Left open by the paper: the threshold is 0.4 of the running mean of those largest coefficients,
/// learnt in the first 2 s, and the window is 0.4 of the running mean interval, at least 200 ms.
#[derive(Debug, Clone)]
pub struct Tan {
    segmenter: Segmenter,
    picker: Picker,
}

#[derive(Debug, Clone)]
struct Picker {
    samples: u64,
    rebuilt: Ring<i32, { 2 * HALF }>,
    peak: u32,
    interval: u64,
    last: Option<u64>,
    /// The window's end, and its largest coefficient with its sample.
    window: Option<(u64, (u32, u64))>,
}

impl Tan {
    /// The rate of the MIT-BIH arrhythmia records, at which the third scale holds the QRS complex.
    pub const RATE_HZ: u16 = 360;

    /// `distance` is LADT's admissible error in counts; about 0.01 mV suits.
    pub const fn new(distance: u16) -> Self {
        Self {
            segmenter: Segmenter::new(Tolerance::Distance(distance)),
            picker: Picker {
                samples: 0,
                rebuilt: Ring::filled(0),
                peak: 0,
                interval: 0,
                last: None,
                window: None,
            },
        }
    }

    /// Takes the next sample.
    pub fn push(&mut self, sample: i32) -> Option<Beat> {
        self.picker.line(self.segmenter.push(clamp_sample(sample))?)
    }

    /// Ends the stream, and yields the beats that were still undecided.
    pub fn finish(self) -> impl Iterator<Item = Beat> {
        let mut picker = self.picker;
        let mut vertices = self.segmenter.finish();
        core::iter::from_fn(move || {
            vertices
                .find_map(|vertex| picker.line(vertex))
                .or_else(|| picker.close())
        })
    }
}

impl Picker {
    fn line(&mut self, vertex: Vertex) -> Option<Beat> {
        if self.samples == 0 {
            self.rebuilt = Ring::filled(vertex.value);
        }
        vertex
            .line_from(self.rebuilt.ago(0))
            .fold(None, |beat, value| self.sample(value).or(beat))
    }

    fn sample(&mut self, value: i32) -> Option<Beat> {
        self.rebuilt.push(value);
        self.samples += 1;
        let detail: i32 = (0..HALF)
            .map(|a| self.rebuilt.ago(a) - self.rebuilt.ago(a + HALF))
            .sum();
        let here = (
            detail.unsigned_abs(),
            self.samples.saturating_sub(HALF as u64),
        );
        match &mut self.window {
            None if self.samples <= LEARNING => self.peak = self.peak.max(here.0),
            None if here.0 > self.peak * 2 / 5 => {
                let length = (self.interval * 2 / 5).max(SHORTEST_WINDOW);
                self.window = Some((self.samples + length, here));
            }
            None => {}
            Some((end, largest)) if self.samples < *end => *largest = here.max(*largest),
            Some(_) => return self.close(),
        }
        None
    }

    fn close(&mut self) -> Option<Beat> {
        let (_, (coefficient, sample)) = self.window.take()?;
        self.peak = (7 * self.peak + coefficient) / 8;
        if let Some(last) = self.last.replace(sample) {
            self.interval = (7 * self.interval + (sample - last).min(LONGEST_INTERVAL)) / 8;
        }
        Some(Beat { sample })
    }
}
