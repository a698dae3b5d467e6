//! The bytes of a serial line, in either protocol.

use std::io;

use am_framing::stuffing;

use super::probe::Probe;
use super::ship::Ship;
use super::{Args, CHUNK, Printer, Protocol};

/// Holds bytes back until a valid frame shows the protocol and the layout, and then streams.
#[derive(Debug)]
pub struct Wire {
    wanted: Protocol,
    layout_is_forced: bool,
    ship_max_size: u8,
    chosen: Option<Protocol>,
    probe: Probe,
    held: Vec<u8>,
    position: u64,
    /// Where the last AM damage that was reported ends.
    told: u64,
    am: stuffing::Decoder,
    ship: Ship,
}

impl Wire {
    pub fn new(args: &Args) -> Self {
        Self {
            wanted: args.protocol,
            layout_is_forced: args.report.layout.forced().is_some(),
            ship_max_size: args.ship_max_size,
            chosen: None,
            probe: Probe::of(&[]),
            held: Vec::new(),
            position: 0,
            told: 0,
            am: stuffing::Decoder::new(),
            ship: Ship::new(args.ship_max_size),
        }
    }

    /// How many bytes it has taken.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The protocol that has valid frames, if the user asked for the other.
    pub fn other_protocol(&self) -> Option<&'static str> {
        match (self.wanted, self.probe.leader()?) {
            (Protocol::Am, Protocol::Ship) => Some("ship"),
            (Protocol::Ship, Protocol::Am) => Some("am"),
            _ => None,
        }
    }

    pub fn feed(&mut self, bytes: &[u8], printer: &mut Printer) -> io::Result<()> {
        self.position += bytes.len() as u64;
        if let Some(protocol) = self.chosen {
            return self.decode(protocol, bytes, printer);
        }
        self.probe.feed(bytes);
        self.held.extend(bytes);
        let sure = match self.probe.leader() {
            Some(Protocol::Am) => self.layout_is_forced || self.probe.layouts.is_settled(),
            // It may yet prove to be the payload of an AM frame.
            Some(_) => self.held.len() > am_framing::link::MAX_ENCODED,
            None => false,
        };
        if sure || self.held.len() >= CHUNK {
            self.release(printer).map(drop)
        } else {
            Ok(())
        }
    }

    pub fn finish(&mut self, printer: &mut Printer) -> io::Result<()> {
        self.probe.finish();
        let protocol = match self.chosen {
            Some(protocol) => protocol,
            None => self.release(printer)?,
        };
        match protocol {
            Protocol::Ship => self.ship.finish(printer),
            _ => self
                .am
                .finish()
                .map_or(Ok(()), |dropped| printer.decoded(Err(dropped))),
        }
    }

    /// Reports the bytes held. After noise alone, the choice stays open.
    fn release(&mut self, printer: &mut Printer) -> io::Result<Protocol> {
        let protocol = if self.wanted == Protocol::Auto {
            self.probe.likeliest()
        } else {
            self.wanted
        };
        let settled = self.wanted != Protocol::Auto || self.probe.leader().is_some();
        self.chosen = settled.then_some(protocol);
        printer.foresee(self.probe.layouts.found);
        let held = std::mem::take(&mut self.held);
        self.decode(protocol, &held, printer)?;
        if !settled {
            self.probe.narrow(self.ship_max_size, &held);
            // The other decoder must keep its place in the stream.
            let mut input = &held[..];
            match protocol {
                Protocol::Ship => while self.am.decode(&mut input).is_some() {},
                _ => self.ship.pass(input, self.told),
            }
        }
        Ok(protocol)
    }

    fn decode(
        &mut self,
        protocol: Protocol,
        mut bytes: &[u8],
        printer: &mut Printer,
    ) -> io::Result<()> {
        if protocol == Protocol::Ship {
            return self.ship.feed(bytes, printer);
        }
        while let Some(result) = self.am.decode(&mut bytes) {
            if let Err(dropped) = result {
                self.told = dropped.offset + dropped.len;
            }
            printer.decoded(result)?;
        }
        Ok(())
    }
}
