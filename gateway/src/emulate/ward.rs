//! A simulated ward as the application behind a serial port.

use std::time::Duration;

use am_framing::link::Frame;
use am_framing::{Layout, Packet, stuffing};
use motewire_sim::{Network, Settings};

use super::port::{Application, Letter, framed};

/// Settings of an emulated ward.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct WardSettings {
    /// The motes, the radio channel, the receiver or bridge, and a script of what happens to them.
    /// By default ten adaptive motes around a receiver.
    ///
    /// The seed decides the motes' `boot` numbers, so a ward that stands for a restarted one needs
    /// another.
    pub network: Settings,
    /// The layout of its packets. By default `telos`, or `t2` for a 2.x bridge.
    pub layout: Option<Layout>,
}

/// The receiver or bridge, and all that lies behind it.
pub(super) struct Station {
    network: Network,
    decoder: stuffing::Decoder,
}

impl Station {
    pub fn new(settings: &Settings) -> Result<Self, motewire_sim::Error> {
        Ok(Self {
            network: Network::new(settings)?,
            decoder: stuffing::Decoder::new(),
        })
    }

    pub fn layout(&self) -> Layout {
        self.network.layout()
    }
}

impl Application for Station {
    fn hear(&mut self, _: Duration, letter: Letter) {
        let frame: Vec<u8> = framed(&letter.body(self.layout())).collect();
        self.network.handle_input(&frame);
    }

    fn poll(&mut self, now: Duration) -> Option<Letter> {
        let layout = self.layout();
        loop {
            // The network gives one frame at a time.
            let bytes = self.network.run_until(now, &mut ())?;
            let mut bytes = &bytes[..];
            while let Some(raw) = self.decoder.decode(&mut bytes) {
                if let Ok(Ok(Frame::Data { packet, .. })) = raw.map(|raw| Frame::parse(raw.body))
                    && let Ok(packet) = Packet::parse(layout, packet)
                {
                    return Some(Letter::of(&packet));
                }
            }
        }
    }

    fn deadline(&self) -> Option<Duration> {
        self.network.deadline()
    }
}
