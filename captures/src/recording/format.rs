//! The bytes of a record.

use am_framing::{Address, Generation, Layout};

use super::{Direction, Entry, MAX_LEN, Packet, VERSION};

pub const MAGIC: [u8; 2] = *b"MW";
/// The comment on the file, which the version follows.
pub const TITLE: &str = "Motewire recording, format ";
const SIMULATED: u8 = 1;

pub const START: u8 = 0;
pub const PACKET: u8 = 1;
pub const NAME: u8 = 2;
pub const LOST: u8 = 3;
pub const END: u8 = 4;

pub fn header(kind: u8, simulated: bool) -> [u8; 5] {
    [
        MAGIC[0],
        MAGIC[1],
        VERSION,
        kind,
        if simulated { SIMULATED } else { 0 },
    ]
}

pub fn packet_fields(packet: &Packet) -> [u8; 3] {
    let direction = match packet.direction {
        Direction::Received => 0,
        Direction::Sent => 1,
        Direction::Air => 2,
    };
    let generation = match packet.generation {
        Generation::T1 => 1,
        Generation::T2 => 2,
    };
    let layout = match packet.layout {
        Some(Layout::Avrmote) => 1,
        Some(Layout::Telos) => 2,
        Some(Layout::T2) => 3,
        _ => 0,
    };
    [direction, generation, layout]
}

/// Reads what follows the version, as the simulated flag and the entry. Gives `None` for a record
/// that is short, long, or of a kind that this version does not know.
pub fn parse(bytes: &[u8]) -> Option<(bool, Entry)> {
    let (&[kind, flags], body) = bytes.split_first_chunk()?;
    let text = |bytes: &[u8]| {
        (bytes.len() <= MAX_LEN).then(|| String::from_utf8_lossy(bytes).into_owned())
    };
    let entry = match (kind, body) {
        (START, source) => Entry::Start(text(source)?),
        (PACKET, &[direction, generation, layout, ref bytes @ ..]) if bytes.len() <= MAX_LEN => {
            let direction = match direction {
                0 => Direction::Received,
                1 => Direction::Sent,
                2 => Direction::Air,
                _ => return None,
            };
            let generation = match generation {
                1 => Generation::T1,
                2 => Generation::T2,
                _ => return None,
            };
            let layout = match layout {
                1 => Some(Layout::Avrmote),
                2 => Some(Layout::Telos),
                3 => Some(Layout::T2),
                _ => None,
            };
            Entry::Packet(Packet::new(direction, generation, layout, bytes))
        }
        (NAME, &[low, high, ref name @ ..]) => {
            Entry::Name(Address(u16::from_le_bytes([low, high])), text(name)?)
        }
        (LOST, count) => Entry::Lost(u64::from_le_bytes(*count.first_chunk()?)),
        (END, _) => Entry::End,
        _ => return None,
    };
    Some((flags & SIMULATED != 0, entry))
}
