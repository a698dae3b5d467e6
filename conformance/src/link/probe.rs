//! Good frames that can be told apart.

use super::{Echo, Link};
use crate::line::{framed, kinds};
use am_framing::stuffing::{self, ESCAPE, FLAG};

pub const BROADCAST: u16 = 0xFFFF;
/// A type to which the stock applications give no meaning.
pub const AM_TYPE: u8 = 0x10;
/// How many sequence bytes the probes take turns with.
pub const SEQUENCES: u32 = 0x5B;

/// A frame whose CRC has gone through `spoil`.
pub fn framed_with_crc(body: &[u8], spoil: impl FnOnce(u16) -> u16) -> Vec<u8> {
    let sum = spoil(stuffing::crc(body)).to_le_bytes();
    let inner = stuffing::escape(body.iter().copied().chain(sum));
    [FLAG].into_iter().chain(inner).chain([FLAG]).collect()
}

/// Whether a line that is set up wrongly, or a mistake in escaping, could harm this byte.
pub fn is_delicate(byte: u8) -> bool {
    matches!(byte, FLAG | ESCAPE | 0x0A | 0x0D | 0x11 | 0x13)
}

pub fn has_delicate_crc(body: &[u8]) -> bool {
    stuffing::crc(body)
        .to_le_bytes()
        .into_iter()
        .any(is_delicate)
}

/// A frame that can be told from all recent others, by its ack and by its echo.
#[derive(Debug, Clone)]
pub struct Probe {
    pub kind: u8,
    pub seq: u8,
    pub packet: Vec<u8>,
    /// How the packet ends that shows its delivery. Empty if there will be none.
    pub echo: Vec<u8>,
}

impl Probe {
    pub fn body(&self) -> Vec<u8> {
        [&[self.kind, self.seq], &self.packet[..]].concat()
    }

    pub fn frame(&self) -> Vec<u8> {
        framed(&self.body())
    }
}

impl Link {
    pub fn kinds(&self) -> [u8; 3] {
        kinds(self.dialect.layout.generation())
    }

    /// A good frame with nothing delicate in it.
    pub fn probe(&mut self) -> Probe {
        self.probe_with(&[])
    }

    /// A good frame with `filling` in its payload, which has 3 more bytes.
    pub fn probe_with(&mut self, filling: &[u8]) -> Probe {
        loop {
            self.probes += 1;
            let count = self.probes;
            let [low, high] = [count, count >> 6].map(|bits| 0x80 | (bits & 0x3F) as u8);
            let (am_type, payload, echo) = match self.echo {
                Echo::Refusal(am_type) => {
                    let operation = (8 + (count % 8) as u8) << 2;
                    let id = operation | 2 | u8::from(!filling.is_empty());
                    (
                        am_type,
                        [&[id], filling, &[low, high]].concat(),
                        vec![operation, 0, 0],
                    )
                }
                echo => {
                    let payload = [&[0xC3, low, high], filling].concat();
                    (
                        AM_TYPE,
                        payload.clone(),
                        if echo == Echo::Payload {
                            payload
                        } else {
                            Vec::new()
                        },
                    )
                }
            };
            // Neighbouring bytes are used 38 probes apart, so an ack that is off by one fits none.
            let seq = 0x21 + (count % SEQUENCES * 12 % SEQUENCES) as u8;
            let [ack, kind, _] = self.kinds();
            let probe = Probe {
                kind,
                seq,
                packet: self.dialect.packet(BROADCAST, am_type, &payload),
                echo,
            };
            if !has_delicate_crc(&[ack, seq]) && !has_delicate_crc(&probe.body()) {
                return probe;
            }
        }
    }
}
