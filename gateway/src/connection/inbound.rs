//! From the bytes of one open line to events.

use am_framing::link::Frame;
use am_framing::{Detection, Detector, Generation, Layout, Layouts, Packet, forwarder, stuffing};
use bytes::Bytes;
use tokio::time::Instant;

use super::hint::Watch;
use super::outbound::Outbound;
use super::outbox::Outbox;
use super::{Event, Hint, Received, Status};

#[derive(Debug)]
enum Framing {
    Serial(stuffing::Decoder),
    Forwarder {
        decoder: forwarder::Decoder,
        generation: Generation,
        /// Where the next length byte is.
        offset: u64,
    },
}

#[derive(Debug)]
pub(super) struct Inbound {
    framing: Framing,
    judge: Judge,
    pub watch: Watch,
}

impl Inbound {
    /// `forwarder` is the generation of the handshake, if the line had one.
    pub fn new(status: Status, forwarder: Option<Generation>, watch: Watch) -> Self {
        let framing = match forwarder {
            None => Framing::Serial(stuffing::Decoder::new()),
            Some(generation) => Framing::Forwarder {
                decoder: forwarder::Decoder::new(),
                generation,
                offset: 0,
            },
        };
        let judge = Judge {
            given: status.layout,
            status,
            detector: Detector::new(),
            on_trust: forwarder.is_some(),
            hinted: false,
        };
        Self {
            framing,
            judge,
            watch,
        }
    }

    pub fn status(&self) -> Status {
        self.judge.status
    }

    pub fn handle_input(&mut self, mut input: &[u8], outbound: &mut Outbound, out: &mut Outbox) {
        let now = Instant::now();
        let Self { judge, watch, .. } = self;
        let deliver =
            |judge: &mut Judge, out: &mut Outbox, offset, generation, seq, packet: &[u8]| {
                let detection = judge.packet(generation, packet, out);
                out.push(Event::Packet(Received {
                    bytes: Bytes::copy_from_slice(packet),
                    at: now.into_std(),
                    offset,
                    generation,
                    seq,
                    detection,
                }));
            };
        let decoder = match &mut self.framing {
            Framing::Serial(decoder) => decoder,
            Framing::Forwarder {
                decoder,
                generation,
                offset,
            } => {
                watch.saw_frame();
                while let Some(packet) = decoder.decode(&mut input) {
                    // The C forwarder passes on an empty packet. So do we: it fits no layout.
                    let packet = packet.unwrap_or_default();
                    let start = *offset;
                    *offset += 1 + packet.len() as u64;
                    deliver(judge, out, start, *generation, None, packet);
                }
                return;
            }
        };
        watch.saw_bytes(input, now);
        while let Some(result) = decoder.decode(&mut input) {
            let (offset, body) = match result {
                Ok(raw) => (raw.offset, raw.body),
                Err(dropped) => {
                    out.push(Event::Dropped(dropped));
                    continue;
                }
            };
            let frame = match Frame::parse(body) {
                Ok(frame) => frame,
                Err(error) => {
                    let body = Bytes::copy_from_slice(body);
                    out.push(Event::Unknown {
                        offset,
                        body,
                        error,
                    });
                    continue;
                }
            };
            watch.saw_frame();
            let generation = frame.generation();
            judge.frame(generation);
            match frame {
                Frame::Ack { seq, .. } => {
                    outbound.handle_ack(seq);
                    out.push(Event::Ack {
                        offset,
                        generation,
                        seq,
                    });
                }
                Frame::Data { seq, packet, .. } => {
                    outbound.answer(&frame);
                    deliver(judge, out, offset, generation, seq, packet);
                }
            }
        }
    }

    /// Reports what the loss of the line has cut off.
    pub fn finish(&mut self, out: &mut Outbox) -> std::io::Result<()> {
        match &mut self.framing {
            Framing::Serial(decoder) => {
                if let Some(dropped) = decoder.finish() {
                    out.push(Event::Dropped(dropped));
                }
            }
            Framing::Forwarder { decoder, .. } if decoder.is_mid_packet() => {
                let kind = std::io::ErrorKind::UnexpectedEof;
                return Err(std::io::Error::new(kind, "closed inside a packet"));
            }
            Framing::Forwarder { .. } => {}
        }
        Ok(())
    }
}

/// Decides each packet's layout, and keeps what that shows of the mote.
#[derive(Debug)]
struct Judge {
    given: Option<Layout>,
    status: Status,
    detector: Detector,
    /// The generation is only a forwarder's word, which it may have had to give before its mote
    /// spoke, and no packet has borne it out yet.
    on_trust: bool,
    hinted: bool,
}

impl Judge {
    fn frame(&mut self, generation: Generation) {
        if self.given.is_none() && self.status.generation != Some(generation) {
            self.status.generation = Some(generation);
            self.status.layout = None;
        }
    }

    fn packet(&mut self, generation: Generation, packet: &[u8], out: &mut Outbox) -> Detection {
        let (detection, hint) = match self.given {
            Some(given) if Packet::parse(given, packet).is_ok() => (Detection::Found(given), None),
            Some(given) => {
                let fits = Layouts::fitting((!self.on_trust).then_some(generation), packet);
                let hint = (!fits.is_empty()).then_some(Hint::WrongLayout { given, fits });
                (Detection::NoFit, hint)
            }
            None => match self.detect(generation, packet) {
                detection @ Detection::Ambiguous(fits) => (detection, Some(Hint::Ambiguous(fits))),
                detection => (detection, None),
            },
        };
        if let Some(hint) = hint.filter(|_| !self.hinted) {
            self.hinted = true;
            out.push(Event::Hint(hint));
        }
        detection
    }

    fn detect(&mut self, generation: Generation, packet: &[u8]) -> Detection {
        let contradicted = self.status.generation != Some(generation);
        if self.on_trust && !contradicted {
            self.on_trust = Layouts::fitting(Some(generation), packet).is_empty();
        }
        let generation = (!self.on_trust).then_some(generation);
        let detection = self.detector.observe(generation, packet);
        if let Some(layout) = self.detector.layout()
            && generation.is_none_or(|generation| generation == layout.generation())
        {
            self.status.layout = Some(layout);
            self.status.generation = Some(layout.generation());
        }
        match (detection, self.status.likely_layout()) {
            (Detection::Ambiguous(fits), Some(named)) if fits.contains(named) => {
                Detection::Found(named)
            }
            _ => detection,
        }
    }
}
