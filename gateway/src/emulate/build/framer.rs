//! How the stock builds find frames in what they read.

use am_framing::Generation;
use am_framing::link::Frame;
use am_framing::stuffing::{self, ESCAPE, FLAG};

use super::Build;

/// A protocol byte, a sequence byte and a CRC.
const OVERHEAD: usize = 4;

/// A packet that a framer has taken.
pub(super) struct Taken {
    pub seq: Option<u8>,
    pub packet: Vec<u8>,
    pub crc: [u8; 2],
}

pub(super) struct Framer {
    build: Build,
    /// The frame so far. `None` while it waits for a flag.
    frame: Option<Vec<u8>>,
    escaped: bool,
    pub errors: u64,
}

impl Framer {
    pub fn new(build: Build) -> Self {
        Self {
            build,
            frame: None,
            escaped: false,
            errors: 0,
        }
    }

    pub fn push(&mut self, byte: u8) -> Option<Taken> {
        let layout = self.build.layout();
        let t1 = layout.generation() == Generation::T1;
        if byte == FLAG {
            return self.close(t1);
        }
        let frame = self.frame.as_mut()?;
        // 1.x takes the protocol byte as it comes. To 2.x, two escapes are one.
        if byte == ESCAPE && !(t1 && (frame.is_empty() || self.escaped)) {
            self.escaped = true;
            return None;
        }
        frame.push(byte ^ if self.escaped { 0x20 } else { 0 });
        self.escaped = false;
        if frame.len() > OVERHEAD + layout.header_len() + self.build.payloads().1 {
            self.frame = None;
            self.errors += 1;
        }
        None
    }

    fn close(&mut self, t1: bool) -> Option<Taken> {
        // With no byte to end, 2.x keeps an escape for the first of the next frame.
        let frame = self.frame.replace(Vec::new()).filter(|f| !f.is_empty())?;
        let aborted = std::mem::take(&mut self.escaped) && t1;
        let taken = if aborted {
            None
        } else {
            self.judge(&frame, t1)
        };
        self.errors += u64::from(taken.is_none());
        if aborted || (taken.is_some() && matches!(self.build, Build::T2 | Build::T2V212)) {
            self.frame = None;
        }
        taken
    }

    fn judge(&self, frame: &[u8], t1: bool) -> Option<Taken> {
        let layout = self.build.layout();
        let (body, &crc) = frame.split_last_chunk()?;
        let Ok(Frame::Data {
            generation,
            seq,
            packet,
        }) = Frame::parse(body)
        else {
            return None;
        };
        let taken = generation == layout.generation()
            && (stuffing::crc(body).to_le_bytes() == crc || self.build == Build::T1Micaz)
            && (seq.is_some() || !matches!(self.build, Build::T2V212 | Build::T2V2010))
            && (!t1 || packet.len() >= layout.header_len());
        taken.then(|| Taken {
            seq,
            packet: packet.to_vec(),
            crc,
        })
    }
}
