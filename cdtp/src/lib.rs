//! The Command/Data Transmission Protocol (C/D TP) of Zhao (2008), completed with typed data
//! fields and lossless sample compression. `no_std`, no allocation, no panics.
//!
//! A [`Message`] is an ID, a data field and a channel selection word. [`Message::body`] reads the
//! data field as a [`Request`] or a [`Response`]; each of those can `encode` itself.
//!
//! Receiving:
//!
//! ```
//! use cdtp::{Body, Message, Record, Response};
//!
//! let payload = [1, 0x11, 7, 0, 1, 0, 0x11, 8, 200, 0, 0, 0, 0, 4, 2, 4, 2, 0];
//! let Body::Response(Response::Data(report)) = Message::parse(&payload)?.body()? else {
//!     panic!("not a report");
//! };
//! assert_eq!(report.mote, cdtp::MoteId(7));
//! for record in report.records {
//!     if let Record::Samples(block) = record? {
//!         assert_eq!(block.first(), cdtp::SampleIndex(200));
//!         assert!(block.samples().eq([1024, 1026]));
//!     }
//! }
//! # Ok::<(), cdtp::Error>(())
//! ```
//!
//! Sending:
//!
//! ```
//! use cdtp::{Csw, Rate, Request};
//!
//! let rate: Rate = "204.8".parse()?;
//! let mut payload = [0; cdtp::MAX_PAYLOAD];
//! let len = Request::SetRate(rate).encode(Csw::ECG, &mut payload)?;
//! assert_eq!(payload[..len], [0x0b, 0x10, 0, 4, 5, 0, 2, 0]);
//! # Ok::<(), cdtp::Error>(())
//! ```
//!
//! # Features
//!
//! - `defmt`: `defmt::Format` for messages and errors.
//!
//! The wire format is specified in `docs/spec/cdtp.md`. Motewire is not a medical device.

#![no_std]
#![forbid(unsafe_code)]

mod block;
mod channel;
mod error;
mod id;
mod list;
mod message;
mod notice;
mod oximetry;
mod poll;
mod rate;
mod record;
mod report;
mod request;
mod response;
mod units;
mod vitals;
mod wire;

pub use block::{Block, BlockSamples, BlockWriter, Coding, Encoding, Segment, Segments};
pub use channel::{Channel, Csw};
pub use error::Error;
pub use id::Id;
pub use list::{Entry, List, Mode, Outcome, Refusal, Registration, Selection};
pub use message::{Body, Message};
pub use notice::{Notice, Status};
pub use oximetry::Oximetry;
pub use poll::{Ack, Poll, Turn};
pub use rate::Rate;
pub use record::{Record, Records, Timing, Withheld};
pub use report::{Backlog, Progress, Report};
pub use request::{Request, Sending};
pub use response::Response;
pub use units::{BootId, MoteId, MoteTime, SampleIndex, Seq};
pub use vitals::{Alarm, AlarmKind, Bands, Heart};

/// The Active Message type that carries C/D TP unless a network chooses another.
pub const AM_TYPE: u8 = 0xCD;
/// The smallest payload limit that a carrier may have: the TinyOS default.
pub const MIN_PAYLOAD: usize = 28;
/// The largest message: what a TinyOS 1.x frame on IEEE 802.15.4 can carry.
pub const MAX_PAYLOAD: usize = 116;
