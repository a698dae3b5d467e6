//! Values to edges: a Schmitt trigger.

use std::ops::ControlFlow;

use super::{Edge, Sink, Stop, Threshold};

pub(super) struct Slicer<F> {
    probe: usize,
    threshold: Threshold,
    interpolate: bool,
    each: F,
    start: Option<i64>,
    high: bool,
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
            high: false,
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
        let Threshold { falling, rising } = self.threshold;
        let (before_ns, before) = std::mem::replace(&mut self.last, (time_ns, value));
        // Whatever happens at the very start only sets the first level.
        if *self.start.get_or_insert(time_ns) == time_ns {
            self.high = value > falling / 2.0 + rising / 2.0;
            return Ok(());
        }
        let (limit, crossed) = if self.high {
            (falling, value < falling)
        } else {
            (rising, value > rising)
        };
        if !crossed {
            return Ok(());
        }
        self.high = !self.high;
        if self.interpolate {
            // The middle would be the wrong place to time: an AC-coupled signal sags through it
            // long before the edge.
            let step = time_ns - before_ns;
            let part = (limit - before) / (value - before) * step as f64;
            time_ns = before_ns + (part.round() as i64).clamp(0, step);
        }
        match (self.each)(Edge {
            time_ns,
            high: self.high,
        }) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Stop::Asked),
        }
    }
}
