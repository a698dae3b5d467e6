//! Devices that stand in for hardware, made from the state machines that firmware runs.
//!
//! An [`Emulator`] is a mote on its own serial line, a ward behind its receiver or a plain bridge,
//! or an oximeter. Its signals are synthetic. It runs by tokio's clock, so a test that pauses that
//! clock runs it in virtual time.
//!
//! To test a host or a test suite, give a device a [`Fault`], or emulate a stock TinyOS [`Build`].
//!
//! ```
//! use motewire_gateway::emulate::{Emulator, MoteSettings};
//! use motewire_gateway::{Connection, Event};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let line = Emulator::mote(&MoteSettings::default())?.spawn();
//! let mut connection = Connection::over(line, Default::default());
//! // To mote 1, in type CD: which channels do you have?
//! connection.sender().send(&[0, 0, 1, 0, 0, 3, 0x22, 0xCD, 0x02, 0xFF, 0x7F]).await?;
//! while let Some(event) = connection.recv().await {
//!     if let Event::Packet(answer) = event {
//!         assert!(answer.bytes.ends_with(&[0x04, 0x06, 0x00])); // ECG and SpO2
//!         break;
//!     }
//! }
//! # Ok(())
//! # }
//! ```

mod build;
mod fault;
mod forwarder;
mod mote;
mod oximeter;
mod port;
mod serve;
mod ward;

use std::fmt;
use std::time::Duration;

use am_framing::Layout;
use tokio::time::Instant;

pub use build::Build;
pub use fault::{Fault, Target};
pub use forwarder::Forwarder;
pub use mote::MoteSettings;
use oximeter::Oximeter;
use port::Port;
pub use ward::WardSettings;

/// Why a device cannot be emulated as asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A mote's setting is out of range.
    #[error(transparent)]
    Mote(#[from] tdma_mac::SettingsError),
    /// A ward's setting is out of range.
    #[error(transparent)]
    Ward(#[from] motewire_sim::Error),
    /// The fault is one of another kind of device, or the device has one already.
    #[error("the fault {} needs a sound {}", .0.name(), .0.target())]
    Fault(Fault),
}

/// What an [`Emulator`] has done so far. An oximeter's packets are its frames.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Packets from the host.
    pub received: u64,
    /// Packets that the device has made, whether or not a host was there.
    pub sent: u64,
    /// Stretches of input that were no frame, or none for this device.
    pub errors: u64,
    /// Bytes that no host took within 2 s, as on a line that nobody reads.
    pub unread: u64,
}

/// A device without I/O. Times count from its boot, and never go back.
trait Device: Send {
    /// Runs until `now`, then takes `input`. What it writes meanwhile is added to `out`.
    fn step(&mut self, now: Duration, input: &[u8], out: &mut Vec<u8>);

    /// When it next has something to do by itself.
    fn deadline(&self) -> Option<Duration>;

    fn counts(&self) -> Counts;
}

/// A device, sorted by the faults that it can be given.
enum Body {
    Mote(Port),
    Receiver(Port),
    Oximeter(Oximeter),
    Other(Box<dyn Device>),
}

impl Body {
    fn device(&self) -> &dyn Device {
        match self {
            Self::Mote(port) | Self::Receiver(port) => port,
            Self::Oximeter(oximeter) => oximeter,
            Self::Other(device) => &**device,
        }
    }

    fn device_mut(&mut self) -> &mut dyn Device {
        match self {
            Self::Mote(port) | Self::Receiver(port) => port,
            Self::Oximeter(oximeter) => oximeter,
            Self::Other(device) => &mut **device,
        }
    }
}

/// A device that boots when it is made, and lives on from one line to the next.
#[must_use = "it runs only once it is served or spawned"]
pub struct Emulator {
    body: Body,
    layout: Option<Layout>,
    booted: Instant,
    unread: u64,
}

impl Emulator {
    /// A mote on its own serial line. It samples an ECG, offers SpO2 and every form of sending,
    /// acks each good frame whatever its type, and speaks only when asked in C/D TP.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn mote(settings: &MoteSettings) -> Result<Self, Error> {
        let port = Port::new(settings.layout, mote::SerialMote::new(settings)?);
        Ok(Self::new(Body::Mote(port), Some(settings.layout)))
    }

    /// A ward on a simulated radio channel, behind its receiver or a plain bridge. Nothing is
    /// polled until a host registers it.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn ward(settings: &WardSettings) -> Result<Self, Error> {
        let station = ward::Station::new(&settings.network)?;
        let layout = settings.layout.unwrap_or(station.layout());
        let port = Port::new(layout, station);
        let body = match settings.network.station {
            motewire_sim::Station::Receiver => Body::Receiver(port),
            _ => Body::Other(Box::new(port)),
        };
        Ok(Self::new(body, Some(layout)))
    }

    /// An oximeter board: 50 pleth samples and one reading a second, in SHIP frames. For the last
    /// 5 s of every two minutes its sensor is off the patient.
    pub fn oximeter() -> Self {
        Self::new(Body::Oximeter(Oximeter::default()), None)
    }

    /// A stock TinyOS build, whose application sends back each packet that it is given.
    pub fn build(build: Build) -> Self {
        let body = Body::Other(Box::new(build::Echo::new(build)));
        Self::new(body, Some(build.layout()))
    }

    /// This device with a fault.
    ///
    /// # Errors
    /// If it is not the fault's [`target`](Fault::target), or has a fault already.
    pub fn with_fault(self, fault: Fault) -> Result<Self, Error> {
        let body = Body::Other(fault.afflict(self.body).ok_or(Error::Fault(fault))?);
        Ok(Self { body, ..self })
    }

    fn new(body: Body, layout: Option<Layout>) -> Self {
        Self {
            body,
            layout,
            booted: Instant::now(),
            unread: 0,
        }
    }

    /// The layout of its packets. An oximeter has none.
    pub fn layout(&self) -> Option<Layout> {
        self.layout
    }

    /// The counts so far.
    pub fn counts(&self) -> Counts {
        Counts {
            unread: self.unread,
            ..self.body.device().counts()
        }
    }
}

impl fmt::Debug for Emulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Emulator")
            .field("layout", &self.layout)
            .field("counts", &self.counts())
            .finish_non_exhaustive()
    }
}
