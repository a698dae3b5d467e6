//! Values to edges.

use std::ops::ControlFlow;

use super::{Edge, Sink, Stop, Threshold};

pub(super) struct Slicer<F> {
    probe: usize,
    threshold: Threshold,
    interpolate: bool,
    each: F,
    start: Option<i64>,
    high: Option<bool>,
    /// The least and greatest recent value since the last edge.
    reach: (f64, f64),
    last: (i64, f64),
}

impl<F> Slicer<F> {
    pub(super) fn new(probe: usize, threshold: Threshold, interpolate: bool, each: F) -> Self {
        Self {
            probe,
            threshold,
            interpolate,
            each,
            start: None,
            high: None,
            reach: (0.0, 0.0),
            last: (0, 0.0),
        }
    }
}

impl<F: FnMut(Edge) -> ControlFlow<()>> Sink for Slicer<F> {
    fn wants(&self, probe: usize) -> bool {
        probe == self.probe
    }

    fn value(&mut self, probe: usize, mut time_ns: i64, value: f64) -> Result<(), Stop> {
        if probe != self.probe {
            return Ok(());
        }
        let (before_ns, before) = std::mem::replace(&mut self.last, (time_ns, value));
        // Whatever happens at the very start only sets the first level.
        if *self.start.get_or_insert(time_ns) == time_ns {
            self.high = match self.threshold {
                Threshold::Fixed { falling, rising } => Some(value > falling.midpoint(rising)),
                Threshold::Step { .. } => None,
            };
            self.reach = (value, value);
            return Ok(());
        }

        let (falling, rising) = match self.threshold {
            Threshold::Fixed { falling, rising } => (falling, rising),
            Threshold::Step { size, memory_ns } => {
                let kept = 1.0 / (1.0 + (time_ns - before_ns) as f64 / f64::from(memory_ns.max(1)));
                let fade = |extreme: f64| before + (extreme - before) * kept;
                self.reach = (fade(self.reach.0).min(value), fade(self.reach.1).max(value));
                (self.reach.1 - size, self.reach.0 + size)
            }
        };
        let high = self.high.unwrap_or(value < falling);
        let (limit, crossed) = if high {
            (falling, value < falling)
        } else {
            (rising, value > rising)
        };
        if !crossed {
            return Ok(());
        }
        (self.high, self.reach) = (Some(!high), (value, value));
        if self.interpolate {
            // The middle would be the wrong place to time: an AC-coupled signal sags through it
            // long before the edge.
            let step = time_ns - before_ns;
            let part = (limit - before) / (value - before) * step as f64;
            time_ns = before_ns + (part.round() as i64).clamp(0, step);
        }
        match (self.each)(Edge {
            time_ns,
            high: !high,
        }) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Stop::Asked),
        }
    }
}
