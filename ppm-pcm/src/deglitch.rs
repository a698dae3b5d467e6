use crate::edge::interval;
use crate::{Edge, Level};

/// Removes spikes and bounce: levels that last less than a set width.
///
/// An edge comes out once the line has been steady for that width, with its own time. An edge
/// that bounced is placed so that the time spent at each level is kept.
///
/// ```
/// use ppm_pcm::{Deglitch, Edge, Level::{High, Low}};
///
/// let mut filter = Deglitch::new(10);
/// for (at, level) in [(100, High), (102, Low), (200, High), (201, Low), (203, High)] {
///     assert_eq!(filter.edge(Edge { at, level }), None);
/// }
/// assert_eq!(filter.poll(213), Some(Edge { at: 202, level: High }));
/// ```
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Deglitch {
    width: u32,
    /// The first edge of the unsettled burst, moved later by the time spent back at the old level.
    first: Option<Edge>,
    last: Edge,
}

impl Deglitch {
    /// A filter that drops levels shorter than `width` ticks. A fifth of the shortest real level
    /// is a good choice; 0 passes everything.
    pub const fn new(width: u32) -> Self {
        Self {
            width,
            first: None,
            last: Edge {
                at: 0,
                level: Level::Low,
            },
        }
    }

    /// Takes an edge, and gives the one before it if that proved real.
    pub fn edge(&mut self, edge: Edge) -> Option<Edge> {
        let settled = self.poll(edge.at);
        match &mut self.first {
            None => self.first = Some(edge),
            Some(first) if first.level != self.last.level => {
                first.at = first
                    .at
                    .saturating_add(edge.at.saturating_sub(self.last.at));
            }
            Some(_) => {}
        }
        self.last = edge;
        settled
    }

    /// Gives the waiting edge if the line has been steady until `now`. At the end of the input,
    /// pass `u64::MAX`.
    ///
    /// A decoder behind the filter must be polled with [`Self::settled_until`], not with `now`.
    pub fn poll(&mut self, now: u64) -> Option<Edge> {
        if interval(self.last.at, now) < self.width {
            return None;
        }
        self.first
            .take()
            .filter(|first| first.level == self.last.level)
    }

    /// The time, at most `now`, before which no more edges will come out.
    pub fn settled_until(&self, now: u64) -> u64 {
        self.first.map_or(now, |first| first.at.min(now))
    }
}
