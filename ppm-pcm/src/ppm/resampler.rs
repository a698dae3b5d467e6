use core::num::NonZeroU32;

use super::Frame;
use super::calibration::scale;
use crate::edge::interval;

/// Turns unevenly spaced frames into frames at a fixed period, by linear interpolation.
///
/// The output lies on a grid that starts at the first frame. Grid points inside a dropout are left
/// out, never invented. There is no low-pass filter, so choose a period near the input's own.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Resampler {
    period: NonZeroU32,
    max_gap: u32,
    previous: Option<Frame>,
    next_at: u64,
}

impl Resampler {
    /// A resampler with an output every `period` ticks, which bridges frames up to `max_gap` ticks
    /// apart.
    pub const fn new(period: NonZeroU32, max_gap: u32) -> Self {
        Self {
            period,
            max_gap,
            previous: None,
            next_at: 0,
        }
    }

    /// Takes a frame, and gives those on the grid up to its time.
    pub fn push(&mut self, to: Frame) -> impl Iterator<Item = Frame> + use<> {
        let period = core::num::NonZeroU64::from(self.period);
        let from = match self.previous.replace(to) {
            Some(from) if from.len == to.len && interval(from.at, to.at) <= self.max_gap => from,
            Some(_) => to,
            None => {
                self.next_at = to.at;
                to
            }
        };
        let grid = self.next_at;
        let first_from = |time: u64| {
            let steps = time.saturating_sub(grid).saturating_add(period.get() - 1) / period;
            grid.saturating_add(steps.saturating_mul(period.get()))
        };
        let first = first_from(from.at);
        self.next_at = first_from(to.at.saturating_add(1));
        core::iter::successors(Some(first), move |at| at.checked_add(period.get()))
            .take_while(move |&at| at <= to.at)
            .map(move |at| between(&from, &to, at))
    }
}

fn between(from: &Frame, to: &Frame, at: u64) -> Frame {
    let mut frame = Frame { at, ..*to };
    if let Some(span) = NonZeroU32::new(interval(from.at, to.at)) {
        let left = interval(at, to.at);
        for (value, &earlier) in frame.values.iter_mut().zip(&from.values) {
            let step = scale(value.abs_diff(earlier).into(), left, span) as u32;
            *value = if earlier < *value {
                value.saturating_sub(step)
            } else {
                value.saturating_add(step)
            };
        }
    }
    frame
}
