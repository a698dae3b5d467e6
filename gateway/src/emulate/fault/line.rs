//! Faults of the serial link: a filter on each side of a sound port.

use std::collections::VecDeque;
use std::time::Duration;

use am_framing::link::Frame;
use am_framing::stuffing::{self, ESCAPE, FLAG};
use am_framing::{Generation, Group, Layout, Packet};

use super::list::LinkFlaw::{self, *};
use crate::emulate::port::{Port, ack_body, framed};
use crate::emulate::{Counts, Device};
use crate::ward::stock_group;

const ACK_DELAY: Duration = Duration::from_millis(200);
/// More than any frame has between its flags. What is longer stays too long when cut to this.
const LONGEST: usize = 1024;

pub(super) struct BadLink {
    port: Port,
    flaw: LinkFlaw,
    /// The bytes since the last flag. `None` before the first.
    stretch: Option<Vec<u8>>,
    flags_in_a_row: u8,
    lose_next: bool,
    last_seq: Option<u8>,
    late_acks: VecDeque<(Duration, Vec<u8>)>,
}

/// The body and the CRC in the bytes between two flags, unless those end in an escape.
fn unescape(stretch: &[u8]) -> Option<(Vec<u8>, u16)> {
    let (mut bytes, mut plain) = (stretch.iter(), Vec::new());
    while let Some(&byte) = bytes.next() {
        plain.push(if byte == ESCAPE {
            bytes.next()? ^ 0x20
        } else {
            byte
        });
    }
    let (body, crc) = plain.split_last_chunk()?;
    (!body.is_empty()).then(|| (body.to_vec(), u16::from_le_bytes(*crc)))
}

impl BadLink {
    pub fn new(port: Port, flaw: LinkFlaw) -> Self {
        Self {
            port,
            flaw,
            stretch: None,
            flags_in_a_row: 0,
            lose_next: false,
            last_seq: None,
            late_acks: VecDeque::new(),
        }
    }

    /// Takes a byte from the host, and gives the body that the port is to see, if any.
    fn deframe(&mut self, byte: u8) -> Option<Vec<u8>> {
        if self.flaw == XonXoff && matches!(byte, 0x11 | 0x13) {
            return None;
        }
        if byte != FLAG {
            self.flags_in_a_row = 0;
            match &mut self.stretch {
                Some(stretch) if stretch.len() < LONGEST => stretch.push(byte),
                Some(_) => {}
                None => self.lose_next = self.flaw == SlowResync,
            }
            return None;
        }
        self.flags_in_a_row = self.flags_in_a_row.saturating_add(1);
        let stretch = self.stretch.replace(Vec::new())?;
        if stretch.is_empty() {
            match self.flaw {
                FlagRuns => self.lose_next |= self.flags_in_a_row >= 3,
                NeedsOwnFlag | BadCrcEatsFlag => self.lose_next = false,
                _ => {}
            }
            return None;
        }
        let checked = |(body, crc): &(Vec<u8>, u16)| stuffing::crc(body) == *crc;
        let frame = unescape(&stretch);
        let good = frame.as_ref().is_some_and(checked);
        let lost = self.lose_next;
        self.lose_next = match self.flaw {
            SlowResync => !good,
            NeedsOwnFlag => good && !lost,
            // Only what could have been a frame, so that noise and cut frames do no harm.
            BadCrcEatsFlag => !good && frame.as_ref().is_some_and(|f| self.is_whole(&f.0)),
            StuckEscape => stretch.ends_with(&[ESCAPE]),
            _ => false,
        };
        let needless = |pair: &[u8]| pair[0] == ESCAPE && !matches!(pair[1], 0x5D | 0x5E);
        let picky = self.flaw == StrictEscapes && stretch.windows(2).any(needless);
        let (body, _) = frame?;
        let taken = good || (self.flaw == AcksBadCrc && self.is_whole(&body));
        (taken && !lost && !picky).then_some(body)
    }

    fn is_whole(&self, body: &[u8]) -> bool {
        matches!(Frame::parse(body), Ok(Frame::Data { packet, .. })
            if Packet::parse(self.port.layout, packet).is_ok())
    }

