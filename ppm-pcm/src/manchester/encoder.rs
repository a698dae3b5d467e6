use crate::{Edge, Level, Polarity};

/// Turns bits into edges. The line rests at the level of a one's second half.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Encoder {
    half_bit: u32,
    active: Level,
    is_active: bool,
    at: u64,
}

impl Encoder {
    /// An encoder with half-bits of `half_bit` ticks, whose first bit begins at `start`.
    pub const fn new(half_bit: u32, polarity: Polarity, start: u64) -> Self {
        Self {
            half_bit,
            active: polarity.active(),
            is_active: false,
            at: start,
        }
    }

    /// When the next bit will begin.
    pub const fn next_at(&self) -> u64 {
        self.at
    }

    /// The one or two edges of a bit.
    pub fn bit(&mut self, value: bool) -> impl Iterator<Item = Edge> + use<> {
        self.hold(value, 1).into_iter().chain(self.hold(!value, 1))
    }

    /// Rests the line for a number of half-bits. Gives an edge if the last bit was a zero.
    pub fn idle(&mut self, half_bits: u32) -> Option<Edge> {
        self.hold(false, half_bits)
    }

    pub(crate) fn hold(&mut self, active: bool, half_bits: u32) -> Option<Edge> {
        let edge = Edge {
            at: self.at,
            level: if active { self.active } else { !self.active },
        };
        self.at = self
            .at
            .saturating_add(u64::from(self.half_bit) * u64::from(half_bits));
        (core::mem::replace(&mut self.is_active, active) != active).then_some(edge)
    }
}
