//! The body of a frame, read without refusing anything.

use am_framing::Generation;

/// What a frame holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Content {
    Ack {
        generation: Generation,
        seq: u8,
    },
    Packet {
        generation: Generation,
        seq: Option<u8>,
        bytes: Vec<u8>,
    },
    /// A body with a good CRC and none of TinyOS's protocol bytes.
    Other(Vec<u8>),
}

impl Content {
    pub(super) fn of(body: &[u8]) -> Self {
        let generation = body.first().and_then(|&kind| generation_of(kind));
        match (generation, body) {
            (Some(generation), &[0x40 | 0x43, seq, ..]) => Self::Ack { generation, seq },
            (Some(generation), [0x41 | 0x44, seq, packet @ ..]) => Self::Packet {
                generation,
                seq: Some(*seq),
                bytes: packet.to_vec(),
            },
            (Some(generation), [0x42 | 0x45, packet @ ..]) => Self::Packet {
                generation,
                seq: None,
                bytes: packet.to_vec(),
            },
            _ => Self::Other(body.to_vec()),
        }
    }
}

pub fn generation_of(kind: u8) -> Option<Generation> {
    match kind {
        0x40..=0x42 => Some(Generation::T1),
        0x43..=0x45 => Some(Generation::T2),
        _ => None,
    }
}