    /// Decides what becomes of a frame that has arrived.
    fn sort(&mut self, now: Duration, mut body: Vec<u8>, out: &mut Vec<u8>) -> Option<Vec<u8>> {
        let layout = self.port.layout;
        let generation = layout.generation();
        let (seq, packet) = match Frame::parse(&body).ok()? {
            frame if frame.generation() != generation => {
                // The two generations' protocol bytes are three apart.
                body[0] = match generation {
                    Generation::T1 => body[0] - 3,
                    Generation::T2 => body[0] + 3,
                };
                return (self.flaw == BothGenerations).then_some(body);
            }
            Frame::Ack { .. } => {
                if self.flaw == AcksAcks {
                    self.send(now, body, out);
                }
                return None;
            }
            Frame::Data { seq, packet, .. } => (seq, packet),
        };
        let start = body.len() - packet.len();
        let group = Packet::parse_lenient(layout, packet).map(|(packet, _)| packet.header.group);
        let repeated = std::mem::replace(&mut self.last_seq, seq) == seq;
        match (self.flaw, seq) {
            (SmallBuffer, _) if packet.len() > layout.header_len() + 24 => return None,
            (FiltersGroup, _) if group.is_ok_and(|g| g != Group(0) && g != stock_group(layout)) => {
                return None;
            }
            (DropsNoAck, None) => return None,
            (DropsRepeats, Some(_)) if repeated => return None,
            (AcksNoAck, None) => self.send(now, ack_body(generation, 0), out),
            (AnyDispatch, _) if layout == Layout::T2 && !packet.is_empty() => body[start] = 0,
            _ => {}
        }
        Some(body)
    }

    fn send(&mut self, now: Duration, mut body: Vec<u8>, out: &mut Vec<u8>) {
        let layout = self.port.layout;
        let is_ack = matches!(Frame::parse(&body), Ok(Frame::Ack { .. }));
        match (self.flaw, is_ack) {
            (AckOfZero, true) => body[1] = 0,
            (AcksTwice, true) => out.extend(framed(&body)),
            (ZeroIsNoSeq, true) if body[1] == 0 => return,
            (SlowAck, true) => return self.late_acks.push_back((now + ACK_DELAY, body)),
            (LengthWithHeader, false) => {
                let field = match layout {
                    Layout::Telos => 1,
                    Layout::Avrmote => 5,
                    _ => 6,
                };
                body[field] += layout.header_len() as u8;
            }
            _ => {}
        }
        let escaped: Vec<u8> = stuffing::escape(body.iter().copied()).collect();
        let crc = match self.flaw {
            CrcOfEscaped => stuffing::crc(&escaped),
            CrcHighFirst if !is_ack => stuffing::crc(&body).swap_bytes(),
            _ => stuffing::crc(&body),
        };
        if self.flaw != SharesFlags || out.last() != Some(&FLAG) {
            out.push(FLAG);
        }
        for (place, byte) in body.into_iter().chain(crc.to_le_bytes()).enumerate() {
            match self.flaw {
                UnescapedSeq if is_ack && place == 1 => out.push(byte),
                EscapesControls if byte < 0x20 => out.extend([ESCAPE, byte ^ 0x20]),
                _ => out.extend(stuffing::escape([byte])),
            }
        }
        out.push(FLAG);
    }

    fn run_port(&mut self, now: Duration, input: &[u8], out: &mut Vec<u8>) {
        let mut sound = Vec::new();
        self.port.step(now, input, &mut sound);
        for (body, _) in sound.split(|&byte| byte == FLAG).filter_map(unescape) {
            self.send(now, body, out);
        }
    }
}

impl Device for BadLink {
    fn step(&mut self, now: Duration, input: &[u8], out: &mut Vec<u8>) {
        while let Some((_, ack)) = self.late_acks.pop_front_if(|(due, _)| *due <= now) {
            out.extend(framed(&ack));
        }
        self.run_port(now, &[], out);
        for &byte in input {
            if let Some(body) = self
                .deframe(byte)
                .and_then(|body| self.sort(now, body, out))
            {
                self.run_port(now, &framed(&body).collect::<Vec<u8>>(), out);
            }
        }
    }

    fn deadline(&self) -> Option<Duration> {
        let ack = self.late_acks.front().map(|(due, _)| *due);
        ack.into_iter().chain(self.port.deadline()).min()
    }

    fn counts(&self) -> Counts {
        self.port.counts()
    }
}
