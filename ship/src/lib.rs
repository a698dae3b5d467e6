//! The SHIP serial protocol of Nellcor oximeter boards.
//!
//! Nellcor's specification is not public, and this crate has not been tried on a board. It is not
//! a medical device.
//!
//! # Receiving
//!
//! ```
//! use mp506_ship::{Decoder, Reading};
//!
//! let uart = [0xFF, 0x55, 0x02, 0x06, 0x21, 0x04, 0x61, 0x55, 0x00, 0x00, 0xCF, 0x03];
//! let mut decoder = Decoder::new();
//! let mut shown = None;
//! for byte in uart {
//!     // `flatten` passes over the reports of dropped bytes.
//!     for frame in decoder.push(byte).flatten() {
//!         for reading in frame.readings() {
//!             if let Reading::Oximetry(now) = reading {
//!                 shown = now.spo2().zip(now.pulse_rate());
//!             }
//!         }
//!     }
//! }
//! assert_eq!(shown, Some((97, 85)));
//! ```
//!
//! # Sending
//!
//! ```
//! use mp506_ship::{Frame, MAX_FRAME, Message, Oximetry, Pleth, encode};
//!
//! let (pleth, oximetry) = (Pleth::new(156, 7, false)?, Oximetry::new(97, 85)?);
//! let other = Message { key: b'%', value: &[1, 2, 3, 4] };
//! let mut wire = [0; MAX_FRAME];
//! let len = encode([pleth.message(), oximetry.message(), other], &mut wire)?;
//! assert_eq!(Frame::parse(&wire[..len])?.messages().last(), Some(other));
//! # Ok::<(), mp506_ship::Error>(())
//! ```
//!
//! # Features
//!
//! - `tokio`: the `codec` module, for `tokio-util`. Needs `std`.
//! - `defmt`: `defmt::Format` for frames, readings and errors.

#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "tokio")]
extern crate std;

#[cfg(feature = "tokio")]
pub mod codec;
mod decoder;
mod error;
mod frame;
mod reading;

pub use decoder::{Decoder, Dropped, Events};
pub use error::Error;
pub use frame::{Frame, Message, Messages, encode};
pub use reading::{Oximetry, Pleth, Reading, Repeat, Sensor};

/// The largest SIZE that boards are known to send, and a decoder's limit unless it is given another.
pub const MAX_SIZE: u8 = 31;
/// The bytes of a frame that are not DATA.
pub const OVERHEAD: usize = 5;
/// The length of a frame with [`MAX_SIZE`] bytes of DATA.
pub const MAX_FRAME: usize = MAX_SIZE as usize + OVERHEAD;
/// The length of the longest frame that SIZE can describe.
pub const LONGEST_FRAME: usize = u8::MAX as usize + OVERHEAD;
