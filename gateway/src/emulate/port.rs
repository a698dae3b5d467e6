//! A TinyOS serial port in front of an application that speaks C/D TP.

use std::time::Duration;

use am_framing::link::Frame;
use am_framing::{Address, Generation, Header, Layout, Packet, stuffing};
use cdtp::MoteId;

use super::{Counts, Device};
use crate::ward::stock_group;

/// A C/D TP message, with the addresses of its Active Message.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Letter {
    pub src: MoteId,
    pub dest: MoteId,
    pub payload: Vec<u8>,
}

impl Letter {
    pub fn of(packet: &Packet<'_>) -> Self {
        Self {
            src: MoteId(packet.header.src.map_or(0, |src| src.0)),
            dest: MoteId(packet.header.dest.0),
            payload: packet.payload.to_vec(),
        }
    }

    /// The body of its no-ack frame.
    pub fn body(&self, layout: Layout) -> Vec<u8> {
        let header = Header {
            dest: Address(self.dest.0),
            src: Some(Address(self.src.0)),
            group: stock_group(layout),
            am_type: cdtp::AM_TYPE,
        };
        let packet = Packet::new(layout, header, &self.payload);
        let mut body = vec![0; 1 + packet.encoded_len()];
        body[0] = no_ack_protocol(layout.generation());
        let len = packet.encode(&mut body[1..]).unwrap_or(0);
        body.truncate(1 + len);
        body
    }
}

pub(super) fn no_ack_protocol(generation: Generation) -> u8 {
    let frame = Frame::Data {
        generation,
        seq: None,
        packet: &[],
    };
    frame.protocol()
}

pub(super) fn ack_body(generation: Generation, seq: u8) -> Vec<u8> {
    vec![Frame::Ack { generation, seq }.protocol(), seq]
}

/// A body as it goes on the line.
pub(super) fn framed(body: &[u8]) -> impl Iterator<Item = u8> {
    stuffing::Encoder::new(body.iter().copied())
}

/// What runs behind a [`Port`]. Times count from its boot.
pub(super) trait Application: Send {
    /// Takes a message from the host. All that was due by `now` has been polled.
    fn hear(&mut self, now: Duration, letter: Letter);

    /// Runs until `now`, or until it has a message for the host before that.
    fn poll(&mut self, now: Duration) -> Option<Letter>;

    /// When it next has something to do by itself.
    fn deadline(&self) -> Option<Duration>;
}

/// Follows every rule of the Active Message link, the SHOULDs too.
pub(super) struct Port {
    pub layout: Layout,
    decoder: stuffing::Decoder,
    pub application: Box<dyn Application>,
    counts: Counts,
}

impl Port {
    pub fn new(layout: Layout, application: impl Application + 'static) -> Self {
        Self {
            layout,
            decoder: stuffing::Decoder::new(),
            application: Box::new(application),
            counts: Counts::default(),
        }
    }

    fn speak(&mut self, now: Duration, out: &mut Vec<u8>) {
        while let Some(letter) = self.application.poll(now) {
            self.counts.sent += 1;
            out.extend(framed(&letter.body(self.layout)));
        }
    }

    fn take(&mut self, now: Duration, body: &[u8], out: &mut Vec<u8>) {
        let frame = Frame::parse(body).ok();
        let Some(frame) = frame.filter(|frame| frame.generation() == self.layout.generation())
        else {
            self.counts.errors += 1;
            return;
        };
        let Frame::Data { packet, seq, .. } = frame else {
            return;
        };
        self.counts.received += 1;
        if let Some(seq) = seq {
            out.extend(framed(&ack_body(frame.generation(), seq)));
        }
        if let Ok((packet, _)) = Packet::parse_lenient(self.layout, packet)
            && packet.header.am_type == cdtp::AM_TYPE
        {
            self.application.hear(now, Letter::of(&packet));
            self.speak(now, out);
        }
    }
}

impl Device for Port {
    fn step(&mut self, now: Duration, mut input: &[u8], out: &mut Vec<u8>) {
        self.speak(now, out);
        while let Some(raw) = self.decoder.decode(&mut input) {
            match raw.map(|raw| raw.body.to_vec()) {
                Ok(body) => self.take(now, &body, out),
                Err(_) => self.counts.errors += 1,
            }
        }
    }

    fn deadline(&self) -> Option<Duration> {
        self.application.deadline()
    }

    fn counts(&self) -> Counts {
        self.counts
    }
}
