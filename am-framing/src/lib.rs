//! The wire formats of TinyOS 1.x and 2.x, without I/O or allocation.
//!
//! Receive: bytes become a frame, and the frame holds a packet.
//!
//! ```
//! use am_framing::{Layout, Packet, link::Frame, stuffing::Decoder};
//!
//! let mut input = &b"\x7e\x45\x00\xff\xff\x00\x00\x02\x00\x89\x00\x01\xc0\x24\x7e"[..];
//! let mut decoder = Decoder::new();
//! while let Some(raw) = decoder.decode(&mut input) {
//!     if let Frame::Data { packet, .. } = Frame::parse(raw?.body)? {
//!         let packet = Packet::parse(Layout::T2, packet)?;
//!         assert_eq!((packet.header.am_type, packet.payload), (0x89, &[0, 1][..]));
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Send: the same steps backwards, into buffers of your own.
//!
//! ```
//! use am_framing::{Address, Generation, Group, Header, Layout, Packet, link};
//!
//! let header = Header { dest: Address::BROADCAST, src: None, group: Group(0), am_type: 0x89 };
//! let mut packet = [0; link::MAX_PACKET];
//! let len = Packet::new(Layout::T2, header, &[0, 0x7F]).encode(&mut packet)?;
//!
//! let frame = link::Frame::Data { generation: Generation::T2, seq: Some(1), packet: &packet[..len] };
//! let mut wire = [0; link::MAX_ENCODED];
//! let len = frame.encode(&mut wire)?;
//! assert!(wire[..len].ends_with(&[0x9F, 0x7D, 0x5E, 0x7E]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Features
//!
//! - `fast`: vector searches and 9 KB of CRC tables, for hosts. Results are the same.
//! - `tokio`: the `codec` module, for `tokio-util`. Needs `std`.
//! - `defmt`: `defmt::Format` for frames, packets and errors.

#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "tokio")]
extern crate std;

#[cfg(feature = "tokio")]
pub mod codec;
pub mod forwarder;
pub mod link;
pub mod messages;
mod packet;
pub mod radio;
pub mod stuffing;
mod write;

pub use packet::{
    Address, Detection, Detector, Group, Header, Layout, Layouts, Packet, PacketError, TelosFields,
};
pub use write::EncodeError;

/// A major version of TinyOS. The two frame bytes alike and differ in everything above that.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Generation {
    /// TinyOS 1.x and Boomerang.
    T1,
    /// TinyOS 2.x.
    T2,
}

impl core::fmt::Display for Generation {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str(match self {
            Self::T1 => "TinyOS 1.x",
            Self::T2 => "TinyOS 2.x",
        })
    }
}
