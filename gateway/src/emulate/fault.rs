//! Faults: each tampers with what goes into a sound device, or with what comes out.

mod line;
mod list;
mod messages;
mod receiver;
mod reports;
mod requests;
mod ship;

use std::fmt;

use super::{Body, Device};
pub(super) use list::{Flaw, ForwarderFlaw, ShipFlaw};
use messages::Tampered;

/// One realistic mistake in a device, and the rule of the specifications that it breaks.
///
/// Other rules may fail in consequence: a mote that garbles its acks is hard to ask anything.
///
/// ```
/// use motewire_gateway::emulate::{Emulator, Fault};
///
/// let fault = Fault::from_name("acks-bad-crc").unwrap();
/// assert_eq!(fault.rule(), "AM-CRC-4");
/// let mote = Emulator::mote(&Default::default())?.with_fault(fault)?;
/// # Ok::<(), motewire_gateway::emulate::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fault {
    name: &'static str,
    rule: &'static str,
    summary: &'static str,
    pub(super) flaw: Flaw,
}

/// The kind of device that can have a [`Fault`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// [`Emulator::mote`](super::Emulator::mote). With the default settings every fault shows.
    Mote,
    /// [`Emulator::ward`](super::Emulator::ward), behind a receiver.
    Receiver,
    /// A [`Forwarder`](super::Forwarder).
    Forwarder,
    /// [`Emulator::oximeter`](super::Emulator::oximeter).
    Oximeter,
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Mote => "mote",
            Self::Receiver => "receiver",
            Self::Forwarder => "forwarder",
            Self::Oximeter => "oximeter",
        })
    }
}

impl Fault {
    /// Every fault.
    pub const ALL: &[Self] = list::ALL;

    /// The fault with this [`name`](Self::name), in either case.
    pub fn from_name(name: &str) -> Option<Self> {
        let named = |fault: &&Self| fault.name.eq_ignore_ascii_case(name);
        Self::ALL.iter().find(named).copied()
    }

    /// A name such as `acks-bad-crc`. It never changes.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// The id of the rule that it breaks, such as `AM-CRC-4`.
    pub const fn rule(self) -> &'static str {
        self.rule
    }

    /// What the device does, in one line.
    pub const fn summary(self) -> &'static str {
        self.summary
    }

    /// The kind of device that can have it.
    pub const fn target(self) -> Target {
        match self.flaw {
            Flaw::Link(_) | Flaw::Mote(_) => Target::Mote,
            Flaw::Receiver(_) => Target::Receiver,
            Flaw::Forwarder(_) => Target::Forwarder,
            Flaw::Ship(_) => Target::Oximeter,
        }
    }

    pub(super) fn afflict(self, body: Body) -> Option<Box<dyn Device>> {
        Some(match (self.flaw, body) {
            (Flaw::Link(flaw), Body::Mote(port)) => Box::new(line::BadLink::new(port, flaw)),
            (Flaw::Mote(flaw), Body::Mote(mut port)) => {
                port.application = Tampered::boxed(port.application, requests::BadMote::new(flaw));
                Box::new(port)
            }
            (Flaw::Receiver(flaw), Body::Receiver(mut port)) => {
                let tamper = receiver::BadReceiver::new(flaw);
                port.application = Tampered::boxed(port.application, tamper);
                Box::new(port)
            }
            (Flaw::Ship(flaw), Body::Oximeter(mut oximeter)) => {
                oximeter.flaw = Some(flaw);
                Box::new(oximeter)
            }
            _ => return None,
        })
    }
}
