//! Tries both protocols on the start of a stream.

use am_framing::{Detection, Detector, Layout, link, stuffing};
use mp506_ship::{LONGEST_FRAME, OVERHEAD};

use super::Protocol;

/// The weight of evidence is bytes covered, so that a frame outweighs one that it carries.
#[derive(Debug)]
pub struct Probe {
    am_decoder: stuffing::Decoder,
    ship_decoder: mp506_ship::Decoder<LONGEST_FRAME>,
    am: u64,
    ship: u64,
    /// Bytes of SHIP frames that are whole but for their CRC.
    damaged_ship: u64,
    pub layouts: LayoutProbe,
}

impl Probe {
    pub fn of(bytes: &[u8]) -> Self {
        let mut probe = Self {
            am_decoder: stuffing::Decoder::new(),
            // Any SIZE, so that frames above the user's limit are reported as that.
            ship_decoder: mp506_ship::Decoder::with_max_size(u8::MAX),
            am: 0,
            ship: 0,
            damaged_ship: 0,
            layouts: LayoutProbe::default(),
        };
        probe.feed(bytes);
        probe
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        let mut input = bytes;
        while let Some(result) = self.am_decoder.decode(&mut input) {
            let Ok(raw) = result else { continue };
            let Ok(frame) = link::Frame::parse(raw.body) else {
                continue;
            };
            self.am += raw.body.len() as u64 + 4;
            if let link::Frame::Data {
                generation, packet, ..
            } = frame
            {
                self.layouts.observe(Some(generation), packet);
            }
        }
        let mut input = bytes;
        while let Some(result) = self.ship_decoder.decode(&mut input) {
            match result {
                Ok(frame) => self.ship += (frame.data().len() + OVERHEAD) as u64,
                Err(dropped) => self.damaged_ship += damaged_len(dropped),
            }
        }
    }

    /// Looks only for SHIP frames within the user's limit from now on: false starts cost less so.
    /// `recent` are the last bytes that were fed, in which a frame may have begun.
    pub fn narrow(&mut self, max_size: u8, recent: &[u8]) {
        self.ship_decoder = mp506_ship::Decoder::with_max_size(max_size);
        let mut input = &recent[recent.len().saturating_sub(LONGEST_FRAME)..];
        while self.ship_decoder.decode(&mut input).is_some() {}
    }

    pub fn finish(&mut self) {
        self.damaged_ship += self
            .ship_decoder
            .finish()
            .filter_map(Result::err)
            .map(damaged_len)
            .sum::<u64>();
    }

    /// Bytes in valid frames.
    pub fn covered(&self) -> u64 {
        self.am.max(self.ship)
    }

    /// The protocol with the most bytes in valid frames, if there are any.
    pub fn leader(&self) -> Option<Protocol> {
        (self.covered() > 0).then_some(if self.am >= self.ship {
            Protocol::Am
        } else {
            Protocol::Ship
        })
    }

    /// The protocol in whose terms to report the stream, whether or not it has a valid frame.
    pub fn likeliest(&self) -> Protocol {
        let mostly_ship = self.damaged_ship * 2 > self.am_decoder.position();
        self.leader().unwrap_or(if mostly_ship {
            Protocol::Ship
        } else {
            Protocol::Am
        })
    }
}

fn damaged_len(dropped: mp506_ship::Dropped) -> u64 {
    if dropped.error == mp506_ship::Error::Noise {
        0
    } else {
        dropped.len.min(LONGEST_FRAME as u64)
    }
}

/// Looks ahead for the layout of packets that fit more than one.
#[derive(Debug, Default)]
pub struct LayoutProbe {
    detector: Detector,
    /// The layouts that the first such packet fits.
    open: Option<am_framing::Layouts>,
    pub found: Option<Layout>,
}

impl LayoutProbe {
    pub fn observe(&mut self, generation: Option<am_framing::Generation>, packet: &[u8]) {
        match (self.detector.observe(generation, packet), self.open) {
            (Detection::Ambiguous(layouts), None) => self.open = Some(layouts),
            (Detection::Found(layout), Some(open)) if open.contains(layout) => {
                self.found = self.found.or(Some(layout));
            }
            _ => {}
        }
    }

    /// Whether no packet waits for a later one to show its layout.
    pub fn is_settled(&self) -> bool {
        self.open.is_none() || self.found.is_some()
    }
}
