//! A TinyOS serial port in front of an application that speaks C/D TP.

use std::time::Duration;

use am_framing::link::{self, Frame};
use am_framing::{Address, Generation, Group, Header, Layout, Packet, stuffing};
use cdtp::MoteId;

use super::{Counts, Device};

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
            group: match layout.generation() {
                Generation::T1 => Group::T1_DEFAULT,
                Generation::T2 => Group::T2_DEFAULT,
            },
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
pub(super) struct Port<A> {
    layout: Layout,
    decoder: stuffing::Decoder,
    application: A,
    counts: Counts,
}

impl<A: Application> Port<A> {
    pub fn new(layout: Layout, application: A) -> Self {
        Self {
            layout,
            decoder: stuffing::Decoder::new(),
            application,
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
        let Frame::Data { packet, .. } = frame else {
            return;
        };
        self.counts.received += 1;
        if let Some(ack @ link::Frame::Ack { seq, .. }) = frame.ack() {
            out.extend(framed(&[ack.protocol(), seq]));
        }
        if let Ok((packet, _)) = Packet::parse_lenient(self.layout, packet)
            && packet.header.am_type == cdtp::AM_TYPE
        {
            self.application.hear(now, Letter::of(&packet));
            self.speak(now, out);
        }
    }
}

impl<A: Application> Device for Port<A> {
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
