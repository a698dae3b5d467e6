//! Byte stuffing and the CRC: a *body* of any bytes, framed for a serial line.
//!
//! Nothing here looks inside the body, so it serves protocols other than TinyOS too.
//!
//! ```
//! use am_framing::stuffing::{self, Decoder};
//!
//! let mut wire = [0; stuffing::max_encoded_len(5)];
//! let len = stuffing::encode(b"a~b}c", &mut wire)?;
//!
//! let mut decoder = Decoder::new();
//! let frame = decoder.decode(&mut &wire[..len]).unwrap()?;
//! assert_eq!(frame.body, b"a~b}c");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod checksum;
mod decoder;
mod encoder;
mod scan;
mod stuff;
mod unescape;

pub use checksum::crc;
pub use decoder::{Decoder, Dropped, Error, RawFrame};
pub(crate) use encoder::encode_parts;
pub use encoder::{Encoder, encode, escape, max_encoded_len};

/// The byte that opens and closes a frame.
pub const FLAG: u8 = 0x7E;
/// The byte that says the next one has bit 5 flipped.
pub const ESCAPE: u8 = 0x7D;
/// The most unescaped bytes, body and CRC, that TinyOS hosts take between two flags.
pub const MAX_FRAME: usize = 255;

const FLIP: u8 = 0x20;

#[inline]
const fn is_special(byte: u8) -> bool {
    matches!(byte, FLAG | ESCAPE)
}
