//! Checks a device, or a capture of its traffic, against Motewire's specifications, rule by rule.
//!
//! Give [`check`] any byte stream that leads to the device: a serial port, a socket, or one end of
//! a pipe whose other end is firmware built for the host.
//!
//! ```
//! use motewire_conformance::{Settings, Suite, check};
//! # use am_framing::{link::Frame, stuffing::Decoder};
//! # use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
//! # async fn my_firmware(mut line: DuplexStream) -> std::io::Result<()> {
//! #     let mut decoder = Decoder::new();
//! #     loop {
//! #         if let Some(Ok(raw)) = decoder.push(line.read_u8().await?)
//! #             && raw.body[0] == 0x44
//! #             && let Some(ack) = Frame::parse(raw.body).ok().and_then(|frame| frame.ack())
//! #         {
//! #             line.write_all(&ack.bytes().unwrap().collect::<Vec<_>>()).await?;
//! #         }
//! #     }
//! # }
//!
//! # #[tokio::main(flavor = "current_thread", start_paused = true)]
//! # async fn main() -> Result<(), motewire_conformance::Error> {
//! let (host, mote) = tokio::io::duplex(4096);
//! tokio::spawn(my_firmware(mote));
//!
//! let report = check(host, &Settings::for_suite(Suite::Link), |_| {}).await?;
//! assert!(report.passed(), "{report}");
//! # Ok(())
//! # }
//! ```
//!
//! All waiting is on tokio's clock, so with that paused a run takes no real time.
//! [`check_forwarder`] is for a SerialForwarder, and [`Capture`] for recorded traffic.

#[macro_use]
mod case;
#[macro_use]
mod watch;

mod cancel;
mod capture;
mod forwarder;
mod junit;
mod line;
mod link;
mod messaging;
mod mote;
mod oximeter;
mod port;
mod receiver;
mod report;
mod run;
mod settings;

pub use cancel::Cancel;
pub use capture::Capture;
pub use case::{Case, Level, Suite, cases};
pub use report::{Error, Evidence, Outcome, Report, Verdict};
pub use run::{check, check_forwarder};
pub use settings::Settings;

// Losing these bounds would break users, and no other code here depends on them.
const _: () = {
    const fn shareable<T: Send + Sync + 'static>() {}
    shareable::<Cancel>();
    shareable::<Capture>();
    shareable::<Error>();
    shareable::<Report>();
    shareable::<Settings>();
};
