//! Active Messages on the air, in IEEE 802.15.4 frames.
//!
//! The bytes here run from the frame control field to the FCS, as in a capture of link type 195.
//! The radio's length byte, which goes before them, is their number.
//!
//! ```
//! use am_framing::radio::{self, Form, Frame};
//! use am_framing::{Address, Group, Header};
//!
//! let (dest, src) = (Address::BROADCAST, Some(Address(1)));
//! let header = Header { dest, src, group: Group::T2_DEFAULT, am_type: 6 };
//! let frame = Frame::new(Form::IFrame, 1, header, &[0, 1]);
//! let mut air = [0; radio::MAX_FRAME];
//! let len = frame.encode(&mut air)?;
//! assert_eq!(Frame::parse(&air[..len])?, frame);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use crate::write::{concat, length_byte, put};
use crate::{Address, EncodeError, Group, Header};

/// The longest frame, FCS included.
pub const MAX_FRAME: usize = 127;

const CONTROL_T1: u16 = 0x0801;
const CONTROL_T2: u16 = 0x8841;
const ACK_REQUEST: u16 = 0x0020;
/// The 6LoWPAN dispatch value that marks an I-frame as not being 6LoWPAN.
const NETWORK_TINYOS: u8 = 0x3F;

#[cfg(feature = "fast")]
static FCS: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_KERMIT);
#[cfg(not(feature = "fast"))]
static FCS: crc::Crc<u16, crc::NoTable> = crc::Crc::<u16, crc::NoTable>::new(&crc::CRC_16_KERMIT);

/// The frame check sequence of `bytes`: CRC-16/KERMIT. It travels low byte first.
pub fn fcs(bytes: &[u8]) -> u16 {
    FCS.checksum(bytes)
}

/// How TinyOS puts an Active Message into a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Form {
    /// 1.x. It has no source address.
    T1,
    /// 2.x, for a channel that TinyOS has to itself.
    TFrame,
    /// 2.x's default: a T-frame with one more byte, to share a channel with 6LoWPAN.
    IFrame,
}

impl Form {
    /// The bytes of a frame that are not payload: headers and FCS.
    pub const fn overhead(self) -> usize {
        match self {
            Self::T1 => 11,
            Self::TFrame => 12,
            Self::IFrame => 13,
        }
    }

    /// The longest payload.
    pub const fn max_payload(self) -> usize {
        MAX_FRAME - self.overhead()
    }
}

/// An Active Message in a data frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Frame<'a> {
    /// Which headers it has.
    pub form: Form,
    /// The radio's sequence number.
    pub seq: u8,
    /// Whether the receiving radio is asked for an ack.
    pub ack_request: bool,
    /// The message's header. In 2.x the group travels as the PAN id.
    pub header: Header,
    /// The message's payload.
    pub payload: &'a [u8],
}

/// Why bytes are not a [`Frame`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// They end inside the headers.
    #[error("the frame is shorter than its headers")]
    TooShort,
    /// There are more than [`MAX_FRAME`].
    #[error("the frame is longer than 127 bytes")]
    TooLong,
    /// The FCS is not that of the frame.
    #[error("bad FCS: the frame says {read:04x}, its bytes give {computed:04x}")]
    BadFcs {
        /// The FCS that the frame carries.
        read: u16,
        /// The FCS of its bytes.
        computed: u16,
    },
    /// No Active Message has this frame control field.
    #[error("frame control {0:#06x} is not that of an Active Message")]
    FrameControl(u16),
    /// This PAN id is not FFFF in a 1.x frame, or not a group in a 2.x frame.
    #[error("PAN id {0:#06x} is not that of a TinyOS network")]
    Pan(u16),
}

impl Error {
    /// A name for logs and JSON, such as `bad_fcs`. It never changes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::TooShort => "too_short",
            Self::TooLong => "too_long",
            Self::BadFcs { .. } => "bad_fcs",
            Self::FrameControl(_) => "frame_control",
            Self::Pan(_) => "pan",
        }
    }
}

