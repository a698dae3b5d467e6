//! Readers and writers for packet captures, biosignals and logic-analyser files.
//!
//! ```
//! use motewire_captures::logic::{Capture, Options};
//!
//! let export = "Time [s];RX\r\n0,000;1\r\n0,002;0\r\n0,003;1\r\n";
//! let capture = Capture::new(std::io::Cursor::new(export), Options::default())?;
//! assert_eq!(capture.probes()[0].name, "RX");
//! assert_eq!(capture.span_ns(), 0..=3_000_000);
//! # Ok::<(), motewire_captures::logic::Error>(())
//! ```

pub mod biosignal;
pub mod export;
pub mod hex;
pub mod logic;
pub mod pcap;
pub mod recording;
pub mod text;
