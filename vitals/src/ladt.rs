//! Linear approximation distance thresholding (Tan et al. 2013): a signal as a chain of lines.
//!
//! A line is tried across the next 64 samples. While some sample is too far from it, its end moves
//! back to the farthest one. Vertices are samples of the signal, and so are exact.
//!
//! ```
//! use motewire_vitals::ladt::{Segmenter, Tolerance};
//!
//! let signal = [0, 1, 0, 0, 50, 100, 50, 0, 1, 0];
//! let mut segmenter = Segmenter::new(Tolerance::Amplitude(2));
//! let mut vertices: Vec<_> = signal.iter().filter_map(|&x| segmenter.push(x)).collect();
//! vertices.extend(segmenter.finish());
//!
//! let rebuilt: Vec<i32> = vertices.iter().scan(0, |from, vertex| {
//!     Some(vertex.line_from(std::mem::replace(from, vertex.value)))
//! }).flatten().collect();
//! assert_eq!(vertices.len(), 5);
//! assert_eq!(rebuilt, [0, 0, 0, 0, 50, 100, 50, 0, 0, 0]);
//! ```

use crate::math::{div_round_signed, sqrt};
use crate::ring::Ring;

/// The most samples from one vertex to the next.
pub const MAX_RUN: u8 = 64;

/// How far a sample may lie from its line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Tolerance {
    /// No rebuilt sample is more than this many counts from the original. 0 is lossless.
    Amplitude(u16),
    /// The paper's measure: this many counts at right angles to the line, with one sample as long
    /// as one count. On a line of slope `s` the error may reach `√(1 + s²)` times as much.
    Distance(u16),
}

/// The end of a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Vertex {
    /// Samples since the vertex before: 1 to [`MAX_RUN`]. The first vertex has 1.
    pub run: u8,
    /// The sample's value.
    pub value: i32,
}

impl Vertex {
    /// The `run` samples that follow a vertex of value `from`, ending with this one. The step from
    /// `from` is rounded to the nearest count, halves away from zero.
    pub fn line_from(self, from: i32) -> impl Iterator<Item = i32> + Clone {
        let rise = i64::from(self.value) - i64::from(from);
        (0..self.run).map(move |step| {
            let risen = div_round_signed(rise * (i64::from(step) + 1), self.run.into());
            (i64::from(from) + risen) as i32
        })
    }
}

/// Turns samples into vertices, at most [`MAX_RUN`] samples behind.
#[derive(Debug, Clone)]
pub struct Segmenter {
    tolerance: Tolerance,
    anchor: Option<i32>,
    samples: Ring<i32, { MAX_RUN as usize }>,
    /// Samples after the anchor.
    waiting: u8,
}

impl Segmenter {
    /// A segmenter that has seen nothing.
    pub const fn new(tolerance: Tolerance) -> Self {
        Self {
            tolerance,
            anchor: None,
            samples: Ring::filled(0),
            waiting: 0,
        }
    }

    /// Takes the next sample. The first is always a vertex.
    pub fn push(&mut self, sample: i32) -> Option<Vertex> {
        if self.anchor.is_none() {
            self.anchor = Some(sample);
            return Some(Vertex {
                run: 1,
                value: sample,
            });
        }
        self.samples.push(sample);
        self.waiting += 1;
        if self.waiting == MAX_RUN {
            self.cut()
        } else {
            None
        }
    }

    /// Ends the stream, and yields the vertices up to and including its last sample.
    pub fn finish(mut self) -> impl Iterator<Item = Vertex> {
        core::iter::from_fn(move || self.cut())
    }

    fn cut(&mut self) -> Option<Vertex> {
        let anchor = i64::from(self.anchor.filter(|_| self.waiting > 0)?);
        let at = |step: u8| self.samples.ago(usize::from(self.waiting - step));
        let mut run = self.waiting;
        loop {
            // Errors are times `run`, which saves dividing.
            let rise = i64::from(at(run)) - anchor;
            let error =
                |step| (i64::from(at(step)) - anchor) * i64::from(run) - rise * i64::from(step);
            match (1..run)
                .map(|step| (error(step).unsigned_abs(), step))
                .max()
            {
                Some((error, step)) if error > self.allowed(run, rise) => run = step,
                _ => break,
            }
        }
        let vertex = Vertex {
            run,
            value: at(run),
        };
        self.anchor = Some(vertex.value);
        self.waiting -= run;
        Some(vertex)
    }

    fn allowed(&self, run: u8, rise: i64) -> u64 {
        let run = u64::from(run);
        match self.tolerance {
            Tolerance::Amplitude(counts) => u64::from(counts) * run,
            Tolerance::Distance(counts) => {
                let length = sqrt(rise.unsigned_abs().pow(2).saturating_add(run * run));
                u64::from(counts) * u64::from(length)
            }
        }
    }
}
