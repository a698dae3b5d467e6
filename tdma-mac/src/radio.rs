//! What the state machines must know about the radio and its driver.

use crate::Micros;

/// The radio's timing, as upper bounds. The default is IEEE 802.15.4 at 250 kbit/s under TinyOS.
///
/// The driver's side of the bargain: a frame that it is given starts within `spacing + handling`,
/// and it asks for no other frame until that one has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct RadioTiming {
    /// The air time of a byte.
    pub byte: Micros,
    /// The bytes sent beside a message: preamble, length, MAC header and FCS.
    pub overhead: u8,
    /// The quiet that must follow a frame.
    pub spacing: Micros,
    /// The time that a node needs before it can send a frame.
    pub handling: Micros,
    /// The time from switching the radio on until it hears.
    pub wake: Micros,
    /// How far the time that the node passes in can lag the truth: one tick of its clock.
    pub tick: Micros,
}

impl Default for RadioTiming {
    fn default() -> Self {
        Self {
            byte: Micros(32),
            overhead: 19,
            spacing: Micros(640),
            handling: Micros(1000),
            wake: Micros(1500),
            tick: Micros(977),
        }
    }
}

impl RadioTiming {
    /// The longest time from handing over a message of `len` bytes to the end of its frame.
    pub(crate) fn frame(&self, len: usize) -> Micros {
        self.spacing + self.handling + self.byte * (len as u32).saturating_add(self.overhead.into())
    }
}
