//! Readers and writers for packet captures, biosignals and logic-analyser files.
//!
//! ```
//! use motewire_captures::logic::{Capture, Settings};
//!
//! let export = "Time [s];RX\r\n0,000;1\r\n0,002;0\r\n0,003;1\r\n";
//! let capture = Capture::new(std::io::Cursor::new(export), Settings::default())?;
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

// Losing these bounds would break users, and no other code here depends on them.
const _: () = {
    const fn shareable<T: Send + Sync + 'static>() {}
    shareable::<biosignal::Error>();
    shareable::<biosignal::Recording>();
    shareable::<biosignal::Frames>();
    shareable::<hex::Error>();
    shareable::<logic::Error>();
    shareable::<logic::Capture>();
    shareable::<pcap::Error>();
    shareable::<recording::Error>();
    shareable::<text::Error>();
    shareable::<export::Writer>();
};
