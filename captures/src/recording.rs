//! Recordings of a ward: timed Active Messages in pcapng.
//!
//! The format is specified in `docs/spec/recording.md` in the repository.
//! The one [`Reader`] takes recordings and captures of the air alike.
//!
//! ```
//! use std::time::Duration;
//! use am_framing::{Generation, Layout};
//! use motewire_captures::recording::{Direction, Entry, Packet, Reader, Writer};
//!
//! let now = Duration::from_secs(1_800_000_000);
//! let bytes = [0, 0xFF, 0xFF, 0, 1, 2, 0x22, 6, 0xAB, 0xCD];
//! let packet = Packet::new(Direction::Received, Generation::T2, Some(Layout::T2), bytes);
//! let mut writer = Writer::new(Vec::new(), now, "serial@/dev/ttyUSB0:115200", false)?;
//! writer.write_packet(now, &packet)?;
//! let file = writer.finish(now)?;
//!
//! for record in Reader::new(&file[..]) {
//!     if let Entry::Packet(packet) = record?.entry {
//!         assert_eq!(packet.message().unwrap().payload, [0xAB, 0xCD]);
//!     }
//! }
//! let cut = Reader::new(&file[..file.len() - 1]).last().unwrap().unwrap_err();
//! assert!(cut.is_truncated());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod format;
mod reader;
#[cfg(test)]
mod tests;
mod writer;

use std::time::Duration;

use am_framing::{Address, Generation, Layout};

use crate::pcap::LinkType;
pub use reader::{Parser, Reader, Skipped};
pub use writer::Writer;

/// The version of the format that is written, and the newest that is read.
pub const VERSION: u8 = 1;
/// The longest name, source or packet, in bytes.
pub const MAX_LEN: usize = 4096;
/// The first comment on a capture of the air that comes from a simulation.
pub const SIMULATED: &str = "Simulated by Motewire";

/// One thing that happened, and when.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// Where it starts in the file.
    pub offset: u64,
    /// Its time since 1970, or in a simulator's capture since the start of the run. A record that
    /// has none takes that of the one before.
    pub time: Duration,
    /// Whether it is marked as coming from a simulation. A capture of the air is marked as a whole,
    /// by the comment [`SIMULATED`], which a [`Reader`] sees and a [`Parser`] does not.
    pub simulated: bool,
    /// What happened.
    pub entry: Entry,
}

/// What a [`Record`] says.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Entry {
    /// The recording began, of this source.
    Start(String),
    /// A packet passed.
    Packet(Packet),
    /// The user gave a mote this name, or took its name away with an empty one.
    Name(Address, String),
    /// So many packets passed before this point and could not be recorded.
    Lost(u64),
    /// The recording was closed.
    End,
}

/// Which way a packet went.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Direction {
    /// From the source to the host.
    Received,
    /// From the host to the source.
    Sent,
    /// From one radio to another, overheard.
    Air,
}

/// An Active Message as it crosses a serial line. One from the air is given in that form too.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packet {
    /// Which way it went.
    pub direction: Direction,
    /// The generation of its link.
    pub generation: Generation,
    /// The layout of its header, if that was known.
    pub layout: Option<Layout>,
    /// Its header and payload, and in 2.x the dispatch byte.
    pub bytes: Vec<u8>,
}

impl Packet {
    /// A packet to write.
    pub fn new(
        direction: Direction,
        generation: Generation,
        layout: Option<Layout>,
        bytes: impl Into<Vec<u8>>,
    ) -> Self {
        Self {
            direction,
            generation,
            layout,
            bytes: bytes.into(),
        }
    }

    /// The header and payload, if the layout is known and the bytes fit it.
    pub fn message(&self) -> Option<am_framing::Packet<'_>> {
        am_framing::Packet::parse(self.layout?, &self.bytes).ok()
    }
}

/// Why a file cannot be read any further. Every record before the place has been given.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The pcap or pcapng around the records is cut, damaged or unreadable.
    #[error(transparent)]
    Capture(#[from] crate::pcap::Error),
    /// The file stops between two records, without the one that closes a recording.
    #[error("the recording is cut short: it was not closed, or is still being written")]
    Unfinished,
    /// A later Motewire wrote it.
    #[error(
        "the recording has format version {0}, and this Motewire reads up to version {VERSION}: use a newer one"
    )]
    Newer(u8),
    /// It holds packets, but only of this other link type.
    #[error(
        "link type {} is not IEEE 802.15.4 (195, 215, 230 or 283) or a Motewire recording",
        .0.0
    )]
    Foreign(LinkType),
}

impl Error {
    /// Whether the file only ends early, as after a crash.
    pub fn is_truncated(&self) -> bool {
        matches!(
            self,
            Self::Unfinished | Self::Capture(crate::pcap::Error::Truncated { .. })
        )
    }
}
