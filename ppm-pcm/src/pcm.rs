//! Addressed words in Manchester code: a preamble of twelve ones, a silence, a start bit, 7 bits of
//! address and 8 of data. A half-bit lasts tau.
//!
//! The [crate's front page](crate) has an example.

mod decoder;

pub use decoder::{Decoder, Received, Settings};

use crate::{Edge, Polarity, manchester};

/// An address, which names the source or kind of a sample, and the sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Word {
    address: u8,
    data: u8,
}

impl Word {
    /// A word, or `None` if the address is above 127.
    pub const fn new(address: u8, data: u8) -> Option<Self> {
        if address < 0x80 {
            Some(Self { address, data })
        } else {
            None
        }
    }

    /// The address, from 0 to 127.
    pub const fn address(self) -> u8 {
        self.address
    }

    /// The sample.
    pub const fn data(self) -> u8 {
        self.data
    }
}

// The parts of a word, in half-bits.
const PREAMBLE: u32 = 24;
const SILENCE: u32 = 8;
const BODY: u32 = 32;
const REST: u32 = 16;

/// Turns words into edges. For edge-pulse output, send a narrow pulse at each.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Encoder(manchester::Encoder);

impl Encoder {
    /// The most edges in one word.
    pub const MAX_EDGES: usize = (PREAMBLE + BODY) as usize;

    /// An encoder with half-bits of `tau` ticks, whose first preamble begins at `start`.
    pub const fn new(tau: u32, polarity: Polarity, start: u64) -> Self {
        Self(manchester::Encoder::new(tau, polarity, start))
    }

    /// When the next preamble will begin.
    pub const fn next_at(&self) -> u64 {
        self.0.next_at()
    }

    /// The edges of a word, which takes 64 tau and is followed by 16 tau of rest.
    pub fn word(&mut self, word: Word) -> impl Iterator<Item = Edge> + use<> {
        let bits = u16::from_be_bytes([0x80 | word.address, word.data]);
        let mut line = self.0.clone();
        self.0.idle(PREAMBLE + SILENCE + BODY + REST);
        (0..=PREAMBLE + SILENCE + BODY).filter_map(move |half| {
            let first_half = half % 2 == 0;
            let active = match half.checked_sub(PREAMBLE + SILENCE) {
                None => half < PREAMBLE && first_half,
                Some(BODY..) => false,
                Some(index) => ((bits << (index / 2)) & 0x8000 != 0) == first_half,
            };
            line.hold(active, 1)
        })
    }
}