impl<'a> Frame<'a> {
    /// A frame to encode, which asks for no ack.
    pub const fn new(form: Form, seq: u8, header: Header, payload: &'a [u8]) -> Self {
        Self {
            form,
            seq,
            ack_request: false,
            header,
            payload,
        }
    }

    /// Checks the FCS and reads a frame of any form.
    ///
    /// # Errors
    /// If the frame is damaged or is not an Active Message.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let (covered, &trailer) = bytes.split_last_chunk().ok_or(Error::TooShort)?;
        if bytes.len() > MAX_FRAME {
            return Err(Error::TooLong);
        }
        let (read, computed) = (u16::from_le_bytes(trailer), fcs(covered));
        if read != computed {
            return Err(Error::BadFcs { read, computed });
        }
        Self::parse_without_fcs(covered)
    }

    /// Reads a frame whose FCS the radio has checked and removed.
    ///
    /// # Errors
    /// If the frame is not an Active Message.
    pub fn parse_without_fcs(bytes: &'a [u8]) -> Result<Self, Error> {
        let le = u16::from_le_bytes;
        if bytes.len() > MAX_FRAME - 2 {
            return Err(Error::TooLong);
        }
        let (&control, rest) = bytes.split_first_chunk().ok_or(Error::TooShort)?;
        let control = le(control);
        let t1 = match control & !ACK_REQUEST {
            CONTROL_T1 => true,
            CONTROL_T2 => false,
            _ => return Err(Error::FrameControl(control)),
        };
        let (&[seq, p0, p1, d0, d1, a, b], rest) =
            rest.split_first_chunk().ok_or(Error::TooShort)?;
        let src = Some(Address(le([a, b])));
        let (form, src, group, am_type, payload) = match (t1, [p0, p1], rest) {
            (true, [0xFF, 0xFF], payload) => (Form::T1, None, b, a, payload),
            (false, [_, 0], [] | [NETWORK_TINYOS]) => return Err(Error::TooShort),
            (false, [group, 0], [NETWORK_TINYOS, kind, payload @ ..]) => {
                (Form::IFrame, src, group, *kind, payload)
            }
            (false, [group, 0], [kind, payload @ ..]) => (Form::TFrame, src, group, *kind, payload),
            (_, pan, _) => return Err(Error::Pan(le(pan))),
        };
        let header = Header {
            dest: Address(le([d0, d1])),
            src,
            group: Group(group),
            am_type,
        };
        Ok(Self {
            ack_request: control & ACK_REQUEST != 0,
            ..Self::new(form, seq, header, payload)
        })
    }

    /// How many bytes [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self) -> usize {
        self.form.overhead() + self.payload.len()
    }

    /// Writes the frame with its FCS, and returns its length.
    ///
    /// # Errors
    /// If the payload is too long, a T-frame has the reserved type 3F, or the frame does not fit
    /// in `out`. [`MAX_FRAME`] bytes always do.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize, EncodeError> {
        length_byte(self.payload, self.form.max_payload())?;
        let (group, kind) = (self.header.group.0, self.header.am_type);
        let [s0, s1] = self.header.src.map_or(0, |src| src.0).to_le_bytes();
        let (control, [p0, p1], rest): (_, _, &[u8]) = match self.form {
            Form::T1 => (CONTROL_T1, [0xFF, 0xFF], &[kind, group]),
            Form::TFrame if kind == NETWORK_TINYOS => return Err(EncodeError::ReservedType),
            Form::TFrame => (CONTROL_T2, [group, 0], &[s0, s1, kind]),
            Form::IFrame => (CONTROL_T2, [group, 0], &[s0, s1, NETWORK_TINYOS, kind]),
        };
        let [c0, c1] = (control | if self.ack_request { ACK_REQUEST } else { 0 }).to_le_bytes();
        let [d0, d1] = self.header.dest.0.to_le_bytes();
        let start = [c0, c1, self.seq, p0, p1, d0, d1];
        let len = concat(&[&start, rest, self.payload], out)?;
        let fcs = fcs(out.get(..len).unwrap_or_default());
        put(out, len, &fcs.to_le_bytes()).ok_or(EncodeError::BufferTooSmall)
    }
}
