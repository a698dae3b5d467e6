//! Packet captures: pcapng out, pcap and pcapng in.
//!
//! ```
//! use std::time::Duration;
//! use motewire_captures::pcap::{Error, LinkType, Reader, Writer};
//!
//! let mut writer = Writer::new(Vec::new(), LinkType::IEEE802154)?;
//! writer.write_packet(Duration::from_micros(250), &[2, 0, 7, 0x07, 0xC1])?;
//! writer.write_packet(Duration::from_micros(900), &[2, 0, 8, 0xF0, 0x39])?;
//! let file = writer.finish()?;
//!
//! let mut reader = Reader::new(&file[..file.len() - 1]);
//! assert_eq!(reader.next_packet()?.unwrap().data, [2, 0, 7, 0x07, 0xC1]);
//! assert!(matches!(reader.next_packet(), Err(Error::Truncated { .. })));
//! # Ok::<(), Error>(())
//! ```

mod packet;
mod reader;
#[cfg(test)]
mod tests;
mod writer;

pub use packet::{LinkType, Packet, RadioFrame};
pub use reader::{Reader, is_capture};
pub use writer::Writer;

/// The longest packet that is read or written, in bytes.
pub const MAX_PACKET: usize = 256 * 1024;

/// Why a capture cannot be read any further. Every packet before the place has been given.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The source failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The file has no bytes.
    #[error("the file is empty")]
    Empty,
    /// The file starts like neither pcap nor pcapng.
    #[error("not a pcap or pcapng file")]
    NotACapture,
    /// The file ends in the middle of a header or record.
    #[error("the file is cut short in the record at byte {offset}")]
    #[non_exhaustive]
    Truncated {
        /// Where the incomplete record starts.
        offset: u64,
    },
    /// A record breaks the format.
    #[error("the record at byte {offset} is damaged: {reason}")]
    #[non_exhaustive]
    Damaged {
        /// Where the record starts.
        offset: u64,
        /// What is wrong with it.
        reason: String,
    },
}
