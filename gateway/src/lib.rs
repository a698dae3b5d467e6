//! Talk to TinyOS motes from a tokio program.
//!
//! A [`Source`] names a mote's serial line, a TCP port that carries one, or a SerialForwarder. A
//! [`Connection`] to it gives [`Event`]s and takes packets.
//!
//! ```
//! use motewire_gateway::{Connection, Event, Settings};
//! # use tokio::io::AsyncWriteExt;
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let mote = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
//! # let text = format!("network@{}", mote.local_addr()?);
//! let source = text.parse()?; // such as "serial@/dev/ttyUSB0:telosb"
//! let mut connection = Connection::open(&source, Settings::default()).await?;
//! # let (mut line, _) = mote.accept().await?;
//! # line.write_all(b"\x7e\x45\x00\xff\xff\x00\x00\x02\x00\x89\x00\x01\xc0\x24\x7e").await?;
//! while let Some(event) = connection.recv().await {
//!     if let Event::Packet(received) = event
//!         && let Some(packet) = received.packet()
//!     {
//!         println!("type {:#04x}: {:02x?}", packet.header.am_type, packet.payload);
//! #       assert_eq!(packet.payload, [0, 1]);
//! #       break;
//!     }
//! }
//! # Ok(())
//! # }
//! ```
//!
//! On top of a connection, [`ward`] reads timed samples from a ward of motes, and [`forwarder`]
//! shares a source among TCP clients. The `emulate` module, a default feature, stands in for
//! hardware.

mod connection;
#[cfg(feature = "emulate")]
pub mod emulate;
pub mod forwarder;
#[cfg(unix)]
mod pty;
mod source;
pub mod ward;

pub use connection::{
    Connection, Delivery, Event, Hint, Received, SendError, Sender, Sent, Settings,
};
#[cfg(unix)]
pub use pty::Pty;
pub use source::{ByteStream, OpenError, ParseSourceError, Port, Source, ports};

// Losing these bounds would break users, and no other code here depends on them.
const _: () = {
    const fn shareable<T: Send + Sync + 'static>() {}
    shareable::<Connection>();
    shareable::<Event>();
    shareable::<OpenError>();
    shareable::<SendError>();
    shareable::<Sender>();
    shareable::<forwarder::Server>();
    shareable::<ward::Client>();
    shareable::<ward::Event>();
};
