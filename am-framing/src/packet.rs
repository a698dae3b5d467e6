//! Active Message packets in the three serial layouts.

mod layout;

pub use layout::{Detection, Detector, Layout, Layouts};

use crate::EncodeError;
use crate::write::{concat, length_byte};

/// The dispatch byte of a 2.x packet that is an Active Message.
const DISPATCH_AM: u8 = 0;

/// The address of a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Address(pub u16);

impl Address {
    /// Every node.
    pub const BROADCAST: Self = Self(0xFFFF);
    /// In 1.x, the host on the serial line.
    pub const UART: Self = Self(0x007E);
}

/// An AM group, which keeps apart networks that share a radio channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Group(pub u8);

impl Group {
    /// The group of a stock 1.x build.
    pub const T1_DEFAULT: Self = Self(0x7D);
    /// The group of a stock 2.x build.
    pub const T2_DEFAULT: Self = Self(0x22);
}

/// What an Active Message says about itself, on the line or on the air.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Header {
    /// Whom it is for.
    pub dest: Address,
    /// Who sent it. 1.x has no such field and ignores this; 2.x writes `None` as 0.
    pub src: Option<Address>,
    /// The network it belongs to.
    pub group: Group,
    /// What its payload is.
    pub am_type: u8,
}

/// The radio's fields in a telos header. Zero unless the packet was relayed from the air.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct TelosFields {
    /// The IEEE 802.15.4 frame control field.
    pub frame_control: u16,
    /// The radio's sequence number.
    pub seq: u8,
    /// The destination PAN.
    pub pan: u16,
}

/// An Active Message as it crosses a serial line or a SerialForwarder.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Packet<'a> {
    /// How the header is laid out.
    pub layout: Layout,
    /// The fields that the layouts share.
    pub header: Header,
    /// The fields that only [`Layout::Telos`] carries.
    pub telos: TelosFields,
    /// The bytes after the header.
    pub payload: &'a [u8],
}

/// Why bytes are not a [`Packet`] of a given layout.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum PacketError {
    /// They end inside the header.
    #[error("the packet is shorter than its header")]
    ShortHeader,
    /// A 2.x packet with this dispatch byte is not an Active Message.
    #[error("dispatch byte {0:#04x} is not that of an Active Message")]
    Dispatch(u8),
    /// The header's length field is not the number of bytes that follow.
    #[error("the header declares {declared} payload bytes, but {actual} follow")]
    Length {
        /// The length field.
        declared: u8,
        /// The bytes after the header.
        actual: usize,
    },
}

impl PacketError {
    /// A name for logs and JSON, such as `length_mismatch`. It never changes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::ShortHeader => "short_header",
            Self::Dispatch(_) => "other_dispatch",
            Self::Length { .. } => "length_mismatch",
        }
    }
}

impl<'a> Packet<'a> {
    /// A packet to encode.
    pub const fn new(layout: Layout, header: Header, payload: &'a [u8]) -> Self {
        Self {
            layout,
            header,
            telos: TelosFields {
                frame_control: 0,
                seq: 0,
                pan: 0,
            },
            payload,
        }
    }

    /// Reads `bytes` in `layout`. A [`Detector`] finds the layout when it is not known.
    ///
    /// # Errors
    /// If the header is cut short, is not that of an Active Message, or declares another length.
    #[inline]
    pub fn parse(layout: Layout, bytes: &'a [u8]) -> Result<Self, PacketError> {
        let (packet, declared) = Self::parse_lenient(layout, bytes)?;
        let actual = packet.payload.len();
        if usize::from(declared) == actual {
            Ok(packet)
        } else {
            Err(PacketError::Length { declared, actual })
        }
    }

    /// Like [`parse`](Self::parse), but returns the length field unchecked. The payload is every
    /// byte after the header.
    ///
    /// # Errors
    /// If the header is cut short or is not that of an Active Message.
    #[inline]
    pub fn parse_lenient(layout: Layout, bytes: &'a [u8]) -> Result<(Self, u8), PacketError> {
        let (le, be) = (u16::from_le_bytes, u16::from_be_bytes);
        let packet = |dest, src: Option<u16>, group, am_type, payload| {
            let header = Header {
                dest: Address(dest),
                src: src.map(Address),
                group: Group(group),
                am_type,
            };
            Self::new(layout, header, payload)
        };
        let short = PacketError::ShortHeader;
        match (layout, bytes) {
            (Layout::Avrmote, _) => {
                let (&[d0, d1, kind, group, len], rest) = bytes.split_first_chunk().ok_or(short)?;
                Ok((packet(le([d0, d1]), None, group, kind, rest), len))
            }
            (Layout::Telos, _) => {
                let (header, rest) = bytes.split_first_chunk().ok_or(short)?;
                let [len, f0, f1, seq, p0, p1, d0, d1, kind, group] = *header;
                let mut packet = packet(le([d0, d1]), None, group, kind, rest);
                packet.telos = TelosFields {
                    frame_control: le([f0, f1]),
                    seq,
                    pan: le([p0, p1]),
                };
                Ok((packet, len))
            }
            (Layout::T2, &[dispatch, ..]) if dispatch != DISPATCH_AM => {
                Err(PacketError::Dispatch(dispatch))
            }
            (Layout::T2, _) => {
                let (header, rest) = bytes.split_first_chunk().ok_or(short)?;
                let [_, d0, d1, s0, s1, len, group, kind] = *header;
                let src = Some(be([s0, s1]));
                Ok((packet(be([d0, d1]), src, group, kind, rest), len))
            }
        }
    }

    /// How many bytes [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self) -> usize {
        self.layout.header_len() + self.payload.len()
    }

    /// Writes the header and the payload, and returns their length.
    ///
    /// # Errors
    /// If the payload is over 255 bytes, or the packet does not fit in `out`.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize, EncodeError> {
        let len = length_byte(self.payload, u8::MAX.into())?;
        let (group, kind) = (self.header.group.0, self.header.am_type);
        let [d0, d1] = self.header.dest.0.to_le_bytes();
        let header: &[u8] = match self.layout {
            Layout::Avrmote => &[d0, d1, kind, group, len],
            Layout::Telos => {
                let [f0, f1] = self.telos.frame_control.to_le_bytes();
                let [p0, p1] = self.telos.pan.to_le_bytes();
                &[len, f0, f1, self.telos.seq, p0, p1, d0, d1, kind, group]
            }
            Layout::T2 => {
                let [s0, s1] = self.header.src.map_or(0, |src| src.0).to_le_bytes();
                &[DISPATCH_AM, d1, d0, s1, s0, len, group, kind]
            }
        };
        concat(&[header, self.payload], out)
    }
}
